//! The lock, and what it guards. See Note [One lock].

use std::io;
use std::ptr::NonNull;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use super::callbacks::{Request, Ticket};
use super::calls::Call;
use super::worker::work;
use crate::capability::request;
use crate::{Engine, OutOfMemory, Outcome, Runtime};

/// The compiler runs on whichever worker needs it.
const STACK_BYTES: usize = 8 << 20;

/// What workers share. One that is blocked in C may outlive the run that started it.
#[derive(Default)]
pub(crate) struct Pool {
    state: Mutex<State>,
    /// Signalled when a capability is handed over, or C asks for a callback.
    pub(super) offer: Condvar,
    /// Signalled when a capability is given up at the end of a run, or a call comes back after it.
    pub(super) quiet: Condvar,
    /// Goes up after each collection, and when the run is to end.
    pub(super) news: AtomicUsize,
    /// The `safe` calls in progress.
    pub(super) calls: AtomicUsize,
}

#[derive(Default)]
pub(super) struct State {
    pub run: Option<Run>,
    /// Goes up with each run, so that a worker knows whether its own is over.
    pub runs: usize,
    /// Calls that came back between runs.
    pub returned: Vec<Call>,
    /// Callbacks that have no thread yet.
    pub requests: Vec<(Ticket, Request)>,
    pub tickets: u64,
    /// Whether the runtime is being dropped.
    pub is_closed: bool,
}

pub(super) type Guard<'a> = MutexGuard<'a, State>;

/// What [`Runtime::run_in_parallel`] lends its workers.
pub(super) struct Run {
    rt: NonNull<Runtime>,
    engine: NonNull<dyn Engine>,
    /// The capabilities that no worker has.
    pub free: Vec<usize>,
    /// The workers that are waiting for one, and are bound to no thread.
    pub spare: usize,
    /// How the run ends, and on which capability.
    pub ending: Option<(usize, Outcome)>,
}

// SAFETY: the runtime and the engine hold no reference to a thread's own state, and they are reached only under the
// lock, while their owner waits.
unsafe impl Send for Run {}

pub(super) fn spawn(work: impl FnOnce() + Send + 'static) -> io::Result<()> {
    std::thread::Builder::new().name("spineless worker".into()).stack_size(STACK_BYTES).spawn(work).map(drop)
}

impl Run {
    pub fn parts(&mut self) -> (&mut Runtime, &mut dyn Engine) {
        // SAFETY: a `Run` exists only while both are lent, and this borrows it from the lock's guard.
        unsafe { (self.rt.as_mut(), self.engine.as_mut()) }
    }

    pub fn end(&mut self, seat: usize, outcome: Outcome) {
        self.ending.get_or_insert((seat, outcome));
        let (rt, _) = self.parts();
        rt.capabilities().for_each(|cap| cap.request(request::ATTENTION));
        rt.parallel.pool.announce();
        rt.parallel.pool.offer.notify_all();
    }

    /// Starts workers until there is one for each free capability.
    pub fn staff(&mut self, pool: &Arc<Pool>, run: usize) {
        while self.spare < self.free.len() && self.ending.is_none() {
            let pool = pool.clone();
            match spawn(move || work(&pool, run)) {
                Ok(()) => self.spare += 1,
                Err(error) => {
                    self.end(0, Outcome::OutOfMemory(OutOfMemory(format!("cannot start a worker's thread: {error}"))))
                }
            }
        }
    }
}

impl Pool {
    /// A panic under the lock ends the run, so nobody goes on with what it left.
    pub(super) fn lock(&self) -> Guard<'_> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Lets the lock go until there is an offer, or for this long.
    pub(super) fn rest<'a>(&self, state: Guard<'a>, pause: Duration) -> Guard<'a> {
        self.offer.wait_timeout(state, pause).unwrap_or_else(PoisonError::into_inner).0
    }

    fn wait_while<'a>(&self, state: Guard<'a>, busy: impl FnMut(&mut State) -> bool) -> Guard<'a> {
        self.quiet.wait_while(state, busy).unwrap_or_else(PoisonError::into_inner)
    }

    pub(super) fn announce(&self) {
        self.news.fetch_add(1, Relaxed);
    }

    pub(super) fn has_calls(&self) -> bool {
        self.calls.load(Relaxed) > 0
    }

    /// Makes every callback return 0, and waits for the calls of C, which may still be using the machine's memory.
    pub fn close(&self) {
        let mut state = self.lock();
        state.is_closed = true;
        drop(self.wait_while(state, |_| self.has_calls()));
    }
}

impl Runtime {
    /// Runs every capability until one comes to an outcome. This OS thread only waits, since a worker may be in a
    /// call of C when that happens.
    pub(crate) fn run_in_parallel(&mut self, engine: &mut dyn Engine) -> Outcome {
        let (pool, seats) = (self.parallel.pool.clone(), self.parallel.others.len() + 1);
        let mut state = pool.lock();
        state.returned.drain(..).for_each(|call| self.end_call(&call));
        // SAFETY: only the lifetime changes, and the pointer is taken back before this function returns.
        let engine = unsafe { std::mem::transmute::<NonNull<dyn Engine + '_>, NonNull<dyn Engine>>(engine.into()) };
        let mut run = Run { rt: NonNull::from(&mut *self), engine, free: (0..seats).collect(), spare: 0, ending: None };
        state.runs += 1;
        run.staff(&pool, state.runs);
        state.run = Some(run);

        let is_busy =
            |state: &mut State| state.run.as_ref().is_some_and(|run| run.ending.is_none() || run.free.len() < seats);
        let ending = pool.wait_while(state, is_busy).run.take().and_then(|run| run.ending);
        let (seat, outcome) = ending.expect("the run has ended");
        self.take_seat(seat);
        self.on_other_capabilities(Runtime::stand_down);
        outcome
    }
}
