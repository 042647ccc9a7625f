//! File descriptors and `errno`.

use std::fs::File;
use std::io;
use std::os::fd::{AsRawFd, BorrowedFd};

use crate::platform::{Interest, Readiness};

/// What each of these descriptors can do now without blocking.
pub(crate) fn readiness(interests: &[Interest]) -> Vec<Readiness> {
    let entry = |&Interest { fd, write }: &Interest| libc::pollfd {
        fd,
        events: if write { libc::POLLOUT } else { libc::POLLIN },
        revents: 0,
    };
    let mut entries: Vec<_> = interests.iter().map(entry).collect();
    // `poll` refuses more entries than the process may have descriptors.
    for some in entries.chunks_mut(256) {
        // SAFETY: the pointer and the length are those of one slice.
        unsafe { libc::poll(some.as_mut_ptr(), some.len() as libc::nfds_t, 0) };
    }
    let answer = |entry: libc::pollfd| match entry.revents {
        events if entry.fd < 0 || events & libc::POLLNVAL != 0 => Readiness::Closed,
        0 => Readiness::Waiting,
        _ => Readiness::Ready,
    };
    entries.into_iter().map(answer).collect()
}

/// A file that leads where descriptor 0, 1 or 2 now does.
pub fn duplicate(standard: i32) -> io::Result<File> {
    assert!((0..=2).contains(&standard));
    // SAFETY: a standard descriptor is always open.
    unsafe { BorrowedFd::borrow_raw(standard) }.try_clone_to_owned().map(File::from)
}

/// Makes descriptor 0, 1 or 2 lead where a file does. What C code has buffered goes where it has led so far.
pub fn redirect(standard: i32, to: &File) -> io::Result<()> {
    assert!((0..=2).contains(&standard));
    // SAFETY: null means every stream.
    unsafe { libc::fflush(std::ptr::null_mut()) };
    // SAFETY: nothing owns a standard descriptor. It stays open, and only what it leads to changes.
    if unsafe { libc::dup2(to.as_raw_fd(), standard) } < 0 { Err(io::Error::last_os_error()) } else { Ok(()) }
}

/// Reads from descriptor 0, past the standard library's buffer, which [`readiness`] cannot see into.
pub(crate) fn read_standard_input(buffer: &mut [u8]) -> io::Result<usize> {
    // SAFETY: the pointer and the length are those of one slice.
    let count = unsafe { libc::read(0, buffer.as_mut_ptr().cast(), buffer.len()) };
    usize::try_from(count).map_err(|_| io::Error::last_os_error())
}

/// Writes to a descriptor, past the standard library, which takes a closed standard one for a success.
pub(crate) fn write_to(fd: i32, bytes: &[u8]) -> io::Result<usize> {
    // SAFETY: the pointer and the length are those of one slice.
    let count = unsafe { libc::write(fd, bytes.as_ptr().cast(), bytes.len()) };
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
