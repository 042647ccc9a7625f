//! Imports, and files as editors save them.

use std::fs;

use crate::check::{Program, SourceFile, load};

/// Writes the files to a new folder, and loads the first `roots` of them.
fn load_from_disk(files: &[(&str, &[u8])], roots: usize) -> Result<Program, String> {
    let folder = tempfile::tempdir().unwrap();
    for (name, bytes) in files {
        let path = folder.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, bytes).unwrap();
    }
    let roots = files[..roots].iter().map(|(name, _)| SourceFile::read(folder.path().join(name)).unwrap());
    load(roots.collect()).map_err(|errors| errors.to_string())
}

#[test]
fn imports_may_repeat_and_form_cycles() {
    let files: [(&str, &[u8]); 3] = [
        ("main.stg", br#"import "my lib/a.stg"; import "my lib/../my lib/a.stg"; main = Just a"#),
        ("my lib/a.stg", br#"import "b.stg"; a = Just b"#),
        ("my lib/b.stg", br#"import "../main.stg"; b = Just main"#),
    ];
    for roots in 1..=3 {
        let program = load_from_disk(&files, roots).unwrap();
        assert_eq!(program.sources.files().iter().filter(|file| file.path().is_some()).count(), 3);
    }
}

#[test]
fn a_missing_import_is_the_only_error() {
    let error = load_from_disk(&[("main.stg", br#"import "gone.stg"; main = Just gone"#)], 1).unwrap_err();
    assert!(error.contains("cannot read") && error.contains("main.stg:1:8") && !error.contains("unknown"), "{error}");
}

#[test]
fn one_unchecked_file_makes_the_program_unchecked() {
    let program = load_from_disk(&[("main.stg", br#"import "raw.stg""#), ("raw.stg", b"unchecked")], 1).unwrap();
    assert!(!program.checked);
}

#[test]
fn untidy_files_mean_what_the_clean_one_does() {
    assert_tidiness_means_nothing("--", "f = \\r [x] case x of {\n  Nil -> x\n};\n");
    assert_tidiness_means_nothing("#", "f = FUN(x -> case x of {\n  Nil -> x; y -> y\n});\n");
    assert_tidiness_means_nothing("--", "f = \\x -> case x of\n  Nil -> x; y -> y\n");
}

fn assert_tidiness_means_nothing(comment: &str, code: &str) {
    let clean = format!("{comment} cafe\n{code}");
    let variants: [Vec<u8>; 9] = [
        format!("\u{feff}{clean}").into(),
        format!("\u{feff}{}", clean.replace('\n', "\r\n")).encode_utf16().flat_map(u16::to_le_bytes).collect(),
        clean.replace('\n', "\r").into(),
        clean.replace(' ', "\t").into(),
        clean.replace(' ', "\u{a0}").into(),
        clean.replace("->", "→ ").into(),
        format!("{clean}{comment} no last newline").into(),
        format!("{clean}\u{feff}\u{200b}\u{1a}").into(),
        [comment.as_bytes(), b" caf\xe9\n", code.as_bytes()].concat(),
    ];
    let meaning = |bytes: &[u8]| {
        let program = load_from_disk(&[("my file.stg", bytes)], 1).unwrap();
        let place = |span| (program.sources.position(span).line, program.sources.position(span).column);
        program.globals[0].locals.iter().map(|local| (local.name.clone(), place(local.span))).collect::<Vec<_>>()
    };
    for variant in variants {
        assert_eq!(meaning(&variant), meaning(clean.as_bytes()), "{variant:?}");
    }
}

#[test]
fn a_string_in_a_legacy_code_page_is_not_guessed_at() {
    let error = load_from_disk(&[("a.stg", b"x = \"caf\xe9\"")], 1).unwrap_err();
    assert!(error.contains("not valid UTF-8") && error.contains("a.stg:1:9"), "{error}");
}
