//! Sends a program's output to standard error, where a command needs standard output for itself.

use std::io;
use std::os::fd::{AsFd, AsRawFd, OwnedFd};

use super::Failure;

/// While it lives, descriptor 1 leads where 2 does. A Haskell program writes there through C, so nothing less would do.
pub struct Diversion(OwnedFd);

impl Diversion {
    pub fn begin() -> Result<Diversion, Failure> {
        let divert = || {
            let saved = io::stdout().as_fd().try_clone_to_owned()?;
            redirect_output(libc::STDERR_FILENO).map(|()| Diversion(saved))
        };
        divert().map_err(|why| Failure::new(format!("cannot set the program's output aside: {why}")))
    }
}

impl Drop for Diversion {
    fn drop(&mut self) {
        // SAFETY: null means every stream. What C code has buffered belongs with the rest of the program's output.
        unsafe { libc::fflush(std::ptr::null_mut()) };
        _ = redirect_output(self.0.as_raw_fd());
    }
}

fn redirect_output(target: i32) -> io::Result<()> {
    // SAFETY: descriptor 1 stays open, and only what it leads to changes.
    if unsafe { libc::dup2(target, libc::STDOUT_FILENO) } < 0 { Err(io::Error::last_os_error()) } else { Ok(()) }
}
