//! MVars. Waiting threads are served in order, and a value is handed straight to the first of them, so a woken
//! thread never has to try again and none can jump the queue.
//!
//! # Note [Deferred puts]
//!
//! A put to an empty MVar that threads wait for cannot fail, and only the runtime can tell when it is done. So with one
//! capability, code notes one such put and goes on, and the runtime finishes it before it does anything else. Until
//! then the MVar is still empty and has waiters, so any other use of it comes to the runtime.

use super::{Mutator, Next, Queue, State, ThreadId, Threads};
use crate::code::ReturnAddress;
use crate::heap::{Closure, VALUE};
use crate::stack::{Stacklet, Stub};

impl Mutator<'_> {
    pub fn new_mvar(&mut self) -> Closure {
        self.allocate(self.heap.builtins.mvar.dirty, &[self.heap.mark.0, 0])
    }

    #[inline]
    pub fn try_read_mvar(&self, mvar: Closure) -> Option<Closure> {
        Some(mvar.slot(VALUE).get()).filter(|&value| value != self.heap.mark)
    }

    /// Empties a full MVar, or fills it again from the first thread that waits to put.
    #[inline(always)]
    pub fn try_take_mvar(&mut self, mvar: Closure) -> Option<Closure> {
        let value = self.try_read_mvar(mvar)?;
        match self.wake_first_waiter(mvar) {
            Some((_, top)) => {
                self.fill_mvar(mvar, Closure(top.sp().word(2)));
                top.set_sp(top.sp().plus(2));
                top.sp().store(self.threads.stubs.address(Stub::ReturnNothing));
            }
            None => mvar.slot(VALUE).set(self.heap.mark),
        }
        Some(value)
    }

    /// If the MVar is empty, shows the value to all readers, and gives it to the first taker or leaves it there.
    #[inline(always)]
    pub fn try_put_mvar(&mut self, mvar: Closure, value: Closure) -> bool {
        if self.try_read_mvar(mvar).is_some() {
            return false;
        }
        while let Some((thread, top)) = self.wake_first_waiter(mvar) {
            let takes = top.sp().load::<ReturnAddress>() == self.threads.stubs.address(Stub::TakeMVar);
            top.sp().store([self.threads.stubs.header(Stub::ReturnPointer), value.0]);
            if takes {
                self.note_taker(thread, mvar);
                return true;
            }
        }
        self.fill_mvar(mvar, value);
        true
    }

    #[inline(always)]
    pub fn take_mvar(&mut self, mvar: Closure) -> Next {
        match self.try_take_mvar(mvar) {
            Some(value) => {
                self.note_taker(self.current(), mvar);
                self.return_pointer(value)
            }
            None => self.wait_on_mvar(Stub::TakeMVar, [mvar.0]),
        }
    }

    pub fn read_mvar(&mut self, mvar: Closure) -> Next {
        match self.try_read_mvar(mvar) {
            Some(value) => self.return_pointer(value),
            None => self.wait_on_mvar(Stub::ReadMVar, [mvar.0]),
        }
    }

    #[inline(always)]
    pub fn put_mvar(&mut self, mvar: Closure, value: Closure) -> Next {
        if self.try_put_mvar(mvar, value) {
            self.return_nothing()
        } else {
            self.wait_on_mvar(Stub::PutMVar, [mvar.0, value.0])
        }
    }

    /// See Note [Deferred puts].
    #[inline(always)]
    pub fn finish_deferred_put(&mut self) {
        let [mvar, value] = &self.cap.deferred_put;
        if mvar.get() != 0 {
            self.try_put_mvar(Closure(mvar.take() as _), Closure(value.get() as _));
        }
    }

    #[inline]
    fn fill_mvar(&mut self, mvar: Closure, value: Closure) {
        mvar.slot(VALUE).set(value);
        self.write_barrier(mvar, self.heap.builtins.mvar);
    }

    /// The frame is returned to only if an exception freezes it and the thunk is resumed. It then tries again.
    #[inline]
    fn wait_on_mvar<const N: usize>(&mut self, operation: Stub, payload: [u64; N]) -> Next {
        let mvar = Closure(payload[0]);
        self.push(operation, payload);
        let mut queue = Queue::of_mvar(mvar);
        if operation == Stub::ReadMVar {
            queue.push_front(&mut self.threads.table, self.cap.current.get());
        } else {
            queue.push_back(&mut self.threads.table, self.cap.current.get());
        }
        queue.store_in_mvar(mvar);
        self.suspend(State::OnMVar)
    }

    /// Wakes the first waiting thread, and gives it and the stacklet whose top frame it waits with. The caller overwrites that
    /// with what the operation returns, which is never larger.
    #[inline(always)]
    fn wake_first_waiter(&mut self, mvar: Closure) -> Option<(ThreadId, Stacklet)> {
        let mut queue = Queue::of_mvar(mvar);
        let thread = queue.pop_front(&mut self.threads.table)?;
        queue.store_in_mvar(mvar);
        self.threads.wake(thread);
        Some((thread, self.threads.dirty(thread).stack.top()))
    }
}

impl Threads {
    pub(super) fn leave_mvar_queue(&mut self, thread: ThreadId) {
        let mvar = self[thread].stack.top_frame().pointer(0);
        let mut queue = Queue::of_mvar(mvar);
        queue.remove(&mut self.table, thread);
        queue.store_in_mvar(mvar);
    }
}
