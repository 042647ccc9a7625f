//! Descriptors 0, 1 and 2, which are all that such a program can have. Text is always UTF-8.

use std::io::{Seek, SeekFrom};
use std::time::Duration;

use super::errors::{BAD_DESCRIPTOR, INVALID, NO_TERMINAL, NOT_IMPLEMENTED, NOT_SEEKABLE, counted, fail};
use super::memory::look;
use crate::platform::{self, Address, Interest, Poller, Readiness, Table, TerminalModes};

/// Linux's `termios` is four sets of flags, a byte, and the control characters.
pub(super) const TERMIOS_BYTES: usize = 60;
const LOCAL_FLAGS: usize = 12;
const CHARACTERS: usize = 17;
const ICANON: u32 = 2;
const ECHO: u32 = 8;
const SIGTTOU: i32 = 22;
const SIGSET_BYTES: usize = 128;
/// The types of file, as `st_mode` has them.
const PIPE: u32 = 0o010_000;
const DEVICE: u32 = 0o020_000;
const FILE: u32 = 0o100_000;

pub(super) const SHIMS: Table = expressions! {
    localeEncoding() -> Address = Address::of(c"UTF-8".as_ptr());
    read(fd: i32, buffer: Address, bytes: u64) -> i64 = read_into(fd, buffer, bytes);
    write(fd: i32, buffer: Address, bytes: u64) -> i64 = match fd {
        1 | 2 => counted(look(buffer, bytes, |bytes| platform::write_to(fd, bytes)).map(|count| count as u64)),
        _ => fail(BAD_DESCRIPTOR),
    };
    fdReady(fd: i32, writes: u8, milliseconds: i64, _is_socket: u8) -> i32 =
        is_ready(Interest { fd, write: writes != 0 }, milliseconds).into();
    // The descriptor is the host's too, so stays open until the process ends. The program's handle refuses any further use.
    close(fd: i32) -> i32 = if is_standard(fd) { 0 } else { fail(BAD_DESCRIPTOR) };
    lseek(fd: i32, offset: i64, from: i32) -> i64 = seek(fd, offset, from);

    // `base` looks into a `stat` only through these. Here it is the type and the size, with room for any system's own.
    __hscore_sizeof_stat() -> u64 = 256;
    __hscore_fstat(fd: i32, status: Address) -> i32 = describe(fd, status);
    __hscore_st_mode(status: Address) -> u32 = status.word(0) as u32;
    __hscore_st_size(status: Address) -> u64 = status.word(1);
    __hscore_st_dev(_status: Address) -> u64 = 0;
    __hscore_st_ino(_status: Address) -> u64 = 0;
    S_ISREG(mode: u32) -> i64 = (mode == FILE).into();
    S_ISCHR(mode: u32) -> i64 = (mode == DEVICE).into();
    S_ISFIFO(mode: u32) -> i64 = (mode == PIPE).into();
    S_ISDIR(mode: u32) -> i64 = (mode == 0o040_000).into();
    S_ISBLK(mode: u32) -> i64 = (mode == 0o060_000).into();
    S_ISSOCK(mode: u32) -> i64 = (mode == 0o140_000).into();

    isatty(fd: i32) -> i32 = platform::terminal_modes(fd).is_some().into();
    tcgetattr(fd: i32, settings: Address) -> i32 = get_settings(fd, settings);
    tcsetattr(fd: i32, _when: i32, settings: Address) -> i32 = set_settings(fd, settings);
    __hscore_sizeof_termios() -> u64 = 128;
    __hscore_lflag(settings: Address) -> u32 = settings.plus_bytes(LOCAL_FLAGS).load();
    __hscore_poke_lflag(settings: Address, flags: u32) -> () = settings.plus_bytes(LOCAL_FLAGS).store(flags);
    __hscore_ptr_c_cc(settings: Address) -> Address = settings.plus_bytes(CHARACTERS);
    __hscore_echo() -> u32 = ECHO;
    __hscore_icanon() -> u32 = ICANON;
    __hscore_tcsanow() -> i32 = 0;
    __hscore_vtime() -> u64 = 5;
    __hscore_vmin() -> u64 = 6;
    // The platform keeps the first settings itself, so `base` is told that they are saved.
    __hscore_get_saved_termios(_fd: i32) -> u64 = 1;

    // `base` blocks one signal while it changes the settings, which the platform sees to. No other can be blocked.
    __hscore_sigttou() -> i32 = SIGTTOU;
    __hscore_sig_block() -> i32 = 0;
    __hscore_sig_setmask() -> i32 = 2;
    __hscore_sizeof_sigset_t() -> u64 = SIGSET_BYTES as u64;
    sigemptyset(set: Address) -> i32 = { set.fill(SIGSET_BYTES, 0); 0 };
    sigaddset(_set: Address, signal: i32) -> i32 = if signal == SIGTTOU { 0 } else { fail(NOT_IMPLEMENTED) };
    sigprocmask(_how: i32, _set: Address, old: Address) -> i32 =
        { (old != Address::NULL).then(|| old.fill(SIGSET_BYTES, 0)); 0 };
};

fn is_standard(fd: i32) -> bool {
    (0..=2).contains(&fd)
}

fn read_into(fd: i32, buffer: Address, bytes: u64) -> i64 {
    if fd != 0 {
        return fail(BAD_DESCRIPTOR);
    }
    let mut own = vec![0; bytes.min(64 << 10) as usize];
    let count = platform::read_standard_input(&mut own).inspect(|&count| buffer.write_slice(&own[..count]));
    counted(count.map(|count| count as u64))
}

/// A negative time is for ever.
fn is_ready(interest: Interest, milliseconds: i64) -> bool {
    let limit = u64::try_from(milliseconds).map_or(Duration::MAX, Duration::from_millis);
    let (poller, started) = (Poller::default(), platform::now());
    while platform::readiness(&[interest]) == [Readiness::Waiting] {
        let left = limit.saturating_sub(Duration::from_nanos(platform::now() - started));
        if left.is_zero() {
            return false;
        }
        _ = poller.arm(interest.fd, !interest.write, interest.write);
        poller.wait(left.min(Duration::from_secs(1)));
    }
    true
}

/// A standard descriptor with its size, if it is a file on disk.
fn on_disk(fd: i32) -> Option<(std::fs::File, u64)> {
    platform::standard_offsets(None).get(usize::try_from(fd).ok()?).filter(|&&offset| offset >= 0)?;
    let file = platform::duplicate(fd).ok()?;
    file.metadata().ok().filter(|it| it.is_file()).map(|it| (file, it.len()))
}

fn describe(fd: i32, status: Address) -> i32 {
    if !is_standard(fd) {
        return fail(BAD_DESCRIPTOR);
    }
    let stream = if platform::terminal_modes(fd).is_some() { DEVICE } else { PIPE };
    status.store(on_disk(fd).map_or([stream.into(), 0], |(_, size)| [FILE.into(), size]));
    0
}

fn seek(fd: i32, offset: i64, from: i32) -> i64 {
    let to = match from {
        0 if offset >= 0 => SeekFrom::Start(offset as u64),
        1 => SeekFrom::Current(offset),
        2 => SeekFrom::End(offset),
        _ => return fail(INVALID),
    };
    on_disk(fd).map_or_else(|| fail(NOT_SEEKABLE), |(mut file, _)| counted(file.seek(to)))
}

fn get_settings(fd: i32, settings: Address) -> i32 {
    let Some(TerminalModes { echoes, edits_lines }) = platform::terminal_modes(fd) else { return fail(NO_TERMINAL) };
    settings.fill(TERMIOS_BYTES, 0);
    settings.plus_bytes(LOCAL_FLAGS).store(u32::from(echoes) * ECHO + u32::from(edits_lines) * ICANON);
    0
}

fn set_settings(fd: i32, settings: Address) -> i32 {
    match settings.load::<[u32; 4]>() {
        [0, 0, 0, flags] if flags & !(ECHO | ICANON) == 0 => {
            let modes = TerminalModes { echoes: flags & ECHO != 0, edits_lines: flags & ICANON != 0 };
            if platform::set_terminal_modes(fd, modes) { 0 } else { fail(NO_TERMINAL) }
        }
        _ => fail(NOT_IMPLEMENTED),
    }
}
