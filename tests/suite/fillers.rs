//! What a failed primop gives is an ordinary value, wherever a program puts it. See Note [Marks and fillers].

use crate::support::{ENGINES, Ended, Folder, assert_holds};

/// Each names a filler `junk`.
const SOURCES: [&str; 5] = [
    "case newMVar# s of (# s, e #) -> case tryTakeMVar# e s of (# s, _, junk #) ->",
    "case newMVar# s of (# s, e #) -> case tryReadMVar# e s of (# s, _, junk #) ->",
    "case getSpark# s of (# s, _, junk #) ->",
    "case mkWeakNoFinalizer# Nil Nil s of (# s, w #) -> case finalizeWeak# w s of (# s, _, junk #) ->",
    "case mkWeakNoFinalizer# Nil Nil s of (# s, w #) -> case finalizeWeak# w s of (# s, _, _ #) ->
     case deRefWeak# w s of (# s, _, junk #) ->",
];

/// Runs `rest` after each source of a filler, on each engine.
fn runs(header: &str, rest: &str) -> Vec<Ended> {
    let run = |source| {
        let folder = Folder::with(&[("junk.stg", &format!("{header}main = \\r [s:void] {source}\n{rest}"))]);
        // No time slice ends, so threads take turns only where the text says.
        let flags = "--verify --timeout 20 -- +RTS -C100";
        ENGINES.iter().map(move |engine| folder.run(&format!("run junk.stg --engine {engine} {flags}")))
    };
    SOURCES.into_iter().flat_map(run).collect()
}

#[track_caller]
fn prints(rest: &str, expected: &str) {
    for ended in ["", "unchecked;\n"].into_iter().flat_map(|header| runs(header, rest)) {
        assert_eq!(ended.succeeds(), expected);
    }
}

#[test]
fn an_mvar_that_holds_one_is_full() {
    let rest = "case newMVar# s of (# s, m #) -> case putMVar# m junk s of s:void ->
        case isEmptyMVar# m s of (# s, empty #) -> case takeMVar# m s of (# s, _ #) ->
        let { r = I# empty } in printInt r s";
    prints(rest, "0\n");
}

#[test]
fn a_thread_that_waits_to_put_one_keeps_its_place() {
    let rest = r#"case newMVar# s of (# s, m #) -> case putMVar# m Nil s of s:void ->
        let { first = \r [s:void] case putMVar# m junk s of s:void -> putStrLn "first" s;
              second = \r [s:void] case putMVar# m Nil s of s:void -> putStrLn "second" s } in
        case fork# first s of (# s, _ #) -> case fork# second s of (# s, _ #) -> case yield# s of s:void ->
        case takeMVar# m s of (# s, _ #) -> case tryPutMVar# m Nil s of (# s, ok #) -> case yield# s of s:void ->
        case takeMVar# m s of (# s, _ #) -> case yield# s of s:void ->
        let { r = I# ok } in printInt r s"#;
    prints(rest, "first\nsecond\n0\n");
}

#[test]
fn a_weak_pointer_that_is_given_one_has_a_finalizer() {
    let rest = "case mkWeak# Nil Nil junk s of (# s, weak #) -> case finalizeWeak# weak s of (# s, has, _ #) ->
        let { r = I# has } in printInt r s";
    prints(rest, "1\n");
}

#[test]
fn as_a_handler_it_swallows_no_exception() {
    for ended in runs("", r"let { fail = \r [s:void] raiseIO# Nil s } in catch# fail junk s") {
        assert_holds(&ended.fails(1), "is applied to arguments, but is no function");
    }
}

#[test]
fn it_can_be_printed_as_the_value_of_a_thunk_that_is_not_updated() {
    let text = r"main = \u [] let { t = \s [] case getSpark# void# of (# _, _, junk #) -> junk } in Just t";
    assert_eq!(Folder::with(&[("junk.stg", text)]).run("run junk.stg --timeout 20").succeeds(), "Just (nothing)\n");
}
