//! The platform of 64-bit POSIX systems.
//!
//! | File | Job | Elsewhere than on x86-64 Linux |
//! |---|---|---|
//! | `mapping` | address space, and memory for code | no machine code outside Linux |
//! | `clock` | time | the same |
//! | `io`, `poller` | file descriptors and `errno`; waiting for descriptors | the same |
//! | `limits` | how much memory the process may have | no control groups outside Linux |
//! | `shield`, `handlers` | keeping signal handlers off STG stacks | the same |
//! | `signals` | catching signals for Haskell's handlers | the same |
//! | `process`, `fork` | the terminal, the locale and exiting; keeping a child working | the same |
//! | `library` | shared libraries | the same |
//! | `trampoline` | being called by C | an error |
//! | `effects` | which C functions reach the world | the same |
//! | `math` | functions of libm | the same |
//! | `posix`, `locale`, `headers`, `packages`, `children` | the shims that need the C library | the same |

#![allow(non_snake_case, reason = "a shim has the name of its C function")]

mod children;
mod clock;
mod effects;
mod fork;
mod handlers;
mod headers;
mod io;
mod library;
mod limits;
mod locale;
mod mapping;
pub(crate) mod math;
mod packages;
mod poller;
mod posix;
mod process;
mod shield;
mod signals;
mod trampoline;

use std::thread::JoinHandle;

pub(crate) use clock::{HAS_CLOCK, now, processor_time};
pub(crate) use effects::{IO_ERROR, directory_entry, outputs_of, standard_offsets};
pub(crate) use fork::{fork, forks, watch_forks};
pub(crate) use handlers::use_alternate_stack;
pub use handlers::{sigaction, signal, sysv_signal};
pub use io::redirect;
pub(crate) use io::{errno, errno_location, read_standard_input, readiness, set_errno, write_to};
pub(crate) use library::Library;
pub(crate) use limits::{address_space_left, physical_memory};
pub use mapping::prefer_large_pages_for_malloc;
pub(crate) use mapping::{CodeMapping, Mapping, free_words, system_words};
pub(crate) use poller::Poller;
pub(crate) use process::{Interruptible, take_over};
pub use process::{define_for_c, exit_at_once, keep_closed_descriptors_closed, raise_unhandled};
pub(crate) use shield::SignalShield;
pub(crate) use signals::{INTERRUPT, Listener};
pub(crate) use trampoline::Trampolines;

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

/// Whether [`spawn`] works.
pub(crate) const HAS_THREADS: bool = true;

/// Starts an OS thread with a stack of this many bytes.
pub(crate) fn spawn(name: &str, stack: usize, work: impl FnOnce() + Send + 'static) -> std::io::Result<JoinHandle<()>> {
    std::thread::Builder::new().name(name.into()).stack_size(stack).spawn(work)
}

/// How many cores the process may use.
pub(crate) fn cores() -> usize {
    static CORES: std::sync::LazyLock<usize> =
        std::sync::LazyLock::new(|| std::thread::available_parallelism().map_or(1, Into::into));
    *CORES
}

/// Works on the first item here, and meanwhile on each of the others in a new OS thread, if one can be had.
pub(crate) fn side_by_side<T: Send>(items: &mut [T], work: impl Fn(&mut T) + Sync) {
    let Some((first, others)) = items.split_first_mut() else { return };
    std::thread::scope(|scope| {
        // They are no threads of the program's, so must take none of its signals.
        let quiet = SignalShield::against_all();
        let start = |item| std::thread::Builder::new().stack_size(256 << 10).spawn_scoped(scope, || work(item)).ok();
        let threads: Vec<_> = others.iter_mut().filter_map(start).collect();
        drop(quiet);
        work(first);
        threads.into_iter().for_each(|thread| thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
    });
}
