//! Memory for machine code on Linux: two views of the same pages. See Note [Changing code].
//!
//! It must be shared memory to have two views, so the child of a fork would go on sharing it. Just before a fork each
//! mapping is therefore copied, and the child puts the copy in its place.

use std::cell::RefCell;
use std::ops::Range;
use std::sync::{Mutex, MutexGuard, PoisonError};

use super::mapping::{Mapping, refusal};
use crate::platform::{Address, OutOfMemory};

const PURPOSE: &str = "executable code";
const SHARED: i32 = libc::MAP_SHARED | libc::MAP_ANONYMOUS | libc::MAP_NORESERVE;

#[derive(Debug)]
pub(crate) struct Executable {
    executable: Mapping,
    writable: Mapping,
}

impl Executable {
    pub fn reserve(bytes: usize) -> Result<Executable, OutOfMemory> {
        let executable = Mapping::map(bytes, libc::PROT_READ | libc::PROT_EXEC, SHARED, 0, PURPOSE)?;
        // SAFETY: with an old size of 0, a shared mapping is left as it is, and the system picks an address for a
        // second view of it.
        let start = unsafe { libc::mremap(executable.start.as_ptr(), 0, bytes, libc::MREMAP_MAYMOVE) };
        if start == libc::MAP_FAILED {
            return Err(refusal(PURPOSE, bytes));
        }
        let writable = Mapping { start: Address::of(start), bytes };
        // SAFETY: the range is the new view, which nothing uses yet.
        if unsafe { libc::mprotect(start, bytes, libc::PROT_READ | libc::PROT_WRITE) } != 0 {
            return Err(refusal(PURPOSE, bytes));
        }
        Ok(Executable { executable, writable })
    }

    pub fn commit(&self, start: Address, bytes: usize) -> Result<(), OutOfMemory> {
        self.executable.commit(start, bytes)
    }

    pub fn start(&self) -> Address {
        self.executable.start
    }

    fn writable(&self, address: Address) -> Address {
        self.writable.start.plus_bytes(address.bytes_from(self.start()))
    }

    #[inline]
    pub fn change(&self, start: Address, bytes: usize, write: impl FnOnce(Address)) {
        unsafe extern "C" {
            fn __clear_cache(start: *mut u8, end: *mut u8);
        }
        write(self.writable(start));
        if cfg!(target_arch = "aarch64") {
            // SAFETY: the range is mapped. The data cache goes by physical address, so either view will do for it.
            unsafe { __clear_cache(start.as_ptr(), start.plus_bytes(bytes).as_ptr()) };
        }
    }

    pub fn announce(&self) -> Result<(), OutOfMemory> {
        use libc::{MEMBARRIER_CMD_PRIVATE_EXPEDITED_SYNC_CORE, MEMBARRIER_CMD_REGISTER_PRIVATE_EXPEDITED_SYNC_CORE};
        // SAFETY: it takes no memory.
        let ask = |command: i32| unsafe { libc::syscall(libc::SYS_membarrier, command, 0, 0) } == 0;
        let synchronise = || ask(MEMBARRIER_CMD_PRIVATE_EXPEDITED_SYNC_CORE);
        let is_done = !cfg!(target_arch = "aarch64")
            || synchronise()
            || ask(MEMBARRIER_CMD_REGISTER_PRIVATE_EXPEDITED_SYNC_CORE) && synchronise();
        is_done.then_some(()).ok_or_else(|| OutOfMemory("cores cannot share code without `membarrier`".into()))
    }

    pub fn release(&self, start: Address, bytes: usize) {
        self.writable.advise(self.writable(start), bytes, libc::MADV_REMOVE);
    }

    pub fn set_used(&self, used: [Range<Address>; 2]) {
        let Executable { executable, writable } = self;
        self.unlist().push(Listed {
            executable: executable.start,
            writable: writable.start,
            bytes: writable.bytes,
            used,
        });
    }

    fn unlist(&self) -> MutexGuard<'static, Vec<Listed>> {
        let mut listed = listed();
        listed.retain(|it| it.executable != self.start());
        listed
    }
}

impl Drop for Executable {
    fn drop(&mut self) {
        drop(self.unlist());
    }
}

/// Where the two views of some machine code are, and the parts of it that are in use.
struct Listed {
    executable: Address,
    writable: Address,
    bytes: usize,
    used: [Range<Address>; 2],
}

impl Listed {
    /// New shared memory that holds the same.
    fn copy(&self) -> Option<Mapping> {
        let copy = Mapping::map(self.bytes, libc::PROT_READ | libc::PROT_WRITE, SHARED, 0, "a copy of code").ok()?;
        for Range { start, end } in self.used.clone() {
            copy.start.plus_bytes(start.bytes_from(self.executable)).copy_from(start, end.bytes_from(start));
        }
        Some(copy)
    }

    /// Makes both views show a copy, and says whether they do.
    fn replace_with(&self, copy: Mapping) -> bool {
        let flags = libc::MREMAP_MAYMOVE | libc::MREMAP_FIXED;
        // SAFETY: each view is replaced whole by memory that holds the same code, and the only thread is here. Linux
        // cleans the caches of a page as it first becomes executable.
        unsafe {
            let show_at = |view: Address| libc::mremap(copy.start.as_ptr(), 0, self.bytes, flags, view.as_ptr::<u8>());
            [self.writable, self.executable].into_iter().all(|view| show_at(view) != libc::MAP_FAILED)
                && libc::mprotect(self.executable.as_ptr(), self.bytes, libc::PROT_READ | libc::PROT_EXEC) == 0
        }
    }
}

fn listed() -> MutexGuard<'static, Vec<Listed>> {
    static LISTED: Mutex<Vec<Listed>> = Mutex::new(Vec::new());
    LISTED.lock().unwrap_or_else(PoisonError::into_inner)
}

/// The list, locked, and a private copy of each mapping on it.
type Prepared = (MutexGuard<'static, Vec<Listed>>, Vec<Option<Mapping>>);

thread_local! {
    /// From just before this thread's fork until just after.
    static PREPARED: RefCell<Option<Prepared>> = const { RefCell::new(None) };
}

pub(super) fn before_fork() {
    let listed = listed();
    let copies = listed.iter().map(Listed::copy).collect();
    PREPARED.set(Some((listed, copies)));
}

/// Says whether this process has code of its own.
pub(super) fn after_fork(is_child: bool) -> bool {
    PREPARED.take().filter(|_| is_child).is_none_or(|(listed, copies)| {
        listed.iter().zip(copies).all(|(views, copy)| copy.is_some_and(|copy| views.replace_with(copy)))
    })
}
