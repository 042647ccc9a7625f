//! Limits hold any program, and passing one gives a message and an exit status.

use crate::support::{ENGINES, Finish, Folder, assert_holds};

const RECURSE: &str = r"down = \r [s:void] case down s of (# s:void, x #) -> case x of y -> (# s, y #);";
const HOARD: &str = r"hoard = \r [list s:void] let { more = Cons list list } in hoard more s;";

#[track_caller]
fn assert_stopped(program: &str, options: &str, status: i32, message: &str) {
    let folder = Folder::with(&[("a.stg", program)]);
    for engine in ENGINES {
        assert_holds(&folder.run(&format!("run a.stg --engine {engine} {options}")).fails(status), message);
    }
}

#[test]
fn the_stack() {
    let program = format!(r"{RECURSE} main = \r [s:void] down s");
    let message =
        "stack overflow: a stack passed its limit of 1048576 bytes; raise it with `--max-stack`\n --> a.stg:1:";
    assert_stopped(&program, "--max-stack 1m", 2, message);
    assert_stopped(&program, "-- +RTS -K1m", 2, message);
}

#[test]
fn the_stack_under_mask() {
    for mask in ["maskAsyncExceptions#", "maskUninterruptible#"] {
        let program = format!(r"{RECURSE} main = \r [s:void] {mask} down s");
        assert_stopped(&program, "--max-stack 1m", 2, "and exceptions were masked; raise it with `--max-stack`");
    }
}

#[test]
fn the_stack_under_mask_in_haskell() {
    let program = "import Control.Exception\nmain = mask_ (print (foldr (+) 0 [1 .. 10 ^ 9 :: Integer]))";
    let message = Folder::with(&[("Main.hs", program)]).run("run Main.hs -- +RTS -K1m -M64m").fails(2);
    assert_holds(&message, "and exceptions were masked");
}

#[test]
fn the_heap() {
    let program = format!(r"{HOARD} main = \r [s:void] hoard Nil s");
    let message = "heap exhausted: the heap passed its limit of 4194304 bytes; raise it with `--max-heap`";
    assert_stopped(&program, "--max-heap 4m", 251, message);
    assert_stopped(&program, "-- +RTS -M4m", 251, message);
}

#[test]
fn a_stream_runs_in_a_small_heap() {
    let folder = Folder::with(&[("a.stg", r"main = \u [] let { numbers = \u [] enumFromTo 1 500000 } in sum numbers")]);
    for engine in ENGINES {
        assert_eq!(folder.run(&format!("run a.stg --engine {engine} --max-heap 256k")).succeeds(), "125000250000\n");
    }
}

/// Each tries to escape one limit, and must be stopped by one of the three.
#[test]
fn together_they_hold_any_program() {
    let stubborn = r"again = \r [action s:void] let { retry = \r [_ s:void] again action s } in catch# action retry s;";
    let prelude = format!(r"{RECURSE} {HOARD} {stubborn} spin = \r [s:void] spin s; grow = \r [s:void] hoard Nil s;");
    let actions = [
        "spin s",
        "maskUninterruptible# spin s",
        "maskUninterruptible# grow s",
        "atomically# spin s",
        "again grow s",
        "again down s",
        "threadDelay 9223372036854775807 s",
        r"let { child = \u [] forkIO spin } in forever child s",
        r"let { child = \u [] forkIO down } in forever child s",
        r"letrec { bomb = \r [s:void] case fork# bomb s of (# s, _ #) -> bomb s } in bomb s",
        "case forkIO grow s of (# s, _ #) -> maskUninterruptible# spin s",
        "newByteArray# 1000000000000# s",
        "newArray# 4611686018427387904# Nil s",
        "newAlignedPinnedByteArray# 1# 1099511627776# s",
        r"letrec { more = \r [_:addr s:void] withStackBytes# 4000000# more s } in more 0# s",
        r"joinrec { more [s:void] = case makeStablePtr# Nil s of (# s, _ #) -> more s } in more s",
        r"joinrec { more [s:void] = case mkWeak# Nil Nil spin s of (# s, _ #) -> more s } in more s",
        r"joinrec { more [s:void] = case newByteArray# 4000000# s of (# s, _ #) -> more s } in more s",
        r"letrec { endless = Cons 1 endless } in raiseIO# endless s",
        r"let { endless = \u [] case spin void# of (# _, x #) -> x } in raiseIO# endless s",
    ];
    let squares = "square = FUN(n -> case mult# n n of { m -> square m }); main = THUNK(square 3)";
    let others = [squares, "main = Cons 1 main", "main = Pair main main"].map(String::from);
    for program in actions.map(|action| format!(r"{prelude} main = \r [s:void] {action}")).iter().chain(&others) {
        let folder = Folder::with(&[("a.stg", program)]);
        folder.run("check a.stg").succeeds();
        for engine in ENGINES {
            // The shell's limits, which end the process by a signal or with another message, are far above ours.
            let options = format!("--engine {engine} --checked --timeout 0.3 --max-heap 8m --max-stack 1m");
            let ended = folder
                .shell(&format!("ulimit -t 10; ulimit -v 400000; spineless run a.stg {options} >/dev/null"))
                .end();
            let causes = ["`--timeout`", "`--max-heap`", "`--max-stack`", "uncaught exception"];
            let is_held = ended.status.code().is_some() && causes.iter().any(|cause| ended.stderr.contains(cause));
            assert!(is_held, "{engine}: {}\n{ended:?}", program.trim_start_matches(&prelude));
        }
    }
}

#[test]
fn time() {
    let message = "the program was stopped after 0.05 s, the limit that `--timeout` set";
    for program in [r"main = \r [s:void] main s", "main = Cons 1 main"] {
        assert_stopped(program, "--timeout 0.05", 1, message);
    }
}

/// Each would run for minutes, in code that has no loop and no call.
#[test]
fn time_in_a_straight_line_of_slow_primops() {
    let fills = "case setByteArray# bytes 0# 100000000# 1# s of s -> ".repeat(10_000);
    let fills = format!(r"main = \r [s:void] case newByteArray# 100000000# s of (# s, bytes #) -> {fills} exit# 0# s");
    let (squares, remainders) = ("case *# n n of n -> ".repeat(20), "case %# m n of r -> ".repeat(2000));
    let divides = format!(r"main = \ => case 3# of n -> {squares} case *# n n of m -> {remainders} /# n 0#");
    for program in [fills, divides] {
        assert_stopped(&program, "--timeout 0.5", 1, "the limit that `--timeout` set");
    }
}

#[test]
fn a_long_list_and_deep_cases_compile() {
    let cells: String = (0..100_000).map(|at| format!("x{} = Cons {at} x{at};\n", at + 1)).collect();
    let cases: String = (0..10_000).map(|at| format!("case add n {at} of n -> case n of I# _ ->\n")).collect();
    let folder = Folder::with(&[
        ("local.stg", &format!(r"make = \r [x0] let {{ {cells} }} in sum x100000; main = \u [] make Nil")),
        ("global.stg", &format!(r"x0 = Nil; {cells} main = \u [] sum x100000")),
        ("cases.stg", &format!(r"go = \r [n] {cases} n; main = \u [] go 0")),
    ]);
    for (file, sum) in [("local.stg", "4999950000\n"), ("global.stg", "4999950000\n"), ("cases.stg", "49995000\n")] {
        ENGINES
            .iter()
            .for_each(|engine| assert_eq!(folder.run(&format!("run {file} --engine {engine}")).succeeds(), sum));
    }
}

#[test]
fn frames_that_grow_with_the_square_of_the_text_are_refused() {
    let binds: String = (0..10_000).map(|at| format!("case add n {at} of x{at} ->\n")).collect();
    let uses: String = (0..10_000).map(|at| format!("case add n x{at} of n ->\n")).collect();
    let program = format!(r"go = \r [n] {binds} {uses} n; main = \u [] go 0");
    assert_stopped(&program, "", 251, "the total frame size limit of 4000000 live variables is exceeded");
}
