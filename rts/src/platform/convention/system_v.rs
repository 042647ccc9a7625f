//! The System V convention for x86-64.

use std::arch::{asm, naked_asm};

use super::{Address, Placed, dispatch, jump_with_r10};

pub const INTEGER_REGISTERS: usize = 6;
pub const FLOAT_REGISTERS: usize = 8;
/// Whether the two kinds of register are counted together, so that the third argument is in the third of its kind.
pub const SHARES_POSITIONS: bool = false;
/// Whether each argument that gets no register takes a whole word of the stack.
pub const HAS_STACK_WORDS: bool = true;

/// Gives the registers of an integer result and of a floating one.
///
/// # Safety
///
/// As for [`call`](super::call).
#[inline]
pub unsafe fn call(address: usize, placed: &Placed) -> (u64, u64) {
    let (integer, floating): (u64, u64);
    let Placed { integers: [a, b, c, d, e, f], floats, ref stack } = *placed;
    // SAFETY: the stack is aligned to 16 at the call, and is put back. The caller vouches for the function.
    unsafe {
        asm!(
            "mov r12, rsp", "lea rax, [r13 * 8]", "sub rsp, rax", "and rsp, -16", "jmp 3f",
            "2:", "mov rax, [r10 + r13 * 8]", "mov [rsp + r13 * 8], rax",
            "3:", "dec r13", "jns 2b",
            // A callee such as `printf` must be told how many floating-point registers may be in use.
            "mov eax, 8", "call r11", "mov rsp, r12",
            in("r10") stack.as_ptr(), in("r11") address, out("r12") _, inout("r13") stack.len() => _,
            in("rdi") a, in("rsi") b, in("rdx") c, in("rcx") d, in("r8") e, in("r9") f, out("rax") integer,
            inout("xmm0") floats[0] => floating, in("xmm1") floats[1], in("xmm2") floats[2], in("xmm3") floats[3],
            in("xmm4") floats[4], in("xmm5") floats[5], in("xmm6") floats[6], in("xmm7") floats[7],
            clobber_abi("C"),
        );
    }
    (integer, floating)
}

/// The code of a C function that calls the [`Handler`](super::Handler) at this address.
pub fn trampoline(handler: Address) -> Option<Vec<u8>> {
    // SAFETY: it keeps the convention, with the handler in r10, and gives the result in both registers.
    #[unsafe(naked)]
    extern "C" fn save_arguments() {
        naked_asm!(
            "sub rsp, 120",
            "mov [rsp], rdi", "mov [rsp + 8], rsi", "mov [rsp + 16], rdx", "mov [rsp + 24], rcx",
            "mov [rsp + 32], r8", "mov [rsp + 40], r9",
            "movq [rsp + 48], xmm0", "movq [rsp + 56], xmm1", "movq [rsp + 64], xmm2", "movq [rsp + 72], xmm3",
            "movq [rsp + 80], xmm4", "movq [rsp + 88], xmm5", "movq [rsp + 96], xmm6", "movq [rsp + 104], xmm7",
            "mov rdi, r10", "mov rsi, rsp", "lea rdx, [rsp + 128]",
            "call {dispatch}",
            "movq xmm0, rax", "add rsp, 120", "ret",
            dispatch = sym dispatch,
        )
    }
    Some(jump_with_r10(handler, save_arguments))
}
