//! Programs that cannot be exported.

use spineless::ghc::Error;

use crate::project::{Project, has_string};

#[test]
fn ghc_speaks_for_itself_until_the_program_is_mended() {
    let project = Project::new(&[]);
    for (text, expected) in [
        ("main = putStrLn True", ["Main.hs:1:17: error:", "Couldn't match"]),
        ("main = (", ["Main.hs:1:9: error:", "parse error"]),
        ("import Absent\nmain = pure ()", ["Main.hs:1:1: error:", "Could not find module"]),
        ("other = 1", ["Main.hs:1:1: error:", "is not defined in module"]),
    ] {
        project.write("Main.hs", text);
        let Err(Error::Rejected(message)) = project.try_export("Main.hs", &[]) else { panic!("{text} was let by") };
        assert!(expected.iter().all(|part| message.contains(part)), "{message}");
    }
    project.write("Main.hs", "main = putStrLn \"mended\"");
    assert!(has_string(&project.export(), "mended"));
}

#[test]
fn what_is_unsupported_is_named() {
    let project = Project::new(&[
        ("Splice.hs", "{-# LANGUAGE TemplateHaskell #-}\nmain = $([| pure () |])"),
        ("Unix.hs", "import System.Posix.Process\nmain = getProcessID >>= print"),
        ("Main.hs", "main = pure ()"),
    ]);
    let message = |file, flags| project.try_export(file, flags).map(drop).unwrap_err().to_string();
    assert!(message("Splice.hs", &[]).starts_with("Splice.hs uses Template Haskell"));
    assert!(message("Unix.hs", &[]).starts_with("module System.Posix.Process is in the package unix"));
    assert!(message("Main.hs", &["-fno-such-thing"]).contains("no flag -fno-such-thing"));
}
