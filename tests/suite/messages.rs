//! Mistakes whose messages could mislead: each names the true cause, and the true place or none.

use spineless::{ErrorKind, Machine, Options, SourceFile};

use crate::support::{ENGINES, Folder, assert_holds};

fn static_error(text: &str) -> String {
    Folder::with(&[("a.stg", text)]).run("check a.stg").fails(1)
}

#[test]
fn a_second_alternative_asks_for_braces() {
    for second in ["Cons y ys -> 1", "_ -> 1", "other -> 1"] {
        let message = static_error(&format!(r"len = \r [xs] case xs of Nil -> 0; {second}; main = \u [] len Nil"));
        assert_holds(&message, "several alternatives go between braces");
        assert_eq!(message.matches("error:").count(), 1, "{message}");
    }
}

#[test]
fn the_hint_for_a_constructor_as_a_function_works() {
    let wrapper = r"let { f = \r [x1] Just x1 }";
    assert_holds(&static_error(r"main = \u [] map Just Nil"), wrapper);
    Folder::with(&[("a.stg", &format!(r"main = \u [] {wrapper} in map f Nil"))]).run("run a.stg").succeeds();
}

#[test]
fn a_static_error_says_where_it_was_compiled_from() {
    let message = static_error(r#"main = @"a.lz":1:1 \u [] case (@"a.lz":2:4 g 1) of x -> h x; other = \u [] i"#);
    let origins: Vec<_> = message.lines().filter_map(|line| line.split_once("compiled from ")).map(|it| it.1).collect();
    assert_eq!(origins, ["a.lz:2:4", "a.lz:1:1"]);
}

#[test]
fn a_main_that_forgets_its_token_is_an_error() {
    let folder = Folder::with(&[
        ("forgets.stg", r#"greet = \r [s:void] putStrLn "a"; main = \r [s:void] greet s"#),
        ("returns.stg", r"main = \r [s:void] (# s, getLine #)"),
        ("plain.stg", r"main = \r [s:void] Unit"),
    ]);
    for way in ENGINES.iter().flat_map(|engine| ["", "--threads 2"].map(|way| format!("--engine {engine} {way}"))) {
        let message = folder.run(&format!("run forgets.stg {way}")).fails(1);
        ["needs the state token", "forgets.stg:1:42"].iter().for_each(|part| assert_holds(&message, part));
        ["returns", "plain"].iter().for_each(|name| _ = folder.run(&format!("run {name}.stg {way}")).succeeds());
    }
}

#[test]
fn exhaustion_is_not_blamed_on_an_exception_that_was_caught() {
    let text = r"
        early = \r [s:void] raise# Nil;
        ignore = \r [e s:void] (# s, e #);
        grow = \r [xs] let { ys = Cons 1 xs } in grow ys;
        main = \r [s:void] case catch# early ignore s of (# s:void, _ #) -> case grow Nil of x -> (# s, x #)";
    let message = Folder::with(&[("a.stg", text)]).run("run a.stg --max-heap 4m").fails(251);
    assert!(!message.contains("raise#"), "{message}");
}

#[test]
fn one_object_that_is_too_large_is_blamed_on_what_asked_for_it() {
    let folder = Folder::with(&[("a.stg", r"main = \r [s:void] newByteArray# 100000000# s")]);
    assert_holds(&folder.run("run a.stg --max-heap 4m").fails(251), "a.stg:1:20");
}

#[test]
fn an_interrupt_does_not_have_the_position_of_an_earlier_error() {
    let text = r"fail = \r [x] raise# x; spin = \r [x] spin x";
    let mut machine = Machine::load(vec![SourceFile::new("a.stg", text)], Options::default()).unwrap();
    assert!(machine.call::<()>("fail", (1,)).unwrap_err().position().is_some());
    machine.interrupter().interrupt();
    let error = machine.call::<()>("spin", (1,)).unwrap_err();
    assert_eq!((error.kind(), error.position()), (ErrorKind::Interrupted, None));
}

#[test]
fn a_program_that_does_not_load_has_the_position_of_its_first_error() {
    let files = vec![SourceFile::new("a.stg", "one = 1;\ntwo = \\u [] add one won;\nthree = Three")];
    let error = Machine::load(files, Options::default()).err().unwrap();
    assert_eq!(error.position().unwrap().to_string(), "a.stg:2:21");
    assert!(error.to_string().starts_with("error: unknown variable"), "{error}");
}

#[test]
fn haskell_data_is_said_to_have_no_code() {
    let text = "fibs :: [Int]\nfibs = 0 : 1 : zipWith (+) fibs (tail fibs)\nmain = print (fibs !! 5)";
    let message = Folder::with(&[("Main.hs", text)]).run("stack Main.hs --ghc-option -O0 --at fibs").fails(1);
    assert_holds(&message, "`fibs` is data, so it has no code to enter");
}
