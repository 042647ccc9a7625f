//! The thread manager that suspends threads with signals. See Note [Suspending a thread].

use std::collections::VecDeque;
use std::sync::{Arc, PoisonError};
use std::time::{Duration, Instant};

use super::handler::Target;
use super::registry::{Entry, Registry, SUSPENDING};
use super::signals::{Handlers, Signals};
use super::{Error, Origin, Suspended, ThreadManager, native};

/// How often a waiting collector gives up its processor before it takes to sleeping.
const YIELDS: usize = 100;
const NAP: Duration = Duration::from_micros(100);

/// Manages any number of POSIX threads. Its signal handlers are removed when it is dropped.
#[derive(Debug)]
pub struct Posix {
    registry: Arc<Registry<Target>>,
    handlers: Handlers,
    patience: Duration,
}

impl Posix {
    /// Installs handlers for the two signals, which the host must not be using. Managers may share signals.
    pub fn new(signals: Signals) -> Result<Posix, Error> {
        Ok(Posix {
            registry: Registry::new(),
            handlers: Handlers::install(signals)?,
            patience: Duration::from_secs(30),
        })
    }

    /// Sets how long to wait for threads to stop before that is an error. It is 30 seconds at first.
    pub fn with_patience(self, patience: Duration) -> Posix {
        Posix { patience, ..self }
    }
}

impl ThreadManager for Posix {
    fn register(&self) -> Result<usize, Error> {
        self.registry.register(|_| Ok(Target::current(self.handlers.signals())))
    }

    fn deregister(&self) -> Result<usize, Error> {
        self.registry.deregister()
    }

    fn threads(&self) -> usize {
        self.registry.lock().len()
    }

    unsafe fn while_suspended(&self, work: &mut dyn FnMut(&dyn Suspended)) -> Result<(), Error> {
        let _alone = SUSPENDING.lock().unwrap_or_else(PoisonError::into_inner);
        let entries = self.registry.lock();
        let suspension = Suspension::request(&entries, self.handlers.signals());
        let Some(late) = suspension.wait(self.patience) else {
            work(&suspension);
            return Ok(());
        };
        // The error is allocated, so the others must be running first.
        drop(suspension);
        Err(Error::NoAnswer {
            thread: late.name.clone(),
            signal: self.handlers.signals().suspend,
            waited: self.patience,
        })
    }
}

/// Threads that have been asked to stop. Dropping this resumes them.
struct Suspension<'r> {
    entries: &'r VecDeque<Entry<Target>>,
    signals: Signals,
}

impl<'r> Suspension<'r> {
    fn request(entries: &'r VecDeque<Entry<Target>>, signals: Signals) -> Suspension<'r> {
        let suspension = Suspension { entries, signals };
        // SAFETY: a thread is alive while it is in the deque.
        suspension.others().for_each(|thread| unsafe { thread.request(signals) });
        suspension
    }

    fn others(&self) -> impl Iterator<Item = &'r Target> + use<'r> {
        Entry::others(self.entries)
    }

    /// Waits until all have stopped, or gives one that has not.
    fn wait(&self, patience: Duration) -> Option<&'r Target> {
        let (started, mut tries) = (Instant::now(), 0);
        loop {
            // SAFETY: a thread is alive while it is in the deque.
            let late = self.others().find(|thread| unsafe { thread.context() }.is_none())?;
            if started.elapsed() > patience {
                return Some(late);
            }
            tries += 1;
            if tries < YIELDS { std::thread::yield_now() } else { std::thread::sleep(NAP) }
        }
    }
}

impl Suspended for Suspension<'_> {
    fn scan(&self, visit: &mut dyn FnMut(usize, Origin)) {
        for entry in self.entries {
            if entry.is_current() {
                native::scan_own(&entry.stack, visit);
            } else {
                // SAFETY: a thread that has stopped stays so until this is dropped.
                unsafe { entry.control.context().expect("all have stopped").scan(&entry.stack, visit) }
            }
        }
    }
}

impl Drop for Suspension<'_> {
    fn drop(&mut self) {
        // SAFETY: a thread is alive while it is in the deque.
        self.others().for_each(|thread| unsafe { thread.resume(self.signals) });
    }
}
