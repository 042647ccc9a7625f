//! The cache outlives interruption, damage and concurrent use. `integer-gmp` is the quickest package to build.

use std::{fs, thread};

use crate::project::{Project, has_string, modified, write};

const PACKAGE: &str = "packages/integer-gmp";
const OBJECT: &str = "packages/integer-gmp/GHC/Integer/GMP/Internals.stgo";

fn program(greeting: &str) -> String {
    format!("import GHC.Integer.GMP.Internals\nmain = putStrLn {greeting:?} >> readLn >>= print . powModInteger 2 3")
}

#[test]
fn what_an_interrupted_build_left_is_not_used() {
    let project = Project::new(&[("Main.hs", &program("hello"))]);
    write(&project.cached("work/integer-gmp/staged/Stray.stgo"), "half");
    write(&project.cached(OBJECT), "half");
    assert!(has_string(&project.export(), "hello"));
    assert_ne!(fs::read_to_string(project.cached(OBJECT)).unwrap(), "half");
    assert!(!project.cached(PACKAGE).join("Stray.stgo").exists() && !project.cached("work").exists());
}

#[test]
fn a_damaged_package_is_built_again_and_no_other_is() {
    let project = Project::new(&[("Main.hs", &program("first"))]);
    assert!(!project.cached(PACKAGE).exists());
    project.export();
    let (sound, base) = (fs::read(project.cached(OBJECT)).unwrap(), modified(&project.cached("packages/base/seal")));
    fs::write(project.cached(OBJECT), &sound[..sound.len() / 2]).unwrap();
    project.write("Main.hs", &program("second"));
    assert!(has_string(&project.export(), "second"));
    assert!(fs::read(project.cached(OBJECT)).unwrap() == sound);
    assert_eq!(modified(&project.cached("packages/base/seal")), base);
}

#[test]
fn a_damaged_program_is_compiled_again() {
    let project = Project::new(&[("Main.hs", "main = putStrLn \"hello\"")]);
    let sound = project.export();
    for file in ["export.stg", "Main.stgo"].map(|name| project.kept(name)) {
        write(&file, &fs::read_to_string(&file).unwrap().replace("hello", "jello"));
    }
    assert!(project.export() == sound);
}

#[test]
fn concurrent_exports_share_one_build() {
    let project = &Project::new(&[("One.hs", &program("One.hs")), ("Two.hs", &program("Two.hs"))]);
    thread::scope(|scope| {
        for file in ["One.hs", "One.hs", "Two.hs"] {
            scope.spawn(move || assert!(has_string(&project.try_export(file, &[]).unwrap(), file)));
        }
    });
    let built = modified(&project.cached(OBJECT));
    project.write("Main.hs", &program("later"));
    assert!(has_string(&project.export(), "later"));
    assert_eq!(modified(&project.cached(OBJECT)), built, "the package was left sound");
}
