use bumpalo::Bump;
use spineless_info_tables::Rep;

use crate::syntax::ast::{Binding, ExprKind, File, Literal, Object, Pattern};
use crate::syntax::{Context, Diagnostic, SourceFile, Sources, parse};

fn with_parse<T>(text: &str, inspect: impl FnOnce(File<'_>, &Context<'_>, Vec<Diagnostic>) -> T) -> T {
    let arena = Bump::new();
    let mut context = Context::new(&arena);
    let mut sources = Sources::default();
    let index = sources.add(SourceFile::new("test.stg", text));
    let mut errors = Vec::new();
    let file = parse(&mut context, &sources, index, &mut errors);
    inspect(file, &context, errors)
}

fn messages(text: &str) -> Vec<String> {
    with_parse(text, |_, _, errors| errors.into_iter().map(|error| error.message).collect())
}

#[track_caller]
fn assert_literal(text: &str, expected: Literal<'_>) {
    with_parse(&format!("x = {text}"), |file, _, errors| {
        assert_eq!(errors, [], "{text}");
        let Object::Literal(found, _) = file.bindings[0].object else { panic!("{text} is no literal") };
        assert_eq!(*found, expected, "{text}");
    });
}

#[test]
fn numbers() {
    let float = |value: f32| Literal::Unboxed(Rep::Float, value.to_bits().into());
    let double = |value: f64| Literal::Unboxed(Rep::Double, value.to_bits());
    assert_literal("42#", Literal::Unboxed(Rep::Int, 42));
    assert_literal("-1#", Literal::Unboxed(Rep::Int, u64::MAX));
    assert_literal("-9223372036854775808#", Literal::Unboxed(Rep::Int, 1 << 63));
    assert_literal("0xffffffffffffffff#", Literal::Unboxed(Rep::Int, u64::MAX));
    assert_literal("18446744073709551615##", Literal::Unboxed(Rep::Word, u64::MAX));
    assert_literal("0x1e##", Literal::Unboxed(Rep::Word, 30));
    assert_literal("null#", Literal::Unboxed(Rep::Addr, 0));
    assert_literal("1.0e-3#", float(1.0e-3));
    assert_literal("-inf#", float(f32::NEG_INFINITY));
    assert_literal("nan#", float(f32::NAN));
    assert_literal("-0.0##", double(-0.0));
    assert_literal("1e3##", double(1000.0));
    assert_literal("inf##", double(f64::INFINITY));
    assert_literal("-inf##", double(f64::NEG_INFINITY));
    assert_literal("-7", Literal::Boxed(Rep::Int, 7u64.wrapping_neg()));
    assert_literal("1.5", Literal::Boxed(Rep::Double, 1.5f64.to_bits()));
    assert_eq!(messages("x = 9223372036854775808#"), ["this number does not fit `int`"]);
    assert_eq!(messages("x = -1##"), ["this number does not fit `word`"]);
    for malformed in ["1###", "0x#", "12ab", "1#x"] {
        assert_eq!(messages(&format!("x = {malformed}")), ["malformed number"], "{malformed}");
    }
}

#[test]
fn characters_and_strings() {
    assert_literal("'λ'#", Literal::Unboxed(Rep::Char, 955));
    assert_literal(r"'\55296'#", Literal::Unboxed(Rep::Char, 0xd800));
    assert_literal(r"'\''", Literal::Boxed(Rep::Char, 39));
    assert_literal(r"'\\'", Literal::Boxed(Rep::Char, 92));
    assert_literal("'`'", Literal::Boxed(Rep::Char, 96));
    assert_literal(r#""a\"\955\&1\n“\\""#, Literal::String("a\"λ1\n“\\"));
    assert_literal("\"\\0\\255λ\"#", Literal::CString(b"\0\xff\xce\xbb"));
    assert_literal(r#"&"sin""#, Literal::Symbol("sin"));
    assert_eq!(messages("x = \"\\256\"#"), ["a cstring holds bytes"]);
    assert_eq!(messages(r#"x = "\1114112""#), ["no character has this code"]);
    assert_eq!(messages("x = \"caf\u{fffd}\""), ["this character is not valid UTF-8"]);
}

#[test]
fn names() {
    let text = r"GHC.Base.map = '`GHC.Types.:`; `a\`b` = GHC.Types.I#; $wgo'# = Ünit; größe = A.B; `let` = A;
                 data = A; version = A; label = \r [join] label join";
    with_parse(text, |file, context, errors| {
        assert_eq!(errors, []);
        let describe = |binding: &&Binding<'_>| match binding.object {
            Object::Con(con, _) => [binding.name, con].map(|name| context.names.text(name.symbol)).join(" "),
            _ => context.names.text(binding.name.symbol).to_owned(),
        };
        let found: Vec<String> = file.bindings.iter().map(describe).collect();
        let expected =
            "GHC.Base.map GHC.Types.:, a`b GHC.Types.I#, $wgo'# Ünit, größe A.B, let A, data A, version A, label";
        assert_eq!(found.join(", "), expected);
    });
}

#[test]
fn a_negative_pattern_after_a_brace_starts_no_comment() {
    with_parse(r"f = \r [x:int] {- a {- nested -} one -} case x of {-1# -> x}", |file, _, errors| {
        assert_eq!(errors, []);
        let Object::Closure(lambda) = file.bindings[0].object else { panic!("no closure") };
        let ExprKind::Case(case) = lambda.body.kind else { panic!("no case") };
        assert!(matches!(case.alts[0].pattern, Pattern::Literal(Rep::Int, u64::MAX)));
    });
}

#[test]
fn recovery_keeps_the_declarations_between_errors() {
    let text = "a = \\u [] case x of { A -> ;\nb = B;\nc = \\u [] f x\nd = D;\ndata T = T Int | U; e = ? ; f = F";
    with_parse(text, |file, context, errors| {
        let names: Vec<&str> = file.bindings.iter().map(|binding| context.names.text(binding.name.symbol)).collect();
        assert_eq!(names, ["b", "d", "f"]);
        assert_eq!(errors.len(), 4, "{errors:?}");
    });
}

#[test]
fn a_newer_version_is_the_only_error() {
    assert_eq!(messages("version 2; ??? ; !!!"), ["this file is in version 2 of the language"]);
    assert_eq!(messages("version 1; x = A"), [""; 0]);
}
