//! Asking a capability to stop at its next check. See Note [Safe points].
//!
//! Loom runs this file as it is, so its parent says what an atomic is.

use super::atomic::Ordering::Relaxed;
use super::atomic::{AtomicU32, AtomicUsize};

/// The timer has ticked.
pub const TICK: u32 = 1;
/// The runtime has work to do that needs the thread's state on its stack.
pub const ATTENTION: u32 = 2;
/// A time profile wants a sample.
pub const SAMPLE: u32 = 4;

/// The part of a capability that other OS threads, and signal handlers, may touch.
#[derive(Clone, Copy)]
pub struct Stopper<'a> {
    pub sp_limit: &'a AtomicUsize,
    /// Why it has been asked to stop.
    pub requests: &'a AtomicU32,
}

impl Stopper<'_> {
    /// Makes the next stack check fail.
    pub fn request(self, reasons: u32) {
        self.requests.fetch_or(reasons, Relaxed);
        self.sp_limit.store(usize::MAX, Relaxed);
    }

    #[inline]
    pub fn requests(self) -> u32 {
        self.requests.load(Relaxed)
    }

    /// Whether this was asked for. Other requests stay.
    #[inline]
    pub fn take(self, reason: u32) -> bool {
        self.requests() & reason != 0 && self.requests.fetch_and(!reason, Relaxed) & reason != 0
    }

    pub fn take_requests(self) -> u32 {
        if self.requests() == 0 { 0 } else { self.requests.swap(0, Relaxed) }
    }

    /// Sets the stack limit, unless a request is waiting. One that arrives in between is late by a tick, not lost.
    #[inline]
    pub fn set_stack_limit(self, limit: usize) {
        self.sp_limit.store(if self.requests() == 0 { limit } else { usize::MAX }, Relaxed);
    }
}
