//! What several capabilities and callbacks do that no program's output shows. `programs` runs the rest.

use crate::support::{ENGINES, Folder, assert_holds};

#[test]
fn an_idle_capability_takes_a_spark() {
    // The main thread never asks for the spark's value, and spins until its effect shows.
    let program = r#"
        main = \r [s:void] case newRef False s of (# s, flag #) ->
          let { work = \u [] case writeRef flag True void# of (# _, unit #) -> unit } in
          case spark# work s of (# s, _ #) ->
          joinrec {
            wait [s:void] = case readRef flag s of (# s, done #) ->
              case done of { False -> wait s; True -> case work of _ -> putStrLn "done" s }
          } in wait s"#;
    let folder = Folder::with(&[("a.stg", program)]);
    for engine in ENGINES {
        let (printed, stats) = folder.run_with_stats(&format!("a.stg --engine {engine} --threads 2 --timeout 60"));
        assert_eq!((&printed[..], stats["sparks_converted"].as_u64()), ("done\n", Some(1)));
    }
}

/// Each round, the main thread reads `x` in a transaction and spins there until another has set both `x` and `y`.
fn overtake_a_transaction(ending: &str) {
    let program = format!(
        r#"await = \r [flag s:void] case readRef flag s of (# s, isSet #) ->
             case isSet of {{ False -> await flag s; True -> (# s, Unit #) }};
           round = \r [_ s:void]
             case newTVar False s of (# s:void, x #) -> case newTVar False s of (# s:void, y #) ->
             case newRef False s of (# s, hasRead #) -> case newRef False s of (# s, hasWritten #) ->
             let {{
               setBoth = \r [s:void] case writeTVar x True s of (# s, _ #) -> writeTVar y True s;
               writer = \r [s:void] case await hasRead s of (# s, _ #) ->
                 case atomically setBoth s of (# s:void, _ #) -> writeRef hasWritten True s;
               reader = \r [s:void] case readTVar x s of (# s:void, first #) ->
                 case writeRef hasRead True s of (# s, _ #) -> case await hasWritten s of (# s:void, _ #) -> {ending}
             }} in case forkIO writer s of (# s:void, _ #) -> atomically reader s;
           main = \r [s:void] case enumFromTo 1 20 of rounds -> mapM_ round rounds s"#
    );
    let folder = Folder::with(&[("a.stg", &program)]);
    for engine in ENGINES {
        assert_eq!(folder.run(&format!("run a.stg --engine {engine} --threads 2")).succeeds(), "");
    }
}

#[test]
fn retry_does_not_wait_for_a_write_that_came_while_the_transaction_ran() {
    overtake_a_transaction("check first s");
}

#[test]
fn a_transaction_never_sees_half_of_another() {
    overtake_a_transaction(
        r#"case readTVar y s of (# s:void, second #) -> case first of {
             True -> (# s, Unit #);
             False -> case second of { False -> (# s, Unit #); True -> putStrLn "y is set and x is not" s }
           }"#,
    );
}

#[test]
fn a_loop_a_deadlock_and_a_timeout_end_the_run_on_any_number() {
    let folder = Folder::with(&[
        ("loop.stg", r"main = \u [] letrec { x = \u [] add x 1 } in x"),
        ("stuck.stg", r"main = \r [s:void] case newEmptyMVar s of (# s, box #) -> takeMVar box s"),
        ("spin.stg", r"spin = \r [s:void] spin s; main = \r [s:void] case forkIO spin s of (# s, _ #) -> spin s"),
    ]);
    for threads in [1, 2, 5] {
        assert_holds(&folder.run(&format!("run loop.stg --threads {threads}")).fails(1), "<<loop>>");
        assert_holds(&folder.run(&format!("run stuck.stg --threads {threads}")).fails(1), "BlockedIndefinitelyOnMVar");
        assert_holds(&folder.run(&format!("run spin.stg --threads {threads} --timeout 0.2")).fails(1), "`--timeout`");
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_safe_call_gives_up_the_only_capability_if_threads_are_asked_for() {
    // The call ends only when the other thread posts the semaphore, or else with -1 at the deadline.
    let program = r#"unchecked;
        post = \r [semaphore:addr s:void] case ccall unsafe void "sem_post" semaphore of (# #) -> (# s, Unit #);
        main = \r [s:void]
          case ccall unsafe addr "calloc" 1# 64# of semaphore ->
          case ccall unsafe void "sem_init" semaphore 0# 0# of (# #) ->
          case ccall unsafe addr "calloc" 2# 8# of deadline ->
          case ccall unsafe int "time" 0# of now ->
          case +# now 30# of later ->
          case writeIntOffAddr# deadline 0# later s of s ->
          let { other = \r [s:void] case delay# 50000# s of s -> post semaphore s } in
          case forkIO other s of (# s, _ #) ->
          case ccall safe int "sem_timedwait" semaphore deadline of status ->
          let { r = I# status } in printInt r s"#;
    let folder = Folder::with(&[("a.stg", program)]);
    for engine in ENGINES {
        for option in ["--threads 1", "-- +RTS -N1"] {
            assert_eq!(folder.run(&format!("run a.stg --engine {engine} {option}")).succeeds(), "0\n");
        }
    }
}

#[test]
fn a_callback_that_is_misused_is_an_error() {
    let program = |safety: &str, body: &str, frees: usize| {
        let free = r#"case ccall unsafe void "freeHaskellFunctionPtr" pointer of (# #) ->"#.repeat(frees);
        format!(
            r##"unchecked; called = \r [n] {body};
            main = \r [s:void] case makeStablePtr# called s of (# s, stable #) ->
              case ccall unsafe addr "createAdjustor" stable "=LL"# of pointer ->
              case ccall {safety} int dynamic pointer 20# of n -> {free} let {{ r = I# n }} in printInt r s"##
        )
    };
    let folder = Folder::with(&[
        ("good.stg", &program("safe", "add n 22", 1)),
        ("unsafe.stg", &program("unsafe", "n", 0)),
        ("throws.stg", &program("safe", r#"error "from the callback""#, 0)),
        ("twice.stg", &program("safe", "n", 2)),
    ]);
    for engine in ENGINES {
        let run = |name| folder.run(&format!("run {name}.stg --engine {engine}"));
        assert_eq!(run("good").succeeds(), "42\n");
        assert_holds(&run("unsafe").fails(1), "import the function as `safe`");
        assert_holds(&run("throws").fails(1), "from the callback");
        assert_holds(&run("twice").fails(1), "has been freed");
    }
}
