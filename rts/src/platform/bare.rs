//! The platform of a system that offers an allocator and nothing else, as WebAssembly does: no threads, signals,
//! timers, files, machine code or C. Whatever hosts it may give it a [`World`]. `unix` says what each item is for.

#[path = "no_posix.rs"]
mod no_posix;

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::{Cell, RefCell};
use std::io;
use std::path::Path;
use std::sync::Mutex;
use std::thread::JoinHandle;
use std::time::Duration;

pub(crate) use self::no_posix::*;
use super::{Address, Interest, OutOfMemory, Readiness, TerminalModes, WORD};

pub(crate) const HAS_THREADS: bool = false;
pub(crate) const HAS_CLOCK: bool = false;

/// The console and the clock.
pub struct World {
    /// All that is left of the input.
    pub input: io::Cursor<Vec<u8>>,
    /// Takes what is written to descriptor 1 or 2.
    pub output: fn(i32, &[u8]),
    /// Whether someone watches that, so that it should come a line at a time.
    pub is_terminal: bool,
    /// Gives the nanoseconds since 1970.
    pub clock: fn() -> u64,
}

thread_local!(static WORLD: RefCell<Option<(World, u64)>> = const { RefCell::new(None) });

impl World {
    /// Makes it that of every machine from now on.
    pub fn connect(self) {
        let started = (self.clock)();
        WORLD.set(Some((self, started)));
    }
}

fn world<R>(ask: impl FnOnce(&mut World) -> R) -> Option<R> {
    WORLD.with_borrow_mut(|world| world.as_mut().map(|it| ask(&mut it.0)))
}

fn lacks<T>(what: &str) -> io::Result<T> {
    Err(io::Error::new(io::ErrorKind::Unsupported, format!("this platform has no {what}")))
}

pub(crate) fn spawn(_name: &str, _stack: usize, _work: impl FnOnce() + Send + 'static) -> io::Result<JoinHandle<()>> {
    lacks("threads")
}

pub(crate) fn cores() -> usize {
    1
}

pub(crate) fn side_by_side<T>(items: &mut [T], work: impl Fn(&mut T)) {
    items.iter_mut().for_each(work);
}

pub(crate) fn now() -> u64 {
    calendar_time()
}

pub(crate) fn calendar_time() -> u64 {
    world(|world| (world.clock)()).unwrap_or(0)
}

pub(crate) fn processor_time() -> u64 {
    now().saturating_sub(WORLD.with_borrow(|world| world.as_ref().map_or(0, |it| it.1)))
}

/// Ends the process.
pub fn exit_at_once(status: i32) -> ! {
    std::process::exit(status)
}

pub(crate) fn address_space_left() -> Option<usize> {
    None
}

/// There is little address space, so the default heap is small.
pub(crate) fn physical_memory() -> usize {
    192 << 20
}

/// There are no large pages to ask for.
pub fn prefer_large_pages_for_malloc() {}

fn layout_of(words: usize) -> Option<Layout> {
    Layout::from_size_align(words.max(2).checked_mul(WORD)?, 2 * WORD).ok()
}

pub(crate) fn system_words(words: usize, purpose: &str) -> Result<Address, OutOfMemory> {
    // SAFETY: the layout is not empty.
    allocate(words, purpose, |layout| unsafe { System.alloc_zeroed(layout) })
}

fn allocate(words: usize, purpose: &str, get: impl FnOnce(Layout) -> *mut u8) -> Result<Address, OutOfMemory> {
    let block = layout_of(words).map(get).filter(|it| !it.is_null());
    let refusal = || OutOfMemory::of(purpose, words.saturating_mul(WORD), "the allocator has no more");
    block.map(|block| Address::of(block)).ok_or_else(refusal)
}

pub(crate) unsafe fn free_words(block: Address, words: usize) {
    // SAFETY: the caller gives a block with the size that was asked for, and does not use it again.
    unsafe { System.dealloc(block.as_ptr(), layout_of(words).expect("it was allocated")) }
}

/// The allocator does not touch what it gives, so a reservation costs little until its pages are committed and cleared.
#[derive(Debug)]
pub(crate) struct Mapping {
    start: Address,
    words: usize,
    is_committed: Mutex<Vec<bool>>,
}

const PAGE_BYTES: usize = 16 << 10;

impl Mapping {
    pub fn new(bytes: usize, purpose: &str) -> Result<Mapping, OutOfMemory> {
        Mapping::reserve(bytes, purpose).and_then(|all| all.commit(all.start, bytes).map(|()| all))
    }

    pub fn reserve(bytes: usize, purpose: &str) -> Result<Mapping, OutOfMemory> {
        let words = bytes.div_ceil(PAGE_BYTES) * (PAGE_BYTES / WORD);
        // SAFETY: the layout is not empty.
        let start = allocate(words, purpose, |layout| unsafe { System.alloc(layout) })?;
        Ok(Mapping { start, words, is_committed: vec![false; bytes.div_ceil(PAGE_BYTES)].into() })
    }

    pub fn commit(&self, start: Address, bytes: usize) -> Result<(), OutOfMemory> {
        let (offset, mut pages) =
            (start.bytes_from(self.start), self.is_committed.lock().expect("nothing here panics"));
        let wanted = pages.iter_mut().enumerate().take((offset + bytes).div_ceil(PAGE_BYTES)).skip(offset / PAGE_BYTES);
        for (page, is_committed) in wanted {
            if !std::mem::replace(is_committed, true) {
                self.start.plus_bytes(page * PAGE_BYTES).fill(PAGE_BYTES, 0);
            }
        }
        Ok(())
    }

    pub fn low(bytes: usize, purpose: &str) -> Result<Mapping, OutOfMemory> {
        Mapping::reserve(bytes, purpose)
    }

    pub fn start(&self) -> Address {
        self.start
    }

    pub fn prefer_large_pages(&self, _start: Address, _bytes: usize) {}

    pub fn release(&self, _start: Address, _bytes: usize) {}

    pub fn leak_up_to(&mut self, _end: Address) {
        self.words = 0;
    }
}

impl Drop for Mapping {
    fn drop(&mut self) {
        if self.words > 0 {
            // SAFETY: this value owns the block.
            unsafe { free_words(self.start, self.words) }
        }
    }
}

#[derive(Debug)]
pub(crate) enum Executable {}

impl Executable {
    pub fn reserve(bytes: usize) -> Result<Executable, OutOfMemory> {
        Err(OutOfMemory::of("executable code", bytes, "this platform has none"))
    }

    pub fn commit(&self, _start: Address, _bytes: usize) -> Result<(), OutOfMemory> {
        match *self {}
    }

    pub fn start(&self) -> Address {
        match *self {}
    }

    pub fn change(&self, _start: Address, _bytes: usize, _write: impl FnOnce(Address)) {}

    pub fn announce(&self) -> Result<(), OutOfMemory> {
        match *self {}
    }

    pub fn release(&self, _start: Address, _bytes: usize) {}

    pub fn set_used(&self, _used: [std::ops::Range<Address>; 2]) {}
}

pub(crate) fn terminal_modes(fd: i32) -> Option<TerminalModes> {
    world(|world| world.is_terminal && fd > 0)?.then_some(TerminalModes { echoes: false, edits_lines: true })
}

pub(crate) fn set_terminal_modes(_fd: i32, _modes: TerminalModes) -> bool {
    false
}

pub(crate) fn readiness(interests: &[Interest]) -> Vec<Readiness> {
    interests.iter().map(|it| if (0..=2).contains(&it.fd) { Readiness::Ready } else { Readiness::Closed }).collect()
}

pub(crate) fn read_standard_input(buffer: &mut [u8]) -> io::Result<usize> {
    world(|world| io::Read::read(&mut world.input, buffer)).unwrap_or_else(|| lacks("standard input"))
}

pub(crate) fn write_to(fd: i32, bytes: &[u8]) -> io::Result<usize> {
    let output = world(|world| world.output).filter(|_| matches!(fd, 1 | 2));
    output.map_or_else(|| lacks("descriptors"), |output| Ok((output(fd, bytes), bytes.len()).1))
}

thread_local!(static ERRNO: Cell<i32> = const { Cell::new(0) });

pub(crate) fn errno_location() -> *mut i32 {
    ERRNO.with(Cell::as_ptr)
}

pub(crate) fn errno() -> i32 {
    ERRNO.get()
}

pub(crate) fn set_errno(value: i32) {
    ERRNO.set(value);
}

/// Only the seeded clock tells the time, and it jumps ahead, so there is never anything to wait for.
#[derive(Default)]
pub(crate) struct Poller(());

impl Poller {
    pub fn open(&self) -> io::Result<()> {
        lacks("descriptors")
    }

    pub fn arm(&self, _fd: i32, _readable: bool, _writable: bool) -> io::Result<bool> {
        lacks("descriptors")
    }

    pub fn wait(&self, _limit: Duration) -> Vec<Interest> {
        Vec::new()
    }

    pub fn wake(&self) {}
}

#[derive(Debug, Default)]
pub(crate) struct Interruptible(());

impl Interruptible {
    pub fn during<R>(&self, call: impl FnOnce() -> R) -> R {
        call()
    }

    pub fn interrupt(&self) {}
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Library {}

impl Library {
    pub unsafe fn open_bytes(_bytes: &[u8], _is_shared: bool) -> Result<Library, String> {
        Err("this platform has no shared libraries".into())
    }

    pub fn find_defined(self, _name: &str) -> Option<usize> {
        match self {}
    }

    pub unsafe fn open(_path: &Path, _is_shared: bool) -> Result<Library, String> {
        lacks("shared libraries").map_err(|error| error.to_string())
    }

    pub fn find(self, _name: &str) -> Option<usize> {
        match self {}
    }

    pub fn gmp() -> Option<Library> {
        None
    }

    pub fn find_in_system(_name: &str) -> Option<usize> {
        None
    }
}

pub(crate) fn standard_offsets(_wanted: Option<[i64; 2]>) -> [i64; 2] {
    [-1; 2]
}

pub(crate) fn duplicate(_standard: i32) -> io::Result<std::fs::File> {
    lacks("descriptors")
}
