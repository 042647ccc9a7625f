//! The STG that comes with Spineless passes the checker: the prelude as a whole, and the examples.

use super::program;
use crate::check::tree::GlobalValue;
use crate::check::{SourceFile, load, prelude};

#[test]
fn the_whole_prelude_is_a_checked_program() {
    let text: String = prelude::FILES.iter().map(|&(_, text)| text).collect();
    assert!(program(&text).checked);
    assert!(!program(&format!("unchecked; {text}")).checked);
}

#[test]
fn a_string_is_a_thunk_over_its_utf8() {
    let program = program(r#"f = Just "λx""#);
    let string = &program.globals[program.globals[0].mentions[0].0 as usize];
    let mut mentioned = string.mentions.iter().map(|id| &program.globals[id.0 as usize].value);
    assert!(mentioned.any(|value| matches!(value, GlobalValue::ByteArray(bytes) if **bytes == *"λx".as_bytes())));
}

#[test]
fn the_examples_load() {
    let folder = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("../examples/stg");
    let mut loaded = 0;
    for entry in folder.read_dir().unwrap() {
        let path = entry.unwrap().path();
        if path.extension().is_some_and(|extension| extension == "stg") {
            let program = load(vec![SourceFile::read(&path).unwrap()]).unwrap();
            assert!(program.global_named("main").is_some(), "{}", path.display());
            loaded += 1;
        }
    }
    assert!(loaded > 0);
}

#[test]
fn the_manual_lists_only_what_the_prelude_has() {
    let manual = include_str!("../../../../docs/language.md");
    let table = manual.split("| Topic | Names |").nth(1).unwrap().split("\n\n").next().unwrap();
    let names: Vec<&str> = table.lines().filter_map(|row| row.rsplit('`').nth(1)).collect();
    assert!(names.len() > 5);
    program(&format!(r"f = \r [g] g {}", names.join(" ")));
}
