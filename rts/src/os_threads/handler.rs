//! Suspending and resuming one thread: both sides of the protocol.
//!
//! # Note [Suspending a thread]
//!
//! A thread's state says what is wanted of it. Signals only make it look, so one that is late, repeated or sent by
//! somebody else does no harm.
//!
//! | From | To | By | Then |
//! |---|---|---|---|
//! | running | requested | the collector | sends the suspend signal |
//! | requested | suspended | the thread, in its handler | waits for the resume signal until its state changes |
//! | requested or suspended | running | the collector | sends the resume signal, if it was suspended |
//!
//! The handler blocks all signals, so the host's handlers cannot run on a suspended thread, and a resume signal that
//! comes early stays pending until it is waited for.
//!
//! The handler runs on whichever stack it interrupts. The system saves every register there, vector registers too,
//! between the context that it passes and the interrupted frames.

use std::ffi::{c_int, c_void};
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicI32, AtomicPtr, AtomicU8};
use std::{mem, ptr};

use super::Signals;
use super::native::Context;
use crate::platform::{errno, set_errno};

/// The bytes below the stack pointer that a function may use without moving it.
const RED_ZONE: usize = 128;

const RUNNING: u8 = 0;
const REQUESTED: u8 = 1;
const SUSPENDED: u8 = 2;

/// What a thread shares with whoever suspends it, however many managers it is registered with.
struct Mailbox {
    state: AtomicU8,
    resume_signal: AtomicI32,
    /// In the handler's frame, while the thread is suspended.
    context: AtomicPtr<Context>,
}

thread_local! {
    /// It is a constant and has no destructor, so it lasts as long as its thread and a handler may use it.
    static MAILBOX: Mailbox = const {
        Mailbox {
            state: AtomicU8::new(RUNNING),
            resume_signal: AtomicI32::new(0),
            context: AtomicPtr::new(ptr::null_mut()),
        }
    };
}

/// A thread that can be suspended. The thread must be alive whenever an unsafe method is called.
#[derive(Debug)]
pub(super) struct Target {
    id: libc::pthread_t,
    pub name: String,
    mailbox: *const Mailbox,
}

// SAFETY: a mailbox is all atomics, and is reached only through methods that require it to exist.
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
        Target { id, name, mailbox: MAILBOX.with(ptr::from_ref) }
    }

    /// Asks the thread to stop.
    pub unsafe fn request(&self, signals: Signals) {
        // SAFETY: the thread is alive.
        unsafe {
            (*self.mailbox).resume_signal.store(signals.resume, SeqCst);
            (*self.mailbox).state.store(REQUESTED, SeqCst);
            self.send(signals.suspend);
        }
    }

    /// Where its words are, once it has stopped. That must not be used after `resume`.
    pub unsafe fn context(&self) -> Option<&Context> {
        // SAFETY: the thread is alive, and stays in the handler that holds the context until it is resumed.
        unsafe { ((*self.mailbox).state.load(SeqCst) == SUSPENDED).then(|| &*(*self.mailbox).context.load(SeqCst)) }
    }

    /// Lets the thread go on, or withdraws the request if it has not stopped.
    pub unsafe fn resume(&self, signals: Signals) {
        // SAFETY: the thread is alive.
        unsafe {
            if (*self.mailbox).state.swap(RUNNING, SeqCst) == SUSPENDED {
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
    // SAFETY: this is what the system passes a handler that was installed with `SA_SIGINFO`.
    let sp = unsafe { (*saved.cast::<libc::ucontext_t>()).uc_mcontext.gregs[libc::REG_RSP as usize] } as usize;
    let mut context = Context::new(saved.expose_provenance()..sp - RED_ZONE, sp - RED_ZONE);
    MAILBOX.with(|mailbox| {
        mailbox.context.store(&mut context, SeqCst);
        if mailbox.state.compare_exchange(REQUESTED, SUSPENDED, SeqCst, SeqCst).is_ok() {
            let resume = set_of(&[mailbox.resume_signal.load(SeqCst)]);
            while mailbox.state.load(SeqCst) == SUSPENDED {
                // Not `sigsuspend`, which would put a second signal frame on what may be a small alternate stack.
                // SAFETY: the set is valid.
                unsafe { libc::sigwaitinfo(&resume, ptr::null_mut()) };
            }
        }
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
