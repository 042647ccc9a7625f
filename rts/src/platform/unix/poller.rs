//! Waiting for any of many descriptors, at a cost that does not depend on how many are idle.

use std::io;
use std::os::fd::BorrowedFd;
use std::sync::{Mutex, OnceLock};
use std::time::Duration;

use polling::{Event, Events};

use super::forks;
use crate::platform::Interest;

/// It takes descriptors of its own, so it opens them only once they are needed, and again in the child of a fork.
#[derive(Default)]
pub(crate) struct Poller(OnceLock<Box<Opened>>);

struct Opened {
    forks: u64,
    poller: polling::Poller,
    events: Mutex<Events>,
    /// That of a later process.
    next: Poller,
}

impl Poller {
    /// Where this process's own is, or is to go.
    fn own(&self) -> &OnceLock<Box<Opened>> {
        self.0.get().filter(|opened| opened.forks != forks()).map_or(&self.0, |opened| opened.next.own())
    }

    /// Makes [`Poller::wake`] work from now on.
    pub fn open(&self) -> io::Result<&polling::Poller> {
        let own = self.own();
        if own.get().is_none() {
            let (poller, events, next) = (polling::Poller::new()?, Mutex::default(), Poller::default());
            _ = own.set(Box::new(Opened { forks: forks(), poller, events, next }));
        }
        Ok(&own.get().expect("it has just been set").poller)
    }

    /// Asks to be told, once, when a descriptor can be read or written. Gives `false` if that cannot be waited for,
    /// because it is closed or is always ready, as a file on disk is.
    pub fn arm(&self, fd: i32, readable: bool, writable: bool) -> io::Result<bool> {
        if fd < 0 {
            return Ok(false);
        }
        let (poller, event) = (self.open()?, Event::new(fd as usize, readable, writable));
        // SAFETY: the descriptor is only named to the system, which refuses one that is closed, and forgets it once it
        // is closed.
        match unsafe { poller.modify(BorrowedFd::borrow_raw(fd), event).or_else(|_| poller.add(fd, event)) } {
            Err(error) if matches!(error.raw_os_error(), Some(libc::EPERM | libc::EBADF)) => Ok(false),
            armed => armed.map(|()| true),
        }
    }

    /// Waits until something that was asked for is ready, or for this long, and gives what is.
    pub fn wait(&self, limit: Duration) -> Vec<Interest> {
        let Some(Opened { poller, events, .. }) = self.own().get().map(Box::as_ref) else {
            super::clock::sleep(limit);
            return Vec::new();
        };
        // Whoever is waiting already will be told.
        let Ok(mut events) = events.try_lock() else { return Vec::new() };
        events.clear();
        // It fails only if the program has closed the poller's own descriptor. Waiters are then found by `readiness`.
        if poller.wait(&mut events, Some(limit)).is_err() {
            super::clock::sleep(limit);
        }
        let ready = |event: Event| {
            let ways = [(event.readable, false), (event.writable, true)];
            ways.into_iter().filter(|way| way.0).map(move |(_, write)| Interest { fd: event.key as i32, write })
        };
        events.iter().flat_map(ready).collect()
    }

    /// Ends the wait in progress, or else the next one. A signal handler may call this.
    pub fn wake(&self) {
        self.own().get().map(|opened| opened.poller.notify());
    }
}
