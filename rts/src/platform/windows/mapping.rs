//! Address space from `VirtualAlloc`, and sections for machine code.
//!
//! Windows charges a page to the system's commit limit when it is committed, and gives it memory when it is touched. So
//! the large reservations are committed only as far as they are used.

use std::ops::Range;
use std::{io, ptr};

use windows_sys::Win32::Foundation::{CloseHandle, INVALID_HANDLE_VALUE};
use windows_sys::Win32::System::Diagnostics::Debug::FlushInstructionCache;
use windows_sys::Win32::System::Memory::*;
use windows_sys::Win32::System::Threading::GetCurrentProcess;

use crate::platform::{Address, OutOfMemory, WORD};

fn refusal(purpose: &str, bytes: usize) -> OutOfMemory {
    OutOfMemory::of(purpose, bytes, io::Error::last_os_error())
}

/// Gives where the pages start. Pages that are committed already keep their contents.
fn allocate(start: Address, bytes: usize, kind: u32, access: u32, purpose: &str) -> Result<Address, OutOfMemory> {
    // SAFETY: the system picks a new address, or the range is part of the caller's own reservation.
    let start = unsafe { VirtualAlloc(start.as_ptr(), bytes.max(1), kind, access) };
    if start.is_null() { Err(refusal(purpose, bytes)) } else { Ok(Address::of(start)) }
}

#[derive(Debug)]
pub(crate) struct Mapping {
    start: Address,
    bytes: usize,
    /// How much of its start outlasts it.
    leaked: usize,
}

impl Mapping {
    pub fn new(bytes: usize, purpose: &str) -> Result<Mapping, OutOfMemory> {
        let start = allocate(Address::NULL, bytes, MEM_RESERVE | MEM_COMMIT, PAGE_READWRITE, purpose)?;
        Ok(Mapping { start, bytes, leaked: 0 })
    }

    pub fn reserve(bytes: usize, purpose: &str) -> Result<Mapping, OutOfMemory> {
        Ok(Mapping { start: allocate(Address::NULL, bytes, MEM_RESERVE, PAGE_READWRITE, purpose)?, bytes, leaked: 0 })
    }

    pub fn low(bytes: usize, purpose: &str) -> Result<Mapping, OutOfMemory> {
        Mapping::reserve(bytes, purpose)
    }

    pub fn commit(&self, start: Address, bytes: usize) -> Result<(), OutOfMemory> {
        self.check(start, bytes);
        allocate(start, bytes, MEM_COMMIT, PAGE_READWRITE, "the program").map(drop)
    }

    #[inline]
    pub fn start(&self) -> Address {
        self.start
    }

    /// Large pages need a privilege that few accounts have.
    pub fn prefer_large_pages(&self, _start: Address, _bytes: usize) {}

    pub fn release(&self, start: Address, bytes: usize) {
        self.check(start, bytes);
        // SAFETY: the range is part of this mapping, which no Rust reference points into.
        if bytes > 0 && unsafe { VirtualFree(start.as_ptr(), bytes, MEM_DECOMMIT) } != 0 {
            self.commit(start, bytes).unwrap_or_else(|error| error.abandon());
        }
    }

    pub fn leak_up_to(&mut self, end: Address) {
        self.leaked = end.bytes_from(self.start).next_multiple_of(64 << 10).min(self.bytes);
    }

    fn check(&self, start: Address, bytes: usize) {
        assert!(start >= self.start && start.plus_bytes(bytes) <= self.start.plus_bytes(self.bytes));
    }
}

impl Drop for Mapping {
    fn drop(&mut self) {
        // SAFETY: this value owns the reservation. That can be released only whole.
        unsafe {
            match (self.leaked, self.bytes - self.leaked) {
                (0, _) => VirtualFree(self.start.as_ptr(), 0, MEM_RELEASE),
                (_, 0) => 0,
                (kept, rest) => VirtualFree(self.start.plus_bytes(kept).as_ptr(), rest, MEM_DECOMMIT),
            }
        };
    }
}

#[derive(Debug)]
struct View(Address);

impl Drop for View {
    fn drop(&mut self) {
        // SAFETY: this value owns the view.
        unsafe { UnmapViewOfFile(MEMORY_MAPPED_VIEW_ADDRESS { Value: self.0.as_ptr() }) };
    }
}

/// Two views of one section of the paging file. See Note [Changing code].
#[derive(Debug)]
pub(crate) struct Executable {
    executable: View,
    writable: View,
}

const CODE: &str = "executable code";

impl Executable {
    pub fn reserve(bytes: usize) -> Result<Executable, OutOfMemory> {
        // The section's own protection is only the most that a view may ask for.
        let (access, high, low) = (PAGE_EXECUTE_READWRITE | SEC_RESERVE, (bytes >> 32) as u32, bytes as u32);
        // SAFETY: the system picks the addresses. The views keep the section once its handle is closed.
        unsafe {
            let section = CreateFileMappingW(INVALID_HANDLE_VALUE, ptr::null(), access, high, low, ptr::null());
            if section.is_null() {
                return Err(refusal(CODE, bytes));
            }
            let [executable, writable] = [FILE_MAP_READ | FILE_MAP_EXECUTE, FILE_MAP_WRITE].map(|access| {
                let start = MapViewOfFile(section, access, 0, 0, bytes).Value;
                if start.is_null() { Err(refusal(CODE, bytes)) } else { Ok(View(Address::of(start))) }
            });
            CloseHandle(section);
            Ok(Executable { executable: executable?, writable: writable? })
        }
    }

    pub fn commit(&self, start: Address, bytes: usize) -> Result<(), OutOfMemory> {
        allocate(self.writable(start), bytes, MEM_COMMIT, PAGE_READWRITE, CODE)?;
        allocate(start, bytes, MEM_COMMIT, PAGE_EXECUTE_READ, CODE).map(drop)
    }

    pub fn start(&self) -> Address {
        self.executable.0
    }

    fn writable(&self, address: Address) -> Address {
        self.writable.0.plus_bytes(address.bytes_from(self.start()))
    }

    /// An x86-64 processor needs no flush, but the emulator of one on Windows for Arm does.
    pub fn change(&self, start: Address, bytes: usize, write: impl FnOnce(Address)) {
        write(self.writable(start));
        // SAFETY: it changes no memory.
        unsafe { FlushInstructionCache(GetCurrentProcess(), start.as_ptr(), bytes) };
    }

    pub fn announce(&self) -> Result<(), OutOfMemory> {
        Ok(())
    }

    /// A section's pages stay committed, but the system need not keep their contents.
    pub fn release(&self, start: Address, bytes: usize) {
        _ = allocate(self.writable(start), bytes, MEM_RESET, PAGE_READWRITE, CODE);
    }

    pub fn set_used(&self, _used: [Range<Address>; 2]) {}
}

pub(crate) fn system_words(words: usize, purpose: &str) -> Result<Address, OutOfMemory> {
    let bytes = words.max(2).saturating_mul(WORD);
    // SAFETY: it takes any size, and aligns to 16 bytes.
    let block = unsafe { HeapAlloc(GetProcessHeap(), HEAP_ZERO_MEMORY, bytes) };
    (!block.is_null())
        .then(|| Address::of(block))
        .ok_or_else(|| OutOfMemory::of(purpose, bytes, "the heap has no more"))
}

pub(crate) unsafe fn free_words(block: Address, _words: usize) {
    // SAFETY: the caller gives a block of that heap, and does not use it again.
    unsafe { HeapFree(GetProcessHeap(), 0, block.as_ptr()) };
}

/// There are no large pages to ask for.
pub fn prefer_large_pages_for_malloc() {}
