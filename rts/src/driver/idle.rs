//! Having nothing to run: waiting for the outside, and finding threads that are stuck.

use std::time::Duration;

use super::Runtime;
use super::failure::Failure;
use crate::heap::Collection;
use crate::platform::{self, HAS_CLOCK};
use crate::scheduler::sparks;
use crate::threads::Outcome;

/// An interrupt only sets a flag, so no wait is longer than this.
const LONGEST_WAIT: Duration = Duration::from_millis(50);

/// How long it is since any thread ran.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Idleness {
    Active,
    /// Since this time on the platform's clock.
    Since(u64),
    /// So long that stuck threads have been looked for.
    Collected,
}

impl Runtime {
    /// The run queue is empty. Gives how long to wait, unless a thread has become runnable.
    #[cold]
    pub(super) fn idle(&mut self) -> Result<Option<Duration>, Outcome> {
        self.heed_outside()?;
        self.rest_from_samples();
        // Threads that only finish their thunks and end may never come to a check, where this would otherwise be done.
        if self.threads.wait_for_many_young_thunks() && !self.is_any_thread_running() {
            self.collect(Collection::Minor)?;
        }
        let (scheduler, mut m) = self.scheduling();
        if !m.threads.has_runnable() {
            scheduler.wake_ready(&mut m);
        }
        if !m.threads.has_runnable() {
            sparks::start_spark(&mut m);
        }
        if !self.threads.has_runnable() && self.is_time_to_look_for_stuck_threads() {
            self.idleness = Idleness::Collected;
            self.collect(Collection::Major)?;
            // It may have found thunks updated. Their waiters are not stuck.
            self.mutator().wake_from_blackholes();
            if !self.threads.has_runnable() && !self.is_waiting_for_outside() {
                // Nobody is left to finish the thunks that these wait for.
                let waiters = self.threads.on_blackholes();
                self.fail(Failure::Stuck(waiters))?;
            }
        }
        if self.threads.has_runnable() {
            return Ok(None);
        }
        if self.idleness == Idleness::Collected && !self.is_waiting_for_outside() && !self.may_be_woken_from_outside() {
            self.idleness = Idleness::Active;
            return Err(Outcome::Deadlock);
        }
        self.console.flush().map_err(|trouble| self.outcome_of(trouble))?;
        let until_alarm = self.scheduler.until_alarm(&self.threads);
        // An observed run may be a replay, which must not take as long again.
        let is_skipped = self.config().seed.is_some() && (self.observing.observer.is_some() || !HAS_CLOCK);
        let skipped = until_alarm.filter(|_| is_skipped);
        let wait = skipped.unwrap_or(until_alarm.unwrap_or(LONGEST_WAIT).min(LONGEST_WAIT));
        self.scheduler.clock.pass(wait);
        Ok(skipped.is_none().then_some(wait))
    }

    fn is_any_thread_running(&self) -> bool {
        self.capabilities().any(|cap| cap.is_running.get())
    }

    fn is_waiting_for_outside(&self) -> bool {
        self.threads.waits_for_outside() || self.threads.in_calls > 0
    }

    /// That is at once if nothing else can happen. GHC's threaded runtime also does so after being idle for a while.
    fn is_time_to_look_for_stuck_threads(&mut self) -> bool {
        if self.is_any_thread_running() {
            self.idleness = Idleness::Active;
            return false;
        }
        let patience = self.config().idle_collection.filter(|_| self.config().threaded);
        match self.idleness {
            Idleness::Collected => false,
            _ if !self.is_waiting_for_outside() => true,
            Idleness::Since(time) => patience.is_some_and(|it| Duration::from_nanos(platform::now() - time) >= it),
            Idleness::Active => {
                self.idleness = Idleness::Since(platform::now());
                false
            }
        }
    }
}
