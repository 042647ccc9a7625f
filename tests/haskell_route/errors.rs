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
    let project = Project::new(&[("Inside.hs", "import GHCi.Message\nmain = pure ()"), ("Main.hs", "main = pure ()")]);
    let message = |file, flags| project.try_export(file, flags).map(drop).unwrap_err().to_string();
    assert!(message("Inside.hs", &["-package", "ghci"]).starts_with("module GHCi.Message is in the package ghci"));
    assert!(message("Main.hs", &["-fno-such-thing"]).contains("no flag -fno-such-thing"));
}
