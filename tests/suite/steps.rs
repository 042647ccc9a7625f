//! What the steps are, through the plain text that `spineless step` prints when it has no terminal.

use std::fs;
use std::process::Stdio;

use crate::support::{ENGINES, Finish, Folder, assert_holds, repository};

fn headings(steps: &str) -> impl Iterator<Item = &str> {
    steps.lines().filter(|line| line.starts_with(|it: char| it.is_ascii_digit()))
}

fn programs(folder: &str) -> Vec<std::path::PathBuf> {
    let paths = fs::read_dir(repository(folder)).unwrap().map(|entry| entry.unwrap().path());
    paths.filter(|path| path.extension().is_some_and(|it| it == "stg")).collect()
}

#[test]
fn the_steps_of_sharing() {
    for engine in ENGINES {
        let source = repository("examples/lessons/sharing.stg");
        let folder = Folder::with(&[("sharing.stg", &fs::read_to_string(source).unwrap())]);
        insta::allow_duplicates!(insta::assert_snapshot!(
            folder.run(&format!("step sharing.stg --engine {engine}")).succeeds()
        ));
    }
}

#[test]
fn a_stepped_program_prints_what_it_does_when_it_is_run() {
    let folder = Folder::with(&[]);
    let all = ["examples/stg", "tests/programs/ministg", "tests/programs/stgi"].into_iter().flat_map(programs);
    for (path, engine) in all.zip(ENGINES.iter().cycle()) {
        let input = fs::read(path.with_extension("stdin")).unwrap_or_default();
        let with = |args: &[&str]| {
            folder.spineless(args).arg(&path).args(["--seed=0", "--engine", engine]).end_with_input(&input)
        };
        let (run, stepped) = (with(&["run"]), with(&["step", "--steps=4000"]));
        let printed: String = stepped.stdout.lines().filter_map(|line| line.strip_prefix("    | ")).collect();
        let expected = run.stdout.replace('\n', "").replace('\t', " ");
        if stepped.stderr.contains("is cut") {
            assert!(expected.starts_with(&printed), "{path:?}: {printed}");
        } else {
            assert_eq!((printed, stepped.status), (expected, run.status), "{path:?}: {}", stepped.stderr);
        }
    }
}

/// `--from` runs to its step without pausing, which is also how the stepper goes back.
#[test]
fn a_replay_comes_to_the_same_state_as_stepping_does() {
    let (folder, mut random) = (Folder::with(&[]), fastrand::Rng::with_seed(5));
    let ways =
        ["--nursery=1k --stacklet=256", "--stress-gc --verify --stacklet=256", "--nursery=4k --vectored-returns"];
    for name in ["threads", "stm", "async_exceptions", "primes", "weak_pointers"] {
        for (way, engine) in ways.into_iter().zip(ENGINES.iter().cycle()) {
            let seed = random.u8(..);
            let step = |window: String| {
                let args = format!("step --libraries {way} --engine={engine} --seed={seed} {window}");
                folder.spineless(args.split(' ')).arg(repository(format!("examples/stg/{name}.stg"))).end().succeeds()
            };
            let whole = step("--steps=3000".into());
            let numbers: Vec<u64> = headings(&whole).filter_map(|line| line.split(' ').next()?.parse().ok()).collect();
            for _ in 0..3 {
                let from = numbers[random.usize(..numbers.len().saturating_sub(40).max(1))];
                assert_holds(&whole, &step(format!("--from={from} --steps=30")));
            }
        }
    }
}

#[test]
fn a_dialect_has_a_step_for_each_rule_of_its_text_and_no_other() {
    let ministg = "one = CON(I 1);\nmain = THUNK(case one of { I n -> case n of { m -> one }; other -> other })";
    let stgi = "main = \\ => case 2# of 1# -> No; 2# -> Yes; other -> No";
    let folder = Folder::with(&[("ministg.stg", ministg), ("stgi.stg", stgi)]);
    for (file, rules) in [
        ("ministg.stg", "THUNK CASE MATCH CASE BIND RETURN UPDATE END"),
        ("stgi.stg", "THUNK CASE MATCH RETURN UPDATE END"),
    ] {
        let steps = folder.run(&format!("step {file}")).succeeds();
        assert_eq!(headings(&steps).filter_map(|line| line.split(' ').nth(1)).collect::<Vec<_>>().join(" "), rules);
    }
}

#[test]
fn prompt_code_is_stepped_between_compiled_frames() {
    let folder = Folder::with(&[("one.stg", "main = 1")]);
    let expression = r"let { t = \u [] case add 1 2 of n -> negate n } in case mul t t of m -> Just m";
    for engine in ENGINES {
        for way in ["--verify", "--stress-gc"] {
            let steps = folder
                .spineless(["step", "one.stg", "--engine", engine, way, "--libraries", "--eval", expression])
                .end()
                .succeeds();
            for part in ["+ RET_BCO", "+ RET_SMALL", "BLACKHOLE", "overwrites its thunk", "| Just 9"] {
                assert_holds(&steps, part);
            }
        }
    }
}

#[test]
fn a_delay_takes_no_real_time() {
    let folder = Folder::with(&[("day.stg", r"main = \r [s:void] threadDelay 86400000000 s")]);
    assert_holds(&folder.run("step day.stg").succeeds(), " END");
}

const ENDLESS: &str = r#"go = \r [n:int] joinrec { again [m:int] = label "here" case +# m 1# of k -> go k } in again n;
main = \u [] go 0#"#;

#[test]
fn a_window_begins_at_a_name_and_a_long_run_is_cut() {
    let folder = Folder::with(&[("endless.stg", ENDLESS)]);
    for (at, binding) in [("go:1000", "n = 999#"), ("here:7", "m = 6#"), ("go.again", "m = 0#")] {
        let window = folder.run(&format!("step endless.stg --at {at} --steps 2"));
        assert_holds(&window.stderr, "cut at the limit of 2 steps");
        assert_eq!(headings(&window.stdout).count(), 2);
        assert_holds(&window.stdout, binding);
    }
    assert_holds(&folder.run("step endless.stg --at og").fails(1), "the nearest names are `go`");
    assert_holds(&folder.run("step endless.stg --at main:2 --timeout 0.1").fails(1), "`--timeout` stopped");
    assert_holds(&folder.run("lesson 1 --from 99").fails(1), "step 99 was never reached: the program ended at step 18");
}

#[test]
fn a_closed_pipe_ends_the_steps_quietly() {
    let folder = Folder::with(&[("endless.stg", ENDLESS)]);
    let mut command = folder.spineless(["step", "endless.stg"]);
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    drop(child.stdout.take());
    let ended = child.wait_with_output().unwrap();
    assert_eq!((ended.status.code(), &ended.stderr[..]), (Some(0), &[][..]));
}

#[test]
fn a_failure_is_the_last_step_with_its_whole_message() {
    let folder = Folder::with(&[("throws.stg", r#"main = \u [] error "late""#), ("wrong.stg", r"main = \u [] not 1")]);
    for (file, message) in [("throws.stg", r#"ErrorCall "late""#), ("wrong.stg", "expected a value of the type `Bool`")]
    {
        let ended = folder.run(&format!("step {file}"));
        assert_holds(ended.stdout.split_once(" ERROR ").expect("a step is the error").1, message);
        assert_holds(&ended.fails(1), message);
    }
}

#[test]
fn escapes_stay_text() {
    let folder = Folder::with(&[("escape.stg", "main = \\r [s:void] putStr {- \x1b[2J -} \"\\27[2J\" s")]);
    let steps = folder.run("step escape.stg").succeeds();
    assert!(steps.contains("{- ␛[2J -}") && steps.contains("| ␛") && !steps.contains('\x1b'), "{steps}");
}
