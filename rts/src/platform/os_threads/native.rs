//! Where an OS thread's stack and registers are, and scanning them.

use std::ops::Range;
use std::ptr;

use super::{Error, Origin, registers, system};

/// The size of the host's pointers, which need not be that of the machine's words.
const WORD: usize = size_of::<usize>();

/// Where the words of a thread that stands still are.
#[derive(Debug)]
pub(super) struct Context {
    /// Memory that its registers were saved to.
    registers: Range<usize>,
    /// The lowest address that its frames may use.
    sp: usize,
    /// The end of its alternate signal stack, if it is on that.
    alternate_end: Option<usize>,
}

impl Context {
    /// The context of the current thread. This may be called in a signal handler.
    pub fn new(registers: Range<usize>, sp: usize) -> Context {
        Context { registers, sp, alternate_end: system::alternate_stack_end() }
    }

    /// Scans a thread whose ordinary stack is `stack`.
    ///
    /// In a handler on the alternate stack, the registers that the handler interrupted lie on that stack, where the
    /// system saved them. Nothing portable says which of them is the old stack pointer, so all of the ordinary stack
    /// is scanned.
    ///
    /// # Safety
    ///
    /// The thread must not have left the function that made the context.
    pub unsafe fn scan(&self, stack: &Range<usize>, visit: &mut dyn FnMut(usize, Origin)) {
        let is_ordinary = self.alternate_end.is_none() && stack.contains(&self.sp);
        let ordinary = if is_ordinary { self.sp..stack.end } else { system::mapped_part(stack) };
        let alternate = self.sp..self.alternate_end.unwrap_or(self.sp);
        // SAFETY: all three are mapped for as long as the thread stays where it is.
        unsafe {
            for_each_word(&self.registers, |word, _| visit(word, Origin::Register));
            for frames in [ordinary, alternate] {
                for_each_word(&frames, |word, address| visit(word, Origin::Stack(address)));
            }
        }
    }
}

/// # Safety
///
/// The range must be mapped.
unsafe fn for_each_word(range: &Range<usize>, mut visit: impl FnMut(usize, usize)) {
    for address in (range.start.next_multiple_of(WORD)..range.end / WORD * WORD).step_by(WORD) {
        // SAFETY: the caller's promise. The read is volatile because these are other functions' frames, of which the
        // compiler must assume nothing.
        visit(unsafe { ptr::with_exposed_provenance::<usize>(address).read_volatile() }, address);
    }
}

/// Scans the current thread, whose ordinary stack is `stack`.
#[inline(never)]
pub(super) fn scan_own(stack: &Range<usize>, visit: &mut dyn FnMut(usize, Origin)) {
    // A caller's value is on the stack, in a register that callees save, or where this function's prologue put that.
    let mut saved = registers::CalleeSaved::default();
    let sp = registers::save(&mut saved);
    let registers = saved.as_ptr_range();
    let context = Context::new(registers.start.expose_provenance()..registers.end.expose_provenance(), sp);
    // SAFETY: this is the function that made the context.
    unsafe { context.scan(stack, visit) };
    std::hint::black_box(&saved);
}

/// The addresses that the current thread's ordinary stack may take.
pub(super) fn own_stack() -> Result<Range<usize>, Error> {
    if !system::IS_SUPPORTED {
        return Err(Error::Unsupported);
    }
    system::own_stack().map_err(|error| Error::UnknownStack(error.to_string()))
}
