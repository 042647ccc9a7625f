//! Who runs next: round robin, with a time slice each.
//!
//! With a seed, nothing outside the program may affect the schedule. Time slices are then a pseudo-random number of
//! checks, and the clock that delays go by advances with them, or jumps ahead when all threads wait.

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use spineless_info_tables::ClosureType;

use super::ticker::TICK;
use super::{Queue, State, ThreadId};
use crate::builtins::RuntimeException;
use crate::driver::{Next, Turn};
use crate::gc::Collection;
use crate::heap::Closure;
use crate::platform::{self, Interest};
use crate::stack::Stub;
use crate::{Outcome, Runtime};

/// How far a seeded clock advances for each check.
const NANOSECONDS_PER_CHECK: u64 = 20;
/// How many yields may pass before the scheduler looks for threads that can be woken.
const YIELDS_BETWEEN_LOOKS: u32 = 16;

/// The threads that can run, and those that wait for something outside the heap.
#[derive(Debug)]
pub(crate) struct Scheduler {
    /// Whether `Runtime::current` is a thread that is running, so is in no queue.
    pub is_running: bool,
    pub main: Option<ThreadId>,
    pub runnable: Queue,
    /// An update wakes nobody, which keeps it cheap. These are looked at whenever a time slice ends.
    pub on_blackholes: Queue,
    on_files: Queue,
    /// By the time to wake and the thread's number.
    sleepers: BTreeMap<(u64, usize), ThreadId>,
    started: Instant,
    seeded: Option<SeededClock>,
    yields: u32,
}

#[derive(Debug)]
struct SeededClock {
    random: u64,
    now: u64,
}

impl SeededClock {
    /// Short and long slices are both common, so that races at any distance show.
    fn next_slice(&mut self) -> u64 {
        self.random = self.random.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.random ^ self.random >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        let checks = 2 + (mixed >> 32) % (4 << ((mixed >> 16) % 11));
        self.now += checks * NANOSECONDS_PER_CHECK;
        checks
    }
}

impl Scheduler {
    pub fn new(seed: Option<u64>) -> Scheduler {
        Scheduler {
            is_running: false,
            main: None,
            runnable: Queue::default(),
            on_blackholes: Queue::default(),
            on_files: Queue::default(),
            sleepers: BTreeMap::new(),
            started: Instant::now(),
            seeded: seed.map(|random| SeededClock { random, now: 0 }),
            yields: 0,
        }
    }

    fn now(&self) -> u64 {
        self.seeded.as_ref().map_or_else(|| self.started.elapsed().as_nanos() as u64, |clock| clock.now)
    }

    /// The number of checks in the next time slice, or more than will ever pass if the timer decides.
    pub fn next_slice(&mut self) -> u64 {
        self.seeded.as_mut().map_or(u64::MAX, SeededClock::next_slice)
    }

    /// Whether the end of a time slice could make any difference.
    pub fn has_other_threads(&self) -> bool {
        !(self.runnable.is_empty()
            && self.on_blackholes.is_empty()
            && self.on_files.is_empty()
            && self.sleepers.is_empty())
    }
}

impl Runtime {
    /// Puts a thread that is in no queue at the back of the run queue.
    #[inline]
    pub(crate) fn wake(&mut self, thread: ThreadId) {
        self.threads[thread].state = State::Runnable;
        self.scheduler.runnable.push_back(&mut self.threads, thread);
    }

    /// Takes the running thread off the processor. Its top frame must say what it does next.
    #[inline(always)]
    pub(crate) fn suspend(&mut self, state: State) -> Next {
        self.settle_allocation_counter();
        self.scheduler.is_running = false;
        let id = self.current;
        let thread = &mut self.threads[id];
        (thread.state, thread.errno) = (state, self.cap.errno.get());
        let is_thrown_to = !thread.pending.is_empty();
        match state {
            State::Runnable => self.scheduler.runnable.push_back(&mut self.threads, id),
            State::OnBlackhole => self.scheduler.on_blackholes.push_back(&mut self.threads, id),
            State::OnFile(_) => self.scheduler.on_files.push_back(&mut self.threads, id),
            State::OnDelay(time) => _ = self.scheduler.sleepers.insert((time, self.threads[id].number()), id),
            State::OnMVar | State::OnStm | State::OnCall | State::OnHost | State::OnThrowTo(_) => {}
        }
        if state != State::Runnable && is_thrown_to {
            self.deliver_pending(id);
        }
        Next::Schedule
    }

    /// Wakes a thread from whatever it waits for, without that having happened.
    pub(super) fn cancel_wait(&mut self, id: ThreadId) {
        match self.threads[id].state {
            State::Runnable => return,
            State::OnMVar => self.leave_mvar_queue(id),
            State::OnBlackhole => self.scheduler.on_blackholes.remove(&mut self.threads, id),
            State::OnFile(_) => self.scheduler.on_files.remove(&mut self.threads, id),
            State::OnDelay(time) => _ = self.scheduler.sleepers.remove(&(time, self.threads[id].number())),
            State::OnCall => {}
            State::OnHost => unreachable!("the thread is masked, and is no main thread"),
            State::OnStm => self.stop_watching(id),
            State::OnThrowTo(target) => self.threads[target].pending.retain(|pending| pending.thrower != Some(id)),
        }
        self.wake(id);
    }

    /// Runs the next thread, waiting for one if need be.
    #[inline(always)]
    pub(crate) fn schedule(&mut self) -> Turn {
        let id = match self.scheduler.runnable.pop_front(&mut self.threads) {
            Some(id) => id,
            None if self.is_parallel() => return self.idle_among_others(),
            None => return Ok(self.idle().map(|()| Next::Schedule)?),
        };
        (self.current, self.scheduler.is_running) = (id, true);
        self.allocated_at_switch = self.bytes_allocated();
        let thread = self.threads.soil(id);
        self.cap.errno.set(thread.errno);
        if thread.transaction.is_some() || !thread.pending.is_empty() {
            self.restart_if_stale(id);
            self.deliver_pending(id);
        }
        Ok(Next::Return)
    }

    /// With nothing to run on this capability: takes a spark, or waits while anything may still happen elsewhere.
    #[cold]
    fn idle_among_others(&mut self) -> Turn {
        self.heed_outside()?;
        self.wake_ready(Duration::ZERO);
        if self.scheduler.runnable.is_empty() {
            self.start_spark();
        }
        if !self.scheduler.runnable.is_empty() {
            return Ok(Next::Schedule);
        }
        let awaits_c = self.parallel.awaits_callback;
        if awaits_c
            || self.is_busy_elsewhere()
            || !self.scheduler.sleepers.is_empty()
            || !self.scheduler.on_files.is_empty()
        {
            self.console.flush().map_err(|trouble| self.outcome_of(trouble))?;
            return Ok(Next::Wait);
        }
        match self.idle() {
            Err(Outcome::Deadlock) if self.config.calls_back => self.parallel.awaits_callback = true,
            other => other?,
        }
        Ok(Next::Schedule)
    }

    /// With nothing to run: waits for time to pass or for input, or else finds the threads that are stuck.
    #[cold]
    fn idle(&mut self) -> Result<(), Outcome> {
        self.heed_outside()?;
        self.wake_ready(Duration::ZERO);
        if !self.scheduler.runnable.is_empty() {
            return Ok(());
        }
        let next_alarm = self.scheduler.sleepers.first_key_value().map(|(&(time, _), _)| time);
        if next_alarm.is_some() || !self.scheduler.on_files.is_empty() {
            // Never for long, since an interrupt or the timeout may come meanwhile.
            let until_alarm = next_alarm.map(|time| Duration::from_nanos(time.saturating_sub(self.scheduler.now())));
            // An observed run may be a replay, which must not take as long again.
            let skipped = until_alarm.filter(|_| self.observer.is_some() && self.config.seed.is_some());
            let wait = skipped.unwrap_or(until_alarm.unwrap_or(Duration::MAX).min(5 * TICK));
            self.scheduler.seeded.iter_mut().for_each(|clock| clock.now += wait.as_nanos() as u64);
            self.console.flush().map_err(|trouble| self.outcome_of(trouble))?;
            self.wake_ready(if skipped.is_some() { Duration::ZERO } else { wait });
            return Ok(());
        }
        self.collect(Collection::Major)?;
        if self.scheduler.runnable.is_empty() {
            // Nobody is left to finish the thunks that these wait for.
            let waiters: Vec<_> = self.scheduler.on_blackholes.iter(&self.threads).collect();
            self.throw_to_stuck_threads(waiters);
        }
        if self.scheduler.runnable.is_empty() { Err(Outcome::Deadlock) } else { Ok(()) }
    }

    /// Acts on Ctrl-C and on the timeout.
    pub(crate) fn heed_outside(&mut self) -> Result<(), Outcome> {
        if self.is_past_deadline() {
            return Err(Outcome::TimedOut);
        }
        if self.breakpoints.interrupt && self.interrupter.take() {
            return Err(Outcome::Stopped);
        }
        if let Some(main) = self.scheduler.main.filter(|_| !self.breakpoints.interrupt && self.interrupter.take()) {
            self.throw_runtime_exception(main, RuntimeException::UserInterrupt);
        }
        Ok(())
    }

    /// Wakes the threads whose thunk, file or time has come. If there is none, waits up to `limit` for a file.
    pub(crate) fn wake_ready(&mut self, limit: Duration) {
        let threads = &self.threads;
        let is_updated =
            |&id: &ThreadId| threads[id].stack.top_frame().pointer(0).info().kind != ClosureType::Blackhole;
        let mut ready: Vec<_> = self.scheduler.on_blackholes.iter(threads).filter(is_updated).collect();
        let interest = |id| if let State::OnFile(interest) = threads[id].state { Some((id, interest)) } else { None };
        let (waiters, interests): (Vec<_>, Vec<_>) = self.scheduler.on_files.iter(threads).filter_map(interest).unzip();
        if !(limit.is_zero() && waiters.is_empty()) {
            let answers = platform::wait_for(&interests, limit);
            ready.extend(waiters.into_iter().zip(answers).filter_map(|(id, is_ready)| is_ready.then_some(id)));
        }
        if !self.scheduler.sleepers.is_empty() {
            ready.extend(self.scheduler.sleepers.range(..=(self.scheduler.now(), usize::MAX)).map(|(_, &id)| id));
        }
        ready.into_iter().for_each(|id| self.cancel_wait(id));
    }

    /// The threads that will run again whatever the others do: the roots of a major collection.
    pub(crate) fn threads_with_a_future(&self) -> Vec<ThreadId> {
        let waits_for_no_thread = |state| {
            matches!(state, State::Runnable | State::OnDelay(_) | State::OnFile(_) | State::OnCall | State::OnHost)
        };
        self.threads.ids().filter(|&id| waits_for_no_thread(self.threads[id].state)).collect()
    }

    /// Tells threads that nothing can wake them. Masking does not apply, since they would otherwise wait for ever.
    pub(crate) fn throw_to_stuck_threads(&mut self, threads: Vec<ThreadId>) {
        let stuck: Vec<_> = threads.into_iter().map(|id| (id, self.threads[id].state)).collect();
        for (id, state) in stuck {
            let exception = match state {
                State::OnMVar => RuntimeException::BlockedIndefinitelyOnMVar,
                State::OnStm => RuntimeException::BlockedIndefinitelyOnStm,
                State::OnBlackhole => RuntimeException::NonTermination,
                _ => continue,
            };
            self.raise_async(id, self.exception(exception));
        }
    }

    /// `fork#`. The parent goes on, but gives way soon, as it does under GHC.
    pub(crate) fn fork(&mut self, action: Closure) -> Closure {
        const WORDS_BEFORE_GIVING_WAY: usize = 512;
        let child = self.new_thread();
        self.threads[child].mask = self.threads[self.current].mask;
        self.push_onto(child, Stub::Perform, [action.0]);
        self.wake(child);
        self.cap.hp_limit.set(self.cap.hp_limit.get().min(self.cap.hp.get().plus(WORDS_BEFORE_GIVING_WAY)));
        self.threads[child].handle
    }

    /// `yield#`.
    pub(crate) fn yield_now(&mut self) -> Next {
        self.scheduler.yields += 1;
        if self.scheduler.runnable.is_empty() || self.scheduler.yields.is_multiple_of(YIELDS_BETWEEN_LOOKS) {
            self.wake_ready(Duration::ZERO);
        }
        self.push(Stub::ReturnNothing, []);
        self.suspend(State::Runnable)
    }

    /// `delay#`.
    pub(crate) fn delay(&mut self, microseconds: i64) -> Next {
        let time = self.scheduler.now().saturating_add((microseconds.max(0) as u64).saturating_mul(1000));
        self.push(Stub::ReturnNothing, []);
        self.suspend(State::OnDelay(time))
    }

    /// `waitRead#` and `waitWrite#`. The thread goes on with `then`.
    pub(crate) fn wait_for_file(&mut self, interest: Interest, then: Stub) -> Next {
        self.push(then, []);
        self.suspend(State::OnFile(interest))
    }

    /// Enters a thunk that is already under evaluation. If no other thread exists, it is this thread's own.
    pub(crate) fn enter_blackhole(&mut self, thunk: Closure) -> Next {
        self.push(Stub::Evaluate, [thunk.0]);
        if self.threads.count() > 1 || self.is_parallel() {
            return self.suspend(State::OnBlackhole);
        }
        self.blame_top_frame();
        self.raise_async(self.current, self.exception(RuntimeException::NonTermination));
        Next::Return
    }

    /// Takes what the running thread has allocated since it was last charged off its counter.
    #[inline]
    pub(crate) fn settle_allocation_counter(&mut self) {
        let now = self.bytes_allocated();
        let counter = &mut self.threads[self.current].allocation_counter;
        *counter = counter.wrapping_sub((now - std::mem::replace(&mut self.allocated_at_switch, now)) as i64);
    }
}
