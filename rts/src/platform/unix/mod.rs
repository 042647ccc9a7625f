//! The platform of 64-bit POSIX systems.
//!
//! | File | Job | Elsewhere than on x86-64 Linux |
//! |---|---|---|
//! | `mapping` | address space, and memory for code | no machine code outside Linux |
//! | `clock` | time | the same |
//! | `io`, `poller` | file descriptors and `errno`; waiting for descriptors | the same |
//! | `shield` | keeping signal handlers off STG stacks | the same |
//! | `library` | shared libraries | the same |
//! | `trampoline` | being called by C | an error |
//! | `math` | functions of libm | the same |
//! | `posix`, `locale`, `headers` | the shims that need the C library | the same |

#![allow(non_snake_case, reason = "a shim has the name of its C function")]

mod clock;
mod headers;
mod io;
mod library;
mod locale;
mod mapping;
pub(crate) mod math;
mod poller;
mod posix;
mod shield;
mod trampoline;

use std::thread::JoinHandle;

pub(crate) use clock::{HAS_CLOCK, now};
pub use io::redirect;
pub(crate) use io::{errno, errno_location, read_standard_input, readiness, set_errno};
pub(crate) use library::Library;
pub use mapping::prefer_large_pages_for_malloc;
pub(crate) use mapping::{CodeMapping, Mapping, free_words, physical_memory, system_words};
pub(crate) use poller::Poller;
pub(crate) use shield::SignalShield;
pub(crate) use trampoline::Trampolines;

use super::Table;

/// The shims that need the system.
pub(crate) const SHIMS: &[Table] = &[clock::SHIMS, locale::SHIMS, posix::CONSTANTS, posix::SHIMS];

/// Stand-ins for what C's headers offer and its shared libraries may not.
pub(crate) const FALLBACKS: &[Table] = &[headers::MACROS, headers::STATIC_FUNCTIONS];

/// Whether [`spawn`] works.
pub(crate) const HAS_THREADS: bool = true;

/// Starts an OS thread with a stack of this many bytes.
pub(crate) fn spawn(name: &str, stack: usize, work: impl FnOnce() + Send + 'static) -> std::io::Result<JoinHandle<()>> {
    std::thread::Builder::new().name(name.into()).stack_size(stack).spawn(work)
}
