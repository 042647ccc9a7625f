//! The shapes that a program can have.

use std::fs;

use crate::project::{Project, has_string};

#[test]
fn modules_are_found_beside_the_main_file_and_pruned() {
    let project = Project::new(&[
        ("my main.hs", "import Deep.Words\nimport Poem\nmain = putStrLn used >> putStrLn verse"),
        ("Deep/Words.hs", "module Deep.Words where\nused = \"used word\"\nunused = \"unused word\""),
        ("Poem.lhs", "Prose.\n\n> module Poem where\n> verse = \"a verse\"\n"),
    ]);
    let export = project.try_export("my main.hs", &[]).unwrap();
    assert!(has_string(&export, "used word") && has_string(&export, "a verse"));
    assert!(!has_string(&export, "unused word"));
    assert_eq!(fs::read_dir(project.source("")).unwrap().count(), 3, "nothing is written among the sources");
}

#[test]
fn modules_may_import_each_other() {
    let project = Project::new(&[
        ("Main.hs", "import Even\nmain = getLine >>= putStrLn . isEven . length"),
        (
            "Even.hs",
            "module Even where\nimport Odd\nisEven :: Int -> String\nisEven 0 = \"even\"\nisEven n = isOdd (n - 1)",
        ),
        ("Even.hs-boot", "module Even where\nisEven :: Int -> String"),
        ("Odd.hs", "module Odd where\nimport {-# SOURCE #-} Even\nisOdd 0 = \"odd\"\nisOdd n = isEven (n - 1)"),
    ]);
    let export = project.export();
    assert!(has_string(&export, "even") && has_string(&export, "odd"));
}

#[test]
fn the_main_module_may_be_literate_and_have_any_name() {
    let text =
        "\\begin{code}\nmodule Essay where\nmain = putStrLn \"first\"\nother = putStrLn \"second\"\n\\end{code}\n";
    let project = Project::new(&[("Essay.lhs", text)]);
    let found =
        |flags| ["first", "second"].map(|text| has_string(&project.try_export("Essay.lhs", flags).unwrap(), text));
    assert_eq!(found(&[]), [true, false]);
    assert_eq!(found(&["-main-is", "Essay.other"]), [false, true]);
}

#[test]
fn an_export_does_not_depend_on_where_it_was_made() {
    let files = [("Main.hs", "main = interact (\\text -> if null text then error \"empty\" else reverse text)")];
    assert!(Project::new(&files).export() == Project::new(&files).export());
}

#[test]
fn flags_that_only_choose_how_to_link_change_nothing() {
    let project = Project::new(&[("Main.hs", "main = print (2 ^ 100)")]);
    let plain = project.export();
    for flags in [&["-dynamic", "-rtsopts", "-prof", "-fhpc"][..], &["-dynamic-too"]] {
        assert!(project.try_export("Main.hs", flags).unwrap_or_else(|error| panic!("{error}")) == plain);
    }
}

#[test]
fn a_module_without_main_keeps_what_it_exports() {
    let text = "module Shapes (Shape (..), Name (..), label, sort) where\nimport Data.List\n\
                data Shape = Dot | Box {side :: Int}\nnewtype Name = Name String\n\
                label = \"kept\"\nmain = putStrLn \"dropped\"";
    let export = Project::new(&[("Shapes.hs", text)]).try_export("Shapes.hs", &[]).unwrap();
    for declaration in ["\nShapes.label =", "\nShapes.side =", "\ndata Shapes.Shape =", "\nData.OldList.sort ="] {
        assert!(export.contains(declaration), "{declaration}");
    }
    assert!(!has_string(&export, "dropped") && !export.contains("\nmain ="));
}

#[test]
fn static_pointers_are_kept_only_if_they_can_be_looked_up() {
    let jobs = "{-# LANGUAGE StaticPointers #-}\nmodule Jobs where\nimport GHC.StaticPtr\n\
                job = static \"a job\" :: StaticPtr String";
    let project = Project::new(&[("Jobs.hs", jobs)]);
    for (body, is_kept) in [("pure ()", false), ("staticPtrKeys >>= print", true)] {
        project.write("Main.hs", &format!("import GHC.StaticPtr\nimport Jobs ()\nmain = {body}"));
        assert_eq!(has_string(&project.export(), "a job"), is_kept);
    }
}
