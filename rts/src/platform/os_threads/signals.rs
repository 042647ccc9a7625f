//! Choosing the two signals, and installing their handler.

use std::collections::BTreeMap;
use std::ffi::c_int;
use std::sync::{Mutex, PoisonError};
use std::{mem, ptr};

use super::{Error, system};

const UNSUITABLE: [c_int; 8] = {
    use libc::*;
    [SIGKILL, SIGSTOP, SIGSEGV, SIGBUS, SIGILL, SIGFPE, SIGTRAP, SIGABRT]
};

/// The signals that a [`Posix`](super::Posix) manager uses.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Signals {
    /// Stops a thread.
    pub suspend: i32,
    /// Lets it go on.
    pub resume: i32,
}

/// On Linux, `SIGRTMIN + 6` and `SIGRTMIN + 7`. On macOS, `SIGUSR1` and `SIGUSR2`.
impl Default for Signals {
    fn default() -> Signals {
        let [suspend, resume] = system::spare_signals();
        Signals { suspend, resume }
    }
}

/// For each signal that has the handler, the number of managers that use it. Handlers belong to the whole process.
static USERS: Mutex<BTreeMap<c_int, usize>> = Mutex::new(BTreeMap::new());

/// One manager's use of one signal.
#[derive(Debug)]
struct Claim(c_int);

impl Claim {
    fn new(signal: c_int) -> Result<Claim, Error> {
        let mut users = USERS.lock().unwrap_or_else(PoisonError::into_inner);
        if !users.contains_key(&signal) {
            // SAFETY: all zeros is a valid `sigaction`, and the handler does only what a handler may.
            unsafe {
                let mut action: libc::sigaction = mem::zeroed();
                if UNSUITABLE.contains(&signal) || libc::sigaction(signal, ptr::null(), &mut action) != 0 {
                    return Err(Error::UnsuitableSignal(signal));
                }
                if action.sa_sigaction != libc::SIG_DFL {
                    return Err(Error::SignalInUse(signal));
                }
                action.sa_sigaction = super::handler::handle as *const () as usize;
                action.sa_flags = libc::SA_SIGINFO | libc::SA_RESTART;
                libc::sigfillset(&mut action.sa_mask);
                libc::sigaction(signal, &action, ptr::null_mut());
            }
        }
        *users.entry(signal).or_default() += 1;
        Ok(Claim(signal))
    }
}

impl Drop for Claim {
    fn drop(&mut self) {
        let mut users = USERS.lock().unwrap_or_else(PoisonError::into_inner);
        match users.remove(&self.0) {
            Some(count @ 2..) => _ = users.insert(self.0, count - 1),
            // SAFETY: neither is a function. Ignoring a signal discards any that are pending, which by default would
            // end the process.
            _ => unsafe {
                libc::signal(self.0, libc::SIG_IGN);
                libc::signal(self.0, libc::SIG_DFL);
            },
        }
    }
}

/// Proof that both signals have the handler.
#[derive(Debug)]
pub(super) struct Handlers {
    suspend: Claim,
    resume: Claim,
}

impl Handlers {
    pub fn install(signals: Signals) -> Result<Handlers, Error> {
        if !system::IS_SUPPORTED {
            return Err(Error::Unsupported);
        }
        if signals.suspend == signals.resume {
            return Err(Error::UnsuitableSignal(signals.resume));
        }
        Ok(Handlers { suspend: Claim::new(signals.suspend)?, resume: Claim::new(signals.resume)? })
    }

    pub fn signals(&self) -> Signals {
        Signals { suspend: self.suspend.0, resume: self.resume.0 }
    }
}
