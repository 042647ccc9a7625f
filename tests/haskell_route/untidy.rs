//! Files as editors and slides leave them.

use std::fs;

use crate::project::{Project, has_string};

fn utf16(text: &str) -> Vec<u8> {
    format!("\u{feff}{}", text.replace('\n', "\r\n")).encode_utf16().flat_map(u16::to_le_bytes).collect()
}

#[test]
fn other_encodings_give_the_clean_export_and_their_edits_are_noticed() {
    let main = "{-# LANGUAGE LambdaCase #-}\nimport Deep.A\nimport B\nmain = getLine >>= \\case { [] -> a; _ -> b }\n";
    let (a, b) =
        ("> module Deep.A where\n> a = error \"λ\" :: IO ()\n", "module B where -- cafe\nb = putStrLn \"old\"\n");
    let project = Project::new(&[("Main.hs", main), ("Deep/A.lhs", a), ("B.hs", b)]);
    let clean = project.export();
    fs::write(project.source("Main.hs"), utf16(main)).unwrap();
    fs::write(project.source("Deep/A.lhs"), utf16(a)).unwrap();
    fs::write(project.source("B.hs"), b"module B where -- caf\xe9\nb\xa0= putStrLn \"old\"\n").unwrap();
    assert!(project.export() == clean);
    fs::write(project.source("Main.hs"), utf16("main = putStrLn \"new\"")).unwrap();
    assert!(has_string(&project.export(), "new"));
}

#[test]
fn a_name_in_capitals_and_bare_carriage_returns_are_read() {
    let text = "import Data.List\n-- sorted\nmain = putStrLn \"found\"\n";
    let project = Project::new(&[("MAIN.HS", text), ("Main.hs", &text.replace('\n', "\r"))]);
    assert!(has_string(&project.export(), "found"));
    assert!(has_string(&project.try_export("MAIN.HS", &[]).unwrap(), "found"));
    fs::write(project.source("MAIN.HS"), text.replace("found", "edited")).unwrap();
    assert!(has_string(&project.try_export("MAIN.HS", &[]).unwrap(), "edited"));
}

#[test]
fn errors_name_the_place_and_the_pasted_character() {
    let project = Project::new(&[("Main.hs", "")]);
    let cases: [(Vec<u8>, &str); 4] = [
        ("main = putStrLn “a”".into(), "line 1 of Main.hs has `“` (U+201C, left double quotation mark): type `\"`"),
        ("f = \\x → x\nmain = putStrLn \"—\" -- ‘so’\n".into(), "line 1 of Main.hs has `→` (U+2192, arrow)"),
        (utf16("\nmain = putStrLn True"), "Main.hs:2:17: error:"),
        (b"main\xa0= putStrLn \"caf\xe9\"".into(), "Main.hs:1:21: error:"),
    ];
    for (bytes, expected) in cases {
        fs::write(project.source("Main.hs"), bytes).unwrap();
        let message = project.try_export("Main.hs", &[]).map(drop).unwrap_err().to_string();
        assert!(message.contains(expected), "{message}");
    }
}
