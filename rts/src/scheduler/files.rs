//! Threads that wait for descriptors.
//!
//! The poller tells of each descriptor that becomes ready, however many are idle. It says nothing of one that is
//! closed under its waiters, so now and then all are *audited*.

use super::Scheduler;
use crate::heap::Hook;
use crate::platform::{self, Interest, Readiness};
use crate::stack::Stub;
use crate::threads::{Mutator, Next, State, Trouble};

const NANOSECONDS_BETWEEN_AUDITS: u64 = 100_000_000;

impl Scheduler {
    /// `waitRead#` and `waitWrite#`. The thread goes on with `then`.
    pub fn wait_for_file(&mut self, m: &mut Mutator, interest: Interest, then: Stub) -> Result<Next, Trouble> {
        let armed =
            self.arm(m, interest).map_err(|error| format!("cannot wait for descriptor {}: {error}", interest.fd))?;
        self.unarmed.extend((!armed).then_some(interest));
        m.push(then, []);
        Ok(m.suspend(State::OnFile(interest)))
    }

    /// The poller keeps one wish for each descriptor, so that must take in the other direction too.
    fn arm(&self, m: &Mutator, interest: Interest) -> std::io::Result<bool> {
        let both = m.threads.waiting_for_file(opposite(interest)).next().is_some();
        self.bell.poller.arm(interest.fd, !interest.write || both, interest.write || both)
    }

    /// Renews the wish of any threads that wait for this. If that fails, an audit finds them.
    pub(super) fn arm_again(&mut self, m: &Mutator, interest: Interest) {
        if m.threads.waiting_for_file(interest).next().is_some() && !self.arm(m, interest).unwrap_or(false) {
            self.unarmed.push(interest);
        }
    }

    /// Wakes the threads that wait for what the poller has found.
    pub fn wake_from_files(&mut self, m: &mut Mutator, ready: impl IntoIterator<Item = Interest>) {
        for interest in ready {
            m.threads.waiting_for_file(interest).collect::<Vec<_>>().into_iter().for_each(|thread| m.end_wait(thread));
            self.arm_again(m, opposite(interest));
        }
    }

    /// Asks after the descriptors that the poller would not take, or after all if it is time for an audit.
    pub(super) fn audit_files(&mut self, m: &mut Mutator) {
        let (mut asked, now) = (std::mem::take(&mut self.unarmed), platform::now());
        if now - self.last_audit > NANOSECONDS_BETWEEN_AUDITS {
            (asked, self.last_audit) = (m.threads.interests(), now);
        }
        for (readiness, interest) in platform::readiness(&asked).into_iter().zip(asked) {
            match readiness {
                Readiness::Waiting => {}
                Readiness::Ready => self.wake_from_files(m, [interest]),
                Readiness::Closed => fail_waiters(m, interest.fd),
            }
        }
    }
}

fn opposite(interest: Interest) -> Interest {
    Interest { write: !interest.write, ..interest }
}

/// Throws to the threads that wait for a descriptor that is closed, or is about to be. If the program has supplied no
/// exception they only wake, and find out when they use it.
pub(crate) fn fail_waiters(m: &mut Mutator, fd: i32) {
    let waiters = [false, true].into_iter().flat_map(|write| m.threads.waiting_for_file(Interest { fd, write }));
    for thread in waiters.collect::<Vec<_>>() {
        match m.heap.hooks[Hook::BadDescriptor as usize] {
            Some(exception) => m.raise_async(thread, exception),
            None => m.end_wait(thread),
        }
    }
}
