//! What one OS thread does: it takes a capability when a thread that it may run is next, and otherwise sleeps.

use std::cell::Cell;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Condvar, PoisonError};
use std::time::Duration;

use super::pool::{Guard, LONGEST_PAUSE, Run, State};
use super::{Call, Main, Pool, Request, Role, Served, Shift, Task, Turn};
use crate::platform::{self, SignalShield};
use crate::threads::{Binding, Outcome};

const SHORTEST_PAUSE: Duration = Duration::from_micros(50);
/// How often a worker that waits for a collection looks, before it offers its core to others.
const SPINS: usize = 2000;

thread_local! {
    /// The address of the pool that this thread has a capability of, or 0.
    static HOLDS_CAPABILITY_OF: Cell<usize> = const { Cell::new(0) };
    /// Whether signals are already kept off this thread's STG stacks.
    static IS_SHIELDED: Cell<bool> = const { Cell::new(false) };
}

struct Worker<'a, M> {
    pool: &'a Arc<Pool<M>>,
    role: Role,
    /// For a spare worker, the run that started it, and for a home, which it is.
    number: usize,
    pause: Duration,
    bed: Option<Arc<Condvar>>,
}

impl<M: Served> Pool<M> {
    /// Runs a machine until a capability comes to an outcome, and gives both.
    pub fn run(self: &Arc<Self>, mut machine: M, main: Main) -> (usize, Outcome) {
        let mut state = self.lock();
        // The home may still be in a call for a main thread that has been abandoned.
        let is_lost = state.home_call.is_some_and(|thread| Some(thread) != machine.main_number());
        if main != Main::Unbound && (state.homes == 0 || is_lost) {
            let (pool, number) = (self.clone(), state.homes + 1);
            match Self::spawn(move || pool.work_as_home(main, number)) {
                Ok(()) => (state.homes, state.home_call) = (number, None),
                Err(outcome) => return (0, outcome),
            }
        }
        state.returned.drain(..).for_each(|call| machine.end_call(&call));
        state.runs += 1;
        let (caller, helper) = match main {
            Main::Unbound => (Role { runs_unbound: true, ..Role::WAITER }, Some(Binding::CALLER)),
            Main::Bound => (Role::WAITER, Some(Binding::HOME)),
            Main::BoundAlone => (Role::WAITER, None),
        };
        let taken = Vec::new();
        state.run =
            Some(Run { machine, helper, taken, spares_asleep: 0, is_summoning: false, watch: None, ending: None });
        let (mut state, _) = Worker::new(self, caller, 0).work(state);
        state.run.take().and_then(|run| run.ending).expect("the run has ended")
    }

    /// Says that some OS thread will be the first home, unless there is a home already.
    pub fn expect_home(&self) -> bool {
        let homes = &mut self.lock().homes;
        std::mem::replace(homes, (*homes).max(1)) == 0
    }

    /// Serves the main thread of each run, until the machine is dropped.
    pub fn work_as_home(self: &Arc<Self>, main: Main, number: usize) {
        let _shield = SignalShield::against_present_handlers();
        IS_SHIELDED.set(true);
        drop(
            Worker::new(self, Role { binding: Some(Binding::HOME), runs_unbound: main == Main::Bound }, number)
                .work(self.lock()),
        );
        IS_SHIELDED.set(false);
    }

    pub(super) fn work_as_spare(self: &Arc<Self>, run: usize) {
        // It has the signal mask of the worker that started it.
        IS_SHIELDED.set(true);
        let (worker, mut state) = (Worker::new(self, Role::SPARE, run), self.lock());
        worker.own_run(&mut state).into_iter().for_each(|run| run.is_summoning = false);
        drop(worker.work(state));
    }

    /// Runs a callback on this OS thread, and gives its result, or why it can have none. See Note [Bound threads].
    pub fn call_back(self: &Arc<Self>, request: Request) -> Result<u64, &'static str> {
        if HOLDS_CAPABILITY_OF.get() == Arc::as_ptr(self).addr() {
            // The capability that it would wait for is its own.
            return Err("C called back from an `unsafe` call or a finalizer; import the function as `safe`");
        }
        let _shield = (!IS_SHIELDED.get()).then(SignalShield::against_present_handlers);
        let mut state = self.lock();
        if state.is_shut_down {
            return Err("C called back after the program had ended");
        }
        state.bindings += 1;
        let binding = Binding(state.bindings);
        state.mail.requests.push_back((binding, request));
        Ok(Worker::new(self, Role { binding: Some(binding), runs_unbound: false }, 0).work(state).1.unwrap_or(0))
    }
}

impl<'a, M: Served> Worker<'a, M> {
    fn new(pool: &'a Arc<Pool<M>>, role: Role, number: usize) -> Self {
        Worker { pool, role, number, pause: SHORTEST_PAUSE, bed: None }
    }

    /// The run in progress, unless this is a spare worker of an earlier one.
    fn own_run<'s>(&self, state: &'s mut State<M>) -> Option<&'s mut Run<M>> {
        state.run.as_mut().filter(|_| self.role != Role::SPARE || state.runs == self.number)
    }

    fn is_done(&self, state: &mut State<M>) -> bool {
        match self.role.binding {
            None => self.own_run(state).is_none_or(|run| run.ending.is_some()),
            Some(Binding::CALLER) => state.run.as_ref().is_some_and(|run| run.ending.is_some() && run.taken.is_empty()),
            Some(Binding::HOME) => state.is_closed || state.homes != self.number,
            Some(_) => state.is_closed,
        }
    }

    /// Works until it is done. Gives the answer of its callback, if that is why.
    fn work(mut self, mut state: Guard<'a, M>) -> (Guard<'a, M>, Option<u64>) {
        while !self.is_done(&mut state) {
            if let Some(call) = (self.role == Role::SPARE).then(|| state.delegated.pop_front()).flatten() {
                state = self.make_call(state, call);
                continue;
            }
            let Some(capability) = self.take_capability(&mut state) else {
                self.pool.dispatch(&mut state);
                // More spare workers were started only for calls that are now over.
                let is_surplus = |run: &Run<M>| run.spares_asleep > run.machine.capabilities();
                if self.is_done(&mut state) || self.role == Role::SPARE && state.run.as_ref().is_some_and(is_surplus) {
                    break;
                }
                state = self.sleep(state);
                continue;
            };
            let task;
            (state, task) = self.run_capability(state, capability);
            match task {
                // Another thread's call might never return, and this worker's own thread would then never run.
                Task::Call(call) if call.bound != self.role.binding => {
                    state.delegated.push_back(call);
                    self.pool.dispatch(&mut state);
                }
                Task::Call(call) => state = self.make_call(state, call),
                Task::Answer(answer) => {
                    self.pool.dispatch(&mut state);
                    return (state, Some(answer));
                }
                Task::Idle(limit) => state = self.watch(state, limit),
                Task::HandOver | Task::Execute(_) | Task::AwaitCollection => {}
            }
        }
        self.pool.dispatch(&mut state);
        (state, None)
    }

    fn take_capability(&self, state: &mut State<M>) -> Option<usize> {
        let capability =
            state.run.as_ref().filter(|run| run.ending.is_none() && self.role != Role::WAITER)?.free_capability()?;
        let (turn, run) = (state.turn()?, state.run.as_mut()?);
        let is_wanted = match turn {
            Turn::Thread(bound) => self.role.may_run(bound),
            Turn::Nobody(_) => run.watch.is_none(),
        };
        is_wanted.then(|| run.taken.push(capability)).map(|()| capability)
    }

    fn sleep(&mut self, mut state: Guard<'a, M>) -> Guard<'a, M> {
        // These are no threads of the program's, so must take none of its signals.
        let _quiet = [Role::SPARE, Role::WAITER].contains(&self.role).then(SignalShield::against_all);
        let Some(binding) = self.role.binding else {
            self.own_run(&mut state).into_iter().for_each(|run| run.spares_asleep += 1);
            state = self.pool.offer.wait(state).unwrap_or_else(PoisonError::into_inner);
            if let Some(run) = self.own_run(&mut state) {
                (run.spares_asleep, run.is_summoning) = (run.spares_asleep - 1, false);
            }
            return state;
        };
        let bed = self.bed.get_or_insert_default();
        state.asleep.insert(binding, bed.clone());
        state = bed.wait(state).unwrap_or_else(PoisonError::into_inner);
        state.asleep.remove(&binding);
        state
    }

    /// Waits in the poller, unless another worker does.
    fn watch(&mut self, mut state: Guard<'a, M>, mut limit: Duration) -> Guard<'a, M> {
        let number = state.runs;
        let Some(run) = state.run.as_mut().filter(|run| run.watch.is_none()) else { return state };
        if !run.taken.is_empty() {
            self.pause = (self.pause + self.pause / 4).min(LONGEST_PAUSE);
            limit = limit.min(self.pause);
        }
        run.watch = Some((self.role, platform::now() + limit.as_nanos() as u64));
        let poller = run.machine.poller();
        drop(state);
        let ready = {
            let _quiet = (self.role == Role::SPARE).then(SignalShield::against_all);
            poller.wait(limit)
        };
        let mut state = self.pool.lock();
        state.mail.ready.extend(ready);
        if state.runs == number {
            state.run.iter_mut().for_each(|run| run.watch = None);
        }
        state
    }

    fn make_call(&self, mut state: Guard<'a, M>, mut call: Call) -> Guard<'a, M> {
        let is_home = self.role.binding == Some(Binding::HOME);
        state.home_call = if is_home { Some(call.thread.1) } else { state.home_call };
        state.calls += 1;
        self.pool.dispatch(&mut state);
        drop(state);
        call.make();
        let mut state = self.pool.lock();
        state.recover_from_fork(None);
        state.calls -= 1;
        state.home_call.take_if(|thread| is_home && *thread == call.thread.1);
        match state.run.as_mut() {
            Some(run) => run.machine.end_call(&call),
            None => {
                state.returned.push(call);
                self.pool.quiet.notify_all();
            }
        }
        state
    }

    /// Runs a capability until it must be given up, and gives the reason.
    fn run_capability(&mut self, mut state: Guard<'a, M>, capability: usize) -> (Guard<'a, M>, Task<M::Code>) {
        let outer = HOLDS_CAPABILITY_OF.replace(Arc::as_ptr(self.pool).addr());
        let (mut left, mut has_dispatched) = (None, false);
        let task = loop {
            let State { run, mail, .. } = &mut *state;
            let run = run.as_mut().expect("the run lasts while a capability is taken");
            let shift = Shift { capability, role: self.role, is_ending: run.ending.is_some() };
            let advanced = catch_unwind(AssertUnwindSafe(|| run.machine.advance(shift, mail, left.take())));
            match advanced.unwrap_or_else(|panic| Err(Outcome::of_panic(panic).into())) {
                Ok(Task::Execute(code)) => {
                    if !std::mem::replace(&mut has_dispatched, true) {
                        self.pool.dispatch(&mut state);
                    }
                    drop(state);
                    left = Some(M::execute(code, self.pool));
                    (state, self.pause) = (self.pool.lock(), SHORTEST_PAUSE);
                    state.recover_from_fork(Some(capability));
                }
                Ok(Task::AwaitCollection) => {
                    let news = self.pool.news.load(Relaxed);
                    drop(state);
                    for spins in (0..).take_while(|_| self.pool.news.load(Relaxed) == news) {
                        if spins < SPINS { std::hint::spin_loop() } else { std::thread::yield_now() }
                    }
                    state = self.pool.lock();
                }
                Ok(task) => break task,
                Err(outcome) => {
                    // Only the first outcome counts, unless a later one is damage.
                    if shift.is_ending {
                        run.machine.set_aside(&outcome);
                        run.ending.take_if(|_| outcome.is_damage());
                    }
                    self.pool.end(&mut state, capability, *outcome);
                    break Task::HandOver;
                }
            }
        };
        HOLDS_CAPABILITY_OF.set(outer);
        state.run.iter_mut().for_each(|run| run.taken.retain(|&taken| taken != capability));
        (state, task)
    }
}
