//! Time.

use std::ffi::{c_long, c_uint};
use std::time::Duration;

use crate::platform::Table;

/// Whether [`now`] tells the time.
pub(crate) const HAS_CLOCK: bool = true;

pub(super) const SHIMS: Table = expressions! {
    getMonotonicNSec() -> u64 = now();
    getNumberOfProcessors() -> c_uint = std::thread::available_parallelism().map_or(1, |count| count.get() as c_uint);
    // SAFETY: `sysconf` accepts any name.
    clk_tck() -> c_long = unsafe { libc::sysconf(libc::_SC_CLK_TCK) };
};

/// Nanoseconds on a clock that never goes back.
pub(crate) fn now() -> u64 {
    read(libc::CLOCK_MONOTONIC)
}

/// Nanoseconds since 1970.
pub(crate) fn calendar_time() -> u64 {
    read(libc::CLOCK_REALTIME)
}

/// Nanoseconds of processor time that all threads of the process have used.
pub(crate) fn processor_time() -> u64 {
    read(libc::CLOCK_PROCESS_CPUTIME_ID)
}

fn read(clock: libc::clockid_t) -> u64 {
    let mut time = libc::timespec { tv_sec: 0, tv_nsec: 0 };
    // SAFETY: `time` can be written.
    unsafe { libc::clock_gettime(clock, &mut time) };
    time.tv_sec as u64 * 1_000_000_000 + time.tv_nsec as u64
}

/// Waits for this long, or until this thread has handled a signal.
pub(super) fn sleep(limit: Duration) {
    let time = libc::timespec { tv_sec: limit.as_secs() as libc::time_t, tv_nsec: limit.subsec_nanos().into() };
    // SAFETY: `time` can be read, and what is left of it is not asked for.
    unsafe { libc::nanosleep(&time, std::ptr::null_mut()) };
}
