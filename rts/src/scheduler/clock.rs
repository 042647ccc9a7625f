//! The time that delays go by.
//!
//! With a seed, nothing outside the program may affect the schedule. Time slices are then a pseudo-random number of
//! checks, and the clock advances with them, or jumps ahead when all threads wait.

use std::time::Duration;

use crate::platform;

/// How far a seeded clock advances for each check.
const NANOSECONDS_PER_CHECK: u64 = 20;

#[derive(Debug)]
pub(crate) struct Clock {
    started: u64,
    seeded: Option<SeededClock>,
}

#[derive(Debug)]
struct SeededClock {
    random: u64,
    now: u64,
}

impl SeededClock {
    /// Short and long slices are both common, so that races at any distance show.
    fn next_slice(&mut self) -> u64 {
        self.random = self.random.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.random ^ self.random >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        let checks = 2 + (mixed >> 32) % (4 << ((mixed >> 16) % 11));
        self.now += checks * NANOSECONDS_PER_CHECK;
        checks
    }
}

impl Clock {
    pub fn new(seed: Option<u64>) -> Clock {
        Clock { started: platform::now(), seeded: seed.map(|random| SeededClock { random, now: 0 }) }
    }

    /// Nanoseconds since the machine was made.
    pub fn now(&self) -> u64 {
        self.seeded.as_ref().map_or_else(|| platform::now() - self.started, |clock| clock.now)
    }

    /// The number of checks in the next time slice, or more than will ever pass if the timer decides.
    pub fn next_slice(&mut self) -> u64 {
        self.seeded.as_mut().map_or(u64::MAX, SeededClock::next_slice)
    }

    /// Says that all threads are about to wait for this long.
    pub fn pass(&mut self, wait: Duration) {
        self.seeded.iter_mut().for_each(|clock| clock.now = clock.now.saturating_add(wait.as_nanos() as u64));
    }
}
