//! The OS threads that run capabilities. They know a machine only as something that is [`Served`].
//!
//! # Note [One lock]
//!
//! Compiled code runs on all capabilities at once, and the runtime on one at a time. An OS thread, a *worker*, takes
//! the lock whenever its code leaves, and lets it go to run code again. So waiting, waking, exceptions, the run
//! queue and the compiler are written as if for one core, and are right on many. Code shares only these:
//!
//! | What | Is safe because |
//! |---|---|
//! | the nursery, the store buffer | each capability has its own |
//! | a thunk | it is private, or is made a black hole by compare-and-swap, so one thread evaluates it |
//! | an update, a mutable variable | an object is whole before a pointer to it is seen: see Note [Weak ordering] |
//! | an MVar, a TVar | see Note [Locked MVars] and Note [Stamped TVars] |
//! | code | it is only added to, and an entry or a direct call is changed with one store: see Note [Changing code] |
//!
//! A collection stops the world. Whoever wants one makes the others' next check fail, and the last to stop collects.
//!
//! The OS thread that starts a run is its first worker. With one capability and no calls that need another it is the
//! only one, and never lets the lock go but to wait.
//!
//! # Note [Bound threads]
//!
//! C may keep state for each OS thread, so some threads are *bound* to one, which alone may run them: each callback, to
//! the OS thread that made it, and the main thread of a program that can call C, to its *home*. `forkOS` is a callback
//! from a new OS thread. When a bound thread's turn comes, whoever has the capability hands it over. Other threads are
//! run by *spare* workers, which are started as they are needed.
//!
//! A run can end while the main thread is deep in C, and C cannot be unwound. So where there is a home, the OS thread
//! that started the run only waits. The home is a new OS thread, unless the host has offered one.
//!
//! | File | Job |
//! |---|---|
//! | `pool` | the lock, what it guards, and whom to wake |
//! | `worker` | what one OS thread does |
//! | `call` | calls of C and from C, as they pass between workers and the machine |

mod call;
mod pool;
mod worker;

use std::sync::Arc;
use std::time::Duration;

pub(crate) use call::{Call, Mail, Request};
pub(crate) use pool::Pool;

use crate::platform::Poller;
use crate::threads::{Binding, Outcome};

/// A machine, as its workers see it. They hold the lock whenever they have `self`.
pub(crate) trait Served: Send + Sized + 'static {
    /// Code that is ready to run, and what it leaves with.
    type Code;
    type Exit;

    /// Goes on with a capability until a worker must do something without the lock. `left` is what its code has just
    /// left with.
    fn advance(
        &mut self,
        shift: Shift,
        mail: &mut Mail,
        left: Option<Self::Exit>,
    ) -> Result<Task<Self::Code>, Box<Outcome>>;

    /// Runs code, without the lock.
    fn execute(code: Self::Code, pool: &Pool<Self>) -> Self::Exit;

    /// How many capabilities may be taken.
    fn capabilities(&self) -> usize;

    /// Who should take a free one.
    fn turn(&self) -> Turn;

    /// What an idle worker waits in.
    fn poller(&self) -> Arc<Poller>;

    /// The number of the main thread.
    fn main_number(&self) -> Option<usize>;

    /// Makes the thread of a call that has come back runnable.
    fn end_call(&mut self, call: &Call);

    /// Makes every capability come back to its worker.
    fn stop_all(&self);

    /// The capability that was advanced last has come to this outcome, but the run has one already.
    fn set_aside(&mut self, outcome: &Outcome);
}

/// Which threads a worker may run. See Note [Bound threads].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Role {
    pub binding: Option<Binding>,
    pub runs_unbound: bool,
}

impl Role {
    const SPARE: Role = Role { binding: None, runs_unbound: true };

    /// That of a caller who only waits.
    const WAITER: Role = Role { binding: Some(Binding::CALLER), runs_unbound: false };

    pub fn may_run(self, bound: Option<Binding>) -> bool {
        bound == self.binding || bound.is_none() && self.runs_unbound
    }
}

/// Who runs a machine's main thread.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Main {
    /// Any worker.
    Unbound,
    /// Its home, which runs other threads too.
    Bound,
    /// Its home, which as under GHC's threaded runtime runs no other, so none can touch the state that C keeps there.
    BoundAlone,
}

/// A worker's hold on a capability.
#[derive(Clone, Copy)]
pub(crate) struct Shift {
    pub capability: usize,
    pub role: Role,
    /// Whether the run has its outcome.
    pub is_ending: bool,
}

#[derive(Clone, Copy)]
pub(crate) enum Turn {
    /// The next thread is bound to this OS thread, or to none.
    Thread(Option<Binding>),
    /// No thread can run. One will after this long, if that is known.
    Nobody(Option<Duration>),
}

/// What a worker does next.
pub(crate) enum Task<Code> {
    Execute(Code),
    /// Waits for the other capabilities to stop, or for one of them to have collected.
    AwaitCollection,
    /// Gives up the capability, as do those below, and makes a call.
    Call(Call),
    /// Its callback has returned this.
    Answer(u64),
    /// The next thread is another worker's, or the run is ending.
    HandOver,
    /// There is nothing to do for this long, unless something comes from outside.
    Idle(Duration),
}
