//! Prompt code, in every dialect.

use super::program;
use crate::check::tree::{GlobalId, Program};
use crate::check::{Entered, SourceFile, extend};

/// Enters text, and holds the new program to starting with all that the old one has.
#[track_caller]
fn enter(old: &Program, text: &str) -> (Program, Entered) {
    let (new, entered) = extend(old, SourceFile::new("<prompt>", text)).unwrap();
    let contents = |of: &Program| {
        let sources: Vec<&str> = of.sources.files()[..old.sources.files().len()].iter().map(SourceFile::text).collect();
        let (types, constructors) = (
            Vec::from_iter(of.types.iter().take(old.types.len())),
            Vec::from_iter(of.constructors.iter().take(old.constructors.len())),
        );
        format!(
            "{sources:?} {types:?} {constructors:?} {:?}",
            Vec::from_iter(of.globals.iter().take(old.globals.len()))
        )
    };
    assert_eq!(contents(&new), contents(old));
    (new, entered)
}

#[track_caller]
fn refusal(program: &Program, text: &str) -> String {
    extend(program, SourceFile::new("<prompt>", text)).map(drop).unwrap_err().to_string()
}

fn mentions<'p>(program: &'p Program, name: &str) -> &'p [GlobalId] {
    &program.globals[program.global_named(name).unwrap().0 as usize].mentions
}

#[test]
fn a_name_defined_again_means_the_new_definition_only_in_new_code() {
    let forms = ["NAME = Just USED", "NAME = CON(Just USED)", r"NAME = \ -> Just USED"];
    for form in forms {
        let define = |name, used| form.replace("NAME", name).replace("USED", used);
        let first = program(&format!("{}; {}", define("x", "map"), define("old", "x")));
        let [x, map] = ["x", "map"].map(|name| first.global_named(name).unwrap());
        let (second, entered) = enter(&first, &format!("{}; {}", define("x", "old"), define("map", "const")));
        let (third, _) = enter(&second, &define("new", "x"));

        let [new_x, new_map] = ["x", "map"].map(|name| third.global_named(name).unwrap());
        assert_eq!(entered, Entered::Definitions(vec![new_x, new_map]));
        assert_eq!(third.replaced, [x, map]);
        assert_eq!((mentions(&third, "old"), mentions(&third, "new")), (&[x][..], &[new_x][..]));
    }
}

#[test]
fn an_expression_becomes_a_global() {
    for text in [r"f = \r [x] x", "f = FUN(x -> x)", r"f = \x -> x"] {
        let old = program(text);
        let (new, entered) = enter(&old, "f map");
        let Entered::Expression(id) = entered else { panic!("{entered:?}") };
        assert_eq!(new.globals[id.0 as usize].mentions, ["f", "map"].map(|name| new.global_named(name).unwrap()));
        assert_eq!(enter(&new, " ").1, Entered::Definitions(Vec::new()));
        assert!(refusal(&new, "f mpa").contains("did you mean `map`?"));
        assert!(refusal(&new, "f f )").contains("<prompt>:1:5"));
    }
}

#[test]
fn new_code_is_held_to_what_old_code_takes_and_returns() {
    let old = program(r"half = \r [n:int] quotInt# n 2#");
    let (new, _) = enter(&old, "half 8#");
    assert!(new.constructors.iter().any(|constructor| &*constructor.name == "I#"), "the result is boxed");
    assert!(refusal(&new, "half 8").contains("`half` takes `int` here"));
    assert!(refusal(&new, "case half 8# of Nil -> Nil").contains("the scrutinee returns `int`"));
    assert!(refusal(&new, "a = Nil; a = Nil").contains("defined twice"));
}

#[test]
fn a_type_declared_again_is_new_only_if_it_differs() {
    let old = program("data T = A | B int; x = Just True");
    assert_eq!(enter(&old, "data T = A | B int; data Bool = False | True").0.types.len(), old.types.len());
    let (new, _) = enter(&old, "data T = A | B ptr");
    assert_eq!(new.types.len(), old.types.len() + 1);
    enter(&new, "B A");
}

#[test]
fn the_prompt_cannot_lift_the_checks() {
    for text in ["unchecked", r#"import "raw.stg""#] {
        assert!(refusal(&program(""), text).contains("only a file can declare this"));
    }
}
