//! `errno`, with Linux's numbers.

use std::io::{self, ErrorKind};

use crate::platform::{self, Address, Table};

pub(super) const BAD_DESCRIPTOR: i32 = 9;
pub(super) const INVALID: i32 = 22;
pub(super) const NO_TERMINAL: i32 = 25;
pub(super) const NOT_SEEKABLE: i32 = 29;
pub(super) const NOT_IMPLEMENTED: i32 = 38;

pub(super) const SHIMS: Table = expressions! {
    __hscore_get_errno() -> i32 = platform::errno();
    __hscore_set_errno(code: i32) -> () = platform::set_errno(code);
    strerror(code: i32) -> Address =
        Address::of(MESSAGES.split_terminator('\0').nth(code as usize).unwrap_or("Unknown error\0").as_ptr());
};

/// By number, as GNU's C library words them.
const MESSAGES: &str = "Success\0Operation not permitted\0No such file or directory\0No such process\0\
    Interrupted system call\0Input/output error\0No such device or address\0Argument list too long\0Exec format error\0\
    Bad file descriptor\0No child processes\0Resource temporarily unavailable\0Cannot allocate memory\0Permission denied\0\
    Bad address\0Block device required\0Device or resource busy\0File exists\0Invalid cross-device link\0No such device\0\
    Not a directory\0Is a directory\0Invalid argument\0Too many open files in system\0Too many open files\0\
    Inappropriate ioctl for device\0Text file busy\0File too large\0No space left on device\0Illegal seek\0\
    Read-only file system\0Too many links\0Broken pipe\0Numerical argument out of domain\0Numerical result out of range\0\
    Resource deadlock avoided\0File name too long\0No locks available\0Function not implemented\0Directory not empty\0\
    Too many levels of symbolic links\0";

/// Sets `errno`, and gives -1.
pub(super) fn fail<T: From<i8>>(code: i32) -> T {
    platform::set_errno(code);
    (-1).into()
}

/// A count, as C gives it.
pub(super) fn counted(result: io::Result<u64>) -> i64 {
    result.map(|count| count as i64).unwrap_or_else(|error| {
        fail(match error.kind() {
            ErrorKind::Interrupted => 4,
            ErrorKind::WouldBlock => 11,
            ErrorKind::InvalidInput => INVALID,
            ErrorKind::StorageFull => 28,
            ErrorKind::BrokenPipe => 32,
            _ => 5,
        })
    })
}
