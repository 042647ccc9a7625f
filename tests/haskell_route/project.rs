//! A folder of Haskell files with a cache of its own.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;
use std::time::SystemTime;

use spineless::SourceFile;
use spineless::ghc::{self, Error, Options};
use tempfile::TempDir;
use walkdir::WalkDir;

/// The user's cache, with `base` built.
static SHARED: LazyLock<PathBuf> = LazyLock::new(|| {
    let hello = Path::new(env!("CARGO_MANIFEST_DIR")).join("../tests/bench/programs/hello.hs");
    ghc::export(&[hello], &Options::default()).unwrap_or_else(|error| panic!("{error}"));
    let status = ghc::status();
    assert!(status.built.contains(&"base"), "{status}");
    status.cache.unwrap()
});

/// Sources and a cache, both with awkward paths.
pub struct Project(TempDir);

impl Project {
    /// Writes these files. The cache starts with `base` and what lies beneath it.
    pub fn new(files: &[(&str, &str)]) -> Self {
        let project = Self(tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR")).unwrap());
        for folder in ["exporter", "packages/ghc-prim", "packages/ghc-bignum", "packages/base"] {
            copy_folder(&SHARED.join(folder), &project.cached(folder));
        }
        files.iter().for_each(|(name, text)| project.write(name, text));
        project
    }

    /// The path of a source file.
    pub fn source(&self, name: &str) -> PathBuf {
        self.0.path().join("Zoë's programs").join(name)
    }

    /// A path within the cache's folder for this version.
    pub fn cached(&self, name: &str) -> PathBuf {
        self.cache().join(SHARED.file_name().unwrap()).join(name)
    }

    fn cache(&self) -> PathBuf {
        self.0.path().join("the cache")
    }

    /// Writes a source file.
    pub fn write(&self, name: &str, text: &str) {
        write(&self.source(name), text);
    }

    /// Exports a program. The result has passed the checker.
    pub fn try_export(&self, main: &str, flags: &[&str]) -> Result<String, Error> {
        let options = Options { flags: flags.iter().map(|&flag| flag.to_owned()).collect(), cache: Some(self.cache()) };
        let text = ghc::export(&[self.source(main)], &options)?;
        if let Err(errors) = spineless::load(vec![SourceFile::new(main, text.clone())]) {
            panic!("{errors}");
        }
        Ok(text)
    }

    /// Exports `Main.hs`.
    pub fn export(&self) -> String {
        self.try_export("Main.hs", &[]).unwrap_or_else(|error| panic!("{error}"))
    }

    /// What an export prints.
    pub fn run(&self, export: &str) -> String {
        self.write("export.stg", export);
        printed(Command::new(env!("CARGO_BIN_EXE_spineless")).arg("run").arg(self.source("export.stg")))
    }

    /// The file of this name that the cache keeps for the program.
    pub fn kept(&self, name: &str) -> PathBuf {
        let mut entries = WalkDir::new(self.cached("programs")).into_iter().map(Result::unwrap);
        entries.find(|entry| entry.file_name() == name).unwrap_or_else(|| panic!("no {name}")).into_path()
    }
}

/// Writes a file, and the folders above it.
pub fn write(path: &Path, text: &str) {
    fs::create_dir_all(path.parent().unwrap()).unwrap();
    fs::write(path, text).unwrap();
}

/// What a command prints. It must succeed.
pub fn printed(command: &mut Command) -> String {
    let output = command.output().unwrap();
    assert!(output.status.success(), "{command:?}: {}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

/// When a file was last written.
pub fn modified(path: &Path) -> SystemTime {
    fs::metadata(path).unwrap().modified().unwrap()
}

/// Whether an export has this string literal.
pub fn has_string(export: &str, text: &str) -> bool {
    export.contains(&format!("\"{text}\"#"))
}

/// A child process copies: a descriptor open here could leak into another test's fork and make the exporter busy.
fn copy_folder(from: &Path, to: &Path) {
    fs::create_dir_all(to.parent().unwrap()).unwrap();
    assert!(Command::new("cp").arg("-R").args([from, to]).status().unwrap().success());
}
