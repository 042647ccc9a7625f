//! The collector walks every kind of frame in a running program, at the awkward moments too, while code moves.

use serde_json::Value;

use crate::support::{ENGINES, Folder};

/// Runs under stress, where every collection moves all code and poisons where it was. Gives the statistics.
fn under_stress(program: &str, options: &str, expected: &str) -> Vec<Value> {
    let folder = Folder::with(&[("a.stg", program)]);
    let run = |engine| {
        let (printed, stats) =
            folder.run_with_stats(&format!("a.stg --engine {engine} --stress-gc --verify {options}"));
        assert_eq!(printed, expected, "{engine}");
        assert!(stats["code_vectors_moved"].as_u64() >= stats["major_collections"].as_u64(), "{stats}");
        assert!(stats["return_addresses_relocated"].as_u64() > Some(0), "{stats}");
        stats
    };
    ENGINES.iter().map(run).collect()
}

#[track_caller]
fn assert_walked(frame: &str, program: &str, options: &str, expected: &str) {
    for stats in under_stress(program, options, expected) {
        assert!(stats["frames_scanned"][frame].as_u64() > Some(0), "no {frame} in {stats}");
    }
}

/// Allocates, and so collects, for a while. It gives 5050.
const WORK: &str = r"
work = \r [_] let { numbers = \u [] enumFromTo 1 100 } in sum numbers;
workIO = \r [s:void] case work Unit of n -> (# s, n #);
";

/// A `case` that keeps this many numbers and as many new objects, and then adds them up.
fn keeping(count: usize) -> (String, String) {
    let each = |line: fn(usize) -> String| (0..count).map(line).collect::<String>();
    let before = each(|at| format!("case +# n {at}# of n{at} -> let {{ p{at} = \\u [] I# n{at} }} in\n"));
    let after = each(|at| format!("case p{at} of I# m -> case +# m n{at} of m -> case +# n m of n ->\n"));
    let choice = r"choose = \r [_] case work Unit of n -> even n";
    let keep = format!(r"keep = \r [n:int] {before} case choose Unit of {{ False -> 0; True -> {after} I# n }}");
    (format!(r"{WORK} {choice}; {keep}; main = \u [] keep 0#"), format!("{}\n", count * (count - 1)))
}

#[test]
fn return_frames_small_and_big_plain_and_vectored() {
    for (frame, count, options) in [
        ("RET_SMALL", 3, ""),
        ("RET_BIG", 40, ""),
        ("RET_VEC_SMALL", 3, "--vectored-returns"),
        ("RET_VEC_BIG", 40, "--vectored-returns"),
    ] {
        let (program, expected) = keeping(count);
        assert_walked(frame, &program, options, &expected);
    }
}

#[test]
fn ret_fun_keeps_arguments_of_each_kind() {
    let program = r"
        build = \r [n:int x:double list] let { cell = Cons list list } in case n of {
          0# -> case length list of I# m -> case int2Double# m of m -> case +## x m of x -> D# x;
          _ -> case -# n 1# of n -> case +## x 0.5## of x -> build n x cell };
        main = \u [] case build 200# 0.0## Nil of x -> Just x";
    assert_walked("RET_FUN", program, "", "Just 300.0\n");
}

#[test]
fn ret_dyn_keeps_registers_of_each_kind() {
    let program = r"
        build = \r [n:int x:double list] case list of list -> case n of {
          0# -> case length list of I# m -> case int2Double# m of m -> case +## x m of x -> D# x;
          _ -> let { cell = Cons list list } in case -# n 1# of n -> case +## x 0.5## of x -> build n x cell };
        main = \u [] case build 200# 0.0## Nil of x -> Just x";
    assert_walked("RET_DYN", program, "", "Just 300.0\n");
}

#[test]
fn the_frames_of_the_runtime() {
    for (frame, action) in [
        ("STOP_FRAME", "workIO s"),
        ("UPDATE_FRAME", r"let { later = \u [] work Unit } in seq# later s"),
        ("CATCH_FRAME", "catch# fail recover s"),
        ("ATOMICALLY_FRAME", "atomically# workIO s"),
        ("CATCH_RETRY_FRAME", r"let { both = \r [s:void] catchRetry# giveUp workIO s } in atomically# both s"),
        ("CATCH_STM_FRAME", r"let { both = \r [s:void] catchSTM# fail recover s } in atomically# both s"),
    ] {
        let program = format!(
            r"{WORK} fail = \r [s:void] case work Unit of n -> raiseIO# n s; recover = \r [n s:void] (# s, n #);
            giveUp = \r [s:void] case work Unit of _ -> retry# s;
            main = \r [s:void] case {action} of (# s:void, n #) -> printInt n s"
        );
        assert_walked(frame, &program, "", "5050\n");
    }
}

#[test]
fn during_underflow() {
    // The returns allocate nothing, and carry a pointer and two numbers over each edge.
    let program = r"
        down = \r [n:int] case n of {
          0# -> let { box = I# n } in (# box, 0#, 0.0## #);
          _ -> case -# n 1# of m -> case down m of (# box, total, x #) ->
            case +# total n of total -> case +## x 0.5## of x -> (# box, total, x #) };
        main = \u [] case down 300# of (# box, total, x #) -> let { a = I# total; b = D# x; c = Pair a b } in Pair box c";
    for stats in under_stress(program, "--stacklet 256", "Pair 0 (Pair 45150 150.0)\n") {
        assert!(stats["collections_at_underflow"].as_u64() > Some(10), "{stats}");
        assert!(stats["frames_scanned"]["UNDERFLOW_FRAME"].as_u64() > Some(10), "{stats}");
    }
}

#[test]
fn during_an_unknown_application() {
    // `apply` is given a thunk that collects, whose value is a partial application that collects, and whose result
    // takes the surplus arguments and collects.
    let program = r"
        apply = \r [f n:int] let { a = I# n; b = I# n } in case f a 0.5## b n of I# result -> case +# result n of n -> I# n;
        last = \r [a x:double b n:int] case collect# 1# void# of (# s #) ->
          case add a b of I# m -> case +# m n of m -> case *## x 8.0## of x -> case double2Int# x of k -> case +# m k of m -> I# m;
        first = \r [_ a] case collect# 1# void# of (# s #) -> last a;
        main = \u [] let { f = \u [] case collect# 1# void# of (# s #) -> first Unit } in apply f 10#";
    for stats in under_stress(program, "", "44\n") {
        assert!(stats["major_collections"].as_u64() >= Some(3), "{stats}");
    }
}

#[test]
fn during_a_preemption_by_the_timer() {
    // Neither loop allocates or yields, and each needs the other to have run.
    let program = r"
        await = \r [turn wanted:int x:double box s:void] case readIntArray# turn 0# s of (# s, now #) -> case ==# now wanted of {
          0# -> await turn wanted x box s;
          _ -> case +# now 1# of now -> case writeIntArray# turn 0# now s of s -> let { y = D# x; r = Pair y box } in (# s, r #) };
        main = \r [s:void]
          case newByteArray# 8# s of (# s, turn #) -> case writeIntArray# turn 0# 0# s of s ->
          let { box = Just turn; child = \r [s:void] case await turn 0# 0.0## box s of (# s, _ #) -> await turn 2# 0.0## box s } in
          case fork# child s of (# s, _ #) ->
          case await turn 1# 0.0## box s of (# s, _ #) ->
          case await turn 3# 2.5## 7 s of (# s, result #) -> case result of Pair x n ->
          case printDouble x s of (# s, _ #) -> printInt n s";
    for stats in under_stress(program, "", "2.5\n7\n") {
        assert!(stats["collections_at_preemption"].as_u64() >= Some(2), "{stats}");
    }
}

#[test]
fn code_that_can_no_longer_run_is_freed() {
    let program = format!(r"{WORK} main = \u [] case work Unit of n -> case collect# 1# void# of (# s #) -> n");
    for stats in under_stress(&program, "", "5050\n") {
        assert!(stats["code_vectors_freed"].as_u64() > Some(0), "{stats}");
    }
}
