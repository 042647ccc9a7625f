//! What ministg and stgi programs are told before they run. tests/programs has what they then do.

use insta::assert_snapshot;

use super::{errors, messages, program};
use crate::check::{Dialect, SourceFile, load, load_as, untyped};

#[track_caller]
fn warnings(text: &str) -> Vec<String> {
    program(text).warnings.into_iter().map(|warning| warning.message).collect()
}

#[test]
fn ministg_syntax() {
    assert_snapshot!(errors(
        r#"a = CON(Nil)
b = FUN(x -> x);
c = FUN(-> a);
d = THUNK(Cons a a);
e = THUNK(b (b a));
f = FUN(x -> case x of { 1 -> x });
g = FUN(_ -> a);
h = CON(I -1);
i = THUNK(stack “here” a);
j = b;
k = THUNK(stack "open a)"#
    ));
}

#[test]
fn stgi_syntax() {
    assert_snapshot!(errors(
        r"a = \ -> Nil
b = \x => x;
c = \ => Cons a a;
d = \x -> +# x x;
e = \x -> case x of Nil -> x;
f = \x -> case x of Pair _ _ -> x; default -> x;
g = \x -> case x of Nil -> x; 1# -> x; default -> x;
h = \() -> a;
i = \ -> Int# 1;
j = \ -> Int# −1#;
k = \x -> case x of { default -> x };
l = λx -> x;
{- open"
    ));
}

#[test]
fn stgi_warnings() {
    let text = r"g = \ -> Unit;
unlisted = \x -> let t = \ => x in t;
meansGlobal = \g -> let t = \ => g in t;
unused = \x y -> let t = \(x y) => x in t;
listsGlobal = \x -> let t = \(g) => g in t;
skipsOne = \x -> let t = \ => let u = \(x) => x in u in t;
notRecursive = \x -> let loop = \(loop) => loop in loop;
misspelt = \x -> lenght x;
twice = \ -> Unit;
twice = \(g) => let t = \(g) => g in t";
    assert_snapshot!(program(text).render_warnings(false));
}

#[test]
fn an_undefined_name_in_ministg_is_an_error_if_main_leads_to_it() {
    let rest = "f = FUN(x -> case x of { Never -> missing; y -> y }); g = FUN(x -> f x)";
    assert_eq!(messages(&format!("main = THUNK(g one); {rest}")), ["unknown variable `missing`"]);
    assert_eq!(warnings(&format!("main = THUNK(one); {rest}")), ["unknown variable `missing`"]);
    assert_eq!(messages("main = THUNK(let { ones = CON(Cons one ones) } in ones)"), ["unknown variable `ones`"]);
}

#[test]
fn a_fault_is_an_error_if_no_run_avoids_it() {
    assert_eq!(messages(r"main = \ => case 1# of n -> missing n"), ["unknown variable `missing`"]);
    assert_eq!(warnings(r"main = \ => case 1# of 0# -> missing; n -> Box n"), ["unknown variable `missing`"]);
    assert_eq!(warnings(r"main = \ => let t = \ => missing in Box t"), ["unknown variable `missing`"]);
    assert_eq!(messages(r"main = \ -> Unit; f = \(missing) x -> x"), ["unknown variable `missing`"]);
    assert_eq!(messages("main = THUNK(plus# 1)"), ["`plus#` takes 2 operands, but is given 1"]);
    assert_eq!(warnings("f = FUN(x -> intToBool# x x)"), ["`intToBool#` takes 1 operand, but is given 2"]);
}

#[test]
fn ministg_keeps_the_last_file_s_definition_and_stgi_the_first_s() {
    for (text, winner) in [("x = CON(Unit)", 1), (r"x = \ -> Unit", 0)] {
        let program = load(vec![SourceFile::new("a.stg", text), SourceFile::new("b.stg", text)]).unwrap();
        assert_eq!(program.globals[program.global_named("x").unwrap().0 as usize].span.file, winner);
        assert_eq!(program.warnings, []);
    }
}

#[test]
fn files_must_agree_on_a_dialect() {
    let files = || vec![SourceFile::new("a.stg", "x = CON(Unit)"), SourceFile::new("b.stg", r"y = \ -> Unit")];
    let error = load(files()).unwrap_err().to_string();
    assert!(error.contains("in the stgi dialect, but a.stg is in the ministg dialect"), "{error}");
    assert!(load_as(Dialect::Ministg, files()).unwrap_err().to_string().contains("b.stg:1:5"));
    assert!(load(vec![SourceFile::new("empty.stg", "")]).is_ok());
}

#[test]
fn each_prelude_is_a_program_without_warnings() {
    for dialect in [Dialect::Ministg, Dialect::Stgi] {
        let program = program(untyped::prelude(dialect).1);
        assert_eq!((program.dialect, program.render_warnings(false)), (dialect, String::new()));
    }
}

#[test]
fn the_manual_lists_exactly_what_each_prelude_has() {
    let manual = include_str!("../../../../docs/dialects.md");
    for dialect in [Dialect::Ministg, Dialect::Stgi] {
        let table = manual.split(&format!("| {dialect} | Names |")).nth(1).unwrap().split("\n\n").next().unwrap();
        let mut listed: Vec<&str> =
            table.lines().filter_map(|row| row.rsplit('`').nth(1)).flat_map(str::split_whitespace).collect();
        let definitions = untyped::prelude(dialect).1.lines().filter(|line| line.starts_with(char::is_lowercase));
        let mut defined: Vec<&str> = definitions.filter_map(|line| line.split(' ').next()).collect();
        listed.sort_unstable();
        defined.sort_unstable();
        assert_eq!(listed, defined);
    }
}
