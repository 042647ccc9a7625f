//! When an asynchronous exception is delivered: at once, unless its target has masked it.

use super::{State, ThreadId};
use crate::Runtime;
use crate::builtins::RuntimeException;
use crate::capability::request;
use crate::driver::Next;
use crate::heap::Closure;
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
    pub(crate) fn from_word(word: usize) -> Mask {
        [Mask::Uninterruptible, Mask::Interruptible]
            .into_iter()
            .find(|&it| it as usize == word)
            .unwrap_or(Mask::Unmasked)
    }
}

/// An exception that waits for its target to accept it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Pending {
    pub exception: Closure,
    /// The thread that waits with it, unless the runtime threw it.
    pub thrower: Option<ThreadId>,
}

impl Runtime {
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
    pub(crate) fn throw_to(&mut self, target: Closure, exception: Closure) -> Next {
        match ThreadId::of(target) {
            None => self.return_nothing(),
            Some(id) if id == self.current => {
                self.push(Stub::ReturnNothing, []);
                self.raise_async(id, exception);
                Next::Return
            }
            Some(id) if self.accepts_exceptions(id) => {
                self.raise_async(id, exception);
                self.return_nothing()
            }
            Some(id) => {
                self.threads.soil(id).pending.push_back(Pending { exception, thrower: Some(self.current) });
                self.push(Stub::ThrowTo, [target.0, exception.0]);
                self.suspend(State::OnThrowTo(id))
            }
        }
    }

    /// Throws one of the runtime's own exceptions to a thread whose state is on its stack, unless one already waits.
    pub(crate) fn throw_runtime_exception(&mut self, id: ThreadId, which: RuntimeException) {
        let exception = self.exception(which);
        if self.accepts_exceptions(id) {
            self.raise_async(id, exception);
        } else if !self.threads[id].pending.iter().any(|pending| pending.exception == exception) {
            self.threads.soil(id).pending.push_back(Pending { exception, thrower: None });
        }
    }

    /// Raises the first waiting exception, if the thread, whose state is on its stack, now accepts it.
    pub(crate) fn deliver_pending(&mut self, id: ThreadId) {
        if self.accepts_exceptions(id)
            && let Some(pending) = self.threads[id].pending.pop_front()
        {
            pending.thrower.into_iter().for_each(|thrower| self.finish_throw(thrower));
            self.raise_async(id, pending.exception);
        }
    }

    /// Lets a thread's `killThread#` return.
    pub(super) fn finish_throw(&mut self, thrower: ThreadId) {
        self.pop(thrower, self.threads[thrower].stack.top_frame());
        self.push_onto(thrower, Stub::ReturnNothing, []);
        self.wake(thrower);
    }

    /// Performs an action in another masking state.
    pub(crate) fn with_mask(&mut self, mask: Mask, action: Closure) -> Next {
        let before = std::mem::replace(&mut self.threads[self.current].mask, mask);
        if before != mask {
            // Where the caller would at once go back to `mask`, the two changes cancel, so a loop that masks and
            // unmasks in tail position takes no stack.
            let top = self.threads[self.current].stack.top_frame();
            if self.stubs.of(top) == Some(Stub::RestoreMask) && Mask::from_word(top.word(0)) == mask {
                self.pop(self.current, top);
            } else {
                self.push(Stub::RestoreMask, [before as usize]);
            }
        }
        if self.threads[self.current].pending.is_empty() {
            return self.perform(action);
        }
        self.push(Stub::Perform, [action.0]);
        self.deliver_pending(self.current);
        Next::Return
    }

    /// Returns through a frame that restores the masking state.
    pub(crate) fn restore_mask(&mut self, mask: Mask) -> Next {
        let thread = &mut self.threads[self.current];
        thread.mask = mask;
        if mask == Mask::Unmasked && !thread.pending.is_empty() {
            match self.returned_pointer() {
                Some(result) => {
                    self.push(Stub::ReturnPointer, [result.0]);
                    self.deliver_pending(self.current);
                }
                None => self.cap.request(request::ATTENTION),
            }
        }
        Next::Return
    }
}
