//! `--eval` runs as bytecode objects, whose frames lie between those of either engine.

use crate::support::{ENGINES, Finish, Folder};

const PROGRAM: &str = r"
    around = \r [f n] case f n of result -> add result n;
    leaf = \r [n] n;
    main = \u [] leaf 0";

fn eval(folder: &Folder, options: &str, expression: &str) -> (String, serde_json::Value) {
    let mut command = folder.spineless(["run", "a.stg", "--stats-json", "stats.json", "--eval", expression]);
    let printed = command.args(options.split_whitespace()).end().succeeds();
    (printed, serde_json::from_str(&folder.read("stats.json")).unwrap())
}

#[test]
fn a_stack_of_prompt_code_and_compiled_code() {
    let expression = r"let { inner = \r [n] case leaf n of m -> add m n } in case around inner 5 of r -> negate r";
    let folder = Folder::with(&[("a.stg", PROGRAM)]);
    for engine in ENGINES {
        for extra in [&[][..], &["--collect", "--verify"]] {
            let arguments = ["stack", "a.stg", "--at", "leaf", "--engine", engine, "--eval", expression];
            let printed = folder.spineless(arguments).args(extra).end().succeeds();
            insta::allow_duplicates!(insta::assert_snapshot!("ret_bco", printed));
        }
    }
}

#[test]
fn the_collector_walks_interleaved_frames_while_code_moves() {
    let expression = r"letrec { down = \r [n] case eq n 0 of {
        True -> 0; False -> case sub n 1 of m -> let { cell = Just n } in case around down m of r ->
          case cell of { Just k -> add r k; Nothing -> 0 } } } in down 100";
    let folder = Folder::with(&[("a.stg", PROGRAM)]);
    for engine in ENGINES {
        for options in ["", "--stacklet 1k", "--vectored-returns", "--seed 3"] {
            let (printed, stats) =
                eval(&folder, &format!("--engine {engine} --stress-gc --verify {options}"), expression);
            assert_eq!(printed, "10000\n");
            for count in [&stats["frames_scanned"]["RET_BCO"], &stats["return_addresses_relocated"]] {
                assert!(count.as_u64().unwrap() > 100, "{stats}");
            }
        }
    }
}

#[test]
fn a_loop_of_prompt_code_is_stopped_and_resumed_with_its_registers() {
    let expression = r"joinrec { go [n:int x:double list] = case n of {
        0# -> case length list of count -> let { sum = D# x } in Pair count sum;
        _ -> let { longer = Cons Unit list } in case -# n 1# of n -> case +## x 0.5## of x -> go n x longer } }
        in go 300# 0.0## Nil";
    let folder = Folder::with(&[("a.stg", PROGRAM)]);
    for engine in ENGINES {
        let (printed, stats) = eval(&folder, &format!("--engine {engine} --stress-gc --verify"), expression);
        assert_eq!(printed, "Pair 300 150.0\n");
        assert!(stats["frames_scanned"]["RET_BCO"].as_u64().unwrap() > 20, "{stats}");
    }
}

#[test]
fn an_asynchronous_exception_freezes_prompt_frames_and_they_go_on() {
    let expression = r"letrec {
          down = \r [n] case eq n 0 of { True -> 0; False -> case sub n 1 of m -> case around down m of r -> add r n };
          shared = \u [] down 3000;
          child = \r [s:void] seq# shared s;
          action = \r [s:void] case fork# child s of (# s, thread #) -> case yield# s of s ->
            case killThread thread s of (# s, _ #) -> case performGC s of (# s, _ #) -> printInt shared s
        } in action";
    let folder = Folder::with(&[("a.stg", PROGRAM)]);
    for engine in ENGINES {
        for seed in 0..4 {
            let (printed, stats) = eval(&folder, &format!("--engine {engine} --verify --seed {seed}"), expression);
            assert_eq!(printed, "9000000\n");
            assert!(stats["frames_scanned"]["RET_BCO"].as_u64().unwrap() > 0, "{stats}");
        }
    }
}
