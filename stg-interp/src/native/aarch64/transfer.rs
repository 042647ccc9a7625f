//! Going from Rust to generated code, and back.

use std::arch::asm;

use spineless_rts::Capability;

use super::JUMPED_TO_BIT;
use crate::native::abi::{self, field};

/// As that of x86-64.
///
/// # Safety
///
/// The code must keep to `abi`, and `leaf` must be a function that may be called with `context`.
#[inline(always)]
pub unsafe fn run(cap: *const Capability, target: usize, table: usize, leaf: usize, context: *mut ()) -> (i32, usize) {
    let (why, detail);
    // SAFETY: every register is declared as changed, but for x19, which is restored.
    unsafe {
        asm!(
            "str x19, [sp, -16]!",
            // See Note [Changing code].
            "isb",
            "str x0, [x21, {context}]", "str x1, [x21, {leaf}]", "adr x16, 3f", "str x16, [x21, {exit}]",
            "add x16, x21, {r}",
            "ldp x22, x23, [x16]", "ldp x24, x25, [x16, 16]", "ldp x26, x27, [x16, 32]", "ldp x28, x0, [x16, 48]",
            "ldp x1, x2, [x16, 64]", "ldp x3, x4, [x16, 80]", "ldp x5, x6, [x16, 96]", "ldp x7, x8, [x16, 112]",
            "ldr x20, [x21, {hp}]", "ldr x19, [x21, {sp}]",
            "cbnz x30, 2f",
            "ldr x30, [x19], 8", "ldr w16, [x30]", "tbnz w16, {jumped_to}, 2f", "ret",
            "2:", "br x30",
            "3:",
            "str x20, [x21, {hp}]", "str x19, [x21, {sp}]",
            "add x16, x21, {r}",
            "stp x22, x23, [x16]", "stp x24, x25, [x16, 16]", "stp x26, x27, [x16, 32]", "stp x28, x0, [x16, 48]",
            "stp x1, x2, [x16, 64]", "stp x3, x4, [x16, 80]", "stp x5, x6, [x16, 96]", "stp x7, x8, [x16, 112]",
            "ldr x19, [sp], 16",
            context = const abi::LEAF_CONTEXT, leaf = const abi::LEAF, exit = const abi::EXIT,
            r = const field!(registers), hp = const field!(hp), sp = const field!(sp), jumped_to = const JUMPED_TO_BIT,
            in("x21") cap, in("x0") context, in("x1") leaf, in("x30") target, inout("x13") table => detail, out("w14") why,
            out("x20") _, out("x22") _, out("x23") _, out("x24") _, out("x25") _, out("x26") _, out("x27") _, out("x28") _,
            clobber_abi("C"),
        );
    }
    (why, detail)
}
