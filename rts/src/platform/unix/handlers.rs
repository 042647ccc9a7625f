//! Installing signal handlers, so that each runs on an alternate stack. See Note [Signals and the STG stack].

use std::ffi::{c_int, c_void};
use std::sync::atomic::{AtomicPtr, Ordering::Relaxed};
use std::{mem, ptr};

use libc::{SA_NODEFER, SA_ONSTACK, SA_RESETHAND, SA_RESTART, SIG_DFL, SIG_ERR, SIG_IGN, sighandler_t};

use super::Mapping;
use crate::platform::Table;

/// The C functions that install a handler.
pub(super) const SHIMS: Table = &[
    ("sigaction", sigaction as _),
    ("signal", signal as _),
    ("bsd_signal", signal as _),
    ("sysv_signal", sysv_signal as _),
    ("__sysv_signal", sysv_signal as _),
];

/// The C library's `sigaction`, with `SA_ONSTACK` added.
///
/// # Safety
///
/// As for that function.
pub unsafe extern "C" fn sigaction(signal: c_int, new: *const c_void, old: *mut c_void) -> c_int {
    type Function = unsafe extern "C" fn(c_int, *const libc::sigaction, *mut c_void) -> c_int;
    static ORIGINAL: AtomicPtr<c_void> = AtomicPtr::new(ptr::null_mut());
    // SAFETY: the symbol is a function of that type, and the caller vouches for the pointers.
    unsafe {
        if ORIGINAL.load(Relaxed).is_null() {
            // The executable may have put this very function in its place.
            ORIGINAL.store(libc::dlsym(libc::RTLD_NEXT, c"sigaction".as_ptr()), Relaxed);
        }
        let new = new
            .cast::<libc::sigaction>()
            .as_ref()
            .map(|it| libc::sigaction { sa_flags: it.sa_flags | SA_ONSTACK, ..*it });
        mem::transmute::<*mut c_void, Function>(ORIGINAL.load(Relaxed))(
            signal,
            new.as_ref().map_or(ptr::null(), ptr::from_ref),
            old,
        )
    }
}

/// The C library's `signal`, likewise.
///
/// # Safety
///
/// As for that function.
pub unsafe extern "C" fn signal(signal: c_int, handler: sighandler_t) -> sighandler_t {
    // SAFETY: the caller's promise.
    unsafe { set_action(signal, handler, SA_RESTART, None) }.map_or(SIG_ERR, |old| old.sa_sigaction)
}

/// The same as strictly standard C gets it: the handler is called once.
///
/// # Safety
///
/// As for [`signal`].
pub unsafe extern "C" fn sysv_signal(signal: c_int, handler: sighandler_t) -> sighandler_t {
    // SAFETY: the caller's promise.
    unsafe { set_action(signal, handler, SA_RESETHAND | SA_NODEFER, None) }.map_or(SIG_ERR, |old| old.sa_sigaction)
}

/// Gives the action before, unless the system refuses.
///
/// # Safety
///
/// The handler must suit the flags, and do only what a handler may.
pub(super) unsafe fn set_action(
    signal: c_int,
    handler: sighandler_t,
    flags: c_int,
    mask: Option<&libc::sigset_t>,
) -> Option<libc::sigaction> {
    // SAFETY: all zeros is a valid action with an empty mask, and the caller vouches for the handler.
    unsafe {
        let (mut new, mut old): (libc::sigaction, libc::sigaction) = mem::zeroed();
        (new.sa_sigaction, new.sa_flags, new.sa_mask) = (handler, flags, mask.copied().unwrap_or(new.sa_mask));
        (sigaction(signal, (&raw const new).cast(), (&raw mut old).cast()) == 0).then_some(old)
    }
}

/// Gives `SIGPIPE` a handler that does nothing, unless it has one. Unlike being ignored, that is not inherited by the
/// programs that this one starts, and it ends a system call.
pub(super) fn catch_broken_pipes() {
    extern "C" fn nothing(_: c_int) {}
    // SAFETY: all zeros is a valid action, the first call only reads, and the handler does nothing.
    unsafe {
        let mut present: libc::sigaction = mem::zeroed();
        sigaction(libc::SIGPIPE, ptr::null(), (&raw mut present).cast());
        if [SIG_DFL, SIG_IGN].contains(&present.sa_sigaction) {
            set_action(libc::SIGPIPE, nothing as *const () as usize, 0, None);
        }
    }
}

/// It takes memory only as far as a handler uses it.
const ALTERNATE_STACK_BYTES: usize = 1 << 20;

struct AlternateStack(#[expect(dead_code, reason = "the system uses it")] Mapping);

impl Drop for AlternateStack {
    fn drop(&mut self) {
        let none = libc::stack_t { ss_sp: ptr::null_mut(), ss_flags: libc::SS_DISABLE, ss_size: ALTERNATE_STACK_BYTES };
        // SAFETY: this only stops the system from using the memory.
        unsafe { libc::sigaltstack(&none, ptr::null_mut()) };
    }
}

/// Gives this thread an alternate stack that is large enough for any handler, for as long as it lives.
#[inline]
pub(crate) fn use_alternate_stack() {
    fn install() -> AlternateStack {
        let memory = Mapping::new(ALTERNATE_STACK_BYTES, "signal handlers").unwrap_or_else(|error| error.abandon());
        let stack = libc::stack_t { ss_sp: memory.start().as_ptr(), ss_flags: 0, ss_size: ALTERNATE_STACK_BYTES };
        // SAFETY: the memory stays mapped until the system has been told to stop using it.
        unsafe { libc::sigaltstack(&stack, ptr::null_mut()) };
        AlternateStack(memory)
    }
    thread_local!(static STACK: AlternateStack = install());
    // A thread that is exiting has had one already.
    _ = STACK.try_with(|_| ());
}
