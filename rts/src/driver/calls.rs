//! `safe` calls of C. The thread waits with its state on its stack, and its worker gives up its capability for as
//! long as the call takes. So a call that blocks stalls neither other threads nor the collector.

use std::sync::Arc;

use spineless_info_tables::{InfoTable, Rep};

use super::Runtime;
use crate::heap::ByteArray;
use crate::heap::stop::TICK;
use crate::platform::{self, Address};
use crate::stack::Stub;
use crate::threads::{Next, State};
use crate::workers::{Call, Task};

impl Runtime {
    /// See [`SAFE_CALL`](crate::SAFE_CALL).
    pub(crate) fn call_c(&mut self, is_interruptible: bool) -> Next {
        self.begin_call(is_interruptible, self.call_in_registers())
    }

    /// See [`WIDE_CALL`](crate::WIDE_CALL).
    pub(crate) fn call_c_in_place(&mut self) -> Next {
        platform::set_errno(self.cap.errno.get());
        self.cap.set_register(0, self.call_in_registers()());
        self.cap.errno.set(platform::errno());
        Next::Return
    }

    fn call_in_registers(&self) -> impl Fn() -> u64 + Send + use<> {
        let pattern: &InfoTable = Address(self.cap.scratch[0].get()).table();
        let (result, reps): (_, Vec<_>) =
            (pattern.params[0].rep, pattern.params[1..].iter().map(|param| param.rep).collect());
        // As under GHC, an array that is passed to a `safe` call must be pinned.
        let word = |(register, rep): (usize, &Rep)| match rep {
            Rep::Ptr => ByteArray(self.cap.pointer(register)).contents().0,
            _ => self.cap.register(register),
        };
        let (function, args): (_, Vec<_>) = (self.cap.register(0) as usize, (1..).zip(&reps).map(word).collect());
        let journal = self.process.journal.clone();
        // SAFETY: only an unchecked program makes foreign calls, and it answers for their types.
        move || unsafe {
            let call = || platform::call(function, &reps, &args, result);
            journal.as_ref().map_or_else(call, |journal| journal.call(function, &args, call))
        }
    }

    /// Suspends the running thread until its worker has done this, and then returns it the word.
    pub(super) fn begin_call(&mut self, is_interruptible: bool, work: impl FnMut() -> u64 + Send + 'static) -> Next {
        let mut m = self.mutator();
        let (thread, bound, errno) = ((m.current(), m.thread().number()), m.thread().bound, m.cap.errno.get());
        let interruptible = is_interruptible.then(Arc::default);
        m.thread().call.clone_from(&interruptible);
        m.push(Stub::ReturnWord, [0]);
        let next = m.suspend(State::OnCall);
        self.errand = Some(Task::Call(Call { thread, bound, work: Box::new(work), result: 0, errno, interruptible }));
        next
    }

    /// The worker may have no capability, so this must not allocate.
    pub(super) fn end_call(&mut self, call: &Call) {
        let (id, number) = call.thread;
        if self.threads.get(id).is_some_and(|thread| thread.number() == number && thread.state == State::OnCall) {
            let thread = self.threads.dirty(id);
            thread.stack.top().sp().set_word(1, call.result);
            (thread.errno, thread.call) = (call.errno, None);
            self.threads.in_calls -= 1;
            self.threads.wake_first(id);
            // Otherwise each call would cost its thread the rest of another's time slice.
            if self.scheduler.in_code >= self.config().capabilities {
                self.heap.capabilities[0].stopper().request(TICK);
            }
        }
    }
}
