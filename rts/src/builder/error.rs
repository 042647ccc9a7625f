//! What a builder refuses.

use std::fmt;

use spineless_info_tables::LayoutError;

use crate::platform::OutOfMemory;

/// Why a [`Builder`](super::Builder) did not do what it was asked.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Error {
    /// A frame's bitmap disagrees with its slots.
    Layout {
        /// The frame's name.
        frame: String,
        /// How.
        error: LayoutError,
    },
    /// The words, the object or the thread do not suit the operation. Nothing was changed.
    Misuse(String),
    /// The verifier found this wrong.
    Corrupt(String),
    /// A major collection found more live data than the heap may hold, or one object would be more.
    HeapExhausted,
    /// The system gave no more memory.
    OutOfMemory(OutOfMemory),
}

pub(super) fn ensure(holds: bool, problem: impl FnOnce() -> String) -> Result<(), Error> {
    if holds { Ok(()) } else { Err(Error::Misuse(problem())) }
}

impl From<OutOfMemory> for Error {
    fn from(error: OutOfMemory) -> Error {
        Error::OutOfMemory(error)
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Error::Layout { frame, error } => write!(f, "the frame `{frame}`: {error}"),
            Error::Misuse(problem) | Error::Corrupt(problem) => f.write_str(problem),
            Error::HeapExhausted => f.write_str("the heap is over its limit"),
            Error::OutOfMemory(error) => error.fmt(f),
        }
    }
}

impl std::error::Error for Error {}
