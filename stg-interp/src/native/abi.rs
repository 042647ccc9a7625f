//! Which register holds what.
//!
//! | Processor | Holds |
//! |---|---|
//! | rsp | Sp, so that `call` and `ret` push and pop frame headers |
//! | r12 | Hp |
//! | r13 | the capability |
//! | rbx, rsi, rdi, r8 to r11, r14, r15, rbp | registers 0 to 9 of Note [Passing values] |
//! | rax | the info table, when code is entered through one; otherwise scratch |
//! | rcx, rdx, xmm14, xmm15 | scratch |
//!
//! # Note [Two ways to return]
//!
//! The processor predicts `ret` perfectly, but only for the last 16 or 32 calls. Strict code seldom nests deeper than
//! that without coming back, while lazy code returns through hundreds of frames at once, and would pay for a wrong
//! guess at each. So unboxed results use `call` and `ret`, and heap objects use `push` and `pop` with an indirect jump,
//! which is predicted from history at any depth. Both ends know which kind a result is. The frames are the same, so a
//! mismatch costs only time.

use std::mem::offset_of;

use spineless_rts::{Capability, WORD};

use crate::lower::place::Target;

pub const RAX: u8 = 0;
pub const RCX: u8 = 1;
pub const RDX: u8 = 2;
pub const SP: u8 = 4;
pub const HP: u8 = 12;
pub const CAP: u8 = 13;
pub const REGISTERS: [u8; 10] = [3, 6, 7, 8, 9, 10, 11, 14, 15, 5];
/// Those that a C function leaves alone.
pub const CALLEE_SAVED: [u8; 4] = [3, 5, 14, 15];
pub const FLOAT_SCRATCH: [u8; 2] = [14, 15];

pub const TARGET: Target =
    Target { fast_registers: REGISTERS.len() as u32, float_registers: FLOAT_SCRATCH[0], has_memory_operands: true };

/// The offset of a field of the capability.
macro_rules! field {
    ($name:ident) => {
        std::mem::offset_of!(spineless_rts::Capability, $name) as i32
    };
}
pub(super) use field;

const fn own_word(index: usize) -> i32 {
    (offset_of!(Capability, engine) + index * WORD) as i32
}

/// Where to jump to leave for the runtime.
pub const EXIT: i32 = own_word(0);
/// The stack pointer of the Rust code that is waiting.
pub const HOST_SP: i32 = own_word(1);
/// Sp, during a call that needs no frame.
pub const SAVED_SP: i32 = own_word(2);
/// The function that makes such a call, and its first argument.
pub const LEAF: i32 = own_word(3);
pub const LEAF_CONTEXT: i32 = own_word(4);
/// Where floating-point registers are kept meanwhile.
pub const SAVED_FLOATS: i32 = own_word(5);

/// The byte of a marker that is 1 if it is returned to by a jump. See Note [Two ways to return].
pub const MARKER_STYLE: usize = 3;

/// Why code leaves: ecx at [`EXIT`]. rax says more.
pub mod reason {
    pub const RETURN: i32 = 0;
    pub const ENTER: i32 = 1;
    pub const SAFE_POINT: i32 = 2;
    pub const PRIMOP: i32 = 3;
    pub const TROUBLE: i32 = 4;
}
