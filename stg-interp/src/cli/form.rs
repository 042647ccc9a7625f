//! How `stack` and `layout` show a result, or compare it with a snapshot file.

use std::fmt::Display;
use std::path::{Path, PathBuf};

use clap::{Args, ValueEnum};
use serde::Serialize;

use super::{Failure, files, tell};
use crate::{SourceFile, Style};

#[derive(Args)]
#[command(next_help_heading = "The output")]
pub struct Form {
    /// The form of the output
    #[arg(long, value_enum, default_value_t = Format::Text)]
    format: Format,
    /// Show a non-pointer as 1, as GHC's headers do
    #[arg(long)]
    ghc_bitmaps: bool,
    /// Encode bitmaps for words of this many bits
    #[arg(long, value_name = "BITS", default_value = "64", value_parser = ["32", "64"])]
    word_size: String,
    /// Add lines and columns
    #[arg(long)]
    positions: bool,
    /// Add the byte offsets of return points, which differ between the engines
    #[arg(long)]
    offsets: bool,
    /// Compare with this file in place of printing; show a diff and exit 1 if it differs
    #[arg(long, value_name = "SNAPSHOT")]
    check: Option<PathBuf>,
    /// Write the snapshot: this file, or else the one that `--check` names
    #[arg(long, value_name = "SNAPSHOT", num_args = 0..=1)]
    update: Option<Option<PathBuf>>,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Format {
    Text,
    Json,
}

impl Form {
    pub fn style(&self) -> Style {
        let style = Style::default().ghc_bitmaps(self.ghc_bitmaps).bitmaps_32(self.word_size == "32");
        style.positions(self.positions).offsets(self.offsets)
    }

    pub fn is_json(&self) -> bool {
        self.format == Format::Json
    }

    pub fn render(&self, result: &(impl Display + Serialize)) -> String {
        match self.format {
            Format::Text => result.to_string(),
            Format::Json => serde_json::to_string_pretty(result).expect("it has only strings for keys") + "\n",
        }
    }

    pub fn destination(&self, program: &[PathBuf]) -> Result<Destination<'_>, Failure> {
        match (&self.check, &self.update) {
            (None, None) => Ok(Destination::Print),
            (Some(path), None) => Ok(Destination::Check(path)),
            (Some(path), Some(None)) | (None, Some(Some(path))) => {
                files::check_destination(path, program).map(|()| Destination::Update(path))
            }
            _ => Err(Failure::usage("`--update` needs one file: `--update SNAPSHOT` or `--check SNAPSHOT --update`")),
        }
    }
}

pub enum Destination<'a> {
    Print,
    Check(&'a Path),
    Update(&'a Path),
}

impl Destination<'_> {
    pub fn deliver(&self, text: &str) -> Result<u8, Failure> {
        match *self {
            Destination::Print => files::print(text).map(|()| 0),
            Destination::Update(path) => update(path, text).map(|()| 0),
            Destination::Check(path) => check(path, text),
        }
    }
}

/// A snapshot file's text. Its encoding and line ends make no difference, and nor do blank lines at its end.
fn read(path: &Path) -> std::io::Result<String> {
    Ok(SourceFile::read(path)?.text().trim_end().to_owned() + "\n")
}

fn check(path: &Path, found: &str) -> Result<u8, Failure> {
    let expected = read(path).map_err(|why| Failure::new(format!("{why}; `--update` writes a snapshot")))?;
    if expected == found {
        return Ok(0);
    }
    let diff = similar::TextDiff::configure().timeout(std::time::Duration::from_secs(2)).diff_lines(&*expected, found);
    files::print(diff.unified_diff().header(&path.display().to_string(), "this run").to_string())?;
    tell(&format!("error: {} differs from this run; `--update` rewrites it", path.display()));
    Ok(1)
}

/// Leaves a file alone if it is right.
fn update(path: &Path, text: &str) -> Result<(), Failure> {
    if path.is_file() && read(path).is_ok_and(|before| before == text) { Ok(()) } else { files::write(path, text) }
}
