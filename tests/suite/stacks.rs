//! What stacks cost, and that they give back what they borrow.

use crate::support::{ENGINES, Folder};

#[test]
fn stack_allocation_leaks_nothing() {
    let endings = [
        ("a return", "withStackBytes# 100000# finish s"),
        ("an exception", r"let { borrow = \r [s:void] withStackBytes# 100000# fail s } in catch# borrow ignore s"),
        ("an uncaught exception", "case start fail s of (# s, _ #) -> yield s"),
        ("a kill", "case start sleep s of (# s, thread #) -> killThread thread s"),
        ("a deadlock", "case start block s of (# s, _ #) -> case performGC s of (# s, _ #) -> yield s"),
        (
            "a retry",
            r"let { borrow = \r [s:void] withStackBytes# 100000# wait s; done = \u [] pure Unit;
                            either = \u [] orElse borrow done } in atomically either s",
        ),
    ];
    for (ending, action) in endings {
        let program = format!(
            r"finish = \r [_:addr s:void] (# s, Unit #); fail = \r [_:addr s:void] raiseIO# Unit s;
            sleep = \r [_:addr s:void] threadDelay 100000000 s; wait = \r [_:addr s:void] retry# s;
            block = \r [_:addr s:void] case newMVar# s of (# s, m #) -> takeMVar# m s;
            ignore = \r [_ s:void] (# s, Unit #);
            start = \r [use s:void] let {{ child = \r [s:void] withStackBytes# 100000# use s }} in
              case fork# child s of (# s, thread #) -> case yield# s of s -> (# s, thread #);
            once = \r [_ s:void] {action};
            main = \r [s:void] let {{ times = \u [] enumFromTo 1 20 }} in mapM_ once times s"
        );
        let folder = Folder::with(&[("a.stg", &program)]);
        for engine in ENGINES {
            // With a timer, a child could lose its turn before it has allocated.
            let (_, stats) = folder.run_with_stats(&format!("a.stg --engine {engine} --seed 1"));
            assert_eq!([&stats["stack_blocks_allocated"], &stats["stack_blocks_freed"]], [20, 20], "after {ending}");
        }
    }
}

#[test]
fn a_small_stack_allocation_takes_no_block() {
    let program = r"use = \r [_:addr s:void] putStrLn done s; done = Nil; main = \r [s:void] withStackBytes# 64# use s";
    let (printed, stats) = Folder::with(&[("a.stg", program)]).run_with_stats("a.stg");
    assert_eq!((&*printed, &stats["stack_blocks_allocated"]), ("\n", &0.into()));
}

#[test]
fn a_blocked_thread_costs_at_most_1500_bytes() {
    const THREADS: u64 = 20_000;
    let program = format!(
        r"main = \r [s:void] case newMVar# s of (# s, gate #) ->
          let {{ wait = \u [] readMVar gate; start = \r [_ s:void] forkIO wait s; times = \u [] enumFromTo 1 {THREADS} }} in
          case mapM_ start times s of (# s, _ #) -> case yield# s of s ->
          case performGC s of (# s, _ #) -> putMVar gate Unit s"
    );
    let folder = Folder::with(&[("a.stg", &program)]);
    for engine in ENGINES {
        let (_, stats) = folder.run_with_stats(&format!("a.stg --engine {engine}"));
        let each = stats["peak_live_bytes"].as_u64().unwrap() / THREADS;
        assert!((500..=1500).contains(&each), "{each} bytes");
    }
}

#[test]
fn a_loop_of_calls_across_an_edge_allocates_no_stacklets() {
    // At one of these depths each call of `leaf` crosses an edge.
    let program = r"
        leaf = \r [n:int] case n of { 0# -> 0#; _ -> case -# n 1# of m -> case leaf m of m -> +# m n };
        calls = \r [n:int] case n of { 0# -> 0#; _ -> case leaf 8# of _ -> case -# n 1# of n -> calls n };
        down = \r [n:int] case n of { 0# -> 0#; _ -> case calls 500# of _ -> case -# n 1# of m -> case down m of m -> +# m n };
        main = \u [] case down 400# of n -> I# n";
    let folder = Folder::with(&[("a.stg", program)]);
    for engine in ENGINES {
        let (printed, stats) = folder.run_with_stats(&format!("a.stg --engine {engine} --stacklet 1k"));
        assert_eq!(printed, "80200\n");
        assert!((4..30).contains(&stats["stacklets_allocated"].as_u64().unwrap()), "{stats}");
    }
}
