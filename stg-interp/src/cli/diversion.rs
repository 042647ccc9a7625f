//! Points the process's standard descriptors elsewhere. A Haskell program uses them through C, so nothing less would do.

use std::io;
use std::os::fd::{AsFd, AsRawFd, OwnedFd};

pub use spineless_rts::process::redirect;

use super::Failure;

/// While it lives, a program's output goes to standard error, for a command that needs standard output itself.
pub struct Diversion(OwnedFd);

impl Diversion {
    pub fn begin() -> Result<Diversion, Failure> {
        let divert = || {
            let saved = io::stdout().as_fd().try_clone_to_owned()?;
            redirect(io::stdout().as_raw_fd(), io::stderr().as_fd()).map(|()| Diversion(saved))
        };
        divert().map_err(|why| Failure::new(format!("cannot set the program's output aside: {why}")))
    }
}

impl Drop for Diversion {
    fn drop(&mut self) {
        _ = redirect(io::stdout().as_raw_fd(), self.0.as_fd());
    }
}
