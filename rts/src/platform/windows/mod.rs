//! The platform of Windows. `unix` says what each item is for.
//!
//! | File | Job |
//! |---|---|
//! | `mapping` | address space, and memory for machine code |
//! | `console` | the three standard descriptors, which are all that there are |
//! | `poller` | waiting for those |
//! | `library` | DLLs, and the C library |
//! | `process` | time, memory, exiting, and cutting a call short |
//!
//! Ctrl-C is the host's to catch. It reaches a program by way of an [`Interrupter`](crate::threads::Interrupter).

mod console;
mod library;
mod mapping;
#[path = "../no_posix.rs"]
mod no_posix;
mod poller;
mod process;
#[path = "../threads.rs"]
mod threads;

pub use console::{duplicate, redirect};
pub(crate) use console::{
    read_standard_input, readiness, set_terminal_modes, standard_offsets, terminal_modes, write_to,
};
pub(crate) use library::{Library, errno, errno_location, set_errno};
pub(super) use mapping::Executable;
pub use mapping::prefer_large_pages_for_malloc;
pub(crate) use mapping::{Mapping, free_words, system_words};
pub(crate) use no_posix::*;
pub(crate) use poller::Poller;
pub(crate) use process::{
    HAS_CLOCK, Interruptible, address_space_left, calendar_time, now, physical_memory, processor_time,
};
pub use process::{exit_at_once, raise_unhandled};
pub(crate) use threads::*;
