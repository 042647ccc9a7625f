//! The signals that suspend and resume one thread. See Note [Suspending a thread].
//!
//! The handler blocks all signals, so the host's handlers cannot run on a suspended thread, and a resume signal that
//! comes early stays pending until it is waited for.

use std::ffi::{c_int, c_void};
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicI32, AtomicPtr, AtomicU8};
use std::{mem, ptr};

use super::Signals;
use super::mailbox::{Mailbox, RUNNING};
use super::native::Context;
use super::system;
use crate::platform::{errno, set_errno};

/// What a thread shares with whoever suspends it, however many managers it is registered with.
struct Shared {
    mailbox: Mailbox<Context>,
    resume_signal: AtomicI32,
}

thread_local! {
    /// It is a constant and has no destructor, so it lasts as long as its thread and a handler may use it.
    static SHARED: Shared = const {
        let mailbox = Mailbox { state: AtomicU8::new(RUNNING), context: AtomicPtr::new(ptr::null_mut()) };
        Shared { mailbox, resume_signal: AtomicI32::new(0) }
    };
}

/// A thread that can be suspended. The thread must be alive whenever an unsafe method is called.
#[derive(Debug)]
pub(super) struct Target {
    id: libc::pthread_t,
    pub name: String,
    shared: *const Shared,
}

// SAFETY: what it points to is all atomics, and is reached only through methods that require it to exist.
unsafe impl Send for Target {}

impl Target {
    /// The current thread, on which the signals are unblocked.
    pub fn current(signals: Signals) -> Target {
        // SAFETY: the set is valid, and both signals have the handler.
        let id = unsafe {
            libc::pthread_sigmask(libc::SIG_UNBLOCK, &set_of(&[signals.suspend, signals.resume]), ptr::null_mut());
            libc::pthread_self()
        };
        let thread = std::thread::current();
        let name = thread.name().map_or_else(|| format!("{:?}", thread.id()), String::from);
        Target { id, name, shared: SHARED.with(ptr::from_ref) }
    }

    /// Asks the thread to stop.
    pub unsafe fn request(&self, signals: Signals) {
        // SAFETY: the thread is alive.
        unsafe {
            (*self.shared).resume_signal.store(signals.resume, SeqCst);
            (*self.shared).mailbox.request();
            self.send(signals.suspend);
        }
    }

    /// Where its words are, once it has stopped. That must not be used after `resume`.
    pub unsafe fn context(&self) -> Option<&Context> {
        // SAFETY: the thread is alive, and stays in the handler that holds the context until it is resumed.
        unsafe { (*self.shared).mailbox.context().map(|context| &*context) }
    }

    /// Lets the thread go on, or withdraws the request if it has not stopped.
    pub unsafe fn resume(&self, signals: Signals) {
        // SAFETY: the thread is alive.
        unsafe {
            if (*self.shared).mailbox.release() {
                self.send(signals.resume);
            }
        }
    }

    unsafe fn send(&self, signal: c_int) {
        // A real-time signal is refused for as long as the user's queue of them is full.
        // SAFETY: the thread is alive.
        while unsafe { libc::pthread_kill(self.id, signal) } == libc::EAGAIN {
            std::thread::yield_now();
        }
    }
}

/// The handler of both signals. See Note [Suspending a thread].
pub(super) extern "C" fn handle(_: c_int, _: *mut libc::siginfo_t, saved: *mut c_void) {
    let errno = errno();
    // SAFETY: the handler is installed with `SA_SIGINFO`, and without `SA_ONSTACK`.
    let (registers, sp) = unsafe { system::interrupted(saved) };
    let mut context = Context::new(registers, sp);
    SHARED.with(|shared| {
        let wait = || system::wait_for_signal(&set_of(&[shared.resume_signal.load(SeqCst)]));
        shared.mailbox.answer(&mut context, wait);
    });
    set_errno(errno);
}

fn set_of(signals: &[c_int]) -> libc::sigset_t {
    // SAFETY: all zeros is a valid, empty set.
    let mut set = unsafe { mem::zeroed() };
    // SAFETY: `sigaddset` refuses numbers that are no signal.
    signals.iter().for_each(|&signal| _ = unsafe { libc::sigaddset(&mut set, signal) });
    set
}
