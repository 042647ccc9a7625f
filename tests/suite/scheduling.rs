//! Threads, and the world outside: seeds, Ctrl-C and descriptors.

use std::collections::BTreeSet;
use std::io::Write;

use crate::running::Running;
use crate::support::{ENGINES, Folder, exports_from_elsewhere};

#[test]
fn a_seed_fixes_the_schedule_and_other_seeds_change_it() {
    let program = r"
        talk = \r [letter done s:void]
          let { say = \r [n s:void] let { numbers = \u [] enumFromTo 1 n } in case sum numbers of _ -> putChar letter s;
                times = \u [] enumFromTo 1 60 } in
          case mapM_ say times s of (# s, _ #) -> putMVar done Unit s;
        main = \r [s:void] case newEmptyMVar s of (# s, done #) ->
          let { start = \r [letter s:void] let { child = \u [] talk letter done } in forkIO child s;
                wait = \r [_ s:void] takeMVar done s; letters = \u [] enumFromTo 97 99; names = \u [] map chr letters } in
          case mapM_ start names s of (# s, _ #) -> mapM_ wait names s";
    let folder = Folder::with(&[("a.stg", program)]);
    let mut schedules = BTreeSet::new();
    for seed in 0..8 {
        let run = |engine| folder.run(&format!("run a.stg --seed {seed} --engine {engine}")).succeeds();
        let first = run(&ENGINES[0]);
        assert_eq!(['a', 'b', 'c'].map(|letter| first.matches(letter).count()), [60; 3]);
        ENGINES.iter().for_each(|engine| assert_eq!(run(engine), first, "seed {seed} on {engine}"));
        schedules.insert(first);
    }
    assert_eq!(schedules.len(), 8);
}

#[test]
#[cfg(unix)]
fn ctrl_c_is_an_exception_whatever_the_program_is_doing() {
    for doing in ["spin s", "threadDelay 800000000 s", "getLine s"] {
        // The delay flushes the console.
        let program = format!(
            r#"spin = \r [s:void] spin s;
            work = \r [s:void] case putStrLn "ready" s of (# s, _ #) -> case threadDelay 100000 s of (# s, _ #) -> {doing};
            report = \r [exception s:void] case showException exception of text -> putStrLn text s;
            main = \r [s:void] case catch work report s of (# s:void, _ #) -> work s"#
        );
        let folder = Folder::with(&[("a.stg", &program)]);
        for engine in ENGINES {
            let mut running = Running::start(folder.spineless(["run", "a.stg", "--engine", engine]));
            running.expect("ready");
            running.interrupt();
            running.expect("user interrupt");
            running.expect("ready");
            running.interrupt();
            crate::support::assert_holds(&running.end().fails(130), "interrupted");
        }
    }
}

#[test]
#[cfg(unix)]
fn in_haskell_ctrl_c_runs_handlers_and_then_ends_the_process_by_the_signal() {
    let program = r#"
import Control.Exception
import System.IO
main = (putStrLn "ready" >> hFlush stdout >> print (length (show (product [1 ..])))) `catch` \e -> print e >> throwIO (e :: AsyncException)"#;
    let folder = Folder::with(&[("Main.hs", program)]);
    for engine in ENGINES {
        let mut running = Running::start(folder.spineless(["run", "Main.hs", "--engine", engine]));
        running.expect("ready");
        running.interrupt();
        let ended = running.end();
        assert_eq!(
            (std::os::unix::process::ExitStatusExt::signal(&ended.status), &*ended.stdout),
            (Some(libc::SIGINT), "user interrupt\n")
        );
    }
}

#[test]
fn a_thread_that_waits_for_input_stops_no_other() {
    let stg = r#"
        child = \r [s:void] case threadDelay 20000 s of (# s, _ #) -> putStrLn "meanwhile" s;
        main = \r [s:void] case forkIO child s of (# s, _ #) ->
          case getLine s of (# s, input #) -> case input of Just line -> putStrLn line s"#;
    let haskell = r#"
import Control.Concurrent
import System.IO
main = forkIO (threadDelay 20000 >> putStrLn "meanwhile" >> hFlush stdout) >> getLine >>= putStrLn"#;
    let folder = Folder::with(&[("a.stg", stg), ("Main.hs", haskell)]);
    let files = if exports_from_elsewhere().is_some() { &["a.stg"][..] } else { &["a.stg", "Main.hs"] };
    for (file, engine) in ENGINES.iter().flat_map(|engine| files.iter().map(move |&file| (file, engine))) {
        let mut running = Running::start(folder.spineless(["run", file, "--engine", engine]));
        running.expect("meanwhile");
        running.0.stdin.as_mut().unwrap().write_all(b"at last\n").unwrap();
        assert_eq!(running.end().succeeds(), "at last\n");
    }
}

/// See Note [Deferred puts]. Only an unchecked program defers them.
#[test]
fn a_put_that_wakes_a_thread_is_done_before_anything_can_tell() {
    let program = r"
        main = \r [s:void] case newMVar# s of (# s, box #) ->
          let { taker = \r [s:void] case takeMVar# box s of (# s, n #) -> printInt n s } in
          case fork# taker s of (# s, first #) ->
          case fork# taker s of (# s, _ #) ->
          case fork# taker s of (# s, _ #) ->
          case yield# s of s ->
          case putMVar# box 1 s of s ->
          case threadStatus# first s of (# s, status, _, _ #) ->
          case putMVar# box 2 s of s ->
          case putMVar# box 3 s of s ->
          case putMVar# box 4 s of s ->
          case takeMVar# box s of (# s, left #) ->
          let { runnable = I# status } in
          case printInt runnable s of (# s, _ #) ->
          case printInt left s of (# s, _ #) ->
          case yield# s of s -> (# s, Unit #)";
    let folder = Folder::with(&[("checked.stg", program), ("unchecked.stg", &format!("unchecked; {program}"))]);
    for (engine, name) in ENGINES.iter().flat_map(|engine| [(engine, "checked"), (engine, "unchecked")]) {
        let printed = folder.run(&format!("run {name}.stg --engine {engine} --seed 1")).succeeds();
        let mut lines: Vec<_> = printed.lines().collect();
        lines.sort_unstable();
        assert_eq!(lines, ["0", "1", "2", "3", "4"], "{name} on {engine}");
    }
}
