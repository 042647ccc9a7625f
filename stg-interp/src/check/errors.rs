//! Why a program did not load, and what is wrong with one that did.

use std::fmt;

use spineless_info_tables::Rep;

use super::Program;
use crate::syntax::{Diagnostic, Sources};

/// Past this many, more errors help nobody: the file is probably in another language.
const MOST_SHOWN: usize = 500;

/// The static errors of a program, with the text that they point into.
pub struct Errors {
    /// The files that were read.
    pub sources: Sources,
    /// At least one error, in the order of the text.
    pub diagnostics: Vec<Diagnostic>,
}

impl Errors {
    pub(super) fn new(sources: Sources, mut diagnostics: Vec<Diagnostic>) -> Errors {
        diagnostics.sort_by_key(|error| (error.span.file, error.span.start));
        Errors { sources, diagnostics }
    }

    /// The errors as a terminal shows them, ending in a newline.
    pub fn render(&self, color: bool) -> String {
        render_all(&self.diagnostics, "errors", |error| error.render(&self.sources, color))
    }
}

impl Program {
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
