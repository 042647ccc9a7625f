//! The ground floor: all that depends on the operating system or the processor. No other folder names either.
//!
//! | Part | Job |
//! |---|---|
//! | `address` | raw memory, in words of 64 bits |
//! | `memory` | running out of it |
//! | `code` | memory for code |
//! | `processor` | prefetching, carry chains, jumps and the order of stores |
//! | `convention/`, `trampoline` | calling C with arguments known only at run time, and being called by it |
//! | `math` | the functions of libm |
//! | `symbols` | tables of stand-ins for C functions |
//! | `portable/` | the C that a Haskell program from another platform may call |
//! | [`os_threads`] | the host's threads, whose stacks and registers are ambiguous roots |
//! | `unix/`, `windows/` | address space, time, signals, descriptors and libraries. Both have the same items |
//! | `bare` | those items where there is no system |
//! | `threads`, `no_posix` | what two of those three share |
//!
//! The floors above ask `HAS_THREADS`, `HAS_CLOCK` and `HAS_SIGNALS` before they count on any.

#[macro_use]
mod symbols;
mod address;
mod code;
mod convention;
pub(crate) mod math;
mod memory;
pub mod os_threads;
pub(crate) mod portable;
mod processor;
#[cfg_attr(all(unix, not(feature = "bare")), path = "unix/mod.rs")]
#[cfg_attr(all(windows, not(feature = "bare")), path = "windows/mod.rs")]
#[cfg_attr(any(not(any(unix, windows)), feature = "bare"), path = "bare.rs")]
mod system;
mod trampoline;

pub use address::{Address, WORD};
pub(crate) use address::{COPY_WORDS, Plain};
pub(crate) use code::CodeMapping;
#[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
pub(crate) use convention::{Adapter, Signature};
pub(crate) use convention::{Arguments, call_finalizer};
pub use convention::{Home, Homes, call, supports};
pub use memory::OutOfMemory;
pub use processor::STORES_ARE_ORDERED;
pub(crate) use processor::{LONGEST_JUMP, add_with_carry, fence, prefetch, relax, subtract_with_borrow};
pub(crate) use symbols::Table;
pub use system::*;
pub(crate) use trampoline::Trampolines;

/// The processor and the system, as an export names them.
pub fn name() -> String {
    use std::env::consts::{ARCH, OS};
    if OS.is_empty() { ARCH.into() } else { format!("{ARCH}-{OS}") }
}

/// How a terminal treats what is typed.
#[derive(Clone, Copy, Debug)]
pub(crate) struct TerminalModes {
    pub echoes: bool,
    /// Whether it gives nothing until a line is finished.
    pub edits_lines: bool,
}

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
