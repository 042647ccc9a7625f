//! File descriptors and `errno`.

use std::io;
use std::time::Duration;

/// A wish to read from or write to a file descriptor.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Interest {
    pub fd: i32,
    pub write: bool,
}

/// Waits until an operation would not block, a signal arrives or the time is up, and says for each interest whether
/// it is ready. A closed or broken descriptor is ready: the operation then reports the error.
pub(crate) fn wait_for(interests: &[Interest], limit: Duration) -> Vec<bool> {
    if interests.is_empty() {
        std::thread::sleep(limit);
        return Vec::new();
    }
    // One entry a descriptor, since `poll` refuses more entries than the process may have descriptors.
    let mut events = std::collections::BTreeMap::<i32, i16>::new();
    let wanted = |interest: &Interest| if interest.write { libc::POLLOUT } else { libc::POLLIN };
    for interest in interests.iter().filter(|interest| interest.fd >= 0) {
        *events.entry(interest.fd).or_default() |= wanted(interest);
    }
    let mut polled: Vec<_> = events.into_iter().map(|(fd, events)| libc::pollfd { fd, events, revents: 0 }).collect();
    let milliseconds = i32::try_from(limit.as_micros().div_ceil(1000)).unwrap_or(i32::MAX);
    // SAFETY: the pointer and the length are those of one vector.
    unsafe { libc::poll(polled.as_mut_ptr(), polled.len() as libc::nfds_t, milliseconds) };
    let is_ready = |interest: &Interest| match polled.binary_search_by_key(&interest.fd, |entry| entry.fd) {
        Ok(n) => polled[n].revents & (wanted(interest) | libc::POLLERR | libc::POLLHUP | libc::POLLNVAL) != 0,
        Err(_) => true,
    };
    interests.iter().map(is_ready).collect()
}

/// Reads from descriptor 0, past the standard library's buffer, which `wait_for` cannot see into.
pub(crate) fn read_standard_input(buffer: &mut [u8]) -> io::Result<usize> {
    // SAFETY: the pointer and the length are those of one slice.
    let count = unsafe { libc::read(0, buffer.as_mut_ptr().cast(), buffer.len()) };
    usize::try_from(count).map_err(|_| io::Error::last_os_error())
}

pub(crate) fn errno_location() -> *mut i32 {
    #[cfg(target_os = "linux")]
    use libc::__errno_location as location;
    #[cfg(not(target_os = "linux"))]
    use libc::__error as location;
    // SAFETY: it takes no arguments and always succeeds.
    unsafe { location() }
}

pub(crate) fn errno() -> i32 {
    // SAFETY: the location is this thread's own.
    unsafe { *errno_location() }
}

pub(crate) fn set_errno(value: i32) {
    // SAFETY: the location is this thread's own.
    unsafe { *errno_location() = value }
}
