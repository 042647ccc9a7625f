//! What a release wrote is still read, and is still what this version writes.
//!
//! Each folder of tests/released holds some programs, and the files that one release's binary made from them. Its file
//! `commands` has a line for each: the file's name, then the arguments that made it. Those files are never updated,
//! since users keep theirs too.

use std::fs;
use std::path::PathBuf;

use serde_json::{Map, Value};
use similar::TextDiff;

use crate::support::{ENGINES, Folder, repository};

/// A file that a release wrote.
struct Stored {
    /// The folder of that release.
    release: PathBuf,
    name: String,
    arguments: String,
}

impl Stored {
    /// The files of every release that this subcommand made.
    fn made_by(subcommand: &str) -> Vec<Stored> {
        let entries = fs::read_dir(repository("tests/released")).unwrap().map(|entry| entry.unwrap().path());
        let mut all = Vec::new();
        for release in entries.filter(|path| path.is_dir()) {
            for line in fs::read_to_string(release.join("commands")).unwrap().lines() {
                let (name, arguments) = line.split_once(' ').unwrap();
                all.push(Stored { release: release.clone(), name: name.into(), arguments: arguments.into() });
            }
        }
        all.retain(|stored| stored.arguments.split(' ').next() == Some(subcommand));
        assert!(!all.is_empty(), "no stored file was made by `{subcommand}`");
        all
    }

    fn is_statistics(&self) -> bool {
        self.name.ends_with(".stats.json")
    }

    /// A copy of its release's folder, to run in.
    fn folder(&self) -> Folder {
        let folder = Folder::with(&[]);
        for file in fs::read_dir(&self.release).unwrap().map(Result::unwrap) {
            folder.write(file.file_name().to_str().unwrap(), fs::read(file.path()).unwrap());
        }
        folder
    }

    #[track_caller]
    fn assert_same(&self, released: &str, current: &str, command: &str) {
        let (path, diff) = (self.release.join(&self.name), TextDiff::from_lines(released, current));
        assert!(released == current, "`{command}` no longer gives {}\n{}", path.display(), diff.unified_diff());
    }

    /// Asserts that its command prints it on each engine, with these options added.
    fn assert_printed(&self, options: &str) {
        let folder = self.folder();
        for engine in ENGINES {
            let command = format!("{} --engine {engine} {options}", self.arguments);
            self.assert_same(&folder.read(&self.name), &folder.run(&command).succeeds(), &command);
        }
    }

    /// Asserts that its command prints it, and that `--check` opens it and agrees.
    fn assert_printed_and_accepted(&self) {
        self.assert_printed("");
        assert_eq!(self.folder().run(&format!("{} --check {}", self.arguments, self.name)).succeeds(), "");
    }
}

/// Statistics with every time set to zero.
fn timeless(json: &str) -> String {
    let mut statistics: Map<String, Value> = serde_json::from_str(json).unwrap();
    for (name, value) in statistics.iter_mut().filter(|(name, _)| name.ends_with("_seconds")) {
        assert!(value.is_f64(), "{name} is {value}");
        *value = 0.into();
    }
    format!("{:#}\n", Value::Object(statistics))
}

#[test]
fn snapshots_compare_equal() {
    Stored::made_by("stack").iter().for_each(Stored::assert_printed_and_accepted);
}

#[test]
fn layouts_compare_equal() {
    Stored::made_by("layout").iter().for_each(Stored::assert_printed_and_accepted);
}

#[test]
fn statistics_compare_equal_but_for_times() {
    let is_runnable = |stored: &Stored| ENGINES.iter().any(|it| stored.arguments.contains(&format!("--engine {it}")));
    let runnable: Vec<_> =
        Stored::made_by("run").into_iter().filter(|it| it.is_statistics() && is_runnable(it)).collect();
    assert!(!runnable.is_empty());
    for stored in runnable {
        let (folder, command) = (stored.folder(), format!("{} --stats-json current.json", stored.arguments));
        folder.run(&command).succeeds();
        stored.assert_same(&timeless(&folder.read(&stored.name)), &timeless(&folder.read("current.json")), &command);
    }
}

#[test]
fn an_export_prints_the_same() {
    for stored in Stored::made_by("run").iter().filter(|stored| !stored.is_statistics()) {
        stored.assert_printed("");
        stored.assert_printed("--stress-gc --verify");
    }
}
