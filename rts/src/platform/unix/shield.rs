//! Keeps signal handlers off STG stacks.
//!
//! # Note [Signals and the STG stack]
//!
//! Native code uses the processor's stack pointer as Sp, so that `call` and `ret` are predicted. A signal handler
//! that ran there would overwrite the slots below Sp and run off the end of the stacklet. There are two defences.
//!
//! A checked program calls no C, so its OS threads block every signal. None is lost: the ticker thread keeps the host's
//! mask, so a signal sent to the process is handled there at once, and one sent to a thread waits for the run to end.
//!
//! An unchecked program must see the mask that C expects, and can install a handler at any time. So its OS threads have
//! alternate stacks, and the C functions that install a handler are replaced by ones that ask for that stack. Only the
//! signals that the host was already handling without one are blocked. The ticker, and workers that sleep, block all.

use std::{mem, ptr};

/// Blocks signals on this thread until it is dropped. See Note [Signals and the STG stack].
pub(crate) struct SignalShield {
    before: libc::sigset_t,
}

const FAULTS: [i32; 5] = [libc::SIGSEGV, libc::SIGBUS, libc::SIGILL, libc::SIGFPE, libc::SIGTRAP];

impl SignalShield {
    /// Blocks everything but faults, so that it is sound whatever handlers the host installs meanwhile.
    pub fn against_all() -> SignalShield {
        SignalShield::against(|signal| !FAULTS.contains(&signal))
    }

    /// Blocks only the signals whose present handlers would run on the interrupted stack. Foreign calls then see the
    /// mask that they expect, and child processes inherit it.
    pub fn against_present_handlers() -> SignalShield {
        // SAFETY: all zeros is a valid `stack_t`, and with a null first argument the call only reads.
        let has_alternate_stack = unsafe {
            let mut stack: libc::stack_t = mem::zeroed();
            libc::sigaltstack(ptr::null(), &mut stack) == 0 && stack.ss_flags & libc::SS_DISABLE == 0
        };
        SignalShield::against(|signal| {
            // SAFETY: as above, for `sigaction`.
            let action = unsafe {
                let mut action: libc::sigaction = mem::zeroed();
                libc::sigaction(signal, ptr::null(), &mut action);
                action
            };
            let handled = ![libc::SIG_DFL, libc::SIG_IGN].contains(&action.sa_sigaction);
            handled && !FAULTS.contains(&signal) && !(has_alternate_stack && action.sa_flags & libc::SA_ONSTACK != 0)
        })
    }

    fn against(dangerous: impl Fn(i32) -> bool) -> SignalShield {
        // SAFETY: all zeros is a valid, empty set, and `sigaddset` refuses numbers that are no signal.
        unsafe {
            let (mut blocked, mut before) = (mem::zeroed(), mem::zeroed());
            for signal in (1..=64).filter(|&signal| dangerous(signal)) {
                libc::sigaddset(&mut blocked, signal);
            }
            libc::pthread_sigmask(libc::SIG_BLOCK, &blocked, &mut before);
            SignalShield { before }
        }
    }
}

impl Drop for SignalShield {
    fn drop(&mut self) {
        // SAFETY: the set is one that `pthread_sigmask` wrote.
        unsafe { libc::pthread_sigmask(libc::SIG_SETMASK, &self.before, ptr::null_mut()) };
    }
}
