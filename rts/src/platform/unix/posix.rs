//! What `base` needs in C to reach POSIX: constants, sizes and fields that differ between systems, and `errno`.

use libc::{c_char, c_int, c_long, mode_t, stat, termios};

use crate::platform::{self, Table};

pub(super) const CONSTANTS: Table = expressions! {
    __hscore_o_rdonly() -> c_int = libc::O_RDONLY;
    __hscore_o_wronly() -> c_int = libc::O_WRONLY;
    __hscore_o_rdwr() -> c_int = libc::O_RDWR;
    __hscore_o_append() -> c_int = libc::O_APPEND;
    __hscore_o_creat() -> c_int = libc::O_CREAT;
    __hscore_o_excl() -> c_int = libc::O_EXCL;
    __hscore_o_trunc() -> c_int = libc::O_TRUNC;
    __hscore_o_noctty() -> c_int = libc::O_NOCTTY;
    __hscore_o_nonblock() -> c_int = libc::O_NONBLOCK;
    __hscore_o_binary() -> c_int = 0;
    __hscore_f_getfl() -> c_int = libc::F_GETFL;
    __hscore_f_setfl() -> c_int = libc::F_SETFL;
    __hscore_f_setfd() -> c_int = libc::F_SETFD;
    __hscore_fd_cloexec() -> c_long = libc::FD_CLOEXEC.into();
    __hscore_echo() -> libc::tcflag_t = libc::ECHO;
    __hscore_icanon() -> libc::tcflag_t = libc::ICANON;
    __hscore_tcsanow() -> c_int = libc::TCSANOW;
    __hscore_vmin() -> usize = libc::VMIN;
    __hscore_vtime() -> usize = libc::VTIME;
    __hscore_sigttou() -> c_int = libc::SIGTTOU;
    __hscore_sig_block() -> c_int = libc::SIG_BLOCK;
    __hscore_sig_setmask() -> c_int = libc::SIG_SETMASK;
    __hscore_bufsiz() -> usize = libc::BUFSIZ as usize;
    __hscore_sizeof_stat() -> usize = size_of::<stat>();
    __hscore_sizeof_termios() -> usize = size_of::<termios>();
    __hscore_sizeof_sigset_t() -> usize = size_of::<libc::sigset_t>();
    __hscore_sizeof_siginfo_t() -> usize = size_of::<libc::siginfo_t>();
};

pub(super) const SHIMS: Table = &[
    ("__hscore_open", open as _),
    ("__hscore_stat", libc::stat as _),
    ("__hscore_fstat", libc::fstat as _),
    ("__hscore_lstat", libc::lstat as _),
    ("__hscore_ftruncate", libc::ftruncate as _),
    ("__hsbase_unsetenv", libc::unsetenv as _),
    ("__hscore_st_dev", st_dev as _),
    ("__hscore_st_ino", st_ino as _),
    ("__hscore_st_mode", st_mode as _),
    ("__hscore_st_mtime", st_mtime as _),
    ("__hscore_st_size", st_size as _),
    ("__hscore_lflag", local_modes as _),
    ("__hscore_poke_lflag", set_local_modes as _),
    ("__hscore_ptr_c_cc", control_characters as _),
    ("__hscore_environ", environment as _),
    ("__hscore_get_errno", get_errno as _),
    ("__hscore_set_errno", set_errno as _),
    ("fdReady", fd_ready as _),
];

/// C's takes any number of arguments, which on macOS is another convention.
unsafe extern "C" fn open(path: *const c_char, flags: c_int, mode: libc::c_uint) -> c_int {
    // SAFETY: see Note [Shims trust their callers].
    unsafe { libc::open(path, flags, mode) }
}

extern "C" fn st_dev(status: &stat) -> libc::dev_t {
    status.st_dev
}

extern "C" fn st_ino(status: &stat) -> libc::ino_t {
    status.st_ino
}

extern "C" fn st_mode(status: &stat) -> mode_t {
    status.st_mode
}

extern "C" fn st_mtime(status: &stat) -> libc::time_t {
    status.st_mtime
}

extern "C" fn st_size(status: &stat) -> libc::off_t {
    status.st_size
}

extern "C" fn local_modes(terminal: &termios) -> libc::tcflag_t {
    terminal.c_lflag
}

extern "C" fn set_local_modes(terminal: &mut termios, modes: libc::tcflag_t) {
    terminal.c_lflag = modes;
}

extern "C" fn control_characters(terminal: &mut termios) -> *mut libc::cc_t {
    terminal.c_cc.as_mut_ptr()
}

pub(super) extern "C" fn environment() -> *const *const c_char {
    unsafe extern "C" {
        static mut environ: *const *const c_char;
    }
    // SAFETY: this copies the pointer, as any reader of the environment in C does.
    unsafe { environ }
}

extern "C" fn get_errno() -> c_int {
    platform::errno()
}

extern "C" fn set_errno(code: c_int) {
    platform::set_errno(code);
}

/// Waits until `fd` can be read or written without blocking, for ever if `milliseconds` is negative. Gives 1 if it can,
/// 0 when the time is up, and -1 on an error. A signal neither ends nor prolongs the wait.
extern "C" fn fd_ready(fd: c_int, write: u8, milliseconds: i64, _is_socket: u8) -> c_int {
    let mut request = libc::pollfd { fd, events: if write == 0 { libc::POLLIN } else { libc::POLLOUT }, revents: 0 };
    let start = (milliseconds > 0).then(std::time::Instant::now);
    let mut left = milliseconds;
    loop {
        // SAFETY: there is one request.
        let ready = unsafe { libc::poll(&mut request, 1, left.clamp(-1, c_int::MAX.into()) as c_int) };
        if ready > 0 || ready == 0 && left <= c_int::MAX.into() || ready < 0 && get_errno() != libc::EINTR {
            return ready;
        }
        if let Some(start) = start {
            left = (milliseconds - start.elapsed().as_millis() as i64).max(0);
        }
    }
}

#[cfg(test)]
mod tests {
    use std::io::Write;
    use std::os::fd::AsRawFd;

    use super::*;

    #[test]
    fn a_pipe_is_ready_once_it_is_written() {
        let (reader, mut writer) = std::io::pipe().unwrap();
        assert_eq!(fd_ready(reader.as_raw_fd(), 0, 0, 0), 0);
        assert_eq!(fd_ready(reader.as_raw_fd(), 0, 1, 0), 0);
        assert_eq!(fd_ready(writer.as_raw_fd(), 1, 0, 0), 1);
        writer.write_all(b"x").unwrap();
        assert_eq!(fd_ready(reader.as_raw_fd(), 0, -1, 0), 1);
        assert_eq!(fd_ready(reader.as_raw_fd(), 0, i64::MAX, 0), 1);
    }
}
