//! The C of the packages `unix` and `time`.

use std::ffi::{c_char, c_int, c_long};
use std::mem::MaybeUninit;

use libc::{DIR, dirent, time_t};

use crate::platform::Table;

pub(super) const EXPRESSIONS: Table = expressions! {
    __hsunix_rtldDefault() -> usize = libc::RTLD_DEFAULT as usize;
    __hsunix_rtldNext() -> usize = libc::RTLD_NEXT as usize;
    // An entry is the C library's own.
    __hscore_free_dirent() -> () = ();
    // These name the signal of GHC's timer, and guard an `exec` from it and from handlers. The ticker here is a thread.
    rtsTimerSignal() -> c_int = libc::SIGVTALRM;
    stopTimer() -> () = ();
    startTimer() -> () = ();
    blockUserSignals() -> () = ();
    unblockUserSignals() -> () = ();
};

pub(super) const SHIMS: Table = &[
    ("__hscore_readdir", read_entry as _),
    ("__hscore_d_name", entry_name as _),
    ("__hscore_d_type", entry_type as _),
    ("__hsunix_clocks_per_second", ticks_per_second as _),
    ("__hsunix_get_environ", super::posix::environment as _),
    #[cfg(target_os = "linux")]
    ("__hsunix_execvpe", libc::execvpe as _),
    ("get_current_timezone_seconds", time_zone as _),
];

/// Gives -1 at the end too, where `errno` is left as it was.
unsafe extern "C" fn read_entry(folder: *mut DIR, entry: &mut *mut dirent) -> c_int {
    // SAFETY: see Note [Shims trust their callers].
    *entry = unsafe { libc::readdir(folder) };
    -c_int::from(entry.is_null())
}

/// An entry may be shorter than its type, so no reference is made to it.
extern "C" fn entry_name(entry: *const dirent) -> *const c_char {
    entry.wrapping_byte_add(std::mem::offset_of!(dirent, d_name)).cast()
}

unsafe extern "C" fn entry_type(entry: *const dirent) -> u8 {
    // SAFETY: see Note [Shims trust their callers].
    unsafe { (*entry).d_type }
}

extern "C" fn ticks_per_second() -> c_long {
    // SAFETY: it takes no memory.
    unsafe { libc::sysconf(libc::_SC_CLK_TCK) }
}

/// The local zone's offset from UTC in seconds at this time, whether that is summer time, and its name.
extern "C" fn time_zone(time: time_t, is_summer: &mut c_int, name: &mut *const c_char) -> c_long {
    const FAILED: c_long = 0x8000_0000;
    unsafe extern "C" {
        fn tzset();
    }
    let mut parts = MaybeUninit::uninit();
    // SAFETY: there is room for the parts, which are filled in unless it fails.
    let parts = unsafe {
        tzset();
        libc::localtime_r(&time, parts.as_mut_ptr()).as_ref()
    };
    let Some(parts) = parts else { return FAILED };
    (*is_summer, *name) = (parts.tm_isdst, parts.tm_zone as *const c_char);
    parts.tm_gmtoff
}
