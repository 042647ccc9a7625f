//! The instructions for operations and comparisons.

use dynasmrt::aarch64::encode_logical_immediate_64bit;
use dynasmrt::{DynamicLabel, DynasmApi, DynasmLabelApi};
use spineless_rts::primops::Element;

use super::registers::{A, CAP};
use super::{FIRST, SECOND};
use crate::lower::ir::Memory;
use crate::lower::op::{Cond, Op};
use crate::native::abi::FLOAT_SCRATCH;
use crate::native::assembler::{Assembler, Loc};
use crate::native::processor::{Arithmetic, Jumps, Moves};

/// A test of the processor's flags, by its number in the instruction set. The opposite differs in its lowest bit.
#[derive(Clone, Copy)]
struct Flags(u32);

impl Flags {
    /// How they are after a comparison, if the condition holds. Those for floats all fail for a NaN.
    fn of(cond: Cond) -> Flags {
        use Cond::*;
        Flags(match cond {
            Eq | None | DoubleEq | FloatEq => 0,
            Ne | Any => 1,
            AboveEq => 2,
            Below => 3,
            DoubleLt | FloatLt => 4,
            AddOverflows | SubOverflows => 6,
            Above => 8,
            BelowEq | DoubleLe | FloatLe => 9,
            Ge => 10,
            Lt => 11,
            Gt => 12,
            Le => 13,
        })
    }

    fn unless(self, is_wanted: bool) -> Flags {
        Flags(self.0 ^ u32::from(!is_wanted))
    }
}

/// The constant, if it is a pattern of bits that a logical instruction can hold.
fn mask(operand: Loc) -> Option<u64> {
    let Loc::Imm(number) = operand else { return None };
    encode_logical_immediate_64bit(number as u64).map(|_| number as u64)
}

impl Arithmetic for Assembler {
    fn operation(&mut self, op: Op, to: Loc, a: Loc, b: Loc) {
        use Op::*;
        let (a, b) = if op.commutes() && matches!(a, Loc::Imm(_)) { (b, a) } else { (a, b) };
        let result = if let Loc::Reg(own) = to { own } else { FIRST };
        match op {
            Copy => return self.mov(to, a),
            Add | Sub | Mul | MulHigh | MulHighU | Quot | Rem | QuotU | RemU | And | Or | Xor | Shl | Sar | Shr => {
                let a = self.in_register(a, FIRST);
                self.on_integers(op, result, a, b);
            }
            PopCount => {
                let [own, _] = FLOAT_SCRATCH;
                self.mov(Loc::Float(own), a);
                a64!(self; cnt V(own).B8, V(own).B8; addv B(own), V(own).B8; fmov X(result), D(own));
            }
            LeadingZeros | TrailingZeros => {
                let a = self.in_register(a, FIRST);
                if op == LeadingZeros {
                    a64!(self; clz X(result), X(a))
                } else {
                    a64!(self; rbit X(result), X(a); clz X(result), X(result))
                }
            }
            Test(cond) => {
                self.compare(cond, a, b);
                // cset
                self.ops.push_u32(0x9a9f_07e0 | Flags::of(cond).unless(false).0 << 12 | u32::from(result));
            }
            DoubleToInt | FloatToInt => self.truncate(op == FloatToInt, result, a),
            _ => return self.floating(op, to, a, b),
        }
        self.mov(to, Loc::Reg(result));
    }

    fn branch(&mut self, cond: Cond, wanted: bool, a: Loc, b: Loc, target: DynamicLabel) {
        if let (Cond::Eq | Cond::Ne, Loc::Imm(0), false) = (cond, b, self.mode.is_long) {
            let a = self.in_register(a, FIRST);
            return if wanted == (cond == Cond::Eq) {
                a64!(self; cbz X(a), =>target)
            } else {
                a64!(self; cbnz X(a), =>target)
            };
        }
        self.compare(cond, a, b);
        self.jump_if(Flags::of(cond).unless(wanted), target);
    }

    fn branch_on_memory(
        &mut self,
        cond: Cond,
        element: Element,
        base: u8,
        offset: i32,
        number: u32,
        target: DynamicLabel,
    ) {
        self.load(Loc::Reg(FIRST), Memory { base, index: None, offset, element });
        self.branch(cond, true, Loc::Reg(FIRST), Loc::Imm(number.into()), target);
    }

    fn unless(&mut self, cond: Cond, a: Loc, b: Loc, few: impl FnOnce(&mut Self)) {
        let after = self.ops.new_dynamic_label();
        self.branch(cond, true, a, b, after);
        few(self);
        self.bind(after);
    }

    fn count_down(&mut self, counter: i32, reached: DynamicLabel) {
        let counter = Loc::Mem(CAP, counter);
        self.operation(Op::Sub, Loc::Reg(FIRST), counter, Loc::Imm(1));
        self.mov(counter, Loc::Reg(FIRST));
        self.branch(Cond::Eq, true, Loc::Reg(FIRST), Loc::Imm(0), reached);
    }
}

impl Assembler {
    fn on_integers(&mut self, op: Op, result: u8, a: u8, b: Loc) {
        match (op, b, mask(b)) {
            (Op::Add, Loc::Imm(number @ -4095..4096), _) => self.lea(Loc::Reg(result), a, number as i32),
            (Op::Sub, Loc::Imm(number @ -4095..4096), _) => self.lea(Loc::Reg(result), a, -number as i32),
            (Op::And, _, Some(mask)) => a64!(self; and XSP(result), X(a), mask),
            (Op::Or, _, Some(mask)) => a64!(self; orr XSP(result), X(a), mask),
            (Op::Xor, _, Some(mask)) => a64!(self; eor XSP(result), X(a), mask),
            (Op::Shl, Loc::Imm(count), _) => a64!(self; lsl X(result), X(a), count as u32 & 63),
            (Op::Sar, Loc::Imm(count), _) => a64!(self; asr X(result), X(a), count as u32 & 63),
            (Op::Shr, Loc::Imm(count), _) => a64!(self; lsr X(result), X(a), count as u32 & 63),
            _ => {
                let b = self.in_register(b, SECOND);
                macro_rules! of_three {
                    ($($op:ident $mnemonic:ident)*) => {
                        match op {
                            $(Op::$op => a64!(self; $mnemonic X(result), X(a), X(b)),)*
                            Op::Rem => a64!(self; sdiv X(A), X(a), X(b); msub X(result), X(A), X(b), X(a)),
                            _ => a64!(self; udiv X(A), X(a), X(b); msub X(result), X(A), X(b), X(a)),
                        }
                    };
                }
                of_three!(Add add Sub sub Mul mul MulHigh smulh MulHighU umulh Quot sdiv QuotU udiv
                    And and Or orr Xor eor Shl lsl Sar asr Shr lsr);
            }
        }
    }

    /// The instruction gives the nearest integer for a number out of range, and 0 for a NaN. Both must give the least one.
    fn truncate(&mut self, is_single: bool, result: u8, a: Loc) {
        let [own, other] = FLOAT_SCRATCH;
        let mut a = self.in_float(a, 0);
        if is_single {
            a64!(self; fcvt D(own), S(a));
            a = own;
        }
        self.mov(Loc::Float(other), Loc::Imm((-(i64::MIN as f64)).to_bits() as i64));
        self.mov(Loc::Reg(SECOND), Loc::Imm(i64::MIN));
        a64!(self; fcvtzs X(result), D(a); fcmp D(a), D(other); csel X(result), X(result), X(SECOND), mi);
    }

    fn floating(&mut self, op: Op, to: Loc, a: Loc, b: Loc) {
        let result = if let Loc::Float(own) = to { own } else { FLOAT_SCRATCH[0] };
        if let Op::IntToDouble | Op::IntToFloat = op {
            let a = self.in_register(a, FIRST);
            if op == Op::IntToDouble {
                a64!(self; scvtf D(result), X(a))
            } else {
                a64!(self; scvtf S(result), X(a))
            }
            return self.mov(to, Loc::Float(result));
        }
        let a = self.in_float(a, 0);
        let is_unary = matches!(op, Op::DoubleSqrt | Op::FloatSqrt | Op::DoubleToFloat | Op::FloatToDouble);
        let b = if is_unary { a } else { self.in_float(b, 1) };
        match op {
            Op::DoubleAdd => a64!(self; fadd D(result), D(a), D(b)),
            Op::DoubleSub => a64!(self; fsub D(result), D(a), D(b)),
            Op::DoubleMul => a64!(self; fmul D(result), D(a), D(b)),
            Op::DoubleDiv => a64!(self; fdiv D(result), D(a), D(b)),
            Op::DoubleSqrt => a64!(self; fsqrt D(result), D(a)),
            Op::DoubleToFloat => a64!(self; fcvt S(result), D(a)),
            Op::FloatAdd => a64!(self; fadd S(result), S(a), S(b)),
            Op::FloatSub => a64!(self; fsub S(result), S(a), S(b)),
            Op::FloatMul => a64!(self; fmul S(result), S(a), S(b)),
            Op::FloatDiv => a64!(self; fdiv S(result), S(a), S(b)),
            Op::FloatSqrt => a64!(self; fsqrt S(result), S(a)),
            Op::FloatToDouble => a64!(self; fcvt D(result), S(a)),
            _ => unreachable!("{op:?} works on integers"),
        }
        self.mov(to, Loc::Float(result));
    }

    fn compare(&mut self, cond: Cond, a: Loc, b: Loc) {
        use Cond::*;
        if let DoubleEq | DoubleLt | DoubleLe | FloatEq | FloatLt | FloatLe = cond {
            let (a, b) = (self.in_float(a, 0), self.in_float(b, 1));
            return if let FloatEq | FloatLt | FloatLe = cond {
                a64!(self; fcmp S(a), S(b))
            } else {
                a64!(self; fcmp D(a), D(b))
            };
        }
        let a = self.in_register(a, FIRST);
        let is_difference = !matches!(cond, Any | None | AddOverflows);
        match (b, mask(b)) {
            (_, Some(mask)) if matches!(cond, Any | None) => a64!(self; tst X(a), mask),
            (Loc::Imm(number @ 0..4096), _) if is_difference => a64!(self; cmp XSP(a), number as u32),
            (Loc::Imm(number @ -4095..0), _) if is_difference => a64!(self; cmn XSP(a), -number as u32),
            _ => {
                let b = self.in_register(b, SECOND);
                match cond {
                    Any | None => a64!(self; tst X(a), X(b)),
                    AddOverflows => a64!(self; cmn X(a), X(b)),
                    _ => a64!(self; cmp X(a), X(b)),
                }
            }
        }
    }

    fn jump_if(&mut self, flags: Flags, target: DynamicLabel) {
        if self.mode.is_long {
            // b.cond, over the next instruction
            self.ops.push_u32(0x5400_0040 | flags.unless(false).0);
            return self.jump(target);
        }
        macro_rules! jumps {
            ($($number:literal $condition:ident)*) => {
                match flags.0 {
                    $($number => a64!(self; b.$condition =>target),)*
                    _ => unreachable!("no condition always holds"),
                }
            };
        }
        jumps!(0 eq 1 ne 2 hs 3 lo 4 mi 5 pl 6 vs 7 vc 8 hi 9 ls 10 ge 11 lt 12 gt 13 le);
    }
}
