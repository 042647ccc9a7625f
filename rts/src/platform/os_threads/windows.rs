//! An OS thread's stack on Windows. `unix.rs` says what each item is for.

use std::io;
use std::ops::Range;

use windows_sys::Win32::System::Memory::{MEM_COMMIT, MEMORY_BASIC_INFORMATION, PAGE_GUARD, VirtualQuery};
use windows_sys::Win32::System::Threading::{GetCurrentThreadId, GetCurrentThreadStackLimits};

pub const IS_SUPPORTED: bool = true;

pub fn own_stack() -> io::Result<Range<usize>> {
    let (mut start, mut end) = (0, 0);
    // SAFETY: both can be written.
    unsafe { GetCurrentThreadStackLimits(&mut start, &mut end) };
    Ok(start..end)
}

pub fn current_id() -> usize {
    // SAFETY: it has no conditions.
    unsafe { GetCurrentThreadId() as usize }
}

pub fn alternate_stack_end() -> Option<usize> {
    None
}

/// A stack is reserved pages, then a guard that must not be touched by another thread, then the pages in use.
pub fn mapped_part(stack: &Range<usize>) -> Range<usize> {
    let (mut start, mut region) = (stack.start, MEMORY_BASIC_INFORMATION::default());
    // SAFETY: it only describes the address, in a structure of the size given.
    while start < stack.end && unsafe { VirtualQuery(start as _, &mut region, size_of_val(&region)) } != 0 {
        if region.State == MEM_COMMIT && region.Protect & PAGE_GUARD == 0 {
            return start..stack.end;
        }
        start = region.BaseAddress.addr() + region.RegionSize;
    }
    stack.end..stack.end
}
