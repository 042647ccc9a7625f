//! MVars. Waiting threads are served in order, and a value is handed straight to the first of them, so a woken
//! thread never has to try again and none can jump the queue.
//!
//! # Note [Deferred puts]
//!
//! A put to an empty MVar that threads wait for cannot fail, and only the runtime can tell when it is done. So with one
//! capability, code notes one such put and goes on, and the runtime finishes it before it does anything else. Until
//! then the MVar is still empty and has waiters, so any other use of it comes to the runtime.
//!
//! # Note [Locked MVars]
//!
//! With several capabilities, code takes and puts without the runtime's lock if no thread waits. One compare-and-swap of
//! the MVar's queue, from empty to *locked*, both tests that and keeps others out, and storing the queue unlocks it. The
//! runtime does the same. An MVar that threads wait for needs no such lock, because only the runtime changes it.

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

    /// Does something to an MVar and its queue. See Note [Locked MVars].
    #[inline(always)]
    fn with_queue<R>(&mut self, mvar: Closure, work: impl FnOnce(&mut Self, &mut Queue) -> R) -> R {
        let mut queue = if self.heap.capabilities.len() > 1 { Queue::lock_mvar(mvar) } else { Queue::of_mvar(mvar) };
        let result = work(self, &mut queue);
        queue.store_in_mvar(mvar);
        result
    }

    /// Empties a full MVar, or fills it again from the first thread that waits to put.
    #[inline(always)]
    fn take_now(&mut self, mvar: Closure, queue: &mut Queue) -> Option<Closure> {
        let value = self.try_read_mvar(mvar)?;
        match self.wake_first_waiter(queue) {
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
    fn put_now(&mut self, mvar: Closure, queue: &mut Queue, value: Closure) -> Option<()> {
        if self.try_read_mvar(mvar).is_some() {
            return None;
        }
        while let Some((thread, top)) = self.wake_first_waiter(queue) {
            let sp = top.sp();
            let takes = sp.load::<ReturnAddress>() == self.threads.stubs.address(Stub::TakeMVar);
            sp.store([self.threads.stubs.header(Stub::ReturnPointer), value.0]);
            if takes {
                self.note_taker(thread, mvar);
                return Some(());
            }
        }
        self.fill_mvar(mvar, value);
        Some(())
    }

    #[inline(always)]
    pub fn try_take_mvar(&mut self, mvar: Closure) -> Option<Closure> {
        self.with_queue(mvar, |m, queue| m.take_now(mvar, queue))
    }

    #[inline(always)]
    pub fn try_put_mvar(&mut self, mvar: Closure, value: Closure) -> bool {
        self.with_queue(
            mvar,
            #[inline(always)]
            |m, queue| m.put_now(mvar, queue, value),
        )
        .is_some()
    }

    #[inline(always)]
    pub fn take_mvar(&mut self, mvar: Closure) -> Next {
        self.now_or_wait(Stub::TakeMVar, [mvar.0], |m, queue| {
            let value = m.take_now(mvar, queue)?;
            m.note_taker(m.current(), mvar);
            Some(m.return_pointer(value))
        })
    }

    pub fn read_mvar(&mut self, mvar: Closure) -> Next {
        self.now_or_wait(Stub::ReadMVar, [mvar.0], |m, _| m.try_read_mvar(mvar).map(|value| m.return_pointer(value)))
    }

    #[inline(always)]
    pub fn put_mvar(&mut self, mvar: Closure, value: Closure) -> Next {
        self.now_or_wait(Stub::PutMVar, [mvar.0, value.0], |m, queue| {
            m.put_now(mvar, queue, value).map(|()| m.return_nothing())
        })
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
        mvar.slot(VALUE).publish(value);
        self.write_barrier(mvar, self.heap.builtins.mvar);
    }

    /// Does an operation if it can be done, and otherwise waits with a frame for it. That is returned to only if an
    /// exception freezes it and the thunk is resumed. It then tries again.
    #[inline(always)]
    fn now_or_wait<const N: usize>(
        &mut self,
        operation: Stub,
        payload: [u64; N],
        attempt: impl FnOnce(&mut Self, &mut Queue) -> Option<Next>,
    ) -> Next {
        let done = self.with_queue(Closure(payload[0]), |m, queue| {
            let done = attempt(m, queue);
            match (done, operation) {
                (Some(_), _) => {}
                (None, Stub::ReadMVar) => queue.push_front(&mut m.threads.table, m.cap.current.get()),
                (None, _) => queue.push_back(&mut m.threads.table, m.cap.current.get()),
            }
            done
        });
        done.unwrap_or_else(|| {
            self.push(operation, payload);
            self.suspend(State::OnMVar)
        })
    }

    /// Wakes the first waiting thread, and gives it and the stacklet whose top frame it waits with. The caller overwrites that
    /// with what the operation returns, which is never larger.
    #[inline(always)]
    fn wake_first_waiter(&mut self, queue: &mut Queue) -> Option<(ThreadId, Stacklet)> {
        let thread = queue.pop_front(&mut self.threads.table)?;
        let top = self.threads.dirty(thread).stack.top();
        self.threads.wake(thread);
        Some((thread, top))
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
