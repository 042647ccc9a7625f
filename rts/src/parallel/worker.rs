//! The OS threads that run capabilities, and their lock. See Note [One lock].
//!
//! There is one run queue. A worker with nothing to do looks at it again after a pause that grows, so waking a thread
//! never costs a system call.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::ptr::NonNull;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use spineless_info_tables::InfoTable;

use super::calls::Call;
use crate::capability::request;
use crate::code::ReturnAddress;
use crate::primops::LeafCall;
use crate::{Address, Capability, Engine, Exit, Next, OutOfMemory, Outcome, Runner, Runtime, Services, Start, Trouble};

const SHORTEST_PAUSE: Duration = Duration::from_micros(50);
const LONGEST_PAUSE: Duration = Duration::from_millis(2);
/// How often a worker that waits for a collection looks, before it offers its core to others.
const SPINS: usize = 2000;
/// The compiler runs on whichever worker needs it.
const STACK_BYTES: usize = 8 << 20;

/// What workers share. One that is blocked in C may outlive the run that started it.
#[derive(Default)]
pub(crate) struct Pool {
    state: Mutex<State>,
    /// Signalled when a worker gives up its capability for good, or comes back from a call after the run.
    quiet: Condvar,
    /// Goes up after each collection, and when the run is to end.
    news: AtomicUsize,
    calls: AtomicUsize,
}

#[derive(Default)]
struct State {
    run: Option<Run>,
    /// Goes up with each run, so that a worker knows whether its own is over.
    runs: usize,
    /// Calls that came back between runs.
    returned: Vec<Call>,
}

/// What [`Runtime::run_in_parallel`] lends its workers.
struct Run {
    rt: NonNull<Runtime>,
    engine: NonNull<dyn Engine>,
    /// The capabilities that no worker has.
    free: Vec<usize>,
    /// The workers that are waiting for one.
    spare: usize,
    /// How the run ends, and on which capability.
    ending: Option<(usize, Outcome)>,
}

// SAFETY: the runtime and the engine hold no reference to a thread's own state, and they are reached only under the
// lock, while their owner waits.
unsafe impl Send for Run {}

impl Run {
    fn parts(&mut self) -> (&mut Runtime, &mut dyn Engine) {
        // SAFETY: a `Run` exists only while both are lent, and this borrows it from the lock's guard.
        unsafe { (self.rt.as_mut(), self.engine.as_mut()) }
    }

    fn end(&mut self, seat: usize, outcome: Outcome) {
        self.ending.get_or_insert((seat, outcome));
        let (rt, _) = self.parts();
        rt.capabilities().for_each(|cap| cap.request(request::ATTENTION));
        rt.parallel.pool.announce();
    }

    fn spawn_worker(&mut self, pool: &Arc<Pool>, run: usize) {
        let worker = Worker { pool: pool.clone(), run };
        let builder = std::thread::Builder::new().name("spineless worker".into()).stack_size(STACK_BYTES);
        match builder.spawn(move || worker.work()) {
            Ok(_) => self.spare += 1,
            Err(error) => {
                self.end(0, Outcome::OutOfMemory(OutOfMemory(format!("cannot start a worker's thread: {error}"))))
            }
        }
    }
}

impl Pool {
    /// A panic under the lock ends the run, so nobody goes on with what it left.
    fn lock(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn wait_while<'a>(
        &self,
        state: MutexGuard<'a, State>,
        busy: impl FnMut(&mut State) -> bool,
    ) -> MutexGuard<'a, State> {
        self.quiet.wait_while(state, busy).unwrap_or_else(PoisonError::into_inner)
    }

    pub(super) fn announce(&self) {
        self.news.fetch_add(1, Relaxed);
    }

    pub(super) fn has_calls(&self) -> bool {
        self.calls.load(Relaxed) > 0
    }

    /// C may still be using memory of the machine's, so this comes before any is freed.
    pub fn wait_for_calls(&self) {
        drop(self.wait_while(self.lock(), |_| self.has_calls()));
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
        (0..seats).for_each(|_| run.spawn_worker(&pool, state.runs));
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

/// An engine that only notes where it was to start, so that the lock can be let go first.
struct Deferring<'a> {
    engine: &'a mut dyn Engine,
    start: Option<Start>,
}

impl Engine for Deferring<'_> {
    fn execute(&mut self, _: &mut Runtime, start: Start) -> Exit {
        self.start = Some(start);
        Exit::Return
    }

    fn runner(&self) -> Runner {
        self.engine.runner()
    }

    fn interpret(&mut self, rt: &mut Runtime, point: ReturnAddress) -> Exit {
        self.engine.interpret(rt, point)
    }

    fn compile(&mut self, rt: &mut Runtime, info: &'static InfoTable) {
        self.engine.compile(rt, info);
    }
}

/// What a worker does without the lock.
enum Task {
    Execute(Runner, Start, &'static Capability),
    /// Until the count of news is another.
    AwaitCollection(usize),
    Pause,
    Call(Call),
    Retire,
}

struct Worker {
    pool: Arc<Pool>,
    run: usize,
}

impl Worker {
    fn work(self) {
        let mut pause = SHORTEST_PAUSE;
        let mut state = self.pool.lock();
        loop {
            let is_current = state.runs == self.run;
            let Some(run) = state.run.as_mut().filter(|run| is_current && run.ending.is_none()) else { return };
            let Some(seat) = run.free.pop() else {
                // One spare is enough, and more were started only for calls that are now over.
                if run.spare > 1 {
                    run.spare -= 1;
                    return;
                }
                drop(state);
                rest(&mut pause);
                state = self.pool.lock();
                continue;
            };
            run.spare -= 1;
            drop(state);
            let Some(mut call) = self.occupy(seat) else { return };
            call.make();
            state = self.come_back(call);
            pause = SHORTEST_PAUSE;
        }
    }

    fn come_back(&self, call: Call) -> MutexGuard<'_, State> {
        let mut state = self.pool.lock();
        let is_current = state.runs == self.run;
        match state.run.as_mut() {
            Some(run) => {
                run.spare += usize::from(is_current);
                run.parts().0.end_call(&call);
            }
            None => state.returned.push(call),
        }
        self.pool.calls.fetch_sub(1, Relaxed);
        if state.run.is_none() {
            self.pool.quiet.notify_all();
        }
        state
    }

    /// Runs a capability until the run ends or there is a call to make, and gives it up.
    fn occupy(&self, seat: usize) -> Option<Call> {
        let (mut left, mut pause) = (None, SHORTEST_PAUSE);
        loop {
            let mut state = self.pool.lock();
            let run = state.run.as_mut().expect("the run lasts while a capability is taken");
            let task = catch_unwind(AssertUnwindSafe(|| advance(run, seat, left.take()))).unwrap_or_else(|panic| {
                Err(panic
                    .downcast()
                    .map_or_else(|_| Outcome::Corrupt("the runtime panicked".into()), |it| Outcome::OutOfMemory(*it)))
            });
            match task.unwrap_or_else(|outcome| retire(run, seat, outcome)) {
                Task::Execute(runner, start, cap) => {
                    drop(state);
                    left = Some(runner(&mut Remote { pool: &self.pool, seat, cap }, start));
                    pause = SHORTEST_PAUSE;
                }
                Task::AwaitCollection(news) => {
                    drop(state);
                    for spins in (0..).take_while(|_| self.pool.news.load(Relaxed) == news) {
                        if spins < SPINS { std::hint::spin_loop() } else { std::thread::yield_now() }
                    }
                }
                Task::Pause => {
                    drop(state);
                    rest(&mut pause);
                }
                Task::Call(call) => {
                    run.free.push(seat);
                    self.pool.calls.fetch_add(1, Relaxed);
                    if run.spare < run.free.len() {
                        run.spawn_worker(&self.pool, self.run);
                    }
                    if run.ending.is_some() {
                        self.pool.quiet.notify_all();
                    }
                    return Some(call);
                }
                Task::Retire => {
                    run.free.push(seat);
                    self.pool.quiet.notify_all();
                    return None;
                }
            }
        }
    }
}

fn rest(pause: &mut Duration) {
    std::thread::sleep(*pause);
    *pause = (*pause + *pause / 4).min(LONGEST_PAUSE);
}

/// Only the first outcome counts. The thread that came to a later one is in no state to go on.
fn retire(run: &mut Run, seat: usize, outcome: Outcome) -> Task {
    if run.ending.is_some() {
        run.parts().0.scheduler.is_running = false;
    }
    run.end(seat, outcome);
    Task::Retire
}

/// Does the runtime's work for one capability, from where its code left, until there is something to do without the
/// lock. When there was no code, the capability's thread has all its state on its stack.
fn advance(run: &mut Run, seat: usize, left: Option<Exit>) -> Result<Task, Outcome> {
    let is_ending = run.ending.is_some();
    let (rt, engine) = run.parts();
    let mut engine = Deferring { engine, start: None };
    rt.take_seat(seat);
    let mut next = if rt.scheduler.is_running { Next::Poll } else { Next::Schedule };
    if let Some(exit) = left {
        rt.parallel.in_code -= 1;
        rt.threads[rt.current].stack.top().set_sp(rt.cap.sp.get());
        next = rt.after(&mut engine, exit)?;
    }
    loop {
        if let Some(call) = rt.parallel.call.take() {
            return Ok(Task::Call(call));
        }
        next = match next {
            Next::Poll | Next::Schedule | Next::Wait if is_ending => return Ok(Task::Retire),
            Next::Wait if rt.policy.wanted.is_none() => return Ok(Task::Pause),
            Next::Wait if !rt.stop_the_world() => {
                return Ok(Task::AwaitCollection(rt.parallel.pool.news.load(Relaxed)));
            }
            Next::Wait => rt.collect(crate::Collection::Minor).map(|()| Next::Schedule)?,
            _ => rt.step(&mut engine, next)?,
        };
        if let Some(start) = engine.start {
            if is_ending || rt.policy.wanted.is_some() {
                rt.cap.request(request::ATTENTION);
            }
            rt.parallel.in_code += 1;
            rt.cap.errno_location.set(Address::of(crate::platform::errno_location()));
            // SAFETY: the run, and so the runtime, lasts until this worker gives the capability up.
            return Ok(Task::Execute(engine.runner(), start, unsafe { rt.cap.unbounded() }));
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
