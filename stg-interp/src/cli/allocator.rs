//! What the command does when Rust's own collections get no memory.

use std::alloc::{GlobalAlloc, Layout, System};
use std::io::Write;

/// The system's allocator, except that a refusal ends the process with a message and the status of an exhausted heap,
/// in place of a signal.
pub struct Allocator;

fn granted(block: *mut u8, bytes: usize) -> *mut u8 {
    if block.is_null() { give_up(bytes) } else { block }
}

#[cold]
fn give_up(bytes: usize) -> ! {
    // Standard error is unbuffered, so this allocates nothing.
    _ = writeln!(std::io::stderr(), "error: out of memory: the system refused {bytes} more bytes");
    signal_hook::low_level::exit(251)
}

// SAFETY: each method passes its caller's promises on to `System`, and returns what that gives or does not return.
unsafe impl GlobalAlloc for Allocator {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: as above.
        granted(unsafe { System.alloc(layout) }, layout.size())
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: as above.
        granted(unsafe { System.alloc_zeroed(layout) }, layout.size())
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, bytes: usize) -> *mut u8 {
        // SAFETY: as above.
        granted(unsafe { System.realloc(block, layout, bytes) }, bytes)
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: as above.
        unsafe { System.dealloc(block, layout) }
    }
}
