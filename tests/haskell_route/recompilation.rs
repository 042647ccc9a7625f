//! A later export does only the work that an edit calls for, and misses no edit.

use std::fs::{self, File};
use std::time::SystemTime;

use crate::project::{Project, has_string, modified};

fn three_modules() -> Project {
    Project::new(&[
        ("Main.hs", "import A\nimport B\nmain = putStrLn a >> putStrLn b"),
        ("A.hs", "module A where\na = \"old a\""),
        ("B.hs", "module B where\nb = \"old b\""),
    ])
}

#[test]
fn an_unchanged_program_needs_no_compiler() {
    let project = three_modules();
    let first = project.export();
    fs::remove_dir_all(project.cached("exporter")).unwrap();
    project.write("A.hs", "module A where\na = \"old a\"");
    assert!(project.export() == first);
    assert!(!project.cached("exporter").exists());
}

#[test]
fn only_what_an_edit_affects_is_compiled_even_after_an_error() {
    let project = three_modules();
    project.export();
    let untouched = modified(&project.kept("A.stgo"));
    project.write("B.hs", "module B where\nb = oops");
    assert!(project.try_export("Main.hs", &[]).is_err());
    project.write("B.hs", "module B where\nb = \"new b\"");
    let export = project.export();
    assert!(has_string(&export, "old a") && has_string(&export, "new b") && !has_string(&export, "old b"));
    assert_eq!(modified(&project.kept("A.stgo")), untouched);
}

#[test]
fn a_source_replaced_by_an_older_file_is_noticed() {
    let project = three_modules();
    project.export();
    project.write("A.hs", "module A where\na = \"new a\"");
    File::open(project.source("A.hs")).unwrap().set_modified(SystemTime::UNIX_EPOCH).unwrap();
    assert!(has_string(&project.export(), "new a"));
}

#[test]
fn an_included_file_and_the_flags_count() {
    let project = Project::new(&[
        ("Main.hs", "{-# LANGUAGE CPP #-}\n#include \"word.h\"\nmain = putStrLn WORD"),
        ("word.h", "#define WORD \"old\"\n"),
    ]);
    assert!(has_string(&project.export(), "old"));
    project.write("word.h", "#ifndef WORD\n#define WORD \"new\"\n#endif\n");
    assert!(has_string(&project.export(), "new"));
    assert!(has_string(&project.try_export("Main.hs", &["-DWORD=\"flag\""]).unwrap(), "flag"));
}

#[test]
fn a_new_module_that_hides_a_library_module_is_noticed() {
    let project = Project::new(&[("Main.hs", "import Data.Char\nmain = putStrLn (show (ord 'a'))")]);
    assert!(!has_string(&project.export(), "hidden"));
    project.write("Data/Char.hs", "module Data.Char where\nord _ = error \"hidden\" :: Int");
    assert!(has_string(&project.export(), "hidden"));
}
