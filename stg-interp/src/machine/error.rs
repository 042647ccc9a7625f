//! What went wrong, and where.

use std::fmt;

use spineless_info_tables::Site;
use spineless_rts::OutOfMemory;

use super::Handle;
use crate::check::{Errors, Problem};
use crate::syntax::{Diagnostic, Position, Sources, Span};

/// Why a program could not be loaded, or did not end well.
#[derive(Clone)]
pub struct Error(Box<Details>);

#[derive(Clone)]
struct Details {
    kind: ErrorKind,
    message: String,
    position: Option<Position>,
    span: Option<Span>,
    exception: Option<Handle>,
    /// The static errors, if it is those.
    problems: Vec<Problem>,
    /// With the source line, plain and in colour.
    rendered: Option<[String; 2]>,
}

/// The kinds of [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The program could not be read, or has static errors.
    Source,
    /// What was asked for cannot be done, so nothing ran.
    Refused,
    /// The program went wrong in a way that it cannot catch.
    Fault,
    /// An exception reached the bottom of the main thread.
    Uncaught,
    /// The program asked to exit with this status, within a call from Rust.
    Exited(i32),
    /// A value was not of the type that Rust needed.
    Type,
    /// A function of the host's failed. See [`Error::host`].
    Host,
    /// The program was interrupted, and did not catch that.
    Interrupted,
    /// A stack passed its limit.
    StackOverflow,
    /// The heap passed its limit, or the system gave no more memory.
    HeapExhausted,
    /// The time was up.
    TimedOut,
    /// No thread can ever run again.
    Deadlock,
    /// The program ended without coming to the place where it was to stop.
    NeverReached,
    /// The verifier found the heap or a stack damaged.
    Corrupt,
}

impl Error {
    /// Each static error as data, if it is of the kind [`ErrorKind::Source`] and the text could be read.
    pub fn problems(&self) -> &[Problem] {
        &self.0.problems
    }

    pub(crate) fn new(kind: ErrorKind, message: impl Into<String>) -> Error {
        Error(Box::new(Details {
            kind,
            message: message.into(),
            position: None,
            span: None,
            exception: None,
            problems: Vec::new(),
            rendered: None,
        }))
    }

    /// Blames a site. If that is in the prelude, `caller` gives a place in the program's own text.
    pub(super) fn at(mut self, site: Option<&Site>, sources: &Sources, caller: impl FnOnce() -> Option<Span>) -> Error {
        if let Some(site) = site {
            let span = Span::from(site);
            let mut diagnostic = Diagnostic::error(span, &self.0.message);
            if let Some(origin) = crate::syntax::Origin::of(site) {
                diagnostic = diagnostic.with_hint(format!("this was compiled from {origin}"));
            } else if let Some(caller) = sources.file(span.file).is_prelude().then(caller).flatten() {
                diagnostic = diagnostic.with_hint(format!("this was reached from {}", sources.position(caller)));
            }
            (self.0.position, self.0.span) = (Some(sources.position(span)), Some(span));
            self.0.rendered = Some([false, true].map(|color| diagnostic.render(sources, color)));
        }
        self
    }

    /// The failure of a host's function, which STG code can catch as an `ErrorCall` with this message.
    pub fn host(message: impl fmt::Display) -> Error {
        Error::new(ErrorKind::Host, message.to_string())
    }

    /// The failure of a host's function that raises this object.
    pub fn raise(exception: Handle) -> Error {
        Error::new(ErrorKind::Uncaught, "an exception from the host").with_exception(exception)
    }

    pub(super) fn with_exception(mut self, exception: Handle) -> Error {
        self.0.exception = Some(exception);
        self
    }

    /// The object that was thrown, if an exception is the cause.
    pub fn exception(&self) -> Option<&Handle> {
        self.0.exception.as_ref()
    }

    /// What kind it is.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// The cause, without the place. Of static errors, it is all of them as [`Error::render`] shows them.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// The place in the source, if there is one to blame. Of static errors, it is the first one's.
    pub fn position(&self) -> Option<&Position> {
        self.0.position.as_ref()
    }

    pub(crate) fn span(&self) -> Option<Span> {
        self.0.span
    }

    /// The cause and the place, with the source line.
    pub fn render(&self, color: bool) -> String {
        self.0
            .rendered
            .as_ref()
            .map_or_else(|| format!("error: {}", self.0.message), |both| both[usize::from(color)].clone())
    }

    /// The status that the command exits with. Where GHC has one for the same event, it is GHC's.
    pub fn exit_status(&self) -> u8 {
        match self.kind() {
            ErrorKind::StackOverflow => 2,
            ErrorKind::Interrupted => 130,
            ErrorKind::HeapExhausted => 251,
            _ => 1,
        }
    }
}

impl From<Errors> for Error {
    fn from(errors: Errors) -> Error {
        let rendered = Some([false, true].map(|color| errors.render(color)));
        Error(Box::new(Details {
            kind: ErrorKind::Source,
            message: errors.to_string(),
            position: errors.diagnostics.first().map(|first| errors.sources.position(first.span)),
            span: None,
            exception: None,
            problems: errors.problems(),
            rendered,
        }))
    }
}

impl From<OutOfMemory> for Error {
    fn from(error: OutOfMemory) -> Error {
        Error::new(ErrorKind::HeapExhausted, error.to_string())
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        // The message of static errors has the place of each.
        match self.position().filter(|_| self.kind() != ErrorKind::Source) {
            Some(position) => write!(f, "{position}: {}", self.message()),
            None => f.write_str(self.message()),
        }
    }
}

/// With the source line, so that `unwrap` in a test says what the command would.
impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?}\n{}", self.kind(), self.render(false))
    }
}

impl std::error::Error for Error {}
