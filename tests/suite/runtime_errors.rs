//! A checked program that goes wrong gets an error with its place, and the same one from each engine.

use crate::support::{ENGINES, Folder};

fn errors(programs: &[&str]) -> String {
    let error = |program: &&str| {
        let folder = Folder::with(&[("wrong.stg", program)]);
        folder.run("check wrong.stg").succeeds();
        let message = folder.run("run wrong.stg").fails(1);
        for (engine, way) in
            ENGINES.iter().flat_map(|engine| [(engine, ""), (engine, "--vectored-returns --stress-gc")])
        {
            assert_eq!(
                folder.run(&format!("run wrong.stg --engine {engine} {way}")).fails(1),
                message,
                "{engine} {way}"
            );
        }
        message
    };
    programs.iter().map(error).collect::<Vec<_>>().join("\n")
}

#[test]
fn calls() {
    let messages = errors(&[
        "call = \\r [f] f Nil;\nmain = \\u [] call True",
        "call = \\r [f] f 1#;\nmain = \\u [] call id",
        "call = \\r [f] f Nil;\nhalf = \\r [n:int] I# n;\nmain = \\u [] call half",
        "call = \\r [f] f Nil Nil;\nraw = \\r [x] 1#;\nmain = \\u [] call raw",
        "call = \\r [f] case f Nil of n:int -> I# n;\nmain = \\u [] call id",
        "call = \\r [f] case f Nil of (# a, b #) -> a;\nmain = \\u [] call id",
        "raw = \\r [x] 1#;\ncall = \\r [f] let { t = \\u [] f Nil } in t;\nmain = \\u [] call raw",
    ]);
    insta::assert_snapshot!(messages);
}

#[test]
fn matches() {
    let messages = errors(&[
        "test = \\r [x] case x of { True -> 1; False -> 0 };\nmain = \\u [] test Nil",
        "test = \\r [x] case x of { Just y -> y; _ -> 0 };\nmain = \\u [] test id",
        "test = \\r [x] case x of { Just y -> y };\nmain = \\u [] test Nothing",
        "test = \\r [n:int] case n of { 0# -> Nil };\nmain = \\u [] test 7#",
        "test = \\r [x] case x of {};\nmain = \\u [] test Nil",
        "test = \\r [n:int] tagToEnum# Bool n;\nmain = \\u [] test 2#",
        "main = \\u []\n  add 1 True",
    ]);
    insta::assert_snapshot!(messages);
}

#[test]
fn primops() {
    let messages = errors(&[
        "main = \\r [s:void] case newArray# 3# Nil s of (# s, a #) ->\n  readArray# a 3# s",
        "main = \\r [s:void] case newByteArray# 9# s of (# s, a #) ->\n  case readIntArray# a -1# s of (# s, n #) -> (# s, a #)",
        "main = \\r [s:void] case newByteArray# 9# s of (# s, a #) ->\n  case setByteArray# a 4# 6# 0# s of s -> (# s, a #)",
        "main = \\r [s:void] newArray# -1# Nil s",
        "main = \\r [s:void] readMutVar# Nil s",
        "main = \\r [s:void] let { later = \\u [] Nil } in takeMVar# later s",
        "main = \\r [s:void] case putChar# 55296# s of (# s #) -> (# s, Unit #)",
        "main = \\r [s:void] deRefStablePtr# 8# s",
        "main = \\r [s:void] retry# s",
    ]);
    insta::assert_snapshot!(messages);
}

#[test]
fn uncaught_exceptions() {
    let messages = errors(&[
        "main = \\u [] let { e = Just 1 } in\n  raise# e",
        "main = \\u [] error \"no luck\"",
        "main = \\u [] quot 1 0",
        "main = \\u [] letrec { x = \\u [] add x 1 } in x",
        "main = \\r [s:void] case newMVar# s of (# s, m #) ->\n  takeMVar# m s",
        "main = \\r [s:void] atomically retry s",
    ]);
    insta::assert_snapshot!(messages);
}
