//! Where a machine is to stop, and what a stepper is told.
//!
//! # Note [A pause leaves no trace]
//!
//! An ordinary stop pushes a frame and polls, which can split a stacklet, start a collection or end a time slice. A
//! run with stops then differs from one without. A *pause* does none of that: the live values stay in the registers,
//! and the code goes on from there. The timer is off too, so a seeded run that is observed comes to the same state
//! however often it pauses. In exchange, a paused runtime may only be read, run again or dropped.

use spineless_info_tables::FrameInfo;

use super::Runtime;
use super::failure::Failure;
use crate::code::ReturnAddress;
use crate::heap::Collection;

/// Is told of breakpoints and collections, and may read the runtime then.
pub trait Observer {
    /// The countdown has come to 0 at this place. It must be set again, and the place is counted once more when the
    /// code goes on. Gives whether to pause first. See Note [A pause leaves no trace].
    fn pauses(&mut self, rt: &Runtime, place: &'static FrameInfo) -> bool;

    /// A collection has come this far.
    fn collecting(&mut self, rt: &Runtime, phase: Phase);
}

/// How far a collection has come.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Phase {
    /// Nothing has moved.
    Before(Collection),
    /// All that survives has been copied, and nothing is freed. Ask [`Runtime::fate_of`] about the old objects.
    Copied,
    /// It is over.
    After,
}

/// Where the machine is to stop, each as a count of such events still to come. See also `Capability::countdown`.
#[derive(Clone, Copy, Debug, Default)]
pub struct Breakpoints {
    /// Stop before this collection, counting from 1.
    pub collection: Option<u64>,
    /// Stop as this synchronous exception is raised, counting from 1.
    pub exception: Option<u64>,
    /// Stop at an interrupt, in place of throwing an exception that the program could catch or mask.
    pub interrupt: bool,
}

impl Breakpoints {
    fn count(events_left: &mut Option<u64>) -> bool {
        let is_reached = *events_left == Some(1);
        *events_left = events_left.and_then(|left| left.checked_sub(1)).filter(|&left| left > 0);
        is_reached
    }

    pub(super) fn is_at_collection(&mut self) -> bool {
        Self::count(&mut self.collection)
    }

    pub(super) fn is_at_exception(&mut self) -> bool {
        Self::count(&mut self.exception)
    }
}

#[derive(Default)]
pub(crate) struct Observing {
    pub observer: Option<Box<dyn Observer>>,
    /// Where the running thread goes on. See Note [A pause leaves no trace].
    pub paused_at: Option<ReturnAddress>,
    pub stops_at_failures: bool,
    /// The one that it has stopped at.
    pub postponed: Option<Failure>,
}

impl Runtime {
    /// Turns breakpoints into pauses, and reports them and all collections from now on. Gives the observer before.
    pub fn set_observer(&mut self, observer: Option<Box<dyn Observer>>) -> Option<Box<dyn Observer>> {
        std::mem::replace(&mut self.observing.observer, observer)
    }

    pub(super) fn tell_observer<R>(&mut self, tell: impl FnOnce(&mut dyn Observer, &Runtime) -> R) -> Option<R> {
        let mut observer = self.observing.observer.take()?;
        let answer = tell(&mut *observer, self);
        self.observing.observer = Some(observer);
        Some(answer)
    }
}
