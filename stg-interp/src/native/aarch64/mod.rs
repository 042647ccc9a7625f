//! AArch64.
//!
//! | File | Job |
//! |---|---|
//! | `moves`, `arithmetic`, `jumps` | its instructions |
//! | `transfer` | going from Rust to generated code, and back |
//!
//! A conditional jump, and the load of an address, reach 1 MB. Longer code is assembled again with longer forms of both.

macro_rules! a64 {
    ($assembler:expr; $($code:tt)*) => {{
        let ops = &mut $assembler.ops;
        dynasmrt::dynasm!(ops; .arch aarch64; $($code)*)
    }};
}

mod arithmetic;
mod jumps;
mod moves;
mod transfer;

pub(super) use dynasmrt::aarch64::Aarch64Relocation as Relocation;
pub(super) use transfer::run;

/// Which register holds what. See `abi`.
///
/// The processor's own stack pointer must be a multiple of 16, so Sp is another register, and C needs no change of stack.
/// x18 is Apple's, and x29 is left to profilers.
pub(super) mod registers {
    pub const PREDICTS_RETURNS: bool = true;

    pub const A: u8 = 13;
    pub const B: u8 = 14;
    pub const C: u8 = 15;
    pub const SP: u8 = 19;
    pub const HP: u8 = 20;
    pub const CAP: u8 = 21;
    pub const REGISTERS: &[u8] = &[22, 23, 24, 25, 26, 27, 28, 0, 1, 2, 3, 4, 5, 6, 7, 8];
    /// Those that a C function leaves alone.
    pub const CALLEE_SAVED: &[u8] = &[22, 23, 24, 25, 26, 27, 28];
    pub const C_ARGUMENTS: &[u8] = &[0, 1, 2, 3, 4, 5, 6, 7];
    pub const C_RESULT: u8 = 0;
}

/// Scratch registers that only this folder knows. Reaching a far offset takes the second.
const FIRST: u8 = 16;
const SECOND: u8 = 17;
const LINK: u8 = 30;
const ZERO: u8 = 31;

/// A marker is a jump over its second half. One that is returned to by a jump is a conditional one that is always taken.
const MARKERS: [u32; 2] = [0x1400_0002, 0x5400_004e];
const JUMPED_TO_BIT: u32 = 30;

/// Whether this processor has the instructions that the engine uses. They are all of Armv8.0.
pub fn is_supported() -> bool {
    true
}

/// Each instruction of some machine code, with its offset. A marker is one line, as is an address that lies in the code.
pub fn disassemble(code: &[u8]) -> Vec<(usize, String)> {
    use yaxpeax_arch::{Decoder, U8Reader};
    let (mut lines, mut literals, mut at) = (Vec::new(), std::collections::BTreeSet::new(), 0);
    while let Some(&bytes) = code.get(at..).and_then(<[u8]>::first_chunk) {
        let (start, word) = (at, u32::from_le_bytes(bytes));
        let literal = code[at..].first_chunk().filter(|_| literals.contains(&at)).map(|&it| u64::from_le_bytes(it));
        at += if literal.is_some() || MARKERS.contains(&word) { 8 } else { 4 };
        let decoded = || yaxpeax_arm::armv8::a64::InstDecoder::default().decode(&mut U8Reader::new(&bytes));
        let text = match literal {
            Some(address) => format!(".quad {address:#x}"),
            None if MARKERS.contains(&word) => format!("b {at:#x}"),
            None => decoded().map_or_else(|_| format!(".word {word:#x}"), |instruction| instruction.to_string()),
        };
        // The decoder writes a target as `$+0x10`.
        let target = text.split_once('$').and_then(|(before, distance)| {
            let distance = isize::from_str_radix(&distance.replace("0x", ""), 16).ok()?;
            Some((before, start.wrapping_add_signed(distance)))
        });
        literals.extend(target.filter(|(before, _)| before.starts_with("ldr")).map(|it| it.1));
        lines.push((start, target.map_or_else(|| text.clone(), |(before, target)| format!("{before}{target:#x}"))));
    }
    lines
}
