//! When an asynchronous exception is delivered: at once, unless its target has masked it.

use super::{Mutator, Next, State, ThreadId};
use crate::heap::stop::ATTENTION;
use crate::heap::{Closure, RuntimeException};
use crate::stack::Stub;

/// Which asynchronous exceptions a thread accepts. The numbers are those of `getMaskingState#`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mask {
    /// All.
    Unmasked = 0,
    /// None.
    Uninterruptible = 1,
    /// Only while it is blocked.
    Interruptible = 3,
}

impl Mask {
    #[inline]
    pub(crate) fn from_word(word: u64) -> Mask {
        [Mask::Uninterruptible, Mask::Interruptible].into_iter().find(|&it| it as u64 == word).unwrap_or(Mask::Unmasked)
    }
}

/// An exception that waits for its target to accept it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Pending {
    /// This thread waits too, with the exception in its top frame.
    From(ThreadId),
    Runtime(RuntimeException),
}

impl Pending {
    pub fn thrower(self) -> Option<ThreadId> {
        if let Pending::From(thrower) = self { Some(thrower) } else { None }
    }
}

impl Mutator<'_> {
    /// Whether another capability is running this thread. If so it is asked to stop, and see what waits for it.
    fn nudge_if_running_elsewhere(&self, thread: ThreadId) -> bool {
        let elsewhere = self.heap.capabilities.iter().find(|cap| cap.running() == Some(thread));
        let elsewhere = elsewhere.filter(|cap| cap.number != self.cap.number);
        elsewhere.inspect(|cap| cap.stopper().request(ATTENTION)).is_some()
    }

    /// Gives the ticket.
    fn add_pending(&mut self, target: ThreadId, pending: Pending) -> u64 {
        let ticket = self.threads.next_ticket();
        let thread = &mut self.threads.table[target];
        thread.pending.insert(ticket, pending);
        if let Some(call) = thread.call.as_ref().filter(|_| thread.mask != Mask::Uninterruptible) {
            call.interrupt();
            self.threads.interrupted.push(target);
        }
        ticket
    }

    /// Interrupts again the calls of C that an exception still waits for.
    pub fn repeat_interrupts(&mut self) {
        let table = &self.threads.table;
        self.threads.interrupted.retain(|&id| {
            let waited_for =
                table.0.get(id.index()).filter(|it| !it.pending.is_empty() && it.mask != Mask::Uninterruptible);
            waited_for.and_then(|thread| thread.call.as_ref()).inspect(|call| call.interrupt()).is_some()
        });
    }

    /// Whether this exception of the runtime's waits for a thread to accept it.
    pub fn is_pending(&self, id: ThreadId, which: RuntimeException) -> bool {
        self.threads[id].pending.values().any(|&pending| pending == Pending::Runtime(which))
    }

    fn accepts_exceptions(&self, id: ThreadId) -> bool {
        let thread = &self.threads[id];
        match thread.mask {
            _ if thread.state == State::OnCall || self.nudge_if_running_elsewhere(id) => false,
            Mask::Unmasked => true,
            Mask::Interruptible => !matches!(thread.state, State::Runnable | State::OnBlackhole),
            Mask::Uninterruptible => false,
        }
    }

    /// `killThread#`. It returns once the exception has been raised in the target.
    pub fn throw_to(&mut self, target: Closure, exception: Closure) -> Next {
        match ThreadId::of(target) {
            None => self.return_nothing(),
            Some(id) if id == self.current() => {
                self.push(Stub::ReturnNothing, []);
                self.raise_async(id, exception);
                Next::Return
            }
            Some(id) if self.accepts_exceptions(id) => {
                self.raise_async(id, exception);
                self.return_nothing()
            }
            Some(id) => {
                self.thread().ticket = self.add_pending(id, Pending::From(self.current()));
                self.push(Stub::ThrowTo, [target.0, exception.0]);
                self.suspend(State::OnThrowTo(id))
            }
        }
    }

    /// Throws one of the runtime's own exceptions to a thread whose state is on its stack, unless one already waits.
    pub fn throw_runtime_exception(&mut self, id: ThreadId, which: RuntimeException) {
        let exception = self.heap.exception(which);
        if self.accepts_exceptions(id) {
            self.raise_async(id, exception);
        } else if !self.is_pending(id, which) {
            self.add_pending(id, Pending::Runtime(which));
        }
    }

    /// Raises the first waiting exception, if the thread, whose state is on its stack, now accepts it.
    pub fn deliver_pending(&mut self, id: ThreadId) {
        if !self.threads[id].pending.is_empty()
            && self.accepts_exceptions(id)
            && let Some((_, pending)) = self.threads[id].pending.pop_first()
        {
            let exception = match pending {
                Pending::From(thrower) => self.threads[thrower].stack.top_frame().pointer(1),
                Pending::Runtime(which) => self.heap.exception(which),
            };
            pending.thrower().into_iter().for_each(|thrower| self.finish_throw(thrower));
            self.raise_async(id, exception);
        }
    }

    /// Lets a thread's `killThread#` return.
    pub(super) fn finish_throw(&mut self, thrower: ThreadId) {
        self.pop(thrower, self.threads[thrower].stack.top_frame());
        self.push_onto(thrower, Stub::ReturnNothing, []);
        self.threads.wake(thrower);
    }

    /// Performs an action in another masking state.
    pub fn with_mask(&mut self, mask: Mask, action: Closure) -> Next {
        let before = std::mem::replace(&mut self.thread().mask, mask);
        if before != mask {
            // Where the caller would at once go back to `mask`, the two changes cancel, so a loop that masks and
            // unmasks in tail position takes no stack.
            let top = self.thread().stack.top_frame();
            if self.threads.stubs.of(top) == Some(Stub::RestoreMask) && Mask::from_word(top.word(0)) == mask {
                self.pop(self.current(), top);
            } else {
                self.push(Stub::RestoreMask, [before as u64]);
            }
        }
        if self.thread().pending.is_empty() {
            return self.perform(action);
        }
        self.push(Stub::Perform, [action.0]);
        self.deliver_pending(self.current());
        Next::Return
    }

    /// Returns through a frame that restores the masking state.
    pub fn restore_mask(&mut self, mask: Mask) -> Next {
        let thread = self.thread();
        thread.mask = mask;
        if mask == Mask::Unmasked && !thread.pending.is_empty() {
            match self.returned_pointer() {
                Some(result) => {
                    self.push(Stub::ReturnPointer, [result.0]);
                    self.deliver_pending(self.current());
                }
                None => self.cap.stopper().request(ATTENTION),
            }
        }
        Next::Return
    }
}
