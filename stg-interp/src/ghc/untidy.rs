//! Haskell files as editors and slides leave them.
//!
//! GHC reads only UTF-8, and for a pasted character it may blame the next one, or a later line. Only GHC knows which
//! files a program has, so both are seen to after it has rejected one: its messages say which.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use super::cache;
use super::error::{At, Error};
use crate::syntax::{SourceFile, advice, is_script, is_stg};

/// UTF-8 copies of a program's files, for GHC to read in their place.
pub struct Copies<'a> {
    /// What the files' names are relative to.
    sources: &'a Path,
    /// The files that GHC is asked to compile. It finds the rest by their imports.
    targets: &'a [PathBuf],
    /// Where the copies go.
    folder: PathBuf,
    by_original: BTreeMap<PathBuf, PathBuf>,
}

impl<'a> Copies<'a> {
    /// None yet.
    pub fn new(sources: &'a Path, targets: &'a [PathBuf], folder: PathBuf) -> Self {
        Copies { sources, targets, folder, by_original: BTreeMap::new() }
    }

    fn target(&self, original: &Path) -> Option<&'a PathBuf> {
        self.targets.iter().find(|file| without_dot(file) == original)
    }

    /// Copies the targets that are named like `MAIN.HS` or `script`, which GHC would not take for Haskell.
    pub fn add_misnamed(&mut self) -> Result<(), Error> {
        for target in self.targets.iter().filter(|target| **target != name_for_ghc(target)) {
            self.add(without_dot(target), fs::read(self.sources.join(target)).at(target)?)?;
        }
        Ok(())
    }

    /// Copies the files that `messages` blame and that need decoding. Says whether any is new.
    pub fn add_blamed(&mut self, messages: &str) -> Result<bool, Error> {
        let before = self.by_original.len();
        for (file, _) in blamed(messages) {
            let original = without_dot(Path::new(file));
            let bytes = fs::read(self.sources.join(original)).unwrap_or_default();
            if needs_decoding(&bytes) && !self.by_original.contains_key(original) {
                self.add(original, bytes)?;
            }
        }
        Ok(self.by_original.len() > before)
    }

    fn add(&mut self, original: &Path, bytes: Vec<u8>) -> Result<(), Error> {
        let name = name_for_ghc(original.file_name().unwrap_or_default().as_ref());
        let copy = self.folder.join(self.by_original.len().to_string()).join(name);
        // Call stacks name a file as GHC came by it, which for an imported one is by way of `.`.
        let known_as = self.target(original).cloned().unwrap_or_else(|| Path::new(".").join(original));
        cache::write(&copy, decoded(&known_as.to_string_lossy(), bytes))?;
        self.by_original.insert(original.to_owned(), copy);
        Ok(())
    }

    /// Tells GHC to compile the targets, with each copy in place of its original. A module that is named on the command
    /// line is not looked for, so this serves for imported ones too.
    pub fn name_targets(&self, command: &mut Command) {
        command.args(self.targets.iter().map(|file| self.by_original.get(without_dot(file)).unwrap_or(file)));
        for (original, copy) in &self.by_original {
            command.args(self.target(original).is_none().then_some(copy));
            command.arg(format!("-I{}", Path::new(".").join(original).with_file_name("").display()));
            // GHC would quote the original's bytes.
            command.arg("-fno-diagnostics-show-caret");
        }
    }

    /// The file that one which GHC read stands for.
    pub fn original_of(&self, read: &str) -> String {
        let found = self.by_original.iter().find(|(_, copy)| *copy == Path::new(read));
        found.map_or(read.to_owned(), |(original, _)| original.to_string_lossy().into_owned())
    }
}

/// Whether a file is Haskell: it is named `.hs` or `.lhs`, in either case, or is a script that is not STG.
pub fn is_haskell(path: &Path) -> bool {
    match extension(path).as_str() {
        "hs" | "lhs" => true,
        "stg" => false,
        _ => is_script(path) && SourceFile::read(path).is_ok_and(|file| !is_stg(file)),
    }
}

fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_ascii_lowercase()
}

fn name_for_ghc(path: &Path) -> PathBuf {
    path.with_extension(if extension(path) == "lhs" { "lhs" } else { "hs" })
}

fn without_dot(path: &Path) -> &Path {
    path.strip_prefix(".").unwrap_or(path)
}

/// The file and line of each error, from lines such as `Main.hs:3:7: error:`.
fn blamed(messages: &str) -> impl Iterator<Item = (&str, usize)> {
    messages.lines().filter_map(|line| {
        let (file_and_line, _column) = line.split_once(": error:")?.0.rsplit_once(':')?;
        let (file, line) = file_and_line.rsplit_once(':')?;
        Some((file, line.parse().ok()?))
    })
}

/// Whether it is UTF-16 or UTF-32, ends its lines with carriage returns alone, or has the no-break space of a legacy code
/// page.
fn needs_decoding(bytes: &[u8]) -> bool {
    bytes.contains(&0)
        || (bytes.contains(&b'\r') && !bytes.contains(&b'\n'))
        || bytes.utf8_chunks().any(|chunk| chunk.invalid() == [0xa0])
}

/// The text of a file, under its own name in messages and call stacks. What cannot be decoded stays invalid, which GHC
/// allows in comments alone.
fn decoded(name: &str, bytes: Vec<u8>) -> Vec<u8> {
    let name = name.replace('\\', r"\\");
    let text = format!("#line 1 \"{name}\"\n{}", SourceFile::from_bytes("", bytes).text());
    text.split(char::REPLACEMENT_CHARACTER).map(str::as_bytes).collect::<Vec<_>>().join(&0xff)
}

/// GHC's messages and, after a syntax error, a hint that names the last pasted character up to its line.
pub fn with_hint(messages: String, sources: &Path) -> String {
    let kinds = ["lexical error", "parse error", "Parse error", "Unicode character"];
    let is_syntax = kinds.iter().any(|kind| messages.contains(kind));
    let hint = blamed(&messages).filter(|_| is_syntax).find_map(|(file, last)| {
        let source = SourceFile::read(sources.join(file)).ok()?;
        let lines = source.text().lines().zip(1..=last);
        let (advice, line) = lines.filter_map(|(text, line)| Some((pasted(text)?, line))).last()?;
        Some(format!("\nhint: line {line} of {file} has {advice}"))
    });
    messages + &hint.unwrap_or_default()
}

/// Advice on the first pasted character of a line, outside its comment and its strings, unless one of those never ends.
fn pasted(line: &str) -> Option<String> {
    let code = line.split("--").next()?;
    let step = if code.matches('"').count() % 2 == 0 { 2 } else { 1 };
    code.split('"').step_by(step).flat_map(str::chars).find_map(advice)
}
