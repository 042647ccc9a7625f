//! Waiting for the standard descriptors. Nothing signals that an anonymous pipe can be read, so they are asked in turn.

use std::io;
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use super::readiness;
use crate::platform::{Interest, Readiness};

const BETWEEN_LOOKS: Duration = Duration::from_millis(2);

#[derive(Default)]
struct State {
    armed: Vec<Interest>,
    is_woken: bool,
}

#[derive(Default)]
pub(crate) struct Poller(Mutex<State>, Condvar);

impl Poller {
    fn state(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn open(&self) -> io::Result<()> {
        Ok(())
    }

    pub fn arm(&self, fd: i32, readable: bool, writable: bool) -> io::Result<bool> {
        let wishes =
            [(readable, false), (writable, true)].map(|(is_wanted, write)| is_wanted.then_some(Interest { fd, write }));
        let mut state = self.state();
        state.armed.retain(|interest| interest.fd != fd);
        let is_open = readiness(&[Interest { fd, write: true }]) != [Readiness::Closed];
        state.armed.extend(wishes.into_iter().flatten().filter(|_| is_open));
        self.1.notify_all();
        Ok(is_open)
    }

    pub fn wait(&self, limit: Duration) -> Vec<Interest> {
        let (started, mut state) = (Instant::now(), self.state());
        loop {
            let ready: Vec<_> = state.armed.extract_if(.., |it| readiness(&[*it]) != [Readiness::Waiting]).collect();
            let left = limit.saturating_sub(started.elapsed());
            if std::mem::take(&mut state.is_woken) || !ready.is_empty() || left.is_zero() {
                return ready;
            }
            let nap = if state.armed.is_empty() { left } else { left.min(BETWEEN_LOOKS) };
            state = self.1.wait_timeout(state, nap).unwrap_or_else(PoisonError::into_inner).0;
        }
    }

    pub fn wake(&self) {
        self.state().is_woken = true;
        self.1.notify_all();
    }
}
