//! Address space from `mmap`.

use std::ops::Range;
use std::{io, ptr};

use super::fork;
use crate::platform::{Address, OutOfMemory, WORD};

fn refusal(purpose: &str, bytes: usize) -> OutOfMemory {
    OutOfMemory::of(purpose, bytes, io::Error::last_os_error())
}

/// A stretch of address space. It reads as zeros, and takes memory only where it is touched.
#[derive(Debug)]
pub(crate) struct Mapping {
    start: Address,
    bytes: usize,
}

impl Mapping {
    pub fn new(bytes: usize, purpose: &str) -> Result<Mapping, OutOfMemory> {
        let flags = libc::MAP_PRIVATE | libc::MAP_ANONYMOUS | libc::MAP_NORESERVE;
        Mapping::map(bytes, libc::PROT_READ | libc::PROT_WRITE, flags, 0, purpose)
    }

    /// The same, but if the executable has a low address this starts at one too, so that code can name it in 32 bits.
    pub fn low(bytes: usize, purpose: &str) -> Result<Mapping, OutOfMemory> {
        const START: usize = 7 << 28;
        let flags = libc::MAP_PRIVATE | libc::MAP_ANONYMOUS | libc::MAP_NORESERVE;
        let wish = if (refusal as *const ()).addr() < START { START } else { 0 };
        Mapping::map(bytes, libc::PROT_READ | libc::PROT_WRITE, flags, wish, purpose)
    }

    fn map(bytes: usize, protection: i32, flags: i32, wish: usize, purpose: &str) -> Result<Mapping, OutOfMemory> {
        // SAFETY: the system picks the address, whatever is wished for, so nothing that exists is replaced.
        let start = unsafe { libc::mmap(ptr::without_provenance_mut(wish), bytes, protection, flags, -1, 0) };
        if start == libc::MAP_FAILED {
            return Err(refusal(purpose, bytes));
        }
        Ok(Mapping { start: Address::of(start), bytes })
    }

    #[inline]
    pub fn start(&self) -> Address {
        self.start
    }

    /// Asks for large pages, which spare a big heap most of its page faults and TLB misses.
    #[cfg_attr(not(target_os = "linux"), allow(unused_variables))]
    pub fn prefer_large_pages(&self, start: Address, bytes: usize) {
        #[cfg(target_os = "linux")]
        self.advise(start, bytes, libc::MADV_HUGEPAGE);
    }

    /// Gives whole pages back to the system. Their contents are lost.
    pub fn release(&self, start: Address, bytes: usize) {
        self.advise(start, bytes, libc::MADV_DONTNEED);
    }

    /// Leaves the pages before `end` mapped for ever.
    pub fn leak_up_to(&mut self, end: Address) {
        const LARGEST_PAGE: usize = 64 << 10;
        let kept = end.bytes_from(self.start).next_multiple_of(LARGEST_PAGE).min(self.bytes);
        (self.start, self.bytes) = (self.start.plus_bytes(kept), self.bytes - kept);
    }

    fn advise(&self, start: Address, bytes: usize, advice: i32) {
        assert!(start >= self.start && start.plus_bytes(bytes) <= self.start.plus_bytes(self.bytes));
        // SAFETY: the range is part of this mapping, which no Rust reference points into. Advice that is refused
        // costs only memory or speed.
        unsafe { libc::madvise(start.as_ptr(), bytes, advice) };
    }
}

impl Drop for Mapping {
    fn drop(&mut self) {
        // SAFETY: this value owns the mapping.
        unsafe { libc::munmap(self.start.as_ptr(), self.bytes) };
    }
}

/// Memory for code. Machine code gets two views of the same pages, so that no address is both writable and executable.
#[derive(Debug)]
pub(crate) struct CodeMapping {
    writable: Mapping,
    executable: Option<Mapping>,
}

impl CodeMapping {
    pub fn for_bytecode(bytes: usize) -> Result<CodeMapping, OutOfMemory> {
        Ok(CodeMapping { writable: Mapping::new(bytes, "bytecode")?, executable: None })
    }

    #[cfg(target_os = "linux")]
    pub fn for_machine_code(bytes: usize) -> Result<CodeMapping, OutOfMemory> {
        const PURPOSE: &str = "executable code";
        let flags = libc::MAP_SHARED | libc::MAP_ANONYMOUS | libc::MAP_NORESERVE;
        let executable = Mapping::map(bytes, libc::PROT_READ | libc::PROT_EXEC, flags, 0, PURPOSE)?;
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
        Ok(CodeMapping { writable, executable: Some(executable) })
    }

    #[cfg(not(target_os = "linux"))]
    pub fn for_machine_code(_bytes: usize) -> Result<CodeMapping, OutOfMemory> {
        Err(OutOfMemory("executable code is supported on Linux only".into()))
    }

    fn views(&self) -> Option<Views> {
        let Mapping { start: writable, bytes } = self.writable;
        self.executable.as_ref().map(|executable| Views { executable: executable.start, writable, bytes })
    }

    /// Says which parts hold code, so must be copied for the child of a fork.
    pub fn set_used(&self, used: [Range<Address>; 2]) {
        self.views().inspect(|&views| fork::list(views, Some(used)));
    }

    /// Where the code is seen by whatever runs it.
    pub fn start(&self) -> Address {
        self.executable.as_ref().unwrap_or(&self.writable).start
    }

    /// The address through which the code at `address` can be written.
    pub fn writable(&self, address: Address) -> Address {
        self.writable.start.plus_bytes(address.bytes_from(self.start()))
    }

    /// Gives whole pages back to the system.
    pub fn release(&self, start: Address, bytes: usize) {
        match self.executable {
            #[cfg(target_os = "linux")]
            Some(_) => self.writable.advise(self.writable(start), bytes, libc::MADV_REMOVE),
            _ => self.writable.release(start, bytes),
        }
    }
}

/// Zeroed words from the system's allocator, aligned to 16 bytes.
pub(crate) fn system_words(words: usize, purpose: &str) -> Result<Address, OutOfMemory> {
    // SAFETY: `calloc` takes any sizes.
    let block = unsafe { libc::calloc(words.max(2), WORD) };
    if block.is_null() { Err(refusal(purpose, words.saturating_mul(WORD))) } else { Ok(Address::of(block)) }
}

/// Frees what [`system_words`] gave.
///
/// # Safety
///
/// `words` must be what was asked for, and the block must not be used or freed again.
pub(crate) unsafe fn free_words(block: Address, _words: usize) {
    // SAFETY: the caller's promise.
    unsafe { libc::free(block.as_ptr()) }
}

impl Drop for CodeMapping {
    fn drop(&mut self) {
        self.views().inspect(|&views| fork::list(views, None));
    }
}

/// Where the two views of some machine code are.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Views {
    executable: Address,
    writable: Address,
    bytes: usize,
}

impl Views {
    /// New shared memory that holds the same in these parts.
    pub fn copy(self, used: &[Range<Address>]) -> Option<Mapping> {
        let flags = libc::MAP_SHARED | libc::MAP_ANONYMOUS | libc::MAP_NORESERVE;
        let copy = Mapping::map(self.bytes, libc::PROT_READ | libc::PROT_WRITE, flags, 0, "a copy of code").ok()?;
        for part in used {
            copy.start
                .plus_bytes(part.start.bytes_from(self.executable))
                .copy_from(part.start, part.end.bytes_from(part.start));
        }
        Some(copy)
    }

    /// Makes both views show a copy, and says whether they do.
    #[cfg(target_os = "linux")]
    pub fn replace_with(self, copy: Mapping) -> bool {
        let flags = libc::MREMAP_MAYMOVE | libc::MREMAP_FIXED;
        // SAFETY: each view is replaced whole by memory that holds the same code, and the only thread is here.
        unsafe {
            let show_at = |view: Address| libc::mremap(copy.start.as_ptr(), 0, self.bytes, flags, view.as_ptr::<u8>());
            [self.writable, self.executable].into_iter().all(|view| show_at(view) != libc::MAP_FAILED)
                && libc::mprotect(self.executable.as_ptr(), self.bytes, libc::PROT_READ | libc::PROT_EXEC) == 0
        }
    }

    #[cfg(not(target_os = "linux"))]
    pub fn replace_with(self, _copy: Mapping) -> bool {
        unreachable!("there is machine code on Linux only")
    }
}

/// The first thread's stack grows on demand, and faults if the address space has run out by then. So this makes it grow now.
#[cfg(all(target_os = "linux", target_env = "gnu"))]
fn reserve_own_stack() {
    const MOST: usize = 8 << 20;
    const MARGIN: usize = 64 << 10;
    let (mut attributes, mut lowest, mut bytes) = (std::mem::MaybeUninit::uninit(), std::ptr::null_mut(), 0);
    // SAFETY: the attributes are read only once they are written. The last call writes to this thread's own stack, far below
    // what is in use. It is the system that writes, so if the stack cannot grow the call merely fails.
    unsafe {
        if libc::pthread_getattr_np(libc::pthread_self(), attributes.as_mut_ptr()) != 0 {
            return;
        }
        libc::pthread_attr_getstack(attributes.as_ptr(), &mut lowest, &mut bytes);
        libc::pthread_attr_destroy(attributes.as_mut_ptr());
        let unused = (&raw const bytes).addr().wrapping_sub(lowest.addr());
        if (2 * MARGIN..bytes).contains(&unused) {
            libc::getrlimit(libc::RLIMIT_STACK, lowest.byte_add(unused.saturating_sub(MOST) + MARGIN).cast());
        }
    }
}

/// Makes `malloc` take memory from the system in large steps, and in large pages once it has used some. That spares loading
/// a large program most of its page faults. It changes the whole process, so it is for a program's `main` to call.
pub fn prefer_large_pages_for_malloc() {
    // SAFETY: these calls change only how much is taken from the system at once, and in what pages.
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    unsafe {
        const BYTES: i32 = 16 << 20;
        if super::address_space_left().is_some() {
            // Each thread would otherwise reserve 64 MB for an arena of its own.
            libc::mallopt(libc::M_ARENA_MAX, 1);
            reserve_own_stack();
        }
        libc::mallopt(libc::M_TOP_PAD, BYTES);
        libc::mallopt(libc::M_TRIM_THRESHOLD, 2 * BYTES);
        libc::mallopt(libc::M_MMAP_THRESHOLD, BYTES / 4);
        const SMALL_PAGES: usize = 4 << 20;
        let start = (libc::sbrk(0) as usize + SMALL_PAGES).next_multiple_of(2 << 20);
        // The heap grows now.
        libc::free(std::hint::black_box(libc::malloc(BYTES as usize / 8)));
        libc::madvise(start as *mut _, (libc::sbrk(0) as usize).saturating_sub(start), libc::MADV_HUGEPAGE);
    }
}
