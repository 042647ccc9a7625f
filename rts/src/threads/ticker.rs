//! The timer: an OS thread that asks the running thread to stop at its next check, a hundred times a second.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::thread::JoinHandle;
use std::time::Duration;

use crate::capability::{Stopper, request};
use crate::platform::OutOfMemory;

/// The length of a time slice.
pub(crate) const TICK: Duration = Duration::from_millis(10);

/// Lets another OS thread, or a signal handler, do what Ctrl-C does.
#[derive(Clone, Debug, Default)]
pub struct Interrupter(Arc<AtomicBool>);

impl Interrupter {
    /// Throws the program's `Rts.userInterrupt` to its main thread within a tick.
    pub fn interrupt(&self) {
        self.0.store(true, Relaxed);
    }

    /// The flag that `interrupt` sets, for a crate that sets flags from signal handlers.
    pub fn flag(&self) -> Arc<AtomicBool> {
        self.0.clone()
    }

    pub(crate) fn is_set(&self) -> bool {
        self.0.load(Relaxed)
    }

    /// Takes back an interrupt that has not been delivered, and says whether there was one.
    pub fn take(&self) -> bool {
        self.0.swap(false, Relaxed)
    }
}

#[derive(Debug, Default)]
struct Shared {
    is_wanted: AtomicBool,
    is_over: AtomicBool,
}

/// Ticks while it is switched on. Dropping it ends the OS thread.
#[derive(Debug)]
pub(crate) struct Ticker {
    shared: Arc<Shared>,
    thread: Option<JoinHandle<()>>,
}

impl Ticker {
    pub fn start(capabilities: Vec<Stopper<'static>>) -> Result<Ticker, OutOfMemory> {
        let shared = Arc::new(Shared::default());
        let theirs = shared.clone();
        let tick = move || {
            while !theirs.is_over.load(Relaxed) {
                if theirs.is_wanted.load(Relaxed) {
                    std::thread::park_timeout(TICK);
                    capabilities.iter().for_each(|capability| capability.request(request::TICK));
                } else {
                    std::thread::park();
                }
            }
        };
        let thread = std::thread::Builder::new().name("spineless ticker".into()).stack_size(256 << 10).spawn(tick);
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
