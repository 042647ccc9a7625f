//! The OS threads that run capabilities.
//!
//! There is one run queue. A worker with nothing to do looks at it again after a pause that grows, so waking a thread
//! never costs a system call.

use std::cell::Cell;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use super::advance::{Task, advance};
use super::callbacks::{Request, Ticket};
use super::calls::Call;
use super::pool::{Guard, Pool};
use crate::platform::SignalShield;
use crate::primops::LeafCall;
use crate::{Capability, Outcome, Services, Trouble};

const SHORTEST_PAUSE: Duration = Duration::from_micros(50);
const LONGEST_PAUSE: Duration = Duration::from_millis(2);
/// How often a worker that waits for a collection looks, before it offers its core to others.
const SPINS: usize = 2000;

thread_local! {
    static HAS_CAPABILITY: Cell<bool> = const { Cell::new(false) };
    /// Whether signals are already kept off this thread's stacks, as they are for any that a run starts.
    static IS_SHIELDED: Cell<bool> = const { Cell::new(false) };
}

struct Worker<'a> {
    pool: &'a Arc<Pool>,
    /// The callback that it serves, if it is bound to one.
    ticket: Option<Ticket>,
    pause: Duration,
}

/// Runs any threads that are not bound, until this run is over.
pub(super) fn work(pool: &Arc<Pool>, number: usize) {
    IS_SHIELDED.set(true);
    let mut worker = Worker { pool, ticket: None, pause: SHORTEST_PAUSE };
    let mut state = pool.lock();
    loop {
        let is_current = state.runs == number;
        let Some(run) = state.run.as_mut().filter(|run| is_current && run.ending.is_none()) else { return };
        let seat = if run.parts().0.is_turn_of(None) { run.free.pop() } else { None };
        state = match seat {
            Some(seat) => {
                run.spare -= 1;
                worker.occupy(state, seat)
            }
            // More were started only for calls that are now over.
            None if run.spare > run.free.len() + 1 => return run.spare -= 1,
            None => worker.rest(state),
        };
    }
}

/// Runs a callback on this OS thread, and gives its result. See Note [Calls from C].
pub(super) fn call_back(pool: &Arc<Pool>, request: Request) -> u64 {
    if HAS_CAPABILITY.get() {
        // The capability that it would wait for is its own, and there is no way to unwind C.
        eprintln!("error: C called back from an `unsafe` call or a finalizer; import the function as `safe`");
        std::process::exit(1);
    }
    let _shield = (!IS_SHIELDED.get()).then(SignalShield::against_present_handlers);
    let mut state = pool.lock();
    state.tickets += 1;
    let ticket = Ticket(state.tickets);
    state.requests.push((ticket, request));
    let mut worker = Worker { pool, ticket: Some(ticket), pause: SHORTEST_PAUSE };
    while !state.is_closed {
        let has_no_thread = state.requests.iter().any(|request| request.0 == ticket);
        let Some(run) = state.run.as_mut().filter(|run| run.ending.is_none()) else {
            state = worker.rest(state);
            continue;
        };
        let (rt, _) = run.parts();
        if let Some(answer) = rt.parallel.callbacks.answers.remove(&ticket) {
            return answer;
        }
        let seat = if has_no_thread || rt.is_turn_of(Some(ticket)) { run.free.pop() } else { None };
        state = match seat {
            Some(seat) => worker.occupy(state, seat),
            None => {
                if has_no_thread {
                    pool.offer.notify_all();
                }
                worker.rest(state)
            }
        };
    }
    0
}

impl<'a> Worker<'a> {
    fn rest(&mut self, state: Guard<'a>) -> Guard<'a> {
        self.pause = (self.pause + self.pause / 4).min(LONGEST_PAUSE);
        self.pool.rest(state, self.pause)
    }

    /// Runs a capability until it must be given up, and then makes the call of C that it was given up for, if any.
    fn occupy(&mut self, state: Guard<'a>, seat: usize) -> Guard<'a> {
        HAS_CAPABILITY.set(true);
        let (mut state, task) = self.run_capability(state, seat);
        HAS_CAPABILITY.set(false);
        let number = state.runs;
        let run = state.run.as_mut().expect("the run lasts while a capability is taken");
        run.free.push(seat);
        run.spare += usize::from(self.ticket.is_none() && !matches!(task, Task::Call(_)));
        run.staff(self.pool, number);
        if run.ending.is_some() {
            self.pool.quiet.notify_all();
        }
        match task {
            Task::Call(call) => return self.make_call(state, call),
            Task::HandOver => self.pool.offer.notify_all(),
            _ => {}
        }
        state
    }

    fn make_call(&self, state: Guard<'a>, mut call: Call) -> Guard<'a> {
        let number = state.runs;
        self.pool.calls.fetch_add(1, Relaxed);
        drop(state);
        call.make();
        let mut state = self.pool.lock();
        self.pool.calls.fetch_sub(1, Relaxed);
        let is_spare = self.ticket.is_none() && state.runs == number;
        match state.run.as_mut() {
            Some(run) => {
                run.spare += usize::from(is_spare);
                run.parts().0.end_call(&call);
            }
            None => {
                state.returned.push(call);
                self.pool.quiet.notify_all();
            }
        }
        state
    }

    fn run_capability(&mut self, mut state: Guard<'a>, seat: usize) -> (Guard<'a>, Task) {
        let mut left = None;
        loop {
            let advanced = catch_unwind(AssertUnwindSafe(|| advance(&mut state, seat, self.ticket, left.take())));
            let outcome = match advanced {
                Ok(Ok(Task::Execute(runner, start, cap))) => {
                    drop(state);
                    left = Some(runner(&mut Remote { pool: self.pool, seat, cap }, start));
                    (state, self.pause) = (self.pool.lock(), SHORTEST_PAUSE);
                    continue;
                }
                Ok(Ok(Task::AwaitCollection(news))) => {
                    drop(state);
                    for spins in (0..).take_while(|_| self.pool.news.load(Relaxed) == news) {
                        if spins < SPINS { std::hint::spin_loop() } else { std::thread::yield_now() }
                    }
                    state = self.pool.lock();
                    continue;
                }
                Ok(Ok(Task::Pause)) => {
                    state = self.rest(state);
                    continue;
                }
                Ok(Ok(task)) => return (state, task),
                Ok(Err(outcome)) => *outcome,
                Err(panic) => Outcome::of_panic(panic),
            };
            let run = state.run.as_mut().expect("the run lasts while a capability is taken");
            // Only the first outcome counts, unless a later one is damage. A host may run again, so no thread is left
            // cut off.
            if run.ending.is_some() {
                let (rt, _) = run.parts();
                if matches!(outcome, Outcome::OutOfMemory(_) | Outcome::Corrupt(_)) {
                    rt.scheduler.is_running = false;
                    run.ending = Some((seat, outcome.clone()));
                } else if outcome.cuts_off_a_thread() && rt.scheduler.is_running {
                    rt.stand_down();
                    rt.discard(rt.current);
                }
            }
            run.end(seat, outcome);
            return (state, Task::HandOver);
        }
    }
}

/// The runtime, as code that runs without the lock sees it.
struct Remote<'a> {
    pool: &'a Pool,
    seat: usize,
    cap: &'a Capability,
}

impl Services for Remote<'_> {
    fn capability(&self) -> &Capability {
        self.cap
    }

    fn call_leaf(&mut self, call: &LeafCall) -> Result<(), Trouble> {
        self.cap.call_leaf(call, |meaning, words| {
            let mut state = self.pool.lock();
            let (rt, _) = state.run.as_mut().expect("the run lasts while code runs").parts();
            rt.take_seat(self.seat);
            meaning(rt, words)
        })
    }
}
