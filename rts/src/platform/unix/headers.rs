//! What C's standard headers offer that `dlsym` cannot find. A `capi` import reaches a macro as a function of that
//! name.

use libc::{c_int, mode_t};

use crate::platform::Table;

pub(super) const MACROS: Table = expressions! {
    SEEK_SET() -> c_int = libc::SEEK_SET;
    SEEK_CUR() -> c_int = libc::SEEK_CUR;
    SEEK_END() -> c_int = libc::SEEK_END;
    S_ISREG(mode: mode_t) -> i64 = has_type(mode, libc::S_IFREG);
    S_ISDIR(mode: mode_t) -> i64 = has_type(mode, libc::S_IFDIR);
    S_ISCHR(mode: mode_t) -> i64 = has_type(mode, libc::S_IFCHR);
    S_ISBLK(mode: mode_t) -> i64 = has_type(mode, libc::S_IFBLK);
    S_ISLNK(mode: mode_t) -> i64 = has_type(mode, libc::S_IFLNK);
    S_ISFIFO(mode: mode_t) -> i64 = has_type(mode, libc::S_IFIFO);
    S_ISSOCK(mode: mode_t) -> i64 = has_type(mode, libc::S_IFSOCK);
    WIFEXITED(status: c_int) -> i64 = libc::WIFEXITED(status).into();
    WEXITSTATUS(status: c_int) -> i64 = libc::WEXITSTATUS(status).into();
    WIFSIGNALED(status: c_int) -> i64 = libc::WIFSIGNALED(status).into();
    WTERMSIG(status: c_int) -> i64 = libc::WTERMSIG(status).into();
    WIFSTOPPED(status: c_int) -> i64 = libc::WIFSTOPPED(status).into();
    WSTOPSIG(status: c_int) -> i64 = libc::WSTOPSIG(status).into();
    WCOREDUMP(status: c_int) -> i64 = libc::WCOREDUMP(status).into();
    makedev(major: u32, minor: u32) -> libc::dev_t = libc::makedev(major as _, minor as _);
};

/// Functions that glibc keeps in its static library: always, or before version 2.33.
pub(super) const STATIC_FUNCTIONS: Table = {
    use libc::{atexit, fstat, fstatat, lstat, mknod, mknodat, pthread_atfork, stat};
    shims![atexit, pthread_atfork, stat, fstat, lstat, fstatat, mknod, mknodat]
};

fn has_type(mode: mode_t, file_type: mode_t) -> i64 {
    (mode & libc::S_IFMT == file_type).into()
}
