//! The platform of Linux and macOS. The parts for macOS follow Apple's documents, and have never been run.
//!
//! | File | Job |
//! |---|---|
//! | `mapping` | address space |
//! | `executable_linux`, `executable_apple` | memory for machine code |
//! | `clock` | time |
//! | `io`, `poller` | file descriptors and `errno`; waiting for descriptors |
//! | `limits` | how much memory the process may have |
//! | `shield`, `handlers` | keeping signal handlers off STG stacks |
//! | `signals` | catching signals for Haskell's handlers |
//! | `process`, `fork` | the terminal, the locale and exiting; keeping a child working |
//! | `library` | shared libraries |
//! | `effects` | which C functions reach the world |
//! | `posix`, `locale`, `headers`, `packages`, `children` | the shims that need the C library |

#![allow(non_snake_case, reason = "a shim has the name of its C function")]

mod children;
mod clock;
mod effects;
#[cfg_attr(target_vendor = "apple", path = "executable_apple.rs")]
#[cfg_attr(not(target_vendor = "apple"), path = "executable_linux.rs")]
mod executable;
mod fork;
mod handlers;
mod headers;
mod io;
mod library;
mod limits;
mod locale;
mod mapping;
mod packages;
mod poller;
mod posix;
mod process;
mod shield;
mod signals;
#[path = "../threads.rs"]
mod threads;

pub(crate) use clock::{HAS_CLOCK, calendar_time, now, processor_time};
pub(crate) use effects::{IO_ERROR, directory_entry, outputs_of, standard_offsets};
pub(super) use executable::Executable;
pub(crate) use fork::{fork, forks, watch_forks};
pub(crate) use handlers::use_alternate_stack;
pub use handlers::{sigaction, signal, sysv_signal};
pub use io::{duplicate, redirect};
pub(crate) use io::{errno, errno_location, read_standard_input, readiness, set_errno, write_to};
pub(crate) use library::Library;
pub(crate) use limits::{address_space_left, physical_memory};
pub use mapping::prefer_large_pages_for_malloc;
pub(crate) use mapping::{Mapping, free_words, system_words};
pub(crate) use poller::Poller;
pub(crate) use process::{Interruptible, set_terminal_modes, take_over, terminal_modes};
pub use process::{define_for_c, exit_at_once, keep_closed_descriptors_closed, raise_unhandled};
pub(crate) use shield::SignalShield;
pub(crate) use signals::{HAS_SIGNALS, INTERRUPT, Listener};
pub(crate) use threads::*;

use super::Table;

/// The shims that need the system.
pub(crate) const SHIMS: &[Table] = &[
    children::SHIMS,
    packages::SHIMS,
    packages::EXPRESSIONS,
    clock::SHIMS,
    handlers::SHIMS,
    locale::SHIMS,
    process::SHIMS,
    posix::CONSTANTS,
    posix::SHIMS,
];

/// Stand-ins for what C's headers offer and its shared libraries may not.
pub(crate) const FALLBACKS: &[Table] = &[headers::MACROS, headers::STATIC_FUNCTIONS];
