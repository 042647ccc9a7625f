//! What generated code and the runtime agree on. Each processor's folder says which of its registers has which job.
//!
//! | Name | Holds |
//! |---|---|
//! | `SP`, `HP`, `CAP` | Sp, Hp and the capability |
//! | `REGISTERS` | the first of Note [Passing values] |
//! | `A` | the info table, when code is entered through one; otherwise scratch |
//! | `B`, `C`, `FLOAT_SCRATCH` | scratch |
//!
//! # Note [Two ways to return]
//!
//! A processor predicts `ret` perfectly, but only for the last 16 or 32 calls. Strict code seldom nests deeper than
//! that without coming back, while lazy code returns through hundreds of frames at once, and would pay for a wrong
//! guess at each. So unboxed results use `call` and `ret`, and heap objects use `push` and `pop` with an indirect jump,
//! which is predicted from history at any depth. Both ends know which kind a result is. The frames are the same, so a
//! mismatch costs only time.

use std::mem::offset_of;

use spineless_rts::{Capability, WORD};

pub use super::cpu::registers::*;
use crate::lower::place::Target;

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

pub const fn own_word(index: usize) -> i32 {
    (offset_of!(Capability, engine) + index * WORD) as i32
}

/// Where to jump to leave for the runtime.
pub const EXIT: i32 = own_word(0);
/// The function that makes a call that needs no frame, and its first argument. Words 1 and 2 are the processor's.
pub const LEAF: i32 = own_word(3);
pub const LEAF_CONTEXT: i32 = own_word(4);
/// Where floating-point registers are kept meanwhile.
pub const SAVED_FLOATS: i32 = own_word(5);

/// Why code leaves: `B` at [`EXIT`]. `A` says more.
pub mod reason {
    pub const RETURN: i32 = 0;
    pub const ENTER: i32 = 1;
    pub const SAFE_POINT: i32 = 2;
    pub const PRIMOP: i32 = 3;
    pub const TROUBLE: i32 = 4;
}
