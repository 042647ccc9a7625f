//! Time: when a slice ends, when a thread that waits for the outside may go on, and when a run is over.
//!
//! Threads take turns in one run queue, round robin. The scheduler uses `threads` and the collector's `Roots`, and
//! knows no engine.
//!
//! | File | Job |
//! |---|---|
//! | `clock` | the time that delays go by, real or seeded |
//! | `ticker` | the timer that ends a time slice |
//! | `bell` | getting a machine's attention from outside |
//! | `files` | waiting for descriptors |
//! | `sparks` | `par#` |
//! | `roots` | the threads, as the collector sees them |

mod bell;
mod clock;
mod files;
mod roots;
pub(crate) mod sparks;
mod ticker;

use std::sync::Arc;
use std::time::Duration;

pub(crate) use bell::Bell;
use clock::Clock;
pub(crate) use files::fail_waiters;
use ticker::Ticker;

use crate::config::Config;
use crate::heap::{Heap, ThreadId, stop};
use crate::platform::{self, Interest, OutOfMemory};
use crate::stack::Stub;
use crate::threads::{Interrupter, Mutator, Next, State, Threads};

/// How many yields may pass before the scheduler looks for threads that can be woken.
const YIELDS_BETWEEN_LOOKS: u32 = 16;

/// The part of scheduling that all capabilities share. Each has its own running thread and time slice.
pub(crate) struct Scheduler {
    pub ticker: Ticker,
    /// The timer of a time profile.
    pub sampler: Option<Ticker>,
    pub bell: Arc<Bell>,
    pub clock: Clock,
    /// The thread whose end is that of the run.
    pub main: Option<ThreadId>,
    pub interrupter: Interrupter,
    /// When the run is to be stopped, on the platform's clock.
    pub deadline: Option<u64>,
    /// How many capabilities are running code without the lock, so have a thread whose state is not on its stack.
    pub in_code: usize,
    /// What threads wait for that the poller would not take.
    unarmed: Vec<Interest>,
    last_audit: u64,
    yields: u32,
}

impl Scheduler {
    pub fn start_sampler(&mut self, config: &Config, period: Duration) -> Result<(), OutOfMemory> {
        self.sampler.insert(Ticker::start(self.bell.clone(), config, period, stop::SAMPLE)?).switch(true);
        Ok(())
    }

    /// # Safety
    ///
    /// It must be dropped before the heap.
    pub unsafe fn new(heap: &Heap) -> Result<Scheduler, OutOfMemory> {
        let bell = Arc::new(Bell::default());
        let mut scheduler = Scheduler {
            ticker: Ticker::of_slices(bell.clone(), &heap.config)?,
            sampler: None,
            bell,
            clock: Clock::new(heap.config.seed),
            main: None,
            interrupter: Interrupter::default(),
            deadline: None,
            in_code: 0,
            unarmed: Vec::new(),
            last_audit: 0,
            yields: 0,
        };
        scheduler.adopt_capabilities(heap);
        heap.capabilities[0].fuel.set(scheduler.clock.next_slice());
        Ok(scheduler)
    }

    /// Makes the bell reach all that the heap has now.
    pub fn adopt_capabilities(&self, heap: &Heap) {
        // SAFETY: the caller of `new` drops the scheduler first, and with it all that holds the bell.
        self.bell.extend(heap.capabilities.iter().map(|cap| unsafe { cap.unbounded() }.stopper()));
    }

    /// In the child of a fork, starts again what stayed with the parent.
    pub fn recover_from_fork(&mut self, m: &mut Mutator) -> Result<(), OutOfMemory> {
        if self.ticker.is_lost() {
            self.ticker = Ticker::of_slices(self.bell.clone(), &m.heap.config)?;
            self.ticker.switch(true);
            let opened = m.heap.config.has_workers().then(|| self.bell.poller.open()).transpose();
            opened.map_err(|error| OutOfMemory(format!("workers have nothing to wait in: {error}")))?;
            m.threads.interests().into_iter().for_each(|interest| self.arm_again(m, interest));
        }
        Ok(())
    }

    /// Gives all that runs from now on this long.
    pub fn set_deadline(&mut self, limit: Option<Duration>) {
        self.deadline = limit.and_then(|limit| platform::now().checked_add(limit.as_nanos().try_into().ok()?));
    }

    /// By how much the deadline has passed, if it has.
    pub fn overdue(&self) -> Option<Duration> {
        self.deadline.and_then(|deadline| platform::now().checked_sub(deadline)).map(Duration::from_nanos)
    }

    /// How long it is until the first sleeper is to wake.
    pub fn until_alarm(&self, threads: &Threads) -> Option<Duration> {
        threads.next_alarm().map(|time| Duration::from_nanos(time.saturating_sub(self.clock.now())))
    }

    /// Wakes the threads whose thunk, file or time has come.
    pub fn wake_ready(&mut self, m: &mut Mutator) {
        m.wake_from_blackholes();
        m.repeat_interrupts();
        if m.threads.waits_for_files() {
            self.wake_from_files(m, self.bell.poller.wait(Duration::ZERO));
            self.audit_files(m);
        }
        if m.threads.next_alarm().is_some() {
            m.threads.due_at(self.clock.now()).into_iter().for_each(|thread| m.end_wait(thread));
        }
    }

    /// `yield#`.
    pub fn yield_now(&mut self, m: &mut Mutator) -> Next {
        self.yields = self.yields.wrapping_add(1);
        if !m.threads.has_runnable() || self.yields.is_multiple_of(YIELDS_BETWEEN_LOOKS) {
            self.wake_ready(m);
        }
        m.push(Stub::ReturnNothing, []);
        m.suspend(State::Runnable)
    }

    /// `delay#`.
    pub fn delay(&self, m: &mut Mutator, microseconds: i64) -> Next {
        let time = self.clock.now().saturating_add((microseconds.max(0) as u64).saturating_mul(1000));
        m.push(Stub::ReturnNothing, []);
        m.suspend(State::OnDelay(time))
    }
}
