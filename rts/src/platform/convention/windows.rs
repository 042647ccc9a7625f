//! Microsoft's convention for x86-64. `system_v` says what each item is for.
//!
//! A caller leaves 32 bytes of *shadow space* above the return address, where the callee may keep the four registers.
//! The system unwinds by tables, so each function here that moves the stack pointer declares how.

use std::arch::naked_asm;
use std::mem::offset_of;

use super::{Address, Placed, dispatch, jump_with_r10};

pub const INTEGER_REGISTERS: usize = 4;
pub const FLOAT_REGISTERS: usize = 4;
pub const SHARES_POSITIONS: bool = true;
pub const HAS_STACK_WORDS: bool = true;

pub unsafe fn call(address: usize, placed: &Placed) -> (u64, u64) {
    #[repr(C)]
    struct Call {
        address: usize,
        /// The arguments in registers. The first two are replaced by the results.
        registers: [u64; 4],
        stack: *const u64,
        words: usize,
    }

    // SAFETY: the stack is aligned to 16 at the call, and is put back. Pushing touches each guard page in turn.
    #[unsafe(naked)]
    unsafe extern "C" fn push_and_call(call: &mut Call) {
        naked_asm!(
            ".seh_proc {this}", "push rbp", ".seh_pushreg rbp", "push rbx", ".seh_pushreg rbx",
            "mov rbp, rsp", ".seh_setframe rbp, 0", ".seh_endprologue",
            "mov rbx, rcx", "mov rax, [rbx + {words}]", "mov rdx, [rbx + {stack}]",
            "test al, 1", "jnz 3f", "push rax", "jmp 3f",
            "2:", "push qword ptr [rdx + rax * 8]",
            "3:", "dec rax", "jns 2b",
            "mov rcx, [rbx + {r}]", "mov rdx, [rbx + {r} + 8]", "mov r8, [rbx + {r} + 16]", "mov r9, [rbx + {r} + 24]",
            "movq xmm0, rcx", "movq xmm1, rdx", "movq xmm2, r8", "movq xmm3, r9",
            "sub rsp, 32", "call [rbx]",
            "mov [rbx + {r}], rax", "movq [rbx + {r} + 8], xmm0",
            "lea rsp, [rbp]", "pop rbx", "pop rbp", "ret", ".seh_endproc",
            this = sym push_and_call, r = const offset_of!(Call, registers),
            stack = const offset_of!(Call, stack), words = const offset_of!(Call, words),
        )
    }

    let mut call =
        Call { address, registers: placed.integers, stack: placed.stack.as_ptr(), words: placed.stack.len() };
    // SAFETY: the caller vouches for the function.
    unsafe { push_and_call(&mut call) };
    (call.registers[0], call.registers[1])
}

pub fn trampoline(handler: Address) -> Option<Vec<u8>> {
    // SAFETY: it keeps the convention, with the handler in r10, and gives the result in both registers.
    #[unsafe(naked)]
    extern "C" fn save_arguments() {
        naked_asm!(
            ".seh_proc {this}", "sub rsp, 104", ".seh_stackalloc 104", ".seh_endprologue",
            "mov [rsp + 32], rcx", "mov [rsp + 40], rdx", "mov [rsp + 48], r8", "mov [rsp + 56], r9",
            "movq [rsp + 64], xmm0", "movq [rsp + 72], xmm1", "movq [rsp + 80], xmm2", "movq [rsp + 88], xmm3",
            "mov rcx, r10", "lea rdx, [rsp + 32]", "lea r8, [rsp + 104 + 8 + 32]",
            "call {dispatch}",
            "movq xmm0, rax", "add rsp, 104", "ret", ".seh_endproc",
            this = sym save_arguments, dispatch = sym dispatch,
        )
    }
    Some(jump_with_r10(handler, save_arguments))
}
