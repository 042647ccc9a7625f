//! Threads that wait for descriptors.
//!
//! The poller tells of each descriptor that becomes ready, however many are idle. It says nothing of one that is
//! closed under its waiters, so now and then all are *audited*.

use super::Scheduler;
use crate::platform::{self, Interest, Readiness};
use crate::stack::Stub;
use crate::threads::{Mutator, Next, State, Trouble};

const NANOSECONDS_BETWEEN_AUDITS: u64 = 100_000_000;

impl Scheduler {
    /// `waitRead#` and `waitWrite#`. The thread goes on with `then`.
    pub fn wait_for_file(&mut self, m: &mut Mutator, interest: Interest, then: Stub) -> Result<Next, Trouble> {
        let opposite = m.threads.waiting_for_file(Interest { write: !interest.write, ..interest }).next().is_some();
        let armed = self.bell.poller.arm(interest.fd, !interest.write || opposite, interest.write || opposite);
        let armed = armed.map_err(|error| format!("cannot wait for descriptor {}: {error}", interest.fd))?;
        self.unarmed.extend((!armed).then_some(interest));
        m.push(then, []);
        Ok(m.suspend(State::OnFile(interest)))
    }

    /// Wakes the threads that wait for what the poller has found.
    pub fn wake_from_files(&mut self, m: &mut Mutator, ready: impl IntoIterator<Item = Interest>) {
        for interest in ready {
            m.threads.waiting_for_file(interest).collect::<Vec<_>>().into_iter().for_each(|thread| m.end_wait(thread));
            let opposite = Interest { write: !interest.write, ..interest };
            if m.threads.waiting_for_file(opposite).next().is_some()
                && !self.bell.poller.arm(opposite.fd, !opposite.write, opposite.write).unwrap_or(false)
            {
                self.unarmed.push(opposite);
            }
        }
    }

    /// Asks after the descriptors that the poller would not take, or after all if it is time for an audit.
    pub(super) fn audit_files(&mut self, m: &mut Mutator) {
        let (mut asked, now) = (std::mem::take(&mut self.unarmed), platform::now());
        if now - self.last_audit > NANOSECONDS_BETWEEN_AUDITS {
            (asked, self.last_audit) = (m.threads.interests(), now);
        }
        let answers = platform::readiness(&asked).into_iter().zip(asked);
        self.wake_from_files(m, answers.filter(|answer| answer.0 != Readiness::Waiting).map(|answer| answer.1));
    }
}
