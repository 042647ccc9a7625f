//! References that keep an object alive and follow it as it moves.

use std::fmt;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::{Receiver, Sender, channel};
use std::sync::{Arc, Weak};

use spineless_rts::heap::Closure;
use spineless_rts::{Outcome, StablePointer};

use crate::{Error, ErrorKind, Machine};

/// A reference to an object of one [`Machine`], evaluated or not. The object lives as long as any clone of it does.
///
/// A handle may be kept anywhere, sent to any thread and dropped at any time, even after its machine. Only that machine
/// can read it: any other gives an error.
#[derive(Clone)]
pub struct Handle(Arc<Root>);

struct Root {
    pointer: StablePointer,
    /// Where to say that it is dropped. The address also tells whose it is.
    owner: Weak<Sender<StablePointer>>,
}

impl Drop for Root {
    fn drop(&mut self) {
        self.owner.upgrade().inspect(|owner| _ = owner.send(self.pointer));
    }
}

impl fmt::Debug for Handle {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Handle").field(&self.0.pointer).finish()
    }
}

/// The machine's end of its handles.
pub(super) struct Roots {
    sender: Arc<Sender<StablePointer>>,
    dropped: Receiver<StablePointer>,
}

impl Default for Roots {
    fn default() -> Roots {
        let (sender, dropped) = channel();
        Roots { sender: Arc::new(sender), dropped }
    }
}

impl Machine {
    pub(in crate::machine) fn root(&mut self, object: Closure) -> Handle {
        self.release_roots();
        let owner = Arc::downgrade(&self.embedding.roots.sender);
        Handle(Arc::new(Root { pointer: self.rt.stable_pointers.make(object), owner }))
    }

    /// Does work that gives the machine to the host's own code, which could put another in its place. What is in
    /// progress would then go on in the wrong heap, so that one is marked as damaged and nothing reads it again.
    pub(super) fn lend<T>(&mut self, work: impl FnOnce(&mut Machine) -> T) -> Result<std::thread::Result<T>, Error> {
        let (identity, tables) = (Arc::downgrade(&self.embedding.roots.sender), self.rt.arena.clone());
        let done = catch_unwind(AssertUnwindSafe(|| work(self)));
        if std::ptr::eq(identity.as_ptr(), &*self.embedding.roots.sender) {
            return Ok(done);
        }
        // Callers may still hold tables of the first machine, which may be gone or on another thread by now.
        std::mem::forget(tables);
        self.note_damage(&Outcome::Corrupt("it was put in the place of another during a call of the host".into()));
        self.check_health().map(|()| done)
    }

    /// Lets go of the objects whose handles have been dropped.
    pub(in crate::machine) fn release_roots(&mut self) {
        self.embedding.roots.dropped.try_iter().for_each(|pointer| _ = self.rt.stable_pointers.free(pointer));
    }

    /// The object, past any indirections. It is valid until the next collection.
    pub(super) fn object(&self, handle: &Handle) -> Result<Closure, Error> {
        self.check_health()?;
        let is_ours = std::ptr::eq(handle.0.owner.as_ptr(), &*self.embedding.roots.sender);
        let object = self.rt.stable_pointers.get(handle.0.pointer).filter(|_| is_ours);
        object
            .map(Closure::follow)
            .ok_or_else(|| Error::new(ErrorKind::Refused, "the handle belongs to another machine"))
    }
}
