//! What happens when memory is refused.

use std::fmt;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

/// The system, or the address space that the machine set aside, has no more memory to give.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct OutOfMemory(pub String);

impl OutOfMemory {
    /// Abandons what the runtime is doing. The machine can then only be dropped.
    #[cold]
    pub fn abandon(self) -> ! {
        resume_unwind(Box::new(self))
    }

    /// Does some work, unless it is abandoned.
    pub fn catch<T>(work: impl FnOnce() -> T) -> Result<T, OutOfMemory> {
        catch_unwind(AssertUnwindSafe(work)).map_err(|panic| *panic.downcast().unwrap_or_else(|it| resume_unwind(it)))
    }

    pub(super) fn of(purpose: &str, bytes: usize, reason: impl fmt::Display) -> OutOfMemory {
        OutOfMemory(format!("cannot get {bytes} bytes for {purpose}: {reason}"))
    }
}

impl fmt::Display for OutOfMemory {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "out of memory: {}", self.0)
    }
}

impl std::error::Error for OutOfMemory {}
