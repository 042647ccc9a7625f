//! Instructions and guarantees that only some processors have.

use std::sync::atomic::{self, Ordering};

/// Whether every store releases and every load acquires, so that no fence is needed. See Note [Weak ordering].
pub const STORES_ARE_ORDERED: bool = cfg!(target_arch = "x86_64");

/// Keeps the processor from moving loads and stores across this point, as far as `order` says.
#[inline(always)]
pub(crate) fn fence(order: Ordering) {
    if STORES_ARE_ORDERED { atomic::compiler_fence(order) } else { atomic::fence(order) }
}

/// How many bytes a direct jump or call can cross.
pub(crate) const LONGEST_JUMP: usize = if cfg!(target_arch = "aarch64") { 1 << 27 } else { 1 << 31 };

/// What the four bytes of a direct jump or call must become, for it to lead this far past their end. On x86-64 they are
/// its last four, and on AArch64 all of it.
pub(super) fn aimed(bytes: i32, distance: i32) -> i32 {
    const WORDS: i32 = (1 << 26) - 1;
    if cfg!(target_arch = "aarch64") { bytes & !WORDS | (distance / 4 + 1) & WORDS } else { distance }
}

/// A hint that memory is about to be read.
#[inline(always)]
pub(crate) fn prefetch(_address: *const i8) {
    // SAFETY: the instruction accepts any address, and changes nothing.
    #[cfg(all(target_arch = "x86_64", not(miri)))]
    unsafe {
        std::arch::x86_64::_mm_prefetch(_address, std::arch::x86_64::_MM_HINT_T0);
    }
}

/// Defines one step of a carry chain. The compiler keeps a chain in the flags only if it is made of the intrinsic.
macro_rules! carry_step {
    ($name:ident, $intrinsic:ident, $portable:ident) => {
        #[inline(always)]
        pub(crate) fn $name(a: u64, b: u64, carry: bool) -> (u64, bool) {
            #[cfg(target_arch = "x86_64")]
            {
                let mut result = 0;
                #[allow(unused_unsafe, reason = "only recent compilers know that the intrinsic is safe")]
                // SAFETY: every x86-64 processor has the instruction.
                let carry = unsafe { std::arch::x86_64::$intrinsic(carry.into(), a, b, &mut result) };
                (result, carry != 0)
            }
            #[cfg(not(target_arch = "x86_64"))]
            {
                let (partial, first) = a.$portable(b);
                let (result, second) = partial.$portable(carry.into());
                (result, first | second)
            }
        }
    };
}

carry_step!(add_with_carry, _addcarry_u64, overflowing_add);
carry_step!(subtract_with_borrow, _subborrow_u64, overflowing_sub);

/// Waits a moment for another core to let go of something. Its OS thread may not be running, so this one gives way.
#[cold]
pub(crate) fn relax() {
    (0..16).for_each(|_| std::hint::spin_loop());
    std::thread::yield_now();
}
