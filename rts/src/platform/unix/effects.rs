//! The C functions that look at the world or change it, and what each writes in its caller's memory.

use std::ffi::CStr;

use libc::{c_int, dirent, stat, termios, timespec, timeval};

use crate::platform::Output::{self, Bytes, Counted, Entry, Returned, Text};

/// Those that write nothing.
const PLAIN: &str = "open __hscore_open openat creat close write writev pwrite lseek dup dup2 fsync fdatasync truncate \
    ftruncate __hscore_ftruncate posix_fallocate flock fcntl fcntl64 fdReady isatty tcsetattr access chmod fchmod chown \
    fchown lchown umask link symlink unlink unlinkat remove rename mkdir rmdir mkfifo mknod chdir fchdir utime utimes \
    lutimes futimes futimens utimensat opendir fdopendir closedir rewinddir seekdir telldir getenv setenv putenv unsetenv \
    __hsbase_unsetenv clearenv system kill killpg terminateProcess sleep usleep nanosleep getMonotonicNSec clock";

const INT: usize = size_of::<c_int>();

/// The others, with the index of each argument that points at an output.
const WRITING: &[(&str, &[(usize, Output)])] = &[
    ("read pread readlink", &[(1, Returned)]),
    ("getrandom", &[(0, Returned)]),
    ("getentropy", &[(0, Counted(1, 1))]),
    ("poll", &[(0, Counted(1, size_of::<libc::pollfd>()))]),
    ("stat lstat fstat __hscore_stat __hscore_lstat __hscore_fstat", &[(1, Bytes(size_of::<stat>()))]),
    ("statx", &[(4, Bytes(256))]),
    ("tcgetattr", &[(1, Bytes(size_of::<termios>()))]),
    ("pipe pipe2", &[(0, Bytes(2 * INT))]),
    ("getcwd mkstemp mkstemps mkdtemp", &[(0, Text)]),
    ("__hscore_readdir", &[(1, Entry)]),
    ("clock_gettime", &[(1, Bytes(size_of::<timespec>()))]),
    ("gettimeofday", &[(0, Bytes(size_of::<timeval>()))]),
    ("time", &[(0, Bytes(size_of::<libc::time_t>()))]),
    ("times", &[(0, Bytes(size_of::<libc::tms>()))]),
    ("getrusage", &[(1, Bytes(size_of::<libc::rusage>()))]),
    ("waitpid waitForProcess getProcessExitCode", &[(1, Bytes(INT))]),
    ("runInteractiveProcess", &[(6, Bytes(INT)), (7, Bytes(INT)), (8, Bytes(INT)), (12, Bytes(size_of::<usize>()))]),
];

/// The outputs of the function of this name, if it is one of those.
pub(crate) fn outputs_of(name: &str) -> Option<&'static [(usize, Output)]> {
    let has = |names: &str| names.split(' ').any(|known| known == name);
    has(PLAIN).then_some(&[][..]).or_else(|| WRITING.iter().find(|(names, _)| has(names)).map(|it| it.1))
}

/// The bytes of the directory entry at this address.
///
/// # Safety
///
/// `readdir` has just given it.
pub(crate) unsafe fn directory_entry<'a>(entry: *const u8) -> &'a [u8] {
    const NAME: usize = std::mem::offset_of!(dirent, d_name);
    // SAFETY: an entry ends with its name.
    unsafe { std::slice::from_raw_parts(entry, NAME + CStr::from_ptr(entry.add(NAME).cast()).count_bytes() + 1) }
}

/// Moves standard input and output to these offsets, if there are any, and gives where they are.
pub(crate) fn standard_offsets(wanted: Option<[i64; 2]>) -> [i64; 2] {
    let (offsets, from) = wanted.map_or(([0; 2], libc::SEEK_CUR), |offsets| (offsets, libc::SEEK_SET));
    // SAFETY: it takes no memory, and only fails for what is no file.
    [0, 1].map(|fd| unsafe { libc::lseek(fd, offsets[fd as usize], from) })
}

/// The `errno` of an error in a device.
pub(crate) const IO_ERROR: i32 = libc::EIO;
