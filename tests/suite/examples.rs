//! The programs of examples/stg, each run in every way.

use std::fs;

use crate::support::{Finish, Folder, repository};
use crate::ways::{GENTLE, STRESSED, on_each_engine};

#[test]
fn every_example_prints_what_it_should_in_every_way() {
    let files = fs::read_dir(repository("examples/stg")).unwrap().map(|file| file.unwrap().path());
    let programs: Vec<_> = files.filter(|path| path.extension().is_some_and(|extension| extension == "stg")).collect();
    assert!(!programs.is_empty());
    let folder = Folder::with(&[]);
    for (turn, program) in programs.iter().enumerate() {
        let expected = fs::read_to_string(program.with_extension("stdout")).unwrap();
        let input = fs::read(program.with_extension("stdin")).unwrap_or_default();
        for (engine, way) in on_each_engine(&[GENTLE, STRESSED].concat(), turn) {
            let mut command = folder.spineless(["run", "--engine", engine]);
            let ended = command.args(way.split_whitespace()).arg(program).end_with_input(&input);
            assert_eq!((ended.status.code(), &ended.stdout), (Some(0), &expected), "{command:?}\n{}", ended.stderr);
        }
    }
}
