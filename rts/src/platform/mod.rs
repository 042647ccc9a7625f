//! All that the runtime asks of the operating system.

mod io;
mod memory;
mod signals;
mod trampoline;

pub(crate) use io::{Interest, errno, errno_location, read_standard_input, set_errno, wait_for};
pub(crate) use memory::{CodeMapping, Mapping, free_words, physical_memory, prefetch, system_words};
pub use memory::{OutOfMemory, prefer_large_pages_for_malloc};
pub(crate) use signals::SignalShield;
pub(crate) use trampoline::{Arguments, Trampolines};
