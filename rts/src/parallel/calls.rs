//! `safe` calls of C. The thread waits with its state on its stack, and its worker gives up its capability for as
//! long as the call takes. So a call that blocks stalls neither other threads nor the collector.

use spineless_info_tables::{InfoTable, Rep};

use crate::heap::ByteArray;
use crate::primops::{Meaning, Primop};
use crate::stack::Stub;
use crate::threads::{State, ThreadId};
use crate::{Address, Next, Runtime, foreign, platform};

/// Calls the C function in register 0 with the arguments after it, and returns one word. Scratch word 0 holds the
/// address of a table whose `params` give the representation of the result, then those of the arguments.
pub static SAFE_CALL: Primop = Primop {
    name: "safe call",
    args: &[],
    result: None,
    unchecked: true,
    meaning: Meaning::Control(|rt| Ok(rt.call_c())),
};

/// A call, with all that is needed to make it while the runtime goes on.
pub(super) struct Call {
    /// With its number, since the thread may be abandoned meanwhile and its place taken.
    thread: (ThreadId, usize),
    work: Box<dyn FnMut() -> u64 + Send>,
    result: u64,
    errno: i32,
}

impl Call {
    pub fn make(&mut self) {
        platform::set_errno(self.errno);
        self.result = (self.work)();
        self.errno = platform::errno();
    }
}

impl Runtime {
    fn call_c(&mut self) -> Next {
        let pattern: &InfoTable = Address(self.cap.scratch[0].get() as usize).table();
        let (result, reps): (_, Vec<_>) =
            (pattern.params[0].rep, pattern.params[1..].iter().map(|param| param.rep).collect());
        // As under GHC, an array that is passed to a `safe` call must be pinned.
        let word = |(register, rep): (usize, &Rep)| match rep {
            Rep::Ptr => ByteArray(self.cap.pointer(register)).contents().0 as u64,
            _ => self.cap.register(register) as u64,
        };
        let (function, args): (_, Vec<_>) = (self.cap.register(0), (1..).zip(&reps).map(word).collect());
        // SAFETY: only an unchecked program makes foreign calls, and it answers for their types.
        self.begin_call(move || unsafe { foreign::call(function, &reps, &args, result) })
    }

    /// Suspends the running thread until its worker has done this, and then returns it the word.
    pub(super) fn begin_call(&mut self, work: impl FnMut() -> u64 + Send + 'static) -> Next {
        let thread = (self.current, self.threads[self.current].number());
        self.parallel.call = Some(Call { thread, work: Box::new(work), result: 0, errno: self.cap.errno.get() });
        self.push(Stub::ReturnWord, [0]);
        self.suspend(State::OnCall)
    }

    /// The worker may have no capability, so this must not allocate.
    pub(super) fn end_call(&mut self, call: &Call) {
        let (id, number) = call.thread;
        if self.threads.get(id).is_some_and(|thread| thread.number() == number && thread.state == State::OnCall) {
            let thread = self.threads.soil(id);
            thread.stack.top().sp().set_word(1, call.result as usize);
            (thread.errno, thread.state) = (call.errno, State::Runnable);
            self.scheduler.runnable.push_front(&mut self.threads, id);
        }
    }
}
