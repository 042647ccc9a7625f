//! The thread manager: which OS threads may hold raw references, and how the collector finds those.
//!
//! A registered thread's native stack and registers are scanned *ambiguously*: any word that might point into an
//! object keeps it alive and pins it. So a [`Closure`](crate::heap::Closure) in a local variable stays valid across
//! collections that other threads start, though its thread never polls. STG stacks stay precise.
//!
//! ```
//! # if spineless_rts::os_threads::IS_SUPPORTED {
//! use spineless_info_tables::Rep;
//! use spineless_rts::builder::{Builder, Word};
//! use spineless_rts::heap::Value;
//! use spineless_rts::os_threads::{self, Registration};
//! use spineless_rts::Collection;
//!
//! let manager = os_threads::for_this_system()?;
//! let mut b = Builder::new()?;
//! // SAFETY: nothing is run or changed.
//! unsafe { b.runtime() }.set_thread_manager(manager.clone());
//! let _registration = Registration::new(&*manager)?;
//!
//! let boxed = b.constructor("I#", 0, &[Rep::Int]);
//! let root = b.allocate(&boxed, &[Word::Raw(7)])?;
//! // SAFETY: this thread is registered, and keeps the reference in a local variable.
//! let raw = unsafe { b.closure(&root) };
//! drop(root);
//! b.collect(Collection::Major)?;
//! assert_eq!(std::hint::black_box(raw).field(0), Value::Raw(7));
//! # }
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! | File | Job |
//! |---|---|
//! | `registry` | the deque of registered threads, with their counts |
//! | `native` | where a thread's stack and registers are, and scanning them |
//! | `registers`, `unix`, `windows`, `unsupported` | what that needs of the processor and the system |
//! | `single` | the manager of a host with one thread |
//! | `posix` | the manager that suspends threads with signals |
//! | `signals` | choosing the signals and installing their handler |
//! | `handler` | suspending and resuming one thread |
//! | `mailbox` | the states that such a thread goes through |
//! | `win32` | the manager that has Windows suspend threads |
//! | `error` | what a manager refuses |

mod error;
#[cfg(unix)]
mod handler;
#[cfg(unix)]
mod mailbox;
mod native;
#[cfg(unix)]
mod posix;
mod registers;
mod registry;
#[cfg(unix)]
mod signals;
mod single;
#[cfg(any(
    all(target_os = "linux", target_arch = "x86_64"),
    all(any(target_os = "linux", target_os = "macos"), target_arch = "aarch64")
))]
#[path = "unix.rs"]
mod system;
#[cfg(all(windows, target_arch = "x86_64"))]
#[path = "windows.rs"]
mod system;
#[cfg(not(any(
    all(any(target_os = "linux", windows), target_arch = "x86_64"),
    all(any(target_os = "linux", target_os = "macos"), target_arch = "aarch64")
)))]
#[path = "unsupported.rs"]
mod system;
#[cfg(all(windows, target_arch = "x86_64"))]
mod win32;

use std::marker::PhantomData;
use std::sync::Arc;
#[cfg(unix)]
use std::sync::atomic;

pub use error::Error;
pub use single::SingleThreaded;
#[cfg(all(windows, target_arch = "x86_64"))]
pub use win32::Win32;
#[cfg(unix)]
pub use {posix::Posix, signals::Signals};

/// The manager of any number of threads that this system has, with its usual settings.
pub fn for_this_system() -> Result<Arc<dyn ThreadManager>, Error> {
    #[cfg(unix)]
    return Ok(Arc::new(Posix::new(Signals::default())?));
    #[cfg(all(windows, target_arch = "x86_64"))]
    return Ok(Arc::new(Win32::default()));
    #[allow(unreachable_code, reason = "only some platforms have one")]
    Err(Error::Unsupported)
}

/// Whether threads can be registered on this platform. If not, the managers give [`Error::Unsupported`].
pub const IS_SUPPORTED: bool = system::IS_SUPPORTED;

/// What the collector needs of the host's threads.
pub trait ThreadManager: Send + Sync {
    /// Registers the current thread, and gives the number of times that it now is. It stays registered until it has
    /// deregistered as often, or exits.
    fn register(&self) -> Result<usize, Error>;

    /// Takes back one registration of the current thread, and gives the number that are left.
    fn deregister(&self) -> Result<usize, Error>;

    /// The number of registered threads.
    fn threads(&self) -> usize;

    /// Suspends every other registered thread, calls `work`, and resumes them, even if `work` panics.
    ///
    /// # Safety
    ///
    /// A suspended thread may hold any lock, the allocator's among them. So `work` must not allocate, free or wait for
    /// anything, and must not call a thread manager.
    unsafe fn while_suspended(&self, work: &mut dyn FnMut(&dyn Suspended)) -> Result<(), Error>;
}

/// The registered threads, while none but the current one runs.
pub trait Suspended {
    /// Calls `visit` with every word in their registers and on their stacks. That includes the current thread's, if it
    /// is registered.
    fn scan(&self, visit: &mut dyn FnMut(usize, Origin));
}

/// Where a word was found.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Origin {
    /// In a register.
    Register,
    /// On a stack, at this address.
    Stack(usize),
}

/// One registration of the current thread, which is taken back when this is dropped.
#[must_use = "the thread is deregistered when this is dropped"]
pub struct Registration<'m> {
    manager: &'m dyn ThreadManager,
    stays_on_its_thread: PhantomData<*const ()>,
}

impl<'m> Registration<'m> {
    /// Registers the current thread.
    pub fn new(manager: &'m dyn ThreadManager) -> Result<Registration<'m>, Error> {
        manager.register().map(|_| Registration { manager, stays_on_its_thread: PhantomData })
    }
}

impl Drop for Registration<'_> {
    fn drop(&mut self) {
        // It fails only if the thread is deregistered already, as it may be when it exits.
        _ = self.manager.deregister();
    }
}
