//! Going from Rust to generated code, and back.

use std::arch::asm;

use spineless_rts::{Capability, WORD};

use super::registers::PREDICTS_RETURNS;
use super::{HOST_SP, MARKER_STYLE};
use crate::native::abi::{self, field};

/// Runs code from `target` with `table` in `A`, or returns to the top frame if that is 0. Gives `B` and `A` as it leaves.
///
/// # Safety
///
/// The code must keep to `abi`, and `leaf` must be a function that may be called with `context`.
#[inline(always)]
pub unsafe fn run(cap: *const Capability, target: usize, table: usize, leaf: usize, context: *mut ()) -> (i32, usize) {
    let (why, detail);
    // SAFETY: every register is declared as changed or is restored, the stack pointer included. See also
    // Note [Signals and the STG stack].
    unsafe {
        asm!(
            "push rbx", "push rbp",
            "mov [r13 + {context}], rdi", "mov [r13 + {leaf}], rsi",
            "lea rcx, [rip + 3f]", "mov [r13 + {exit}], rcx",
            "mov rbx, [r13 + {r}]", "mov rsi, [r13 + {r} + {w}]", "mov rdi, [r13 + {r} + 2 * {w}]",
            "mov r8, [r13 + {r} + 3 * {w}]", "mov r9, [r13 + {r} + 4 * {w}]", "mov r10, [r13 + {r} + 5 * {w}]",
            "mov r11, [r13 + {r} + 6 * {w}]", "mov r14, [r13 + {r} + 7 * {w}]", "mov r15, [r13 + {r} + 8 * {w}]",
            "mov r12, [r13 + {hp}]",
            ".if {sp_is_rsp}",
            "mov rbp, [r13 + {r} + 9 * {w}]", "mov [r13 + {host_sp}], rsp", "mov rsp, [r13 + {sp}]",
            "test rdx, rdx", "jnz 5f",
            "mov rdx, [rsp]", "cmp byte ptr [rdx + {style}], 0", "jne 4f", "ret",
            "4:", "pop rdx", "jmp rdx",
            "5:", "jmp rdx",
            "3:", "mov [r13 + {sp}], rsp", "mov rsp, [r13 + {host_sp}]", "mov [r13 + {r} + 9 * {w}], rbp",
            ".else",
            "sub rsp, 32", "mov rbp, [r13 + {sp}]",
            "test rdx, rdx", "jnz 5f", "mov rdx, [rbp]", "add rbp, {w}",
            "5:", "jmp rdx",
            "3:", "mov [r13 + {sp}], rbp", "add rsp, 32",
            ".endif",
            "mov [r13 + {hp}], r12",
            "mov [r13 + {r}], rbx", "mov [r13 + {r} + {w}], rsi", "mov [r13 + {r} + 2 * {w}], rdi",
            "mov [r13 + {r} + 3 * {w}], r8", "mov [r13 + {r} + 4 * {w}], r9", "mov [r13 + {r} + 5 * {w}], r10",
            "mov [r13 + {r} + 6 * {w}], r11", "mov [r13 + {r} + 7 * {w}], r14", "mov [r13 + {r} + 8 * {w}], r15",
            "pop rbp", "pop rbx",
            sp_is_rsp = const PREDICTS_RETURNS as u8,
            host_sp = const HOST_SP, context = const abi::LEAF_CONTEXT, leaf = const abi::LEAF,
            exit = const abi::EXIT, r = const field!(registers), w = const WORD,
            style = const MARKER_STYLE, hp = const field!(hp), sp = const field!(sp),
            in("r13") cap, inout("rdi") context => _, inout("rsi") leaf => _, in("rdx") target,
            inout("rax") table => detail, out("ecx") why, out("r12") _, out("r14") _, out("r15") _,
            clobber_abi("C"),
        );
    }
    (why, detail)
}
