//! Errors as users see them. Each line of a program here holds one mistake, and must give one error.

use insta::assert_snapshot;

use super::{errors, messages};
use crate::check::{SourceFile, load};

#[test]
fn syntax() {
    assert_snapshot!(errors(
        r#"a = \u [] id Unit
b = id a;
c x = x;
d = \r [x, y] x;
e = \r [x] id (id x);
f = \r [x] case x of { Nil -> x  Cons y ys -> y };
g = \r [x:int] (# x, x#);
h = \u [x] x;
i = \r [x:Int] x;
j = \x -> x;
k = \r [x] case x of { 1 -> x };
l = \r [x] x + x;
data T = T void;
m = \u [] let x = T in x;
n = "open;
o = "\q";
usesAll = \u [] a b c d e f g h i j k l m n o T;
p = \u [] case a of { _ -> a"#
    ));
}

#[test]
fn pasted_characters() {
    assert_snapshot!(errors("a = “hello”;\nb = \"hello”;\nc = ‘x’;\nd = I# −1#;\n— a comment\ne = \u{1b}[2J;"));
}

#[test]
fn an_invisible_character_is_named_in_every_dialect() {
    for start in ["a = Nil;", "a = CON(Nil);", r"a = \ -> Nil;"] {
        assert_eq!(messages(&format!("{start} \u{1b}[0m")), ["unexpected escape character (U+001B)"]);
        assert_eq!(messages(&format!("{start} \u{ad}")), ["unexpected soft hyphen character (U+00AD)"]);
    }
}

#[test]
fn scope() {
    assert_snapshot!(errors(
        r"a = \r [count] cuont;
b = \u [] case lenght Nil of n -> I# n;
c = \u [] Cosn a Nil;
d = \u [] let { ones = Cons 1 ones } in ones;
e = \r [x x] x;
a = Nil;
data T = A | A;
f = \r [x:int] quotint# x x;
g = \u [] map +# Nil;
h = \r [x y] let { t = {x} \u [] x y } in t;
i = \r [x y] let { t = {x y} \u [] x } in t;
j = \r [x] let { t = {x a} \u [] a x } in t;
k = \u [] `\27[2J`;"
    ));
}

#[test]
fn representations() {
    assert_snapshot!(errors(
        r"a = I# 1;
b = \r [x] +# x 1#;
c = \r [x:int] Just x;
d = \r [x:int] +## 1.0## x;
e = \u [] Cons a;
f = \u [] +# 1#;
g = \u [] +# 1# 2#;
h = \r [x:int] x a;
i = \u [] a a;
j = \r [x:int] case x of { 0# -> Nil; _ -> x };
k = \u [] id 1#;
l = \u [] b a a;
m = \u [] id Just;
n = 1#;
data Strict = Strict !ptr;
o = \r [x] Strict x;
p = \r [x:int] tagToEnum# Maybe x;"
    ));
}

#[test]
fn alternatives() {
    assert_snapshot!(errors(
        r"a = \r [x] case x of { Nil -> x; True -> x };
b = \r [x] case x of { Nil -> x; Nil -> x };
c = \r [x:int] case x of { 100# -> x; 0x64# -> x };
d = \r [x] case x of { y -> x; _ -> x };
e = \r [x] case x of { 0# -> x };
f = \r [x:int] case x of { Nil -> x };
g = \r [x] case x of { Cons y -> y };
h = \r [x] case x of { I# y:ptr -> y };
i = \r [x:int] case quotRemInt# x x of q -> x;
j = \r [x:int] case x of { 0# -> x; 1.0## -> x };
k = \r [f] case f f of { (# x #) -> x; _ -> f };
l = \r [f] case f f of t { (# x #) -> x };"
    ));
}

#[test]
fn join_points() {
    assert_snapshot!(errors(
        r"a = \r [x] join { j [y] = y } in case j x of z -> z;
b = \r [x] join { j [y] = y } in let { t = \u [] j x } in t;
c = \r [x] join { j [y] = y } in x j;
d = \r [x] join { j [y z:int] = y } in j x;
e = \r [x] join { j [y:int] = x } in j x;
f = \r [x] join { j [y:int] = y } in x;
g = \r [x] join { loop [y] = loop y } in loop x;"
    ));
}

#[test]
fn unchecked_features() {
    assert_snapshot!(errors(
        r##"a = "bytes"#;
b = \r [s:void] null#;
c = &"sin";
d = \r [s:void] ccall unsafe double "sin" 1.0## s;"##
    ));
}

#[test]
fn colour_is_only_added_on_request() {
    let errors = load(vec![SourceFile::new("test.stg", "x = y")]).map(drop).unwrap_err();
    assert!(errors.render(true).contains('\u{1b}'));
    assert!(!errors.render(false).contains('\u{1b}'));
}

#[test]
fn an_error_is_short_however_long_its_line_and_names() {
    let (name, fields, padding) = ("λ".repeat(5000), "int ".repeat(4000), " ".repeat(9999));
    let shown = errors(&format!("data T = T {fields};\n{padding}a = T; b = Just {name};{padding}"));
    assert!(shown.contains("test.stg:2:10004") && shown.contains("test.stg:2:10016"), "{shown}");
    assert!(shown.contains("int int ...`") && shown.len() < 3000, "{shown}");
}
