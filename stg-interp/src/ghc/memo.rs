//! Remembers a program's last export, and tells without starting a process whether it still holds.

use std::fs;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use super::cache::{self, Digest};
use super::error::Error;

/// The remembered export of one program.
///
/// It is three files: the text, GHC's warnings, and a stamp that has a hash and then the inputs' names. The hash
/// covers the other two, so a file that is damaged or half written is just a miss.
pub struct Memo<'a> {
    /// Where the files are.
    pub folder: &'a Path,
    /// What the inputs' names are relative to.
    pub sources: &'a Path,
    /// The compiler. If it is replaced, the export is made again.
    pub ghc: &'a Path,
}

impl Memo<'_> {
    /// The export and its warnings, if nothing that they were made from has changed.
    pub fn recall(&self) -> Option<(String, String)> {
        let [text, warnings, stamp] = self.files().map(|file| fs::read_to_string(file).ok());
        let (text, warnings, stamp) = (text?, warnings?, stamp?);
        let (hash, inputs) = stamp.split_once('\n')?;
        (self.hash(&text, &warnings, inputs) == hash).then_some((text, warnings))
    }

    /// Remembers an export, unless an edit could be missed: one made since the compiler `started`, or one to a file
    /// whose name did not survive being reported as UTF-8.
    pub fn store(&self, text: &str, warnings: &str, inputs: &[String], started: SystemTime) -> Result<(), Error> {
        let names = inputs.join("\n");
        let hash = self.hash(text, warnings, &names);
        let during = started..=SystemTime::now();
        let edited = |input: &String| modified(&self.sources.join(input)).is_some_and(|time| during.contains(&time));
        if inputs.iter().any(edited) || names.contains(char::REPLACEMENT_CHARACTER) {
            return Ok(());
        }
        let [text_file, warnings_file, stamp_file] = self.files();
        cache::write(&text_file, text)?;
        cache::write(&warnings_file, warnings)?;
        cache::write(&stamp_file, format!("{hash}\n{names}"))
    }

    fn files(&self) -> [PathBuf; 3] {
        ["export.stg", "warnings", "stamp"].map(|name| self.folder.join(name))
    }

    fn hash(&self, text: &str, warnings: &str, inputs: &str) -> String {
        let mut digest = Digest::default();
        digest.add(text).add(warnings).add(inputs).add_path(self.ghc).add(format!("{:?}", modified(self.ghc)));
        for input in inputs.lines() {
            match fs::read(self.sources.join(input)) {
                Ok(contents) => digest.add("present").add(contents),
                Err(_) => digest.add("absent"),
            };
        }
        digest.finish()
    }
}

fn modified(path: &Path) -> Option<SystemTime> {
    fs::metadata(path).and_then(|metadata| metadata.modified()).ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn stored(folder: &Path, started: impl Fn() -> SystemTime) -> Memo<'_> {
        fs::write(folder.join("Main.hs"), "main = a").unwrap();
        let memo = Memo { folder, sources: folder, ghc: Path::new("ghc") };
        memo.store("text", "", &["Main.hs".into(), "Prelude.hs".into()], started()).unwrap();
        memo
    }

    #[test]
    fn an_edit_a_new_module_or_damage_is_a_miss() {
        for (file, contents) in [("Main.hs", "main = b"), ("Prelude.hs", ""), ("export.stg", "tex"), ("stamp", "")] {
            let folder = tempfile::tempdir().unwrap();
            let memo = stored(folder.path(), SystemTime::now);
            assert_eq!(memo.recall(), Some(("text".into(), "".into())));
            fs::write(folder.path().join(file), contents).unwrap();
            assert_eq!(memo.recall(), None, "{file}");
        }
    }

    #[test]
    fn a_file_that_cannot_be_named_is_not_remembered() {
        let folder = tempfile::tempdir().unwrap();
        let memo = Memo { folder: folder.path(), sources: folder.path(), ghc: Path::new("ghc") };
        memo.store("text", "", &[String::from_utf8_lossy(b"caf\xe9.hs").into_owned()], SystemTime::now()).unwrap();
        assert_eq!(memo.recall(), None);
    }

    #[test]
    fn another_compiler_is_a_miss() {
        let folder = tempfile::tempdir().unwrap();
        assert_eq!(Memo { ghc: Path::new("other"), ..stored(folder.path(), SystemTime::now) }.recall(), None);
    }

    #[test]
    fn an_edit_during_compilation_is_not_remembered() {
        let folder = tempfile::tempdir().unwrap();
        assert_eq!(stored(folder.path(), || SystemTime::UNIX_EPOCH).recall(), None);
    }
}
