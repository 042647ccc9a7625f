//! The thread manager that has Windows suspend threads.
//!
//! # Note [Suspending a thread on Windows]
//!
//! `SuspendThread` only asks. `GetThreadContext` waits until the thread has stopped, and gives its registers with its stack
//! pointer. There is no red zone, so its stack is scanned from there. The call does not work on the calling thread, which
//! is known by its id and scans itself.
//!
//! A thread may be stopped while it handles a structured exception, with a reference that was only in a register at the
//! fault. The system puts those registers on the thread's stack, in the `CONTEXT` that handlers are given, before it lowers
//! the stack pointer past them and enters the dispatcher. Until then `GetThreadContext` gives the registers at the fault.
//! So at every moment they are in one of the two places that are scanned.

use std::cell::UnsafeCell;
use std::collections::VecDeque;
use std::os::windows::io::{AsRawHandle, FromRawHandle, OwnedHandle};
use std::sync::{Arc, PoisonError};
use std::{fmt, io};

use windows_sys::Win32::System::Diagnostics::Debug::{CONTEXT, CONTEXT_FULL_AMD64, GetThreadContext};
use windows_sys::Win32::System::Threading::*;

use super::native::{self, Context};
use super::registry::{Entry, Registry, SUSPENDING};
use super::{Error, Origin, Suspended, ThreadManager};

/// Manages any number of Windows threads.
#[derive(Debug)]
pub struct Win32(Arc<Registry<Target>>);

impl Default for Win32 {
    fn default() -> Win32 {
        Win32(Registry::new())
    }
}

#[repr(C, align(16))]
struct Registers(UnsafeCell<CONTEXT>);

/// A thread that can be suspended.
struct Target {
    /// A real one. That of `GetCurrentThread` means whichever thread uses it.
    handle: OwnedHandle,
    /// It is allocated beforehand, since a suspended thread may hold the allocator's lock.
    registers: Box<Registers>,
}

impl fmt::Debug for Target {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.handle.fmt(f)
    }
}

impl Target {
    fn current() -> Result<Target, Error> {
        // SAFETY: it takes no memory.
        let handle = unsafe { OpenThread(THREAD_SUSPEND_RESUME | THREAD_GET_CONTEXT, 0, GetCurrentThreadId()) };
        if handle.is_null() {
            return Err(Error::Refused(io::Error::last_os_error().to_string()));
        }
        // SAFETY: a new handle has no other owner.
        let handle = unsafe { OwnedHandle::from_raw_handle(handle) };
        Ok(Target { handle, registers: Box::new(Registers(CONTEXT::default().into())) })
    }

    /// Stops it and reads its registers, or leaves it running.
    fn suspend(&self) -> io::Result<()> {
        let (handle, registers) = (self.handle.as_raw_handle(), self.registers.0.get());
        // SAFETY: the handle is open, and the registry's lock keeps others from the registers.
        unsafe {
            (*registers).ContextFlags = CONTEXT_FULL_AMD64;
            if SuspendThread(handle) == u32::MAX {
                return Err(io::Error::last_os_error());
            }
            if GetThreadContext(handle, registers) == 0 {
                return Err(io::Error::last_os_error()).inspect_err(|_| self.resume());
            }
        }
        Ok(())
    }

    fn resume(&self) {
        // SAFETY: the handle is open.
        unsafe { ResumeThread(self.handle.as_raw_handle()) };
    }

    fn context(&self) -> Context {
        let registers = self.registers.0.get();
        // SAFETY: the registry's lock keeps others from the registers.
        let sp = unsafe { (*registers).Rsp } as usize;
        Context::new(registers.expose_provenance()..registers.addr() + size_of::<CONTEXT>(), sp)
    }
}

impl ThreadManager for Win32 {
    fn register(&self) -> Result<usize, Error> {
        self.0.register(|_| Target::current())
    }

    fn deregister(&self) -> Result<usize, Error> {
        self.0.deregister()
    }

    fn threads(&self) -> usize {
        self.0.lock().len()
    }

    unsafe fn while_suspended(&self, work: &mut dyn FnMut(&dyn Suspended)) -> Result<(), Error> {
        let _alone = SUSPENDING.lock().unwrap_or_else(PoisonError::into_inner);
        let entries = self.0.lock();
        let mut suspension = Suspension { entries: &entries, stopped: 0 };
        let stopped = suspension.others().try_for_each(|thread| thread.suspend().map(|()| suspension.stopped += 1));
        stopped.iter().for_each(|()| work(&suspension));
        // The error is allocated, so the others must be running first.
        drop(suspension);
        stopped.map_err(|error| Error::Refused(error.to_string()))
    }
}

/// Dropping this resumes the threads. See Note [Suspending a thread on Windows].
struct Suspension<'r> {
    entries: &'r VecDeque<Entry<Target>>,
    /// How many of the others have been suspended.
    stopped: usize,
}

impl<'r> Suspension<'r> {
    fn others(&self) -> impl Iterator<Item = &'r Target> + use<'r> {
        Entry::others(self.entries)
    }
}

impl Suspended for Suspension<'_> {
    fn scan(&self, visit: &mut dyn FnMut(usize, Origin)) {
        for entry in self.entries {
            if entry.is_current() {
                native::scan_own(&entry.stack, visit);
            } else {
                // SAFETY: a thread that has stopped stays so until this is dropped.
                unsafe { entry.control.context().scan(&entry.stack, visit) }
            }
        }
    }
}

impl Drop for Suspension<'_> {
    fn drop(&mut self) {
        self.others().take(self.stopped).for_each(Target::resume);
    }
}
