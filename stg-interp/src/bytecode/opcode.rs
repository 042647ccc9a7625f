//! The instructions. Each is a 32-bit opcode, then a 32-bit word for each letter of its format:
//!
//! | Letter | Operand |
//! |---|---|
//! | `r` | a register, which may be one of the [`Constants`](super::Constants) |
//! | `n` | a signed number |
//! | `l` | a label, as a distance in words from the start of the instruction |
//! | `c` | other code, as a distance in bytes from the end of the operand |
//! | `*` | a count, then that many of the letter after it |

use spineless_rts::Capability;

use super::assembler::FIRST_CONSTANT;
use crate::lower::op::{Cond, Op};

/// Hands `$with` the operations and the conditions, each of which has an instruction of its own.
macro_rules! arithmetic {
    ($with:ident { $($rest:tt)* }) => {
        $with! {
            [Add Sub Mul MulHigh MulHighU Quot Rem QuotU RemU And Or Xor Shl Sar Shr PopCount LeadingZeros TrailingZeros
             DoubleAdd DoubleSub DoubleMul DoubleDiv DoubleSqrt FloatAdd FloatSub FloatMul FloatDiv FloatSqrt
             IntToDouble IntToFloat DoubleToInt FloatToInt DoubleToFloat FloatToDouble]
            [IfEq Eq IfNe Ne IfLt Lt IfLe Le IfGt Gt IfGe Ge IfBelow Below IfBelowEq BelowEq IfAbove Above
             IfAboveEq AboveEq IfAny Any IfNone None IfAddOverflows AddOverflows IfSubOverflows SubOverflows
             IfDoubleEq DoubleEq IfDoubleLt DoubleLt IfDoubleLe DoubleLe IfFloatEq FloatEq IfFloatLt FloatLt
             IfFloatLe FloatLe]
            $($rest)*
        }
    };
}
pub(super) use arithmetic;

macro_rules! opcodes {
    ([$($op:ident)*] [$($branch:ident $cond:ident)*] $($(#[doc = $doc:literal])* $name:ident $format:literal,)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        #[repr(u8)]
        pub(super) enum Opcode {
            $($(#[doc = $doc])* $name,)*
            $($op,)*
            $($branch,)*
        }

        /// Each opcode as a number, for matching on a byte that may be none of them.
        #[expect(non_upper_case_globals, reason = "they are named as the opcodes are")]
        pub(super) mod byte {
            $(pub const $name: u8 = super::Opcode::$name as u8;)*
            $(pub const $op: u8 = super::Opcode::$op as u8;)*
            $(pub const $branch: u8 = super::Opcode::$branch as u8;)*
        }

        const FORMATS: &[(Opcode, &str)] =
            &[$((Opcode::$name, $format),)* $((Opcode::$op, "rrr"),)* $((Opcode::$branch, "rrl"),)*];

        /// By their numbers.
        pub(super) const CONDITIONS: &[Cond] = &[$(Cond::$cond),*];

        impl Opcode {
            pub(super) fn of_operation(op: Op) -> Opcode {
                match op {
                    $(Op::$op => Opcode::$op,)*
                    Op::Copy => Opcode::Move,
                    Op::Test(_) => Opcode::Test,
                }
            }

            pub(super) fn of_branch(cond: Cond) -> Opcode {
                match cond {
                    $(Cond::$cond => Opcode::$branch,)*
                }
            }
        }
    };
}

arithmetic!(opcodes {
    /// Starts a return point, and is never run. See Note [Return addresses move].
    Marker "n",
    Move "rr",
    Move2 "rrrr",
    Move3 "rrrrrr",
    /// To a word of the stack, counted from Sp.
    Save "nr",
    Save2 "nrnr",
    /// From one.
    Restore "rn",
    Restore2 "rnrn",
    MoveSp "n",
    /// Result, words above Sp.
    Sp "rn",
    SetSp "r",
    /// Result, operands, condition.
    Test "rrrn",
    /// Result, base, offset.
    Field "rrn",
    Field2 "rrnrrn",
    /// Result, then base, index, scale, offset, element.
    Load "rrrnnn",
    /// Value, then as for `Load`.
    Store "rrrnnn",
    /// A word of the capability, by its offset.
    Get "rn",
    Set "nr",
    /// Result, its distance from Hp, then the words to put there.
    New2 "rnrr",
    New3 "rnrrr",
    New4 "rnrrrr",
    New5 "rnrrrrr",
    New "rn*r",
    /// Result, header, size.
    NewBytes "rrr",
    /// Result, distance from Hp.
    Ahead "rn",
    /// Object, clean table, dirty table.
    Dirty "rrr",
    Blackhole "r",
    /// The word found, base, offset, the word expected, the new one.
    Swap "rrnrr",
    Update "rr",
    /// It both releases and acquires.
    Fence "",
    /// The call, how far Sp is below the caller's frame, its quick call or 0, arguments, results.
    Leaf "rnr*r*r",
    Jump "l",
    IfUntagged "rl",
    Match "rlllllll",
    Table "r*l",
    FollowIndirection "rl",
    PushReturn "l",
    /// Each call and return first adds its first operand to Sp.
    Call "nc",
    TailCall "nc",
    CallObject "n",
    TailCallObject "n",
    /// Arity, signature or 0, the general table.
    CallUnknown "nnnr",
    TailCallUnknown "nnnr",
    CallPrimop "nr",
    TailCallPrimop "nr",
    Return "n",
    ReturnVectored "nn",
    /// Goes to a table's code.
    Enter "r",
    /// Shape, the call that reports another, how far Sp is below the caller's frame.
    Expect "rrn",
    /// Bytes beyond the slack.
    CheckStack "nl",
    CheckHeap "nl",
    /// The offset of a counter in the capability.
    Count "nl",
    SafePoint "",
    LeaveToEnter "",
    LeaveToReturn "",
    Trap "",
    /// Adds to Sp, then pushes a RET_BCO's header, object and offset. The header, this instruction's own offset, the
    /// return point's. See Note [Prompt code].
    PushObjectFrame "nrnn",
    /// As `Enter`, `TailCallObject` and `TailCallUnknown`, by way of the runtime.
    LeaveToCall "nr",
    LeaveToCallObject "n",
    LeaveToCallUnknown "nnnr",
});

/// Each instruction of some bytecode, with its offset. The capability holds the constants.
pub fn disassemble(code: &[u8], cap: &Capability) -> Vec<(usize, String)> {
    let words: Vec<u32> = code.chunks_exact(4).map(|it| u32::from_ne_bytes([it[0], it[1], it[2], it[3]])).collect();
    let (mut lines, mut next) = (Vec::new(), 0);
    while let Some(&(opcode, format)) = words.get(next).and_then(|&word| FORMATS.get(word as usize)) {
        let start = next;
        let mut take = || {
            next += 1;
            words[next]
        };
        let (mut operands, mut count) = (Vec::new(), 1);
        for letter in format.chars() {
            if letter == '*' {
                count = take();
                continue;
            }
            for word in (0..std::mem::replace(&mut count, 1)).map(|_| take()) {
                operands.push(match letter {
                    'r' if word >= FIRST_CONSTANT => format!("{:#x}", cap.registers[word as usize].get()),
                    'r' => format!("r{word}"),
                    'l' => format!("{:#x}", start.wrapping_add_signed(word as i32 as isize) * 4),
                    _ => (word as i32).to_string(),
                });
            }
        }
        next += 1;
        lines.push((start * 4, format!("{opcode:?} {}", operands.join(", ")).trim_end().to_owned()));
    }
    lines
}
