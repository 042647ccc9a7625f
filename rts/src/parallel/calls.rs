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
    meaning: Meaning::Control(|rt| Ok(rt.begin_call())),
};

/// A call, with all that is needed to make it while the runtime goes on.
pub(super) struct Call {
    /// With its number, since the thread may be abandoned meanwhile and its place taken.
    thread: (ThreadId, usize),
    function: usize,
    reps: Vec<Rep>,
    args: Vec<u64>,
    result: (Rep, u64),
    errno: i32,
}

impl Call {
    pub fn make(&mut self) {
        platform::set_errno(self.errno);
        // SAFETY: only an unchecked program makes foreign calls, and it answers for their types.
        self.result.1 = unsafe { foreign::call(self.function, &self.reps, &self.args, self.result.0) };
        self.errno = platform::errno();
    }
}

impl Runtime {
    fn begin_call(&mut self) -> Next {
        let pattern: &InfoTable = Address(self.cap.scratch[0].get() as usize).table();
        let reps: Vec<_> = pattern.params[1..].iter().map(|param| param.rep).collect();
        // As under GHC, an array that is passed to a `safe` call must be pinned.
        let word = |(register, rep): (usize, &Rep)| match rep {
            Rep::Ptr => ByteArray(self.cap.pointer(register)).contents().0 as u64,
            _ => self.cap.register(register) as u64,
        };
        self.parallel.call = Some(Call {
            thread: (self.current, self.threads[self.current].number()),
            function: self.cap.register(0),
            args: (1..).zip(&reps).map(word).collect(),
            reps,
            result: (pattern.params[0].rep, 0),
            errno: self.cap.errno.get(),
        });
        self.push(Stub::ReturnWord, [0]);
        self.suspend(State::OnCall)
    }

    /// The worker may have no capability, so this must not allocate.
    pub(super) fn end_call(&mut self, call: &Call) {
        let (id, number) = call.thread;
        if self.threads.get(id).is_some_and(|thread| thread.number() == number && thread.state == State::OnCall) {
            let thread = self.threads.soil(id);
            thread.stack.top().sp().set_word(1, call.result.1 as usize);
            (thread.errno, thread.state) = (call.errno, State::Runnable);
            self.scheduler.runnable.push_front(&mut self.threads, id);
        }
    }
}
