//! A Haskell program as a process: its signals, descriptors, terminal and C libraries. What is expected is what GHC's
//! build of the program does.

use std::os::unix::process::ExitStatusExt;
use std::thread::sleep;
use std::time::Duration;

use crate::running::Running;
use crate::support::{ENGINES, Ended, Finish, Folder, SPINELESS, assert_holds, repository};
use crate::terminal::Terminal;

/// Gives each command that runs the test program, in either runtime on each engine. Its argument must follow.
fn each_way(mut check: impl FnMut(&Folder, &str)) {
    let folder = Folder::with(&[]);
    folder
        .spineless(["export", "-o", "Outside.stg"])
        .arg(repository("tests/programs/system/Outside.hs"))
        .end()
        .succeeds();
    for (engine, threads) in ENGINES.iter().flat_map(|engine| [(engine, ""), (engine, "--threads 2")]) {
        check(&folder, &format!("{} run Outside.stg --engine {engine} {threads}", SPINELESS));
    }
}

/// Presses Ctrl-C once the program's first thread is asleep in C.
fn interrupt_sleep(running: Running) -> Ended {
    let (path, sleeping) = (format!("/proc/{}/syscall", running.0.id()), format!("{} ", libc::SYS_clock_nanosleep));
    // Where the system does not tell, a wait must do.
    let is_asleep = || std::fs::read_to_string(&path).is_ok_and(|call| call.starts_with(&sleeping));
    // A thread that is still on its way to sleep could take the signal in place of the first, as one of GHC's could.
    let is_idle = |task: std::fs::DirEntry| {
        std::fs::read_to_string(task.path().join("status")).is_ok_and(|status| status.contains("(sleeping)"))
    };
    let tasks = || std::fs::read_dir(format!("/proc/{}/task", running.0.id())).into_iter().flatten().flatten();
    (0..500).take_while(|_| !(is_asleep() && tasks().all(is_idle))).for_each(|_| sleep(Duration::from_millis(10)));
    running.interrupt();
    running.end()
}

/// Presses it until the program ends, since two that come close together may arrive as one.
fn interrupt_until_it_ends(mut running: Running) -> Ended {
    while running.0.try_wait().unwrap().is_none() {
        running.interrupt();
        sleep(Duration::from_millis(300));
    }
    running.end()
}

#[test]
fn ctrl_c_ends_a_sleep_in_c_and_a_second_ends_a_masked_program() {
    each_way(|folder, run| {
        let start = |what| {
            let mut running = Running::start(folder.shell(&format!("exec {run} -- {what}")));
            running.expect("ready");
            running
        };
        assert_eq!(interrupt_sleep(start("sleep")).stdout, "user interrupt\n");
        assert_eq!(interrupt_until_it_ends(start("masked")).status.signal(), Some(libc::SIGINT));
    });
}

#[test]
fn closed_descriptors_are_errors_and_bytes_on_stderr_are_kept() {
    each_way(|folder, run| {
        let with = |rest: &str| folder.shell(&format!("{run} -- {rest}"));
        assert_holds(&with("write >&-").end().stderr, "<stdout>: hFlush: invalid argument (Bad file descriptor)");
        assert_holds(&with("read <&-").end().stdout, "<stdin>: hGetLine: invalid argument (Bad file descriptor)");
        assert_eq!(with("bytes").output().unwrap().stderr, b"Outside: \xff\xfe\n");
    });
}

#[test]
fn a_child_inherits_no_blocked_or_ignored_signal() {
    each_way(|folder, run| {
        // The C library keeps two signals for itself, above the usual 31.
        let usual = |text: String| -> Vec<u32> {
            text.lines().map(|line| u64::from_str_radix(&line[8..], 16).unwrap() as u32 & 0x7fff_ffff).collect()
        };
        let ours = usual(folder.shell("grep '^Sig[BI]' /proc/self/status").end().succeeds());
        assert_eq!((ours.len(), usual(folder.shell(&format!("{run} -- child")).end().succeeds())), (2, ours));
    });
}

#[test]
fn main_calls_c_from_the_first_thread_and_a_callback_ends_as_main_does() {
    each_way(|folder, run| {
        assert_eq!(folder.shell(&format!("{run} -- home")).end().succeeds(), "True\n");
        assert_eq!(folder.shell(&format!("{run} -- callback")).end().fails(1), "Outside: arithmetic overflow\n");
    });
}

#[test]
fn the_timeout_ends_a_program_whose_threads_wait() {
    each_way(|folder, run| {
        assert_holds(&folder.shell(&format!("{run} --timeout 0.3 -- waiters")).end().fails(1), "stopped after 0.3 s");
    });
}

#[test]
fn the_terminal_is_put_back_around_a_suspend_and_at_exit() {
    each_way(|folder, run| {
        let script = format!(
            r#"set -m; before=$(stty -g); check() {{ [ "$(stty -g)" = "$before" ] && echo "same $1"; }}
            {run} -- keys; check stopped; fg >/dev/null; check ended"#
        );
        let mut terminal = Terminal::start(&["sh", "-c", &script], &folder.path(""), (80, 24));
        terminal.shows(&["ready"]).press("\x1a").shows(&["same stopped"]);
        // With no line end, the key arrives only once the program has its own settings again.
        terminal.press("k").shows(&["'k'", "same ended"]).end();
    });
}

#[test]
fn a_linked_library_can_install_a_handler_fill_an_mvar_and_call_an_export() {
    let library = r#"#include <signal.h>
        #include <string.h>
        extern int twice(int); extern void hs_try_putmvar(int, void *);
        static volatile int ticks;
        static void tick(int signal) { volatile char room[1 << 16]; memset((char *) room, signal, sizeof room); ticks++; }
        void install(void) { signal(SIGALRM, tick); }
        int ticked(void) { return ticks; }
        int answer(void *mvar) { hs_try_putmvar(-1, mvar); return twice(21); }"#;
    let program = r#"
import Control.Concurrent
import Control.Monad
import Foreign
import Foreign.C
import GHC.Conc
foreign import ccall unsafe install :: IO ()
foreign import ccall unsafe ticked :: IO CInt
foreign import ccall unsafe ualarm :: CUInt -> CUInt -> IO CUInt
foreign import ccall safe answer :: StablePtr PrimMVar -> IO CInt
foreign export ccall twice :: CInt -> CInt
twice :: CInt -> CInt
twice = (* 2)
busy n = ticked >>= \ticks -> when (ticks < 20 && foldr (+) 0 [1 .. n] > (0 :: Integer)) (busy (n + 1))
main = do
  install >> ualarm 1000 1000 >> busy 5000 >> ualarm 0 0
  done <- newEmptyMVar
  newStablePtrPrimMVar done >>= answer >>= print
  takeMVar done >>= \() -> putStrLn "woken""#;
    let folder = Folder::with(&[("lib.c", library), ("Main.hs", program)]);
    folder.command("cc").args(["-shared", "-fPIC", "lib.c", "-o", "libc_side.so"]).end().succeeds();
    for engine in ENGINES {
        let command = format!("run Main.hs --engine {engine} --link libc_side.so --stacklet 256");
        assert_eq!(folder.run(&command).succeeds(), "42\nwoken\n");
    }
}

#[test]
fn a_missing_part_of_ghcs_runtime_is_named_as_one() {
    let folder =
        Folder::with(&[("a.stg", r#"unchecked; main = \u [] case ccall unsafe int "rts_lock" 0# of n -> I# n"#)]);
    let message = folder.run("run a.stg").fails(1);
    assert_holds(&message, "`rts_lock` is part of GHC's runtime that Spineless does not support");
    assert!(!message.contains("--link"), "{message}");
}
