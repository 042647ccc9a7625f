//! The files of a program, and places in them.

use std::fmt;
use std::fs::File;
use std::io::{self, Read};
use std::panic::RefUnwindSafe;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use spineless_info_tables::Site;

use super::{decode, limits};

/// A stretch of one source file, in bytes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, serde::Serialize, serde::Deserialize)]
pub struct Span {
    /// The file's index in [`Sources`].
    pub file: u32,
    /// The first byte.
    pub start: u32,
    /// The byte after the last.
    pub end: u32,
}

impl Span {
    /// From the start of this to the end of `last`.
    pub fn to(self, last: Span) -> Span {
        Span { end: last.end, ..self }
    }
}

impl From<&Site> for Span {
    fn from(site: &Site) -> Span {
        Span { file: site.file, start: site.start, end: site.end }
    }
}

/// A place as people name it. Lines and columns count from 1.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Position {
    /// The file's name.
    pub file: String,
    /// The line.
    pub line: u32,
    /// The column, in characters.
    pub column: u32,
}

impl fmt::Display for Position {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}:{}", self.file, self.line, self.column)
    }
}

/// The decoded text of one file. Its lines end in `\n` alone.
#[derive(Clone, Debug)]
pub struct SourceFile {
    name: String,
    path: Option<PathBuf>,
    text: OnceLock<String>,
    deferred: Option<Deferred>,
    /// Whether it is known to be in the notation of 1992.
    is_paper: bool,
    line_starts: OnceLock<Vec<u32>>,
    /// The characters before each stretch of [`STRIDE`] bytes, so that a column costs no more in a long line.
    characters: OnceLock<Vec<u32>>,
}

/// Gives a text that may never be needed.
#[derive(Clone)]
struct Deferred(Arc<dyn Fn() -> String + Send + Sync + RefUnwindSafe>);

impl fmt::Debug for Deferred {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Deferred")
    }
}

const STRIDE: usize = 256;

impl SourceFile {
    /// Text that is in no file. Its imports are relative to the working directory.
    pub fn new(name: impl Into<String>, text: impl Into<String>) -> SourceFile {
        let (line_starts, characters) = Default::default();
        SourceFile {
            name: name.into(),
            path: None,
            text: decode::normalise(text.into()).into(),
            deferred: None,
            is_paper: false,
            line_starts,
            characters,
        }
    }

    /// One whose text is fetched when it is first needed.
    pub(crate) fn deferred(name: String, fetch: Arc<dyn Fn() -> String + Send + Sync + RefUnwindSafe>) -> SourceFile {
        SourceFile { text: OnceLock::new(), deferred: Some(Deferred(fetch)), ..SourceFile::new(name, "") }
    }

    /// The same under another name.
    pub(crate) fn named(self, name: &str) -> SourceFile {
        SourceFile { name: name.into(), ..self }
    }

    /// The same for bytes, in any encoding that a file may have.
    pub fn from_bytes(name: impl Into<String>, bytes: Vec<u8>) -> SourceFile {
        SourceFile::new(name, decode::decode(bytes))
    }

    /// Reads a file, or standard input if the path is `-`. The error's message names the file.
    pub fn read(path: impl AsRef<Path>) -> io::Result<SourceFile> {
        let path = path.as_ref();
        let from_stdin = path == Path::new("-");
        let name = if from_stdin { "<stdin>".to_owned() } else { name_of(path) };
        let bytes = if from_stdin { read_bounded(io::stdin().lock(), 0) } else { read_file(path) };
        match bytes {
            Ok(bytes) => {
                let path = (!from_stdin).then(|| path.to_owned());
                Ok(SourceFile { path, ..SourceFile::from_bytes(name, bytes) })
            }
            Err(error) => Err(io::Error::new(error.kind(), format!("cannot read {name}: {error}"))),
        }
    }

    /// The same file, to be read in the notation of Peyton Jones (1992) whatever its text suggests. That is another spelling
    /// of [`Dialect::Stgi`](crate::Dialect::Stgi).
    #[must_use]
    pub fn in_paper_notation(self) -> SourceFile {
        SourceFile { is_paper: true, ..self }
    }

    pub(crate) fn is_paper(&self) -> bool {
        self.is_paper || super::dialect::is_paper(self.text())
    }

    /// The name that messages use.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Where it was read from.
    pub fn path(&self) -> Option<&Path> {
        self.path.as_deref()
    }

    /// Whether it is part of an embedded prelude.
    pub fn is_prelude(&self) -> bool {
        self.path.is_none() && self.name.starts_with("<prelude>/")
    }

    /// All of its text.
    pub fn text(&self) -> &str {
        self.text.get_or_init(|| self.deferred.as_ref().map(|fetch| fetch.0()).unwrap_or_default())
    }

    /// The number of the line that holds a byte, and the offset at which that line starts.
    pub(super) fn line_at(&self, offset: u32) -> (u32, usize) {
        let starts = self.line_starts.get_or_init(|| {
            std::iter::once(0).chain(self.text().match_indices('\n').map(|(at, _)| at as u32 + 1)).collect()
        });
        let line = starts.partition_point(|&start| start <= offset);
        (line as u32, starts[line - 1] as usize)
    }

    /// The offset of a line and column, as an [`Origin`](super::Origin) counts them.
    pub(crate) fn offset_of(&self, line: u32, column: u32) -> Option<u32> {
        self.line_at(0);
        let start = *self.line_starts.get()?.get(line.checked_sub(1)? as usize)?;
        let (text, mut reached) = (self.text()[start as usize..].lines().next().unwrap_or_default(), 1_u32);
        let is_there = |character| {
            let here = reached;
            reached = if character == '\t' { here.next_multiple_of(8) + 1 } else { here + 1 };
            here >= column
        };
        Some(start + text.find(is_there).unwrap_or(text.len()) as u32)
    }

    fn characters_before(&self, offset: usize) -> u32 {
        const CONTINUATION: std::ops::Range<u8> = 0x80..0xc0;
        let count = |bytes: &[u8]| bytes.iter().filter(|byte| !CONTINUATION.contains(byte)).count() as u32;
        let totals = self.characters.get_or_init(|| {
            let totals = self.text().as_bytes().chunks(STRIDE).scan(0, |total, stretch| {
                *total += count(stretch);
                Some(*total)
            });
            std::iter::once(0).chain(totals).collect()
        });
        totals[offset / STRIDE] + count(&self.text().as_bytes()[offset - offset % STRIDE..offset])
    }
}

/// A path as messages and snapshots have it, which is with `/` on every platform.
fn name_of(path: &Path) -> String {
    path.display().to_string().replace(std::path::MAIN_SEPARATOR, "/")
}

fn read_file(path: &Path) -> io::Result<Vec<u8>> {
    let file = File::open(path)?;
    let size = file.metadata()?.len();
    read_bounded(file, size)
}

/// Reads to the end. A pipe or device has no size to go by, so the limit applies to what arrives as well.
fn read_bounded(reader: impl Read, expected_size: u64) -> io::Result<Vec<u8>> {
    let max = limits::SOURCE_SIZE.max as u64;
    let too_large = || io::Error::new(io::ErrorKind::FileTooLarge, limits::SOURCE_SIZE.message());
    if expected_size > max {
        return Err(too_large());
    }
    let mut bytes = Vec::new();
    bytes.try_reserve_exact(expected_size as usize)?;
    reader.take(max + 1).read_to_end(&mut bytes)?;
    if bytes.len() as u64 > max { Err(too_large()) } else { Ok(bytes) }
}

/// The text of every file of a program.
#[derive(Clone, Debug, Default)]
pub struct Sources {
    files: Vec<SourceFile>,
}

impl Sources {
    /// Adds a file, and gives the index that its spans carry.
    pub fn add(&mut self, file: SourceFile) -> u32 {
        self.files.push(file);
        self.files.len() as u32 - 1
    }

    /// Every file, by index.
    pub fn files(&self) -> &[SourceFile] {
        &self.files
    }

    /// The file with this index.
    pub fn file(&self, index: u32) -> &SourceFile {
        &self.files[index as usize]
    }

    /// Where a span starts.
    pub fn position(&self, span: Span) -> Position {
        let file = self.file(span.file);
        let (line, line_start) = file.line_at(span.start);
        let column = file.characters_before(span.start as usize) - file.characters_before(line_start) + 1;
        Position { file: file.name.clone(), line, column }
    }

    /// The text that a span covers.
    pub fn text(&self, span: Span) -> &str {
        &self.file(span.file).text()[span.start as usize..span.end as usize]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn columns_count_characters() {
        let mut sources = Sources::default();
        let file = sources.add(SourceFile::new("a.stg", "one\r\nλλ two"));
        let span = Span { file, start: 9, end: 12 };
        assert_eq!(sources.text(span), "two");
        assert_eq!(sources.position(span).to_string(), "a.stg:2:4");
    }

    #[test]
    fn columns_are_right_all_along_a_long_line() {
        let mut sources = Sources::default();
        let line = "aλ→🙂".repeat(STRIDE);
        let file = sources.add(SourceFile::new("a.stg", format!("λ\n{line}")));
        for ((offset, _), column) in line.char_indices().chain([(line.len(), ' ')]).zip(1..) {
            let start = "λ\n".len() as u32 + offset as u32;
            assert_eq!(sources.position(Span { file, start, end: start }).column, column);
        }
    }

    #[test]
    fn a_file_past_the_size_limit_is_refused_unread() {
        let error = read_bounded(io::empty(), limits::SOURCE_SIZE.max as u64 + 1).unwrap_err();
        assert!(error.to_string().contains("source size limit"), "{error}");
    }
}
