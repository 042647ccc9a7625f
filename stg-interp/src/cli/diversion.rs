//! Points the process's standard descriptors elsewhere. A Haskell program uses them through C, so nothing less would do.

use std::fs::File;

use spineless_rts::process::{duplicate, redirect};

use super::Failure;

/// While it lives, a program's output goes to standard error, for a command that needs standard output itself.
pub struct Diversion(File);

impl Diversion {
    pub fn begin() -> Result<Diversion, Failure> {
        let divert = || duplicate(1).and_then(|saved| redirect(1, &duplicate(2)?).map(|()| Diversion(saved)));
        divert().map_err(|why| Failure::new(format!("cannot set the program's output aside: {why}")))
    }
}

impl Drop for Diversion {
    fn drop(&mut self) {
        _ = redirect(1, &self.0);
    }
}
