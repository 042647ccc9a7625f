//! The ground floor: all that depends on the operating system or the processor. No other folder names either.
//!
//! | Part | Job |
//! |---|---|
//! | `address` | raw memory, in words of 64 bits |
//! | `memory` | running out of it |
//! | `processor` | prefetching, carry chains and the order of stores |
//! | `call`, `callback` | calling C with arguments known only at run time, and being called by it |
//! | `symbols` | tables of stand-ins for C functions |
//! | [`os_threads`] | the host's threads, whose stacks and registers are ambiguous roots |
//! | `unix/` | address space, time, threads, signals, descriptors and libraries, on POSIX |
//! | `bare` | the same items where there are none of those |
//!
//! The floors above ask `HAS_THREADS` and `HAS_CLOCK` before they count on either.

#[macro_use]
mod symbols;
mod address;
mod call;
mod callback;
mod memory;
pub mod os_threads;
mod processor;
#[cfg_attr(all(unix, not(feature = "bare")), path = "unix/mod.rs")]
#[cfg_attr(not(all(unix, not(feature = "bare"))), path = "bare.rs")]
mod system;

pub use address::{Address, WORD};
pub(crate) use address::{COPY_WORDS, Plain};
pub(crate) use call::call_finalizer;
pub use call::{call, supports};
pub(crate) use callback::{Arguments, Handler};
pub use memory::OutOfMemory;
pub(crate) use processor::{STORES_ARE_ORDERED, add_with_carry, prefetch, relax, subtract_with_borrow};
pub(crate) use symbols::Table;
pub use system::*;

/// A wish to read from or write to a file descriptor.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Interest {
    pub fd: i32,
    pub write: bool,
}

/// What is to happen when a signal comes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Disposition {
    Default,
    Ignore,
    Catch,
    /// And then the default.
    CatchOnce,
}

/// Whether such a wish can be met.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(dead_code, reason = "only some platforms have descriptors")]
pub(crate) enum Readiness {
    Waiting,
    /// The operation would not block, though it may fail.
    Ready,
    Closed,
}

/// What a C function writes where one of its arguments points.
#[derive(Clone, Copy, Debug)]
#[allow(dead_code, reason = "only some platforms have a C library")]
pub(crate) enum Output {
    Bytes(usize),
    /// As many bytes as it returns.
    Returned,
    /// As many elements as the argument with this index says, of this size.
    Counted(usize, usize),
    /// A string, unless it returns null.
    Text,
    /// A pointer to a directory entry, which the C library will reuse.
    Entry,
}
