//! What belongs to the whole process: its terminal, its locale and its end.

use std::ffi::c_int;
use std::sync::atomic::{AtomicPtr, Ordering::SeqCst};
use std::sync::{Mutex, Once, PoisonError};
use std::{mem, ptr};

use super::handlers::{catch_broken_pipes, set_action};
use super::{errno, set_errno};
use crate::platform::{Table, TerminalModes};

/// For descriptors 0 to 2, the terminal's settings before the program first changed them.
static SAVED: [AtomicPtr<libc::termios>; 3] = [const { AtomicPtr::new(ptr::null_mut()) }; 3];

pub(super) const SHIMS: Table = &[
    ("__hscore_get_saved_termios", saved as _),
    ("__hscore_set_saved_termios", save as _),
    ("nocldstop", super::signals::NO_CHILD_STOP.as_ptr() as _),
];

extern "C" fn saved(fd: c_int) -> *mut libc::termios {
    SAVED.get(fd as usize).map_or(ptr::null_mut(), |settings| settings.load(SeqCst))
}

/// base never frees the settings.
extern "C" fn save(fd: c_int, settings: *mut libc::termios) {
    static AT_EXIT: Once = Once::new();
    // SAFETY: the function may be called at any time.
    AT_EXIT.call_once(|| _ = unsafe { libc::atexit(restore_terminal) });
    SAVED.get(fd as usize).inspect(|slot| slot.store(settings, SeqCst));
}

extern "C" fn restore_terminal() {
    // A process in the background would otherwise be stopped for this.
    let _quiet = super::SignalShield::against_all();
    for fd in (0..3).filter(|&fd| !saved(fd).is_null()) {
        // SAFETY: the pointer is to settings that are never freed.
        unsafe { libc::tcsetattr(fd, libc::TCSANOW, saved(fd)) };
    }
}

fn settings(fd: c_int) -> Option<libc::termios> {
    // SAFETY: all zeros is a valid `termios`, which can be written.
    unsafe {
        let mut settings = mem::zeroed();
        (libc::tcgetattr(fd, &mut settings) == 0).then_some(settings)
    }
}

/// Those of a descriptor, if it is a terminal.
pub(crate) fn terminal_modes(fd: c_int) -> Option<TerminalModes> {
    let flags = settings(fd)?.c_lflag;
    Some(TerminalModes { echoes: flags & libc::ECHO != 0, edits_lines: flags & libc::ICANON != 0 })
}

/// Says whether it could. The first modes are put back as the process exits.
pub(crate) fn set_terminal_modes(fd: c_int, modes: TerminalModes) -> bool {
    let Some(mut settings) = settings(fd) else { return false };
    if saved(fd).is_null() {
        save(fd, Box::into_raw(Box::new(settings)));
    }
    for (flag, is_on) in [(libc::ECHO, modes.echoes), (libc::ICANON, modes.edits_lines)] {
        settings.c_lflag = if is_on { settings.c_lflag | flag } else { settings.c_lflag & !flag };
    }
    if !modes.edits_lines {
        (settings.c_cc[libc::VMIN], settings.c_cc[libc::VTIME]) = (1, 0);
    }
    let _quiet = super::SignalShield::against_all();
    // SAFETY: the settings can be read.
    unsafe { libc::tcsetattr(fd, libc::TCSANOW, &settings) == 0 }
}

/// The shell gets the terminal as it was, and the program gets it back as it had it.
extern "C" fn suspend(_: c_int) {
    let errno = errno();
    let own = [0, 1, 2].map(|fd| settings(fd).filter(|_| !saved(fd).is_null()).map(|settings| (fd, settings)));
    // SAFETY: a handler may make each of these calls.
    unsafe {
        restore_terminal();
        libc::raise(libc::SIGSTOP);
        own.iter().flatten().for_each(|(fd, settings)| _ = libc::tcsetattr(*fd, libc::TCSANOW, settings));
    }
    set_errno(errno);
}

/// Does what GHC's runtime does as it starts.
pub(crate) fn take_over(installs_handlers: bool) {
    // SAFETY: the name is a C string, and no other thread of a program that has not started reads the locale. The
    // handler does only what one may.
    unsafe {
        libc::setlocale(libc::LC_CTYPE, c"".as_ptr());
        if installs_handlers {
            catch_broken_pipes();
            set_action(libc::SIGTSTP, suspend as *const () as usize, 0, None);
        } else {
            // Rust has had it ignored.
            set_action(libc::SIGPIPE, libc::SIG_DFL, 0, None);
        }
    }
}

/// Takes a signal's default action. This returns if that does not end the process.
pub fn raise_unhandled(signal: i32) {
    restore_terminal();
    // SAFETY: null means every stream, all zeros is an empty set, and each call refuses a number that is no signal.
    unsafe {
        libc::fflush(ptr::null_mut());
        set_action(signal, libc::SIG_DFL, 0, None);
        let mut set = mem::zeroed();
        libc::sigaddset(&mut set, signal);
        libc::pthread_sigmask(libc::SIG_UNBLOCK, &set, ptr::null_mut());
        libc::raise(signal);
    }
}

/// Ends the process, even from a function that `exit` is running.
pub fn exit_at_once(status: i32) -> ! {
    restore_terminal();
    // SAFETY: null means every stream.
    unsafe {
        libc::fflush(ptr::null_mut());
        libc::_exit(status)
    }
}

/// Puts a descriptor that refuses its usual use in the place of each standard one that is closed. Rust would otherwise
/// open one that accepts anything, and with none a file that the program opened would take the number.
pub extern "C" fn keep_closed_descriptors_closed() {
    for (fd, access) in [(0, libc::O_WRONLY), (1, libc::O_RDONLY), (2, libc::O_RDONLY)] {
        // SAFETY: the first call only asks, and the second gives the lowest free number, which is this one.
        unsafe {
            if libc::fcntl(fd, libc::F_GETFD) < 0 {
                libc::open(c"/dev/null".as_ptr(), access | libc::O_CLOEXEC);
            }
        }
    }
}

/// A call of C whose system call can be cut short from another thread.
#[derive(Debug, Default)]
pub(crate) struct Interruptible(Mutex<Option<usize>>);

impl Interruptible {
    pub fn during<R>(&self, call: impl FnOnce() -> R) -> R {
        let set = |thread| *self.0.lock().unwrap_or_else(PoisonError::into_inner) = thread;
        // SAFETY: it has no conditions.
        set(Some(unsafe { libc::pthread_self() } as usize));
        let result = call();
        set(None);
        result
    }

    /// This is lost if the call has not yet come to its system call, so it must be done again until the call returns.
    pub fn interrupt(&self) {
        if let Some(thread) = *self.0.lock().unwrap_or_else(PoisonError::into_inner) {
            catch_broken_pipes();
            // SAFETY: the thread cannot leave `during` while the lock is held.
            unsafe { libc::pthread_kill(thread as libc::pthread_t, libc::SIGPIPE) };
        }
    }
}

/// Defines C functions that call others, and has one more called before `main`.
#[doc(hidden)]
#[macro_export]
macro_rules! define_for_c {
    ($first:path; $($name:ident = $target:path: fn($($argument:ident: $type:ty),*) -> $result:ty;)+) => {
        #[cfg(target_os = "linux")]
        #[used]
        #[unsafe(link_section = ".init_array")]
        static BEFORE_MAIN: extern "C" fn() = $first;

        $(#[unsafe(no_mangle)]
        #[allow(unused_unsafe)]
        unsafe extern "C" fn $name($($argument: $type),*) -> $result {
            // SAFETY: the caller keeps the contract of the C function of this name.
            unsafe { $target($($argument),*) }
        })+
    };
}
pub use define_for_c;
