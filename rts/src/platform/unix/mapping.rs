//! Address space from `mmap`.

use std::{io, ptr};

use crate::platform::{Address, OutOfMemory, WORD};

pub(super) fn refusal(purpose: &str, bytes: usize) -> OutOfMemory {
    OutOfMemory::of(purpose, bytes, io::Error::last_os_error())
}

/// A stretch of address space. It reads as zeros, and takes memory only where it is touched.
#[derive(Debug)]
pub(crate) struct Mapping {
    pub(super) start: Address,
    pub(super) bytes: usize,
}

impl Mapping {
    pub fn new(bytes: usize, purpose: &str) -> Result<Mapping, OutOfMemory> {
        let flags = libc::MAP_PRIVATE | libc::MAP_ANONYMOUS | libc::MAP_NORESERVE;
        Mapping::map(bytes, libc::PROT_READ | libc::PROT_WRITE, flags, 0, purpose)
    }

    /// The same, except that a part must be committed before it is used.
    pub fn reserve(bytes: usize, purpose: &str) -> Result<Mapping, OutOfMemory> {
        Mapping::new(bytes, purpose)
    }

    /// Here a page is committed by being touched.
    #[inline]
    pub fn commit(&self, _start: Address, _bytes: usize) -> Result<(), OutOfMemory> {
        Ok(())
    }

    /// As [`Mapping::reserve`], but if the executable has a low address this starts at one too, so that code can name it in 32 bits.
    pub fn low(bytes: usize, purpose: &str) -> Result<Mapping, OutOfMemory> {
        const START: usize = 7 << 28;
        let flags = libc::MAP_PRIVATE | libc::MAP_ANONYMOUS | libc::MAP_NORESERVE;
        let wish = if (refusal as *const ()).addr() < START { START } else { 0 };
        Mapping::map(bytes, libc::PROT_READ | libc::PROT_WRITE, flags, wish, purpose)
    }

    pub(super) fn map(
        bytes: usize,
        protection: i32,
        flags: i32,
        wish: usize,
        purpose: &str,
    ) -> Result<Mapping, OutOfMemory> {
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
        // To macOS the other advice only says that the pages will not be needed soon.
        self.advise(start, bytes, if cfg!(target_vendor = "apple") { libc::MADV_FREE } else { libc::MADV_DONTNEED });
    }

    /// Leaves the pages before `end` mapped for ever.
    pub fn leak_up_to(&mut self, end: Address) {
        const LARGEST_PAGE: usize = 64 << 10;
        let kept = end.bytes_from(self.start).next_multiple_of(LARGEST_PAGE).min(self.bytes);
        (self.start, self.bytes) = (self.start.plus_bytes(kept), self.bytes - kept);
    }

    pub(super) fn advise(&self, start: Address, bytes: usize, advice: i32) {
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
