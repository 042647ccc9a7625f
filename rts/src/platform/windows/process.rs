//! What belongs to the whole process: its time, its memory and its end.

use std::os::windows::io::{AsRawHandle, FromRawHandle, OwnedHandle};
use std::sync::{LazyLock, Mutex, PoisonError};
use std::time::{Instant, UNIX_EPOCH};

use windows_sys::Win32::Foundation::{FILETIME, STATUS_CONTROL_C_EXIT};
use windows_sys::Win32::System::IO::CancelSynchronousIo;
use windows_sys::Win32::System::SystemInformation::{GlobalMemoryStatusEx, MEMORYSTATUSEX};
use windows_sys::Win32::System::Threading::*;

pub(crate) const HAS_CLOCK: bool = true;

pub(crate) fn now() -> u64 {
    static START: LazyLock<Instant> = LazyLock::new(Instant::now);
    START.elapsed().as_nanos() as u64
}

pub(crate) fn calendar_time() -> u64 {
    UNIX_EPOCH.elapsed().map_or(0, |time| time.as_nanos() as u64)
}

pub(crate) fn processor_time() -> u64 {
    let [mut created, mut ended, mut kernel, mut user] = [FILETIME::default(); 4];
    // SAFETY: all four can be written.
    unsafe { GetProcessTimes(GetCurrentProcess(), &mut created, &mut ended, &mut kernel, &mut user) };
    [kernel, user].iter().map(|time| 100 * (u64::from(time.dwHighDateTime) << 32 | u64::from(time.dwLowDateTime))).sum()
}

pub(crate) fn physical_memory() -> usize {
    let mut status = MEMORYSTATUSEX { dwLength: size_of::<MEMORYSTATUSEX>() as u32, ..Default::default() };
    // SAFETY: the status can be written, and says its size.
    if unsafe { GlobalMemoryStatusEx(&mut status) } == 0 { 4 << 30 } else { status.ullTotalPhys as usize }
}

pub(crate) fn address_space_left() -> Option<usize> {
    None
}

/// Ends the process as Ctrl-C would, if that is the signal. There are no others.
pub fn raise_unhandled(signal: i32) {
    if signal == super::INTERRUPT {
        exit_at_once(STATUS_CONTROL_C_EXIT);
    }
}

/// Ends the process, even from a function that `exit` is running.
pub fn exit_at_once(status: i32) -> ! {
    super::console::restore_console();
    // SAFETY: it takes no memory. The C library flushes its streams as it is unloaded.
    unsafe { ExitProcess(status as u32) }
}

#[derive(Debug, Default)]
pub(crate) struct Interruptible(Mutex<Option<OwnedHandle>>);

impl Interruptible {
    pub fn during<R>(&self, call: impl FnOnce() -> R) -> R {
        let set = |thread| *self.0.lock().unwrap_or_else(PoisonError::into_inner) = thread;
        // SAFETY: a new handle has no other owner. This right is the one that cancelling needs.
        set(unsafe {
            let thread = OpenThread(THREAD_TERMINATE, 0, GetCurrentThreadId());
            (!thread.is_null()).then(|| OwnedHandle::from_raw_handle(thread))
        });
        let result = call();
        set(None);
        result
    }

    pub fn interrupt(&self) {
        if let Some(thread) = &*self.0.lock().unwrap_or_else(PoisonError::into_inner) {
            // SAFETY: the handle is open.
            unsafe { CancelSynchronousIo(thread.as_raw_handle()) };
        }
    }
}
