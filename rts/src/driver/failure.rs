//! The failures that the runtime finds by itself. A machine can stop at one while its frames are still there.

use super::Runtime;
use crate::heap::{RuntimeException, ThreadId};
use crate::threads::{Outcome, State};

pub(crate) enum Failure {
    /// This thread has passed a limit.
    Overflow(ThreadId, RuntimeException),
    /// Nothing can wake these.
    Stuck(Vec<ThreadId>),
}

impl Runtime {
    /// Throws to the threads that have failed, or leaves that to the next run if there is a breakpoint.
    pub(super) fn fail(&mut self, failure: Failure) -> Result<(), Outcome> {
        let is_of_main = match &failure {
            Failure::Overflow(..) => true,
            Failure::Stuck(threads) => self.scheduler.main.is_some_and(|main| threads.contains(&main)),
        };
        // A collection that is asked for during the stop finds the same again.
        if self.observing.postponed.is_some() {
            return Ok(());
        } else if self.observing.stops_at_failures && is_of_main {
            self.observing.postponed = Some(failure);
            return Err(Outcome::Stopped);
        }
        self.tell_of(failure);
        Ok(())
    }

    pub(super) fn tell_of(&mut self, failure: Failure) {
        match failure {
            Failure::Overflow(thread, which) => self.mutator().throw_runtime_exception(thread, which),
            Failure::Stuck(threads) => self.mutator().throw_to_stuck_threads(threads),
        }
    }

    /// If the machine has stopped at such a failure, what is about to be thrown.
    pub fn failure(&self) -> Option<RuntimeException> {
        Some(match self.observing.postponed.as_ref()? {
            Failure::Overflow(_, which) => *which,
            Failure::Stuck(_) => match self.threads[self.scheduler.main?].state {
                State::OnMVar => RuntimeException::BlockedIndefinitelyOnMVar,
                State::OnStm => RuntimeException::BlockedIndefinitelyOnStm,
                _ => RuntimeException::NonTermination,
            },
        })
    }

    /// Makes it stop at them, from now on.
    pub fn stop_at_failures(&mut self, stops: bool) {
        self.observing.stops_at_failures = stops;
    }
}
