//! The three standard descriptors.
//!
//! Files and pipes carry the program's bytes as they are. A console takes UTF-16 and ends a typed line with CR LF, so the
//! program is given UTF-8 and LF. The standard library converts the encoding, and takes Ctrl-Z for the end of the input.

use std::collections::VecDeque;
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::mem::ManuallyDrop;
use std::os::windows::io::{FromRawHandle, IntoRawHandle};
use std::ptr::null_mut;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};

use windows_sys::Win32::Foundation::{HANDLE, INVALID_HANDLE_VALUE};
use windows_sys::Win32::Storage::FileSystem::{FILE_TYPE_DISK, FILE_TYPE_PIPE, GetFileType};
use windows_sys::Win32::System::Console::*;
use windows_sys::Win32::System::Pipes::PeekNamedPipe;

use crate::platform::{Interest, Readiness, TerminalModes};

const NAMES: [STD_HANDLE; 3] = [STD_INPUT_HANDLE, STD_OUTPUT_HANDLE, STD_ERROR_HANDLE];

/// The input's mode before the program first changed it.
static FIRST_MODE: OnceLock<u32> = OnceLock::new();

fn handle(fd: i32) -> Option<HANDLE> {
    // SAFETY: it takes no memory.
    let handle = unsafe { GetStdHandle(*NAMES.get(usize::try_from(fd).ok()?)?) };
    (!handle.is_null() && handle != INVALID_HANDLE_VALUE).then_some(handle)
}

fn file(fd: i32) -> io::Result<ManuallyDrop<File>> {
    let handle = handle(fd).ok_or_else(|| io::Error::new(io::ErrorKind::InvalidInput, "the descriptor is not open"))?;
    // SAFETY: the handle is open, and the file is never dropped.
    Ok(ManuallyDrop::new(unsafe { File::from_raw_handle(handle) }))
}

fn console_mode(fd: i32) -> Option<u32> {
    let mut mode = 0;
    // SAFETY: the mode can be written, and any other kind of handle is refused.
    (unsafe { GetConsoleMode(handle(fd)?, &mut mode) } != 0).then_some(mode)
}

fn set_input_mode(mode: u32) -> bool {
    // SAFETY: it takes no memory.
    handle(0).is_some_and(|input| unsafe { SetConsoleMode(input, mode) } != 0)
}

/// What has been typed, and not yet given to the program. It is not locked during a read, which may take for ever.
fn typed() -> MutexGuard<'static, VecDeque<u8>> {
    static TYPED: Mutex<VecDeque<u8>> = Mutex::new(VecDeque::new());
    TYPED.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Whether the program has asked for typing to be shown. A console can do that only while it edits lines.
static ECHOES: AtomicBool = AtomicBool::new(true);

pub(crate) fn terminal_modes(fd: i32) -> Option<TerminalModes> {
    console_mode(fd)?;
    let edits_lines = console_mode(0).is_none_or(|mode| mode & ENABLE_LINE_INPUT != 0);
    Some(TerminalModes { echoes: ECHOES.load(Relaxed), edits_lines })
}

pub(crate) fn set_terminal_modes(fd: i32, modes: TerminalModes) -> bool {
    extern "C" fn at_exit() {
        restore_console();
    }
    unsafe extern "C" {
        safe fn atexit(function: extern "C" fn()) -> i32;
    }
    let Some(mode) = console_mode(fd).and(console_mode(0)) else { return false };
    FIRST_MODE.get_or_init(|| (mode, atexit(at_exit)).0);
    ECHOES.store(modes.echoes, Relaxed);
    let wanted = match modes {
        TerminalModes { edits_lines: false, .. } => 0,
        TerminalModes { echoes: false, .. } => ENABLE_LINE_INPUT,
        TerminalModes { echoes: true, .. } => ENABLE_LINE_INPUT | ENABLE_ECHO_INPUT,
    };
    set_input_mode(mode & !(ENABLE_LINE_INPUT | ENABLE_ECHO_INPUT) | wanted)
}

pub(super) fn restore_console() {
    FIRST_MODE.get().inspect(|&&mode| _ = set_input_mode(mode));
}

/// Whether a key with a character has been pressed. If lines are edited, a read then blocks until the line is finished,
/// as it does under GHC. Other events are dropped, as a read would drop them.
fn has_key(input: HANDLE) -> bool {
    let (mut event, mut count) = (INPUT_RECORD::default(), 0);
    // SAFETY: there is room for one event, and its type says which field of the union it has.
    unsafe {
        while PeekConsoleInputW(input, &mut event, 1, &mut count) != 0 {
            let key = (count > 0 && u32::from(event.EventType) == KEY_EVENT).then_some(event.Event.KeyEvent);
            if count == 0 || key.is_some_and(|key| key.bKeyDown != 0 && key.uChar.UnicodeChar != 0) {
                return count > 0;
            }
            ReadConsoleInputW(input, &mut event, 1, &mut count);
        }
    }
    // The read will report the error.
    true
}

/// Nothing tells whether a write would block, so none is said to.
pub(crate) fn readiness(interests: &[Interest]) -> Vec<Readiness> {
    let can_read = |fd, handle| {
        let mut bytes = 0;
        match console_mode(fd) {
            Some(_) => !typed().is_empty() || has_key(handle),
            // SAFETY: they write only the count. A pipe that is broken cannot be looked into, and a read of it ends at once.
            None => unsafe {
                GetFileType(handle) != FILE_TYPE_PIPE
                    || PeekNamedPipe(handle, null_mut(), 0, null_mut(), &mut bytes, null_mut()) == 0
                    || bytes > 0
            },
        }
    };
    let answer = |&Interest { fd, write }: &Interest| match handle(fd) {
        None => Readiness::Closed,
        Some(handle) if write || can_read(fd, handle) => Readiness::Ready,
        Some(_) => Readiness::Waiting,
    };
    interests.iter().map(answer).collect()
}

pub(crate) fn read_standard_input(buffer: &mut [u8]) -> io::Result<usize> {
    let Some(mode) = console_mode(0) else { return file(0)?.read(buffer) };
    if typed().is_empty() {
        // No smaller than the standard library's own buffer, so that nothing is left in that.
        let mut bytes = vec![0; 16 << 10];
        let count = io::stdin().read(&mut bytes)?;
        let text = String::from_utf8_lossy(&bytes[..count]).replace("\r\n", "\n").replace('\r', "\n");
        if mode & ENABLE_LINE_INPUT == 0 && ECHOES.load(Relaxed) {
            _ = File::options().write(true).open("CONOUT$").and_then(|mut screen| screen.write_all(text.as_bytes()));
        }
        typed().extend(text.as_bytes());
    }
    typed().read(buffer)
}

pub(crate) fn write_to(fd: i32, bytes: &[u8]) -> io::Result<usize> {
    if console_mode(fd).is_none() {
        return file(fd)?.write(bytes);
    }
    let console: &mut dyn Write = if fd == 2 { &mut io::stderr() } else { &mut io::stdout() };
    let written = match console.write(bytes) {
        // A console cannot be given what is no UTF-8.
        Err(error) if error.kind() == io::ErrorKind::InvalidData => {
            console.write_all("\u{fffd}".as_bytes()).map(|()| 1)
        }
        written => written,
    };
    console.flush().and(written)
}

pub(crate) fn standard_offsets(wanted: Option<[i64; 2]>) -> [i64; 2] {
    [0, 1].map(|fd| {
        let to =
            wanted.map_or(Ok(SeekFrom::Current(0)), |offsets| offsets[fd as usize].try_into().map(SeekFrom::Start));
        // SAFETY: it takes no memory. Only a file on disk may be asked to seek.
        let is_on_disk = handle(fd).is_some_and(|handle| unsafe { GetFileType(handle) } == FILE_TYPE_DISK);
        to.ok().filter(|_| is_on_disk).and_then(|to| file(fd).ok()?.seek(to).ok()).map_or(-1, |offset| offset as i64)
    })
}

/// A file that leads where descriptor 0, 1 or 2 now does.
pub fn duplicate(standard: i32) -> io::Result<File> {
    file(standard)?.try_clone()
}

/// Makes descriptor 0, 1 or 2 lead where a file does, for C too. What C code has buffered goes where it has led so far.
pub fn redirect(standard: i32, to: &File) -> io::Result<()> {
    const BINARY: i32 = 0x8000;
    unsafe extern "C" {
        fn fflush(stream: *mut u8) -> i32;
        fn _open_osfhandle(handle: HANDLE, flags: i32) -> i32;
        fn _get_osfhandle(fd: i32) -> HANDLE;
        fn _dup2(from: i32, to: i32) -> i32;
        fn _close(fd: i32) -> i32;
    }
    // SAFETY: null means every stream. The C library owns the copy of the handle, and the standard ones.
    let is_done = unsafe {
        fflush(null_mut());
        let fd = _open_osfhandle(to.try_clone()?.into_raw_handle(), BINARY);
        fd >= 0
            && _dup2(fd, standard) | _close(fd) == 0
            && SetStdHandle(NAMES[standard as usize], _get_osfhandle(standard)) != 0
    };
    if is_done { Ok(()) } else { Err(io::Error::last_os_error()) }
}
