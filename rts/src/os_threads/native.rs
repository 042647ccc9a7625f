//! Where an OS thread's stack and registers are, and scanning them.

use std::ops::Range;
use std::{mem, ptr};

use super::{Error, Origin};
use crate::address::WORD;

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
        // SAFETY: all zeros is a valid `stack_t`, and with a null first argument the call only reads.
        let alternate = unsafe {
            let mut alternate: libc::stack_t = mem::zeroed();
            libc::sigaltstack(ptr::null(), &mut alternate);
            alternate
        };
        let is_on_it = alternate.ss_flags & libc::SS_ONSTACK != 0;
        Context { registers, sp, alternate_end: is_on_it.then(|| alternate.ss_sp.addr() + alternate.ss_size) }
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
        let ordinary = if is_ordinary { self.sp } else { lowest_mapped(stack) }..stack.end;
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

/// The main thread's stack is mapped only as far as it has grown.
fn lowest_mapped(stack: &Range<usize>) -> usize {
    // SAFETY: `sysconf` takes any name.
    let page = unsafe { libc::sysconf(libc::_SC_PAGESIZE) } as usize;
    let (mut low, mut high) = (stack.start.div_ceil(page), stack.end / page);
    while low < high {
        let middle = low.midpoint(high);
        // SAFETY: on anonymous memory this only says whether all of the range is mapped.
        let is_mapped = unsafe {
            libc::msync(ptr::without_provenance_mut(middle * page), stack.end - middle * page, libc::MS_ASYNC)
        };
        (low, high) = if is_mapped == 0 { (low, middle) } else { (middle + 1, high) };
    }
    if high == stack.start.div_ceil(page) { stack.start } else { high * page }
}

/// Scans the current thread, whose ordinary stack is `stack`.
#[inline(never)]
pub(super) fn scan_own(stack: &Range<usize>, visit: &mut dyn FnMut(usize, Origin)) {
    // A caller's value is on the stack, in a register that callees save, or where this function's prologue put that.
    let mut saved = [0; 6];
    let sp = save_registers(&mut saved);
    let registers = saved.as_ptr_range();
    let context = Context::new(registers.start.expose_provenance()..registers.end.expose_provenance(), sp);
    // SAFETY: this is the function that made the context.
    unsafe { context.scan(stack, visit) };
    std::hint::black_box(&saved);
}

/// Stores the registers that callees save, and gives the stack pointer.
#[cfg(target_arch = "x86_64")]
#[inline(always)]
fn save_registers(saved: &mut [usize; 6]) -> usize {
    let sp;
    // SAFETY: it writes the six words of the array.
    unsafe {
        std::arch::asm!(
            "mov [rdi], rbx; mov [rdi + 8], rbp; mov [rdi + 16], r12",
            "mov [rdi + 24], r13; mov [rdi + 32], r14; mov [rdi + 40], r15",
            "mov rax, rsp",
            in("rdi") saved.as_mut_ptr(),
            out("rax") sp,
        );
    }
    sp
}

#[cfg(not(target_arch = "x86_64"))]
fn save_registers(_: &mut [usize; 6]) -> usize {
    unreachable!("no thread can be registered on this processor")
}

/// The addresses that the current thread's ordinary stack may take.
#[cfg(all(target_os = "linux", target_arch = "x86_64"))]
pub(super) fn own_stack() -> Result<Range<usize>, Error> {
    let (mut start, mut bytes) = (ptr::null_mut(), 0);
    // SAFETY: the attributes are read and destroyed only if they were filled in.
    unsafe {
        let mut attributes = mem::zeroed();
        match libc::pthread_getattr_np(libc::pthread_self(), &mut attributes) {
            0 => libc::pthread_attr_getstack(&attributes, &mut start, &mut bytes),
            code => return Err(Error::UnknownStack(std::io::Error::from_raw_os_error(code).to_string())),
        };
        libc::pthread_attr_destroy(&mut attributes);
    }
    Ok(start.addr()..start.addr() + bytes)
}

#[cfg(not(all(target_os = "linux", target_arch = "x86_64")))]
pub(super) fn own_stack() -> Result<Range<usize>, Error> {
    Err(Error::UnknownStack("stacks are scanned on x86-64 Linux only".into()))
}

#[cfg(all(test, target_os = "linux"))]
mod tests {
    use super::*;

    #[test]
    fn a_stack_that_grows_on_demand_is_scanned_only_as_far_as_it_is_mapped() {
        let maps = std::fs::read_to_string("/proc/self/maps").unwrap();
        let main_stack = maps.lines().find(|line| line.ends_with("[stack]")).unwrap();
        let mut bounds = main_stack.split(['-', ' ']).map(|bound| usize::from_str_radix(bound, 16).unwrap());
        let (start, end) = (bounds.next().unwrap(), bounds.next().unwrap());
        assert_eq!(lowest_mapped(&(start - (4 << 20)..end)), start);
        assert_eq!(lowest_mapped(&(start + 8..end)), start + 8);
    }
}
