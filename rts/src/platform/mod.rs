//! All that depends on the operating system or the processor. The rest of the runtime assumes only 64-bit POSIX.
//!
//! | File | Job | Elsewhere than on x86-64 Linux |
//! |---|---|---|
//! | `memory` | address space, and memory for code | no machine code outside Linux |
//! | `io` | file descriptors and `errno` | the same |
//! | `signals` | keeping signal handlers off STG stacks | the same |
//! | `processor` | prefetching, carry chains and the order of stores | portable code, and one capability |
//! | `call` | calling C with arguments known only at run time | only on x86-64 and on AArch64 Linux |
//! | `trampoline` | being called by C | an error |
//! | `threads` | finding an OS thread's stack and registers | no thread can be registered |

mod call;
mod io;
mod memory;
mod processor;
mod signals;
#[cfg_attr(all(target_os = "linux", target_arch = "x86_64"), path = "threads/linux_x86_64.rs")]
#[cfg_attr(not(all(target_os = "linux", target_arch = "x86_64")), path = "threads/unsupported.rs")]
pub(crate) mod threads;
mod trampoline;

pub use call::{call, supports};
pub(crate) use io::{Interest, errno, errno_location, read_standard_input, set_errno, wait_for};
pub(crate) use memory::{CodeMapping, Mapping, free_words, physical_memory, system_words};
pub use memory::{OutOfMemory, prefer_large_pages_for_malloc};
pub(crate) use processor::{STORES_ARE_ORDERED, add_with_carry, prefetch, subtract_with_borrow};
pub(crate) use signals::SignalShield;
pub(crate) use trampoline::{Arguments, Trampolines};
