//! **The raw layer**: references that are not rooted, and that the collector finds by scanning the host's threads.
//!
//! A [`Reference`] is one word. It costs nothing to copy, and its object's numbers can be read without the machine,
//! while another thread runs that. It stays valid only as long as a registered thread has it on its stack or in a
//! register, which no type can express, so each use is `unsafe`. A [`Handle`] has no such rules.
//!
//! ```
//! # if spineless::raw::IS_SUPPORTED {
//! use spineless::raw::{self, Reference, Registration};
//! use spineless::{Machine, Options};
//!
//! let mut machine = Machine::load(Vec::new(), Options::default())?;
//! let manager = raw::for_this_system()?;
//! raw::scan_threads(&mut machine, manager.clone());
//! let _registration = Registration::new(&*manager)?;
//!
//! let handle = machine.make(7)?;
//! let seven = Reference::to(&machine, &handle)?;
//! drop(handle);
//! machine.collect()?;
//! // SAFETY: this thread is registered, and has kept the reference in a local variable.
//! assert_eq!(unsafe { seven.word(0) }, Some(7));
//! # }
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

use std::sync::Arc;

use spineless_info_tables::ClosureType;
use spineless_rts::heap::Closure;
#[cfg(windows)]
pub use spineless_rts::os_threads::Win32;
pub use spineless_rts::os_threads::{
    Error as ThreadError, IS_SUPPORTED, Registration, SingleThreaded, ThreadManager, for_this_system,
};
#[cfg(unix)]
pub use spineless_rts::os_threads::{Posix, Signals};

use super::Handle;
use crate::{Error, Machine};

/// From now on, the machine's collections scan the threads that are registered with `manager`.
pub fn scan_threads(machine: &mut Machine, manager: Arc<dyn ThreadManager>) {
    machine.rt.set_thread_manager(manager);
}

/// The address of an object.
///
/// It is *valid* if its machine is not dropped, and if ever since it was made it has been on the stack or in a register
/// of a thread that is registered with that machine's manager. A `Box`, a `Vec` or a channel is not scanned.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(transparent)]
pub struct Reference(Closure);

impl Reference {
    /// Where a handle's object is now.
    ///
    /// # Errors
    ///
    /// If the handle belongs to another machine.
    pub fn to(machine: &Machine, handle: &Handle) -> Result<Reference, Error> {
        machine.object(handle).map(Reference)
    }

    /// A handle for the object.
    ///
    /// # Safety
    ///
    /// The reference must be valid, and of this machine.
    pub unsafe fn root(self, machine: &mut Machine) -> Handle {
        machine.root(self.0)
    }

    /// The word of an unboxed field, if the object is a constructor that has one at this index.
    ///
    /// # Safety
    ///
    /// The reference must be valid.
    pub unsafe fn word(self, index: usize) -> Option<u64> {
        // Only a value's header is never written, and a collection may be rewriting any field that is a pointer.
        let info = self.0.is_evaluated().then(|| self.0.info()).filter(|info| info.kind == ClosureType::Constr)?;
        let is_raw = !info.fields.get(index)?.variable.rep.is_pointer();
        is_raw.then(|| self.0.field(index).to_bits())
    }
}
