//! Files that start with `#!/usr/bin/env spineless`, and GHC's warnings about what is run.

use std::fs::{self, Permissions};
use std::os::unix::fs::PermissionsExt;

use crate::support::{Ended, Finish, Folder, assert_holds};

const ARGUMENTS: &str = "--help -- run +RTS -s -RTS --RTS";

fn run_script(folder: &Folder, name: &str, text: &str) -> Ended {
    // The shell copies, since a descriptor open here could leak into another test's fork and make the script busy.
    folder.write("text", format!("#!/usr/bin/env spineless\n{text}"));
    fs::set_permissions(folder.path("text"), Permissions::from_mode(0o755)).unwrap();
    folder.shell(&format!("cp text {name} && ./{name} {ARGUMENTS}")).end()
}

#[test]
fn an_stg_script_gets_every_argument() {
    let text = r"main = \r [s:void] case getArgs s of (# s, all #) -> case unwords all of line -> putStrLn line s";
    for name in ["tool", "tool.stg", "run"] {
        assert_eq!(run_script(&Folder::with(&[]), name, text).succeeds(), format!("{ARGUMENTS}\n"));
    }
}

#[test]
fn a_script_may_be_in_any_dialect_and_keeps_its_line_numbers() {
    let folder = Folder::with(&[]);
    for text in ["main = CON(Found)", r"main = \ -> Found"] {
        assert_holds(&run_script(&folder, "tool", text).succeeds(), "Found");
    }
    assert_holds(&run_script(&folder, "tool", r"main = \u [] (").fails(1), "tool:2:");
}

#[test]
fn a_haskell_script_gets_every_argument_and_its_neighbours() {
    let folder = Folder::with(&[("Near.hs", "module Near where\nsay = putStrLn . unwords")]);
    let text = "import Near\nimport System.Environment\nmain = say =<< (:) <$> getProgName <*> getArgs";
    for name in ["my-tool", "my-tool.hs"] {
        assert_eq!(run_script(&folder, name, text).succeeds(), format!("my-tool {ARGUMENTS}\n"));
    }
    assert_holds(&run_script(&folder, "my-tool", "main = putStrLn True").fails(1), "my-tool:2:17: error");
}

#[test]
fn check_always_shows_warnings_and_run_shows_them_when_it_compiles() {
    let overlapping = |name| format!("module {name} where\n{0} 0 = 1\n{0} 0 = 2\n", str::to_lowercase(name));
    let folder = Folder::with(&[("A.hs", &overlapping("A")), ("B.hs", &overlapping("B"))]);
    folder.write("Main.hs", "import A\nimport B\nmain = print (a 0 + b 0)");
    let warned = |command| {
        let ended = folder.run(command);
        assert!(ended.status.success(), "{}", ended.stderr);
        ["A.hs:3:1: warning", "B.hs:3:1: warning"].map(|warning| ended.stderr.matches(warning).count())
    };
    assert_eq!([warned("run Main.hs"), warned("run Main.hs"), warned("check Main.hs")], [[1, 1], [0, 0], [1, 1]]);
    folder.write("B.hs", "module B where\nb _ = 1");
    assert_eq!([warned("check Main.hs"), warned("check Main.hs"), warned("run Main.hs")], [[1, 0], [1, 0], [0, 0]]);
}
