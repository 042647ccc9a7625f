//! x86-64.
//!
//! | File | Job |
//! |---|---|
//! | `moves`, `arithmetic`, `jumps` | its instructions |
//! | `transfer` | going from Rust to generated code, and back |

macro_rules! x64 {
    ($assembler:expr; $($code:tt)*) => {{
        let ops = &mut $assembler.ops;
        dynasmrt::dynasm!(ops; .arch x64; $($code)*)
    }};
}

/// An instruction with a memory operand between the two groups of tokens, in its shortest form.
macro_rules! with_memory {
    ($assembler:expr; ($($before:tt)*) $base:expr, $offset:expr; ($($after:tt)*)) => {{
        let (base, offset): (u8, i32) = ($base, $offset);
        match (base, i8::try_from(offset)) {
            (super::registers::CAP, Ok(short)) => x64!($assembler; $($before)* [BYTE r13 + short] $($after)*),
            (_, Ok(short)) => x64!($assembler; $($before)* [BYTE Rq(base) + short] $($after)*),
            (_, Err(_)) => x64!($assembler; $($before)* [Rq(base) + offset] $($after)*),
        }
    }};
}

/// An instruction whose last operand is a general register or a word of memory.
macro_rules! with_operand {
    ($assembler:expr; ($($before:tt)*) $operand:expr) => {
        match $operand {
            Loc::Reg(source) => x64!($assembler; $($before)* Rq(source)),
            Loc::Mem(base, offset) => with_memory!($assembler; ($($before)* QWORD) base, offset; ()),
            other => unreachable!("{other:?} is neither a register nor memory"),
        }
    };
}

mod arithmetic;
mod jumps;
mod moves;
mod transfer;

pub(super) use dynasmrt::x64::X64Relocation as Relocation;
pub(super) use transfer::run;

/// Which register holds what. See `abi`.
///
/// Sp is rsp, so that `call` and `ret` push and pop frame headers. That cannot be so on Windows, which writes just below
/// rsp when it dispatches an exception, and ends a process whose rsp is outside the thread's own stack. There Sp is rbp,
/// every return is a jump, and rsp stays where Rust left it.
pub(super) mod registers {
    pub const PREDICTS_RETURNS: bool = !cfg!(windows);

    /// rax, rcx and rdx.
    pub const A: u8 = 0;
    pub const B: u8 = 1;
    pub const C: u8 = 2;
    pub const SP: u8 = if cfg!(windows) { 5 } else { 4 };
    pub const HP: u8 = 12;
    pub const CAP: u8 = 13;
    /// rbx, rsi, rdi, r8 to r11, r14, r15, and rbp if it is free.
    pub const REGISTERS: &[u8] = [3, 6, 7, 8, 9, 10, 11, 14, 15, 5].split_at(if cfg!(windows) { 9 } else { 10 }).0;
    /// Those that a C function leaves alone.
    pub const CALLEE_SAVED: &[u8] = if cfg!(windows) { &[3, 6, 7, 14, 15] } else { &[3, 5, 14, 15] };
    pub const C_ARGUMENTS: &[u8] = if cfg!(windows) { &[1, 2, 8, 9] } else { &[7, 6, 2, 1, 8, 9] };
    pub const C_RESULT: u8 = 0;
}

/// The stack pointer of the Rust code that is waiting, and Sp during a call of the host.
const HOST_SP: i32 = super::abi::own_word(1);
const SAVED_SP: i32 = super::abi::own_word(2);

/// The byte of a marker that is 1 if it is returned to by a jump.
const MARKER_STYLE: usize = 3;

/// Whether this processor has the instructions that the engine uses.
pub fn is_supported() -> bool {
    is_x86_feature_detected!("popcnt")
}

/// Each instruction of some machine code, with its offset.
pub fn disassemble(code: &[u8]) -> Vec<(usize, String)> {
    use iced_x86::{Decoder, DecoderOptions, Formatter, IntelFormatter};
    let mut formatter = IntelFormatter::new();
    let options = formatter.options_mut();
    options.set_space_after_operand_separator(true);
    options.set_hex_prefix("0x");
    options.set_hex_suffix("");
    options.set_uppercase_hex(false);
    options.set_branch_leading_zeros(false);
    options.set_show_branch_size(false);
    let show = |instruction: iced_x86::Instruction| {
        let mut text = String::new();
        formatter.format(&instruction, &mut text);
        (instruction.ip() as usize, text)
    };
    Decoder::new(64, code, DecoderOptions::NONE).into_iter().map(show).collect()
}
