//! Stands in for `unix.rs`, which says what each item is for, where no thread's stack can be scanned.

use std::io;
use std::ops::Range;

pub const IS_SUPPORTED: bool = false;

#[cfg(unix)]
pub fn spare_signals() -> [i32; 2] {
    [libc::SIGUSR1, libc::SIGUSR2]
}

pub fn own_stack() -> io::Result<Range<usize>> {
    unsupported()
}

pub fn current_id() -> usize {
    0
}

pub fn alternate_stack_end() -> Option<usize> {
    unsupported()
}

#[cfg(unix)]
pub unsafe fn interrupted(_: *mut std::ffi::c_void) -> (Range<usize>, usize) {
    unsupported()
}

#[cfg(unix)]
pub fn wait_for_signal(_: &libc::sigset_t) {
    unsupported()
}

pub fn mapped_part(_: &Range<usize>) -> Range<usize> {
    unsupported()
}

fn unsupported() -> ! {
    unreachable!("no thread is registered and no handler is installed on this platform")
}
