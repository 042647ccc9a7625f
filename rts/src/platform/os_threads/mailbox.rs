//! The state of a thread that can be suspended. Loom runs this file as it is, so its parent says what an atomic is.
//!
//! # Note [Suspending a thread]
//!
//! A thread's state says what is wanted of it. Signals only make it look, so one that is late, repeated or sent by
//! somebody else does no harm.
//!
//! | From | To | By | Then |
//! |---|---|---|---|
//! | running | requested | the collector | sends the suspend signal |
//! | requested | suspended | the thread, in its handler | waits for the resume signal until its state changes |
//! | requested or suspended | running | the collector | sends the resume signal, if it was suspended |

use super::atomic::Ordering::SeqCst;
use super::atomic::{AtomicPtr, AtomicU8};

pub(super) const RUNNING: u8 = 0;
const REQUESTED: u8 = 1;
const SUSPENDED: u8 = 2;

pub(super) struct Mailbox<Context> {
    pub state: AtomicU8,
    /// In the handler's frame, while the thread is suspended.
    pub context: AtomicPtr<Context>,
}

impl<Context> Mailbox<Context> {
    /// The collector asks the thread to stop, and must then send it the suspend signal.
    pub fn request(&self) {
        self.state.store(REQUESTED, SeqCst);
    }

    /// What the thread has left for the collector, once it has stopped.
    pub fn context(&self) -> Option<*mut Context> {
        (self.state.load(SeqCst) == SUSPENDED).then(|| self.context.load(SeqCst))
    }

    /// The collector lets the thread go, or withdraws its request. Gives whether it must send the resume signal.
    pub fn release(&self) -> bool {
        self.state.swap(RUNNING, SeqCst) == SUSPENDED
    }

    /// The thread has had a signal. If it is asked to, it stands still until it is released.
    pub fn answer(&self, context: *mut Context, mut wait_for_resume_signal: impl FnMut()) {
        self.context.store(context, SeqCst);
        if self.state.compare_exchange(REQUESTED, SUSPENDED, SeqCst, SeqCst).is_ok() {
            while self.state.load(SeqCst) == SUSPENDED {
                wait_for_resume_signal();
            }
        }
    }
}
