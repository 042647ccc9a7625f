//! Programs at each limit load on a test thread's small stack, and those just past it are refused by name.

use super::messages;
use crate::syntax::limits::{self, Limit};

#[track_caller]
fn assert_limit(limit: Limit, text: impl Fn(usize) -> String) {
    assert_eq!(messages(&text(limit.max)), [""; 0]);
    assert_eq!(messages(&text(limit.max + 1)), [limit.message()]);
}

fn variables(count: usize, separator: &str) -> String {
    (0..count).map(|index| format!("x{index}")).collect::<Vec<_>>().join(separator)
}

/// A function that binds `count` variables, and uses them all inside `depth` nested thunks.
fn captures(count: usize, depth: usize) -> String {
    let bindings = variables(count, " = Nil;") + " = Nil";
    let uses = format!("case {} of _ ->", variables(count, " of _ -> case "));
    format!(
        r"f = \u [] let {{ {bindings} }} in {} {uses} f {}",
        r"let { t = \u [] ".repeat(depth),
        "} in t ".repeat(depth)
    )
}

/// `x`, at this depth inside forms that are each given as what comes before and after.
fn nested(forms: &[(&str, &str)], depth: usize) -> String {
    let layers = || forms.iter().cycle().take(depth - 1).collect::<Vec<_>>().into_iter();
    let opening: String = layers().map(|form| form.0).collect();
    let closing: String = layers().rev().flat_map(|form| [form.1, " "]).collect();
    format!("{opening} x {closing}")
}

#[test]
fn nesting() {
    let forms =
        [("case x of x -> ", ""), ("case ", " of x -> x"), ("label \"a\" ", ""), (r"let { t = \u [] ", "} in t")];
    assert_limit(limits::NESTING, |depth| format!(r"f = \r [x] {}", nested(&forms, depth)));
}

#[test]
fn a_long_chain_of_calls_is_inferred() {
    let chain: String = (0..20_000).map(|index| format!(r"f{index} = \r [x] f{} x;", index + 1)).collect();
    assert_eq!(messages(&format!(r"main = \u [] case f0 Nil of n -> I# n; {chain} f20000 = \r [x] 1#")), [""; 0]);
}

#[test]
fn arity() {
    assert_limit(limits::ARITY, |count| format!(r"f = \r [{}] f", variables(count, " ")));
    assert_limit(limits::ARITY, |count| format!(r"f = \r [x] x {}", "x ".repeat(count)));
}

#[test]
fn tuple_width() {
    assert_limit(limits::TUPLE_WIDTH, |count| format!(r"f = \r [x] case x x of (# {} #) -> x", variables(count, ",")));
}

#[test]
fn constructor_size() {
    assert_limit(limits::FIELDS, |count| format!("data T = T {}", "int ".repeat(count)));
}

#[test]
fn closure_size() {
    assert_limit(limits::FREE_VARIABLES, |count| captures(count, 1));
}

#[test]
fn total_closure_size() {
    let count = limits::FREE_VARIABLES.max;
    assert_eq!(messages(&captures(count, limits::CAPTURES.max / count + 1)), [limits::CAPTURES.message()]);
}

#[test]
fn literal_size() {
    assert_limit(limits::LITERAL_SIZE, |size| format!("unchecked; x = \"{}\"#", "a".repeat(size)));
}

#[test]
fn nesting_in_the_untyped_dialects() {
    let ministg = [
        ("case x of { x -> ", "}"),
        ("case ", "of { x -> x }"),
        ("stack \"a\" ", ""),
        ("let { t = THUNK(", ") } in t"),
    ];
    assert_limit(limits::NESTING, |depth| format!("f = FUN(x -> {})", nested(&ministg, depth)));
    let stgi = [
        ("case x of x -> ", ""),
        ("case ", "of x -> x"),
        (r"let t = \(x) => ", "in t"),
        ("case x of 1# -> ", "; y -> y"),
    ];
    assert_limit(limits::NESTING, |depth| format!(r"f = \x -> {}", nested(&stgi, depth)));
}

#[test]
fn sizes_in_the_untyped_dialects() {
    assert_limit(limits::ARITY, |count| format!("f = FUN({} -> f)", variables(count, " ")));
    assert_limit(limits::ARITY, |count| format!("f = FUN(x -> x {})", "x ".repeat(count)));
    assert_limit(limits::ARITY, |count| format!(r"f = \{} -> f", variables(count, " ")));
    assert_limit(limits::FIELDS, |count| format!("f = CON(T {})", "f ".repeat(count)));
    assert_limit(limits::FIELDS, |count| format!(r"f = \x -> case x of T {} -> x; y -> y", variables(count, " ")));
    assert_limit(limits::INTEGER_SIZE, |size| format!("x = CON(I {})", "9".repeat(size)));
    assert_limit(limits::INTEGER_SIZE, |size| format!(r"x = \ -> I {}#", "9".repeat(size - 1)));
    assert_limit(limits::LITERAL_SIZE, |size| format!("x = THUNK(stack \"{}\" x)", "a".repeat(size)));
}

#[test]
fn closure_sizes_in_ministg() {
    let captures = |count, depth| {
        let (bindings, uses) = (variables(count, " = CON(N);") + " = CON(N)", variables(count, " of { y -> case "));
        let (opening, closing) = ("let { t = THUNK(".repeat(depth), ") } in t".repeat(depth));
        format!("f = THUNK(let {{ {bindings} }} in {opening} case {uses} of {{ y -> f {} {closing})", "}".repeat(count))
    };
    assert_limit(limits::FREE_VARIABLES, |count| captures(count, 1));
    let count = limits::FREE_VARIABLES.max;
    assert_eq!(messages(&captures(count, limits::CAPTURES.max / count + 1)), [limits::CAPTURES.message()]);
}

#[test]
fn pattern_mismatch() {
    assert_limit(limits::MISMATCHES, |fields| {
        let patterns = "case x of T -> x; y -> ".repeat(fields.div_ceil(1000));
        format!(r"t = \ -> T {}; f = \x -> {patterns} x", "t ".repeat(1000))
    });
}
