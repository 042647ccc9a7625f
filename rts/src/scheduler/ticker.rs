//! The timer: an OS thread that asks the running thread to stop at its next check, a hundred times a second.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::thread::JoinHandle;
use std::time::Duration;

use super::Bell;
use crate::heap::stop;
use crate::platform::{self, OutOfMemory};

/// The length of a time slice.
pub(crate) const TICK: Duration = Duration::from_millis(10);

#[derive(Debug, Default)]
struct Shared {
    is_wanted: AtomicBool,
    is_over: AtomicBool,
}

/// Ticks while it is switched on. Dropping it ends the OS thread. Without threads the schedule is seeded, and needs
/// no ticks.
#[derive(Debug)]
pub(crate) struct Ticker {
    shared: Arc<Shared>,
    thread: Option<JoinHandle<()>>,
}

impl Ticker {
    pub fn start(bell: Arc<Bell>) -> Result<Ticker, OutOfMemory> {
        let shared = Arc::new(Shared::default());
        if !platform::HAS_THREADS {
            return Ok(Ticker { shared, thread: None });
        }
        let theirs = shared.clone();
        let tick = move || {
            while !theirs.is_over.load(Relaxed) {
                if theirs.is_wanted.load(Relaxed) {
                    std::thread::park_timeout(TICK);
                    bell.request(stop::TICK);
                } else {
                    std::thread::park();
                }
            }
        };
        let thread = platform::spawn("spineless ticker", 256 << 10, tick);
        let thread = thread.map_err(|error| OutOfMemory(format!("cannot start the timer's thread: {error}")))?;
        Ok(Ticker { shared, thread: Some(thread) })
    }

    pub fn switch(&self, on: bool) {
        self.shared.is_wanted.store(on, Relaxed);
        self.thread.iter().filter(|_| on).for_each(|thread| thread.thread().unpark());
    }
}

impl Drop for Ticker {
    fn drop(&mut self) {
        self.shared.is_over.store(true, Relaxed);
        if let Some(thread) = self.thread.take() {
            thread.thread().unpark();
            // It runs nothing that can panic.
            _ = thread.join();
        }
    }
}
