//! Points the process's standard descriptors elsewhere. A Haskell program uses them through C, so nothing less would do.

use std::io;
use std::os::fd::{AsFd, AsRawFd, BorrowedFd, OwnedFd, RawFd};

use super::Failure;

/// While it lives, a program's output goes to standard error, for a command that needs standard output itself.
pub struct Diversion(OwnedFd);

impl Diversion {
    pub fn begin() -> Result<Diversion, Failure> {
        let divert = || {
            let saved = io::stdout().as_fd().try_clone_to_owned()?;
            redirect(libc::STDOUT_FILENO, io::stderr().as_fd()).map(|()| Diversion(saved))
        };
        divert().map_err(|why| Failure::new(format!("cannot set the program's output aside: {why}")))
    }
}

impl Drop for Diversion {
    fn drop(&mut self) {
        _ = redirect(libc::STDOUT_FILENO, self.0.as_fd());
    }
}

/// Makes descriptor 0, 1 or 2 lead where another does. What C code has buffered goes where it has led so far.
pub fn redirect(standard: RawFd, to: BorrowedFd<'_>) -> io::Result<()> {
    assert!((0..=2).contains(&standard));
    // SAFETY: null means every stream.
    unsafe { libc::fflush(std::ptr::null_mut()) };
    // SAFETY: nothing owns a standard descriptor. It stays open, and only what it leads to changes.
    if unsafe { libc::dup2(to.as_raw_fd(), standard) } < 0 { Err(io::Error::last_os_error()) } else { Ok(()) }
}
