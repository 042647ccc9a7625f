//! The timer: an OS thread that asks the running thread to stop at its next check, once in each time slice.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::thread::JoinHandle;
use std::time::Duration;

use super::Bell;
use crate::config::Config;
use crate::heap::stop;
use crate::platform::{self, OutOfMemory, SignalShield};

/// A shorter time slice would leave no time to run.
const SHORTEST_TICK: Duration = Duration::from_micros(100);

#[derive(Debug, Default)]
struct Shared {
    is_wanted: AtomicBool,
    is_over: AtomicBool,
}

impl Shared {
    /// Waits for a whole slice. Switching the ticker on also ends a park, and must not cut the slice short.
    fn wait(&self, slice: Duration) {
        let started = platform::now();
        let elapsed = || Duration::from_nanos(platform::now() - started);
        while let Some(left) = slice.checked_sub(elapsed()).filter(|_| !self.is_over.load(Relaxed)) {
            std::thread::park_timeout(left);
        }
    }
}

/// Ticks while it is switched on. Dropping it ends the OS thread. Without threads the schedule is seeded, and needs
/// no ticks.
#[derive(Debug)]
pub(crate) struct Ticker {
    shared: Arc<Shared>,
    thread: Option<JoinHandle<()>>,
    forks: u64,
}

impl Ticker {
    /// One that ends time slices.
    pub fn of_slices(bell: Arc<Bell>, config: &Config) -> Result<Ticker, OutOfMemory> {
        Ticker::start(bell, config, config.time_slice, stop::TICK)
    }

    /// One that makes this request of every capability, once in each period.
    pub fn start(bell: Arc<Bell>, config: &Config, period: Duration, request: u32) -> Result<Ticker, OutOfMemory> {
        let shared = Arc::new(Shared::default());
        if !platform::HAS_THREADS {
            return Ok(Ticker { shared, thread: None, forks: 0 });
        }
        let (theirs, slice) = (shared.clone(), period.max(SHORTEST_TICK));
        let tick = move || {
            while !theirs.is_over.load(Relaxed) {
                if theirs.is_wanted.load(Relaxed) {
                    theirs.wait(slice);
                    bell.request(request);
                } else {
                    std::thread::park();
                }
            }
        };
        // It has this mask for life. See Note [Signals and the STG stack].
        let _quiet = (!config.checked).then(SignalShield::against_all);
        let thread = platform::spawn("spineless ticker", 256 << 10, tick);
        let thread = thread.map_err(|error| OutOfMemory(format!("cannot start the timer's thread: {error}")))?;
        Ok(Ticker { shared, thread: Some(thread), forks: platform::forks() })
    }

    /// Whether its OS thread is another process's.
    pub fn is_lost(&self) -> bool {
        self.forks != platform::forks()
    }

    pub fn switch(&self, on: bool) {
        self.shared.is_wanted.store(on, Relaxed);
        self.thread.iter().filter(|_| on).for_each(|thread| thread.thread().unpark());
    }
}

impl Drop for Ticker {
    fn drop(&mut self) {
        self.shared.is_over.store(true, Relaxed);
        if self.is_lost() {
            std::mem::forget(self.thread.take());
        }
        if let Some(thread) = self.thread.take() {
            thread.thread().unpark();
            // It runs nothing that can panic.
            _ = thread.join();
        }
    }
}

#[test]
#[cfg(not(feature = "bare"))]
fn a_wake_up_does_not_shorten_a_slice() {
    let (started, slice) = (platform::now(), Duration::from_millis(20));
    std::thread::current().unpark();
    Shared::default().wait(slice);
    assert!(Duration::from_nanos(platform::now() - started) >= slice);
}
