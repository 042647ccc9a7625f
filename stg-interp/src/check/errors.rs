//! Why a program did not load.

use std::fmt;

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
        let shown = self.diagnostics.iter().take(MOST_SHOWN);
        let mut parts: Vec<String> = shown.map(|error| error.render(&self.sources, color)).collect();
        if self.diagnostics.len() > MOST_SHOWN {
            parts.push(format!("Only the first {MOST_SHOWN} of {} errors are shown.\n", self.diagnostics.len()));
        }
        parts.join("\n")
    }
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
