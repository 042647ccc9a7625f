//! Arm's procedure call standard. `system_v` says what each item is for.
//!
//! Apple departs from it in two ways. Arguments on the stack take only their own size, which a representation does not
//! tell, so such calls are refused. And the unnamed arguments of a variadic function all go on the stack: see
//! `unix/library.rs`. Nothing here touches x18, which Apple reserves.

use std::arch::{asm, naked_asm};

use super::{Address, Placed, dispatch};

pub const INTEGER_REGISTERS: usize = 8;
pub const FLOAT_REGISTERS: usize = 8;
pub const SHARES_POSITIONS: bool = false;
pub const HAS_STACK_WORDS: bool = !cfg!(target_vendor = "apple");

#[inline]
pub unsafe fn call(address: usize, placed: &Placed) -> (u64, u64) {
    let (integer, floating): (u64, u64);
    let Placed { integers, floats, stack } = placed;
    // SAFETY: the stack stays aligned to 16, and is put back. The caller vouches for the function.
    unsafe {
        asm!(
            "mov x20, sp", "sub x12, x20, x10, lsl 3", "and sp, x12, -16", "b 3f",
            "2:", "ldr x12, [x9, x10, lsl 3]", "str x12, [sp, x10, lsl 3]",
            "3:", "subs x10, x10, 1", "b.pl 2b",
            "blr x11", "mov sp, x20",
            in("x9") stack.as_ptr(), in("x10") stack.len(), in("x11") address, out("x20") _,
            inout("x0") integers[0] => integer, in("x1") integers[1], in("x2") integers[2], in("x3") integers[3],
            in("x4") integers[4], in("x5") integers[5], in("x6") integers[6], in("x7") integers[7],
            inout("d0") floats[0] => floating, in("d1") floats[1], in("d2") floats[2], in("d3") floats[3],
            in("d4") floats[4], in("d5") floats[5], in("d6") floats[6], in("d7") floats[7],
            clobber_abi("C"),
        );
    }
    (integer, floating)
}

pub fn trampoline(handler: Address) -> Option<Vec<u8>> {
    // SAFETY: it keeps the convention, with the handler in x9, and gives the result in both registers.
    #[unsafe(naked)]
    extern "C" fn save_arguments() {
        naked_asm!(
            "stp x29, x30, [sp, -144]!", "mov x29, sp",
            "stp x0, x1, [sp, 16]", "stp x2, x3, [sp, 32]", "stp x4, x5, [sp, 48]", "stp x6, x7, [sp, 64]",
            "stp d0, d1, [sp, 80]", "stp d2, d3, [sp, 96]", "stp d4, d5, [sp, 112]", "stp d6, d7, [sp, 128]",
            "mov x0, x9", "add x1, sp, 16", "add x2, sp, 144",
            "bl {dispatch}",
            "fmov d0, x0", "ldp x29, x30, [sp], 144", "ret",
            dispatch = sym dispatch,
        )
    }
    // ldr x9, handler; ldr x16, entry; br x16; nop
    let instructions = [0x5800_0089_u32, 0x5800_00b0, 0xd61f_0200, 0xd503_201f].map(u32::to_le_bytes);
    let literals = [handler.0, save_arguments as extern "C" fn() as usize as u64].map(u64::to_le_bytes);
    Some([instructions.as_flattened(), literals.as_flattened()].concat())
}
