//! Calls of C and from C, as they pass between workers and the machine.

use std::collections::VecDeque;
use std::sync::Arc;

use crate::heap::{StablePointer, ThreadId};
use crate::platform::{self, Interest, Interruptible};
use crate::threads::{Binding, Mask};

/// A `safe` call of C, with all that is needed to make it while the runtime goes on.
pub(crate) struct Call {
    /// With its number, since the thread may be abandoned meanwhile and its place taken.
    pub thread: (ThreadId, usize),
    pub bound: Option<Binding>,
    pub work: Box<dyn FnMut() -> u64 + Send>,
    pub result: u64,
    pub errno: i32,
    pub interruptible: Option<Arc<Interruptible>>,
}

impl Call {
    pub(super) fn make(&mut self) {
        let mut call = || {
            platform::set_errno(self.errno);
            ((self.work)(), platform::errno())
        };
        (self.result, self.errno) = match &self.interruptible {
            Some(interruptible) => interruptible.during(call),
            None => call(),
        };
    }
}

/// What C asks of a closure. See Note [Calls from C].
pub(crate) struct Request {
    pub closure: StablePointer,
    pub signature: Arc<[u8]>,
    pub args: Vec<u64>,
    /// The masking state that its thread starts in.
    pub mask: Mask,
}

/// What has come for the machine while it had no capability to deal with it.
#[derive(Default)]
pub(crate) struct Mail {
    /// Callbacks that have no thread yet.
    pub requests: VecDeque<(Binding, Request)>,
    /// What the poller has found.
    pub ready: Vec<Interest>,
}
