//! Remembers a program's last export, and tells without starting a process whether it still holds.

use std::fs;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use walkdir::WalkDir;

use super::cache::{self, Digest, Fingerprint, modified};
use super::error::{At, Error};

/// An export, and what GHC said of the program.
#[derive(Debug, PartialEq)]
pub struct Compiled {
    /// The export.
    pub export: Export,
    /// The warnings of all its modules, whenever they were compiled.
    pub warnings: String,
    /// The warnings of those that were compiled just now.
    pub new_warnings: String,
}

/// An export's text. One that is remembered need not be read, if it has an image.
#[derive(Debug, PartialEq)]
pub enum Export {
    Text(String),
    File(PathBuf),
}

impl Export {
    pub fn read(self) -> Result<String, Error> {
        match self {
            Export::Text(text) => Ok(text),
            Export::File(path) => fs::read_to_string(&path).at(&path),
        }
    }
}

/// The extensions of the files that cabal reads, or gives to a compiler or a preprocessor.
const SOURCES: &str =
    "cabal project local freeze config hs lhs hs-boot lhs-boot hsig hsc chs x y ly c h cc cpp cxx hpp m s S cmm in ac";

/// The remembered export of one program.
///
/// It is three files: the text, GHC's warnings, and a stamp that has a hash and then the inputs' names. The hash
/// covers the warnings and the text's fingerprint, so a file that is damaged or half written is just a miss.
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
    pub fn recall(&self) -> Option<Compiled> {
        let [text, warnings, stamp] = self.files();
        let (warnings, stamp) = (fs::read_to_string(warnings).ok()?, fs::read_to_string(stamp).ok()?);
        let (hash, inputs) = stamp.split_once('\n')?;
        (self.hash(&warnings, inputs) == hash).then(|| Compiled {
            export: Export::File(text),
            warnings,
            new_warnings: String::new(),
        })
    }

    /// Remembers an export, unless an edit could be missed: one made since the compiler `started`, or one to a file
    /// whose name did not survive being reported as UTF-8.
    pub fn store(&self, text: String, warnings: &str, inputs: &[String], started: SystemTime) -> Result<Export, Error> {
        let (names, [text_file, warnings_file, stamp_file]) = (inputs.join("\n"), self.files());
        cache::replace(&text_file, &text)?;
        let hash = self.hash(warnings, &names);
        let during = started..=SystemTime::now();
        let edited = |file: PathBuf| modified(&file).is_some_and(|time| during.contains(&time));
        if inputs.iter().flat_map(|input| self.files_of(input)).any(edited)
            || names.contains(char::REPLACEMENT_CHARACTER)
        {
            return Ok(Export::Text(text));
        }
        cache::write(&warnings_file, warnings)?;
        cache::write(&stamp_file, format!("{hash}\n{names}")).map(|()| Export::File(text_file))
    }

    fn files(&self) -> [PathBuf; 3] {
        ["export.stg", "warnings", "stamp"].map(|name| self.folder.join(name))
    }

    /// The file that an input names or, if it ends in a slash, every source in that folder and beneath it.
    fn files_of(&self, input: &str) -> Vec<PathBuf> {
        if !input.ends_with('/') {
            return vec![self.sources.join(input)];
        }
        let is_skipped = |name: &str| name.starts_with('.') || name == "dist" || name.starts_with("dist-");
        let entries = WalkDir::new(self.sources.join(input)).follow_links(true).sort_by_file_name().into_iter();
        let entries = entries.filter_entry(|it| it.depth() == 0 || !is_skipped(&it.file_name().to_string_lossy()));
        let is_source = |file: &PathBuf| file.extension().is_some_and(|it| SOURCES.split(' ').any(|known| known == it));
        entries.flatten().map(|entry| entry.into_path()).filter(is_source).collect()
    }

    fn hash(&self, warnings: &str, inputs: &str) -> String {
        let mut digest = Digest::default();
        digest.add(warnings).add(inputs).add_path(self.ghc);
        digest.add(format!("{:?}", (Fingerprint::of(&self.files()[0]), modified(self.ghc))));
        for file in inputs.lines().flat_map(|input| self.files_of(input)) {
            digest.add_path(&file);
            match fs::read(file) {
                Ok(contents) => digest.add("present").add(contents),
                Err(_) => digest.add("absent"),
            };
        }
        digest.finish()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn stored(folder: &Path, started: impl Fn() -> SystemTime) -> Memo<'_> {
        fs::write(folder.join("Main.hs"), "main = a").unwrap();
        let memo = Memo { folder, sources: folder, ghc: Path::new("ghc") };
        memo.store("text".into(), "", &["Main.hs".into(), "Prelude.hs".into()], started()).unwrap();
        memo
    }

    #[test]
    fn an_edit_a_new_module_or_damage_is_a_miss() {
        for (file, contents) in [("Main.hs", "main = b"), ("Prelude.hs", ""), ("export.stg", "tex"), ("stamp", "")] {
            let folder = tempfile::tempdir().unwrap();
            let memo = stored(folder.path(), SystemTime::now);
            assert_eq!(memo.recall().unwrap().export.read().unwrap(), "text");
            fs::write(folder.path().join(file), contents).unwrap();
            assert_eq!(memo.recall(), None, "{file}");
        }
    }

    #[test]
    fn a_folder_stands_for_its_sources() {
        let folder = tempfile::tempdir().unwrap();
        let memo = Memo { folder: folder.path(), sources: folder.path(), ghc: Path::new("ghc") };
        memo.store("text".into(), "", &["./".into()], SystemTime::now()).unwrap();
        for (file, holds) in [("notes.txt", true), ("dist-newstyle/A.hs", true), ("src/B.hsc", false)] {
            cache::write(&folder.path().join(file), "").unwrap();
            assert_eq!(memo.recall().is_some(), holds, "{file}");
        }
    }

    #[test]
    fn a_file_that_cannot_be_named_is_not_remembered() {
        let folder = tempfile::tempdir().unwrap();
        let memo = Memo { folder: folder.path(), sources: folder.path(), ghc: Path::new("ghc") };
        memo.store("text".into(), "", &[String::from_utf8_lossy(b"caf\xe9.hs").into_owned()], SystemTime::now())
            .unwrap();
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
