//! An OS thread's stack, and the signals that stop it, on Linux and macOS.

use std::ffi::{c_int, c_void};
use std::ops::Range;
use std::{io, mem, ptr};

/// Whether the functions of this module may be called.
pub const IS_SUPPORTED: bool = true;

/// The bytes below the stack pointer that a function may use without moving it.
const RED_ZONE: usize = if cfg!(all(target_os = "linux", target_arch = "aarch64")) { 0 } else { 128 };

/// The addresses that the current thread's ordinary stack may take.
#[cfg(target_os = "linux")]
pub fn own_stack() -> io::Result<Range<usize>> {
    let (mut start, mut bytes) = (ptr::null_mut(), 0);
    // SAFETY: the attributes are read and destroyed only if they were filled in.
    unsafe {
        let mut attributes = mem::zeroed();
        match libc::pthread_getattr_np(libc::pthread_self(), &mut attributes) {
            0 => libc::pthread_attr_getstack(&attributes, &mut start, &mut bytes),
            code => return Err(io::Error::from_raw_os_error(code)),
        };
        libc::pthread_attr_destroy(&mut attributes);
    }
    Ok(start.addr()..start.addr() + bytes)
}

#[cfg(target_os = "macos")]
pub fn own_stack() -> io::Result<Range<usize>> {
    // SAFETY: they only read what is known of this thread.
    let (end, bytes) = unsafe {
        (
            libc::pthread_get_stackaddr_np(libc::pthread_self()).addr(),
            libc::pthread_get_stacksize_np(libc::pthread_self()),
        )
    };
    Ok(end - bytes..end)
}

/// Unlike Rust's own identity of a thread, this can be had without allocating, and while the thread exits.
pub fn current_id() -> usize {
    // SAFETY: it has no conditions.
    unsafe { libc::pthread_self() as usize }
}

/// The end of the current thread's alternate signal stack, if it is on that. A signal handler may call this.
pub fn alternate_stack_end() -> Option<usize> {
    // SAFETY: all zeros is a valid `stack_t`, and with a null first argument the call only reads.
    let alternate = unsafe {
        let mut alternate: libc::stack_t = mem::zeroed();
        libc::sigaltstack(ptr::null(), &mut alternate);
        alternate
    };
    let is_on_it = alternate.ss_flags & libc::SS_ONSTACK != 0;
    is_on_it.then(|| alternate.ss_sp.addr() + alternate.ss_size)
}

/// Where the registers that a signal interrupted are saved, and the lowest address that the interrupted frames may use.
///
/// The system saves every register, vector registers too, between the context that it passes and those frames.
///
/// # Safety
///
/// `context` must be the third argument of a running `SA_SIGINFO` handler, on the stack that the signal interrupted.
pub unsafe fn interrupted(context: *mut c_void) -> (Range<usize>, usize) {
    // SAFETY: the caller's promise.
    let saved = unsafe { &(*context.cast::<libc::ucontext_t>()).uc_mcontext };
    #[cfg(all(target_os = "linux", target_arch = "x86_64"))]
    let sp = saved.gregs[libc::REG_RSP as usize] as usize;
    #[cfg(all(target_os = "linux", target_arch = "aarch64"))]
    let sp = saved.sp as usize;
    #[cfg(target_os = "macos")]
    // SAFETY: there it is a pointer, to a later part of the same frame.
    let sp = unsafe { (**saved).__ss.__sp } as usize;
    (context.expose_provenance()..sp - RED_ZONE, sp - RED_ZONE)
}

/// Waits for one of these blocked signals. A signal handler may call this.
pub fn wait_for_signal(signals: &libc::sigset_t) {
    // Not `sigsuspend`, which would put a second signal frame on what may be a small alternate stack.
    // SAFETY: the set is valid, and the signal's number can be written.
    unsafe { libc::sigwait(signals, &mut 0) };
}

/// Two signals that a host is unlikely to use. macOS has no real-time ones.
pub fn spare_signals() -> [c_int; 2] {
    #[cfg(target_os = "linux")]
    return [libc::SIGRTMIN() + 6, libc::SIGRTMIN() + 7];
    #[cfg(target_os = "macos")]
    return [libc::SIGUSR1, libc::SIGUSR2];
}

/// The part of a stack that can be read: the main thread's is mapped only as far as it has grown.
pub fn mapped_part(stack: &Range<usize>) -> Range<usize> {
    // SAFETY: `sysconf` takes any name.
    let page = unsafe { libc::sysconf(libc::_SC_PAGESIZE) } as usize;
    let (mut low, mut high) = (stack.start.div_ceil(page), stack.end / page);
    while low < high {
        let middle = low.midpoint(high);
        // SAFETY: on anonymous memory this only says whether all of the range is mapped.
        let is_mapped = unsafe {
            libc::msync(ptr::without_provenance_mut(middle * page), stack.end - middle * page, libc::MS_ASYNC)
        };
        (low, high) = if is_mapped == 0 { (low, middle) } else { (middle + 1, high) };
    }
    if high == stack.start.div_ceil(page) { stack.clone() } else { high * page..stack.end }
}

// An emulator maps the whole of a stack at once.
#[cfg(all(test, target_os = "linux", target_arch = "x86_64"))]
mod tests {
    use super::*;

    #[test]
    fn a_stack_that_grows_on_demand_is_scanned_only_as_far_as_it_is_mapped() {
        let maps = std::fs::read_to_string("/proc/self/maps").unwrap();
        let main_stack = maps.lines().find(|line| line.ends_with("[stack]")).unwrap();
        let mut bounds = main_stack.split(['-', ' ']).map(|bound| usize::from_str_radix(bound, 16).unwrap());
        let (start, end) = (bounds.next().unwrap(), bounds.next().unwrap());
        assert_eq!(mapped_part(&(start - (4 << 20)..end)), start..end);
        assert_eq!(mapped_part(&(start + 8..end)), start + 8..end);
    }
}
