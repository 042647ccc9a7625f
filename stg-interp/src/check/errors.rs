//! Why a program did not load, and what is wrong with one that did.

use std::fmt;

use serde::Serialize;
use spineless_info_tables::Rep;

use super::Program;
use crate::syntax::{Diagnostic, Sources, Span};

/// Past this many, more errors help nobody: the file is probably in another language.
const MOST_SHOWN: usize = 500;

/// The static errors of a program, with the text that they point into.
pub struct Errors {
    /// The files that were read.
    pub sources: Sources,
    /// At least one error, in the order of the text.
    pub diagnostics: Vec<Diagnostic>,
}

/// An error or a warning, as data.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Problem {
    /// What is wrong.
    pub message: String,
    /// What might mend it.
    pub hint: Option<String>,
    /// The text at fault, if any is.
    pub place: Option<Extent>,
}

/// A stretch of a file. Lines and columns count from 1, and columns are in characters.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Extent {
    /// The file's name.
    pub file: String,
    /// The line of its first character.
    pub line: u32,
    /// The column of that.
    pub column: u32,
    /// The line of the character after its last.
    pub end_line: u32,
    /// The column of that.
    pub end_column: u32,
}

impl Extent {
    pub(crate) fn of(span: Span, sources: &Sources) -> Extent {
        let [start, end] = [span.start, span.end].map(|start| sources.position(Span { start, ..span }));
        Extent { file: start.file, line: start.line, column: start.column, end_line: end.line, end_column: end.column }
    }
}

impl Problem {
    /// One that has no place.
    pub(crate) fn anywhere(message: impl Into<String>) -> Problem {
        Problem { message: message.into(), hint: None, place: None }
    }

    fn all(diagnostics: &[Diagnostic], sources: &Sources) -> Vec<Problem> {
        let problem =
            |Diagnostic { span, message, hint }| Problem { message, hint, place: Some(Extent::of(span, sources)) };
        diagnostics.iter().cloned().map(problem).collect()
    }
}

impl Errors {
    pub(super) fn new(sources: Sources, mut diagnostics: Vec<Diagnostic>) -> Errors {
        diagnostics.sort_by_key(|error| (error.span.file, error.span.start));
        Errors { sources, diagnostics }
    }

    /// The errors as data, in the order of the text.
    pub fn problems(&self) -> Vec<Problem> {
        Problem::all(&self.diagnostics, &self.sources)
    }

    /// The errors as a terminal shows them, ending in a newline.
    pub fn render(&self, color: bool) -> String {
        render_all(&self.diagnostics, "errors", |error| error.render(&self.sources, color))
    }
}

impl Program {
    /// The warnings as data.
    pub fn problems(&self) -> Vec<Problem> {
        Problem::all(&self.warnings, &self.sources)
    }

    /// The warnings as a terminal shows them, ending in a newline if there are any.
    pub fn render_warnings(&self, color: bool) -> String {
        render_all(&self.warnings, "warnings", |warning| warning.render_warning(&self.sources, color))
    }
}

fn render_all(all: &[Diagnostic], what: &str, render: impl Fn(&Diagnostic) -> String) -> String {
    let mut parts: Vec<String> = all.iter().take(MOST_SHOWN).map(render).collect();
    if all.len() > MOST_SHOWN {
        parts.push(format!("Only the first {MOST_SHOWN} of {} {what} are shown.\n", all.len()));
    }
    parts.join("\n")
}

impl fmt::Display for Errors {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.render(false).trim_end())
    }
}

/// The same as `Display`, so that `unwrap` shows the errors and not the whole source.
impl fmt::Debug for Errors {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl std::error::Error for Errors {}

/// `count` things, in words.
pub(crate) fn count(count: usize, thing: &str) -> String {
    match count {
        0 => format!("no {thing}s"),
        1 => format!("1 {thing}"),
        _ => format!("{count} {thing}s"),
    }
}

/// The first few representations, each after a space.
pub(super) fn list(reps: impl Iterator<Item = Rep>) -> String {
    const MOST: usize = 16;
    let word = |(index, rep)| if index < MOST { format!(" {rep}") } else { " ...".to_owned() };
    reps.take(MOST + 1).enumerate().map(word).collect()
}
