//! Generated programs print what the reference evaluator says, in every way.

use spineless_info_tables::FrameType;

use crate::choices::{Choices, shrink};
use crate::print::SUPPORT;
use crate::way::Way;
use crate::{generate, reference, seeds};

/// The text of a program and what it must print, unless it runs too long.
fn case(choices: &mut Choices) -> Option<(String, String)> {
    let program = generate::program(choices);
    reference::output(&program).map(|expected| (program.to_string(), expected))
}

fn report(seed: u64, way: Way, choices: Vec<usize>, printed: &str) -> ! {
    let fails = |choices: &[usize]| {
        case(&mut Choices::replay(choices)).is_some_and(|(text, expected)| way.run_apart(SUPPORT, &text) != expected)
    };
    eprintln!("seed {seed} printed:\n{printed}\nShrinking.");
    let (text, expected) = case(&mut Choices::replay(&shrink(choices, fails))).unwrap();
    let path = format!("{}/generated-{seed}.stg", env!("CARGO_TARGET_TMPDIR"));
    std::fs::write(&path, way.source(SUPPORT, &text)).unwrap();
    panic!(
        "{text}\nspineless run {path} {}\nshould print {expected}but prints {}",
        way.flags(),
        way.run_apart(SUPPORT, &text)
    );
}

#[test]
fn every_way_agrees_with_the_reference() {
    let seeds = seeds(1000);
    let is_alone = seeds.len() == 1;
    let (mut programs, mut frames, mut underflows, mut selectors) = (0, [0; FrameType::ALL.len()], 0, 0);
    for seed in seeds.announced() {
        let mut choices = Choices::random(seed);
        let Some((text, expected)) = case(&mut choices) else { continue };
        programs += 1;
        for way in Way::all(seed) {
            let (printed, stats) = if is_alone {
                (way.run_apart(SUPPORT, &text), Default::default())
            } else {
                way.run_here(SUPPORT, &text)
            };
            if printed != expected {
                report(seed, way, choices.made, &printed);
            }
            FrameType::ALL.iter().zip(&mut frames).for_each(|(&kind, count)| *count += stats.frames_scanned(kind));
            (underflows, selectors) = (underflows + stats.underflows, selectors + stats.selectors_evaluated);
        }
    }
    println!("{programs} programs agreed; {underflows} underflows, {selectors} selectors, frames {frames:?}");
    if seeds.len() >= 1000 {
        assert!(programs > seeds.len() * 9 / 10 && underflows > 0 && selectors > 0);
        let unseen = FrameType::ALL.iter().zip(frames).filter(|&(_, count)| count == 0).map(|(kind, _)| kind.name());
        assert_eq!(Vec::from_iter(unseen), ["RET_BCO", "ATOMICALLY_FRAME", "CATCH_RETRY_FRAME", "CATCH_STM_FRAME"]);
    }
}

#[test]
fn a_failure_shrinks_to_a_few_lines() {
    let text = |choices: &[usize]| generate::program(&mut Choices::replay(choices)).to_string();
    let fails = |choices: &[usize]| text(choices).contains("raise#");
    let made = (0..).map(Choices::random).map(|mut choices| (generate::program(&mut choices), choices.made).1);
    let large = made.into_iter().find(|made| fails(made) && text(made).lines().count() > 200).unwrap();
    let small = text(&shrink(large, fails));
    assert!(small.contains("raise#") && small.lines().count() < 30, "{small}");
}
