//! Generated programs of threads that race. What one prints depends on the schedule, so the test is that a model of
//! GHC's rules can print the same under *some* schedule.
//!
//! | File | Job |
//! |---|---|
//! | `action`, `print`, `support.stg` | the programs, and their text |
//! | `generate` | makes them |
//! | `value`, `model` | what each step of a thread does |
//! | `search` | finds an order of steps that explains a run |
//!
//! A failure shows what was said as pairs such as `2:c`, a thread and its remark. A long run is best optimised:
//! `FUZZ_SEEDS=0..100000 cargo test --release -p spineless --test fuzz threads::`.

mod action;
mod generate;
mod model;
mod print;
mod search;
mod value;

use std::collections::BTreeSet;

use spineless::{EngineKind, Stats};
use spineless_info_tables::FrameType;

use self::action::{Action, Program};
use self::model::{NO_FUNCTION, Remark};
use self::print::SUPPORT;
use crate::choices::{Choices, shrink};
use crate::seeds;
use crate::way::Way;

/// An idle capability is slow to look for work, so with two, threads spin for tens of microseconds here and there.
fn text(program: &Program, way: Way) -> String {
    let options = way.options();
    let turns = match options.engine {
        _ if options.config.capabilities == 1 => 0,
        Some(EngineKind::Native) => 40_000,
        _ => 2_000,
    };
    format!("turns = Turns {turns}#;\n{program}")
}

/// Splits what a run printed into its remarks and the rest, which should be nothing.
fn remarks(printed: &str) -> (Vec<Remark>, &str) {
    let (said, rest) = printed.split_at(printed.find(|it: char| it.is_ascii()).unwrap_or(printed.len()));
    let mut remarks = Vec::from_iter(said.chars().map(|it| (it as usize / 256 - 1, it as u32 % 256)));
    if rest.starts_with("error") && rest.contains("is applied to arguments, but is no function") {
        remarks.push((0, NO_FUNCTION.into()));
        return (remarks, "");
    }
    (remarks, rest)
}

/// What is wrong with a run, if anything.
fn fault(program: &Program, printed: &str) -> Option<String> {
    let show = |remarks: &[Remark]| {
        String::from_iter(remarks.iter().map(|&(thread, code)| match char::from_u32(code) {
            Some(letter @ '!'..) => format!(" {thread}:{letter}"),
            _ => format!(" {thread}:{code}"),
        }))
    };
    let (remarks, rest) = remarks(printed);
    if !rest.is_empty() {
        return Some(format!("says{} and then {rest}", show(&remarks)));
    }
    let (possible, impossible) = remarks.split_at(search::explain(program, &remarks).err()?);
    Some(format!("says{}, and no schedule then gives{} and the end", show(possible), show(impossible)))
}

/// Each engine with a seed, and each with another lowering, and then either with two capabilities. Most of a run's time goes
/// on compiling, so more programs find more than more ways would.
fn ways(seed: u64) -> Vec<Way> {
    let (all, turn) = (Way::all(seed), seed as usize);
    let seeded = all.chunks(3).enumerate().map(|(engine, lowerings)| lowerings[(engine + turn) % 3]);
    seeded.chain([all[turn / 3 % all.len()].on_two_capabilities()]).collect()
}

/// Only a checked program may apply what is no function.
fn can_run(program: &Program, way: Way) -> bool {
    way.is_checked || program.main.last() != Some(&Action::Mishandle)
}

fn report(seed: u64, way: Way, choices: Vec<usize>, first_fault: &str) -> ! {
    let replay = |choices: &[usize]| generate::program(&mut Choices::replay(choices));
    let run = |program: &Program| fault(program, &way.run_apart(SUPPORT, &text(program, way)));
    eprintln!("seed {seed} {first_fault}\nShrinking.");
    let fails = |program: Program| can_run(&program, way) && run(&program).is_some();
    let program = replay(&shrink(choices, |choices| fails(replay(choices))));
    let path = format!("{}/threads-{seed}.stg", env!("CARGO_TARGET_TMPDIR"));
    std::fs::write(&path, way.source(SUPPORT, &text(&program, way))).unwrap();
    let fault = run(&program).unwrap_or("does not fail every time".into());
    panic!("{program}\nspineless run {path} {}\n{fault}", way.flags());
}

#[test]
fn some_schedule_explains_every_run() {
    let seeds = seeds(500);
    let run = |way: Way, text: &str| match seeds.len() {
        1 => (way.run_apart(SUPPORT, text), Stats::default()),
        _ => way.run_here(SUPPORT, text),
    };
    let (mut runs, mut heard, mut frames) = (0, BTreeSet::new(), 0);
    for seed in seeds.announced() {
        let mut choices = Choices::random(seed);
        let program = generate::program(&mut choices);
        for way in ways(seed).into_iter().filter(|&way| can_run(&program, way)) {
            let (printed, stats) = run(way, &text(&program, way));
            if let Some(fault) = fault(&program, &printed) {
                report(seed, way, choices.made, &fault);
            }
            heard.extend(remarks(&printed).0.iter().map(|remark| remark.1 as u8));
            (runs, frames) = (runs + 1, frames + stats.frames_scanned(FrameType::CatchRetry));
        }
    }
    println!("{runs} runs were explained");
    if seeds.len() >= 500 {
        // Flags, masks and the states of threads; then each kind of value and of deadlock.
        let expected = [0, 1, 3, 6, 12, 16, 17].iter().chain(b"b_pxMS!");
        expected.for_each(|code| assert!(heard.contains(code), "no thread said {code}"));
        assert!(frames > 0, "no collection came in a nested transaction");
    }
}
