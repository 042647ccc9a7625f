//! The instructions for operations and comparisons.

use dynasmrt::{DynamicLabel, DynasmApi, DynasmLabelApi};
use spineless_rts::primops::Element;

use super::registers::{A, B, C, CAP};
use crate::lower::op::{Cond, Op};
use crate::native::abi::FLOAT_SCRATCH;
use crate::native::assembler::{Assembler, Loc};
use crate::native::processor::{Arithmetic, Moves};

/// A test of the processor's flags, by its number in the instruction set.
#[derive(Clone, Copy)]
struct Flags(u8);

impl Flags {
    const OVERFLOW: Flags = Flags(0);
    const BELOW: Flags = Flags(2);
    const EQUAL: Flags = Flags(4);
    const NOT_EQUAL: Flags = Flags(5);
    const ABOVE: Flags = Flags(7);
    const LESS: Flags = Flags(12);
    const GREATER: Flags = Flags(15);

    const fn opposite(self) -> Flags {
        Flags(self.0 ^ 1)
    }

    fn after_comparing(cond: Cond) -> Flags {
        match cond {
            Cond::Eq | Cond::None => Flags::EQUAL,
            Cond::Lt => Flags::LESS,
            Cond::Ge => Flags::LESS.opposite(),
            Cond::Gt => Flags::GREATER,
            Cond::Le => Flags::GREATER.opposite(),
            Cond::Below => Flags::BELOW,
            Cond::AboveEq => Flags::BELOW.opposite(),
            Cond::Above => Flags::ABOVE,
            Cond::BelowEq => Flags::ABOVE.opposite(),
            _ => Flags::NOT_EQUAL,
        }
    }
}

macro_rules! jump_if {
    ($assembler:expr; $flags:expr, $($target:tt)*) => {
        match $flags.0 {
            0 => x64!($assembler; jo $($target)*),
            1 => x64!($assembler; jno $($target)*),
            2 => x64!($assembler; jb $($target)*),
            3 => x64!($assembler; jae $($target)*),
            4 => x64!($assembler; je $($target)*),
            5 => x64!($assembler; jne $($target)*),
            6 => x64!($assembler; jbe $($target)*),
            7 => x64!($assembler; ja $($target)*),
            12 => x64!($assembler; jl $($target)*),
            13 => x64!($assembler; jge $($target)*),
            14 => x64!($assembler; jle $($target)*),
            15 => x64!($assembler; jg $($target)*),
            _ => unreachable!("no condition tests the sign or the parity"),
        }
    };
}

/// An instruction on a register and a second operand of any kind.
macro_rules! integer {
    ($assembler:expr; $mnemonic:ident $register:expr, $operand:expr) => {{
        let (register, operand): (u8, Loc) = ($register, $operand);
        match operand.small().map(|number| (number, i8::try_from(number))) {
            Some((_, Ok(short))) => x64!($assembler; $mnemonic Rq(register), BYTE short as _),
            Some((number, _)) => x64!($assembler; $mnemonic Rq(register), number),
            None => {
                let operand = $assembler.in_register_or_memory(operand, B);
                with_operand!($assembler; ($mnemonic Rq(register),) operand)
            }
        }
    }};
}

impl Arithmetic for Assembler {
    fn operation(&mut self, op: Op, to: Loc, a: Loc, b: Loc) {
        use Op::*;
        let (a, b) = if op.commutes() && to == b { (b, a) } else { (a, b) };
        match (op, a, b) {
            (Add, Loc::Reg(a), _) if to != Loc::Reg(a) && b.small().is_some() => {
                self.lea(to, a, b.small().unwrap_or(0))
            }
            (Sub, Loc::Reg(a), Loc::Imm(number @ -0x7fff_ffff..=0x7fff_ffff)) => self.lea(to, a, -number as i32),
            (Copy, ..) => self.mov(to, a),
            (Add | Sub | Mul | And | Or | Xor | Shl | Sar | Shr, ..) => self.in_place(op, to, a, b),
            (MulHigh | MulHighU | Quot | Rem | QuotU | RemU, ..) => self.on_double_word(op, to, a, b),
            (PopCount | LeadingZeros | TrailingZeros, ..) => self.count_bits(op, to, a),
            (Test(cond), ..) => {
                let Flags(number) = self.compare(cond, a, b);
                self.ops.extend([0x0f, 0x90 + number, 0xc0]);
                x64!(self; movzx eax, al);
                self.mov(to, Loc::Reg(A));
            }
            (DoubleToInt | FloatToInt, ..) => {
                let a = self.in_float(a, 0);
                if op == DoubleToInt {
                    x64!(self; cvttsd2si rax, Rx(a))
                } else {
                    x64!(self; cvttss2si rax, Rx(a))
                }
                self.mov(to, Loc::Reg(A));
            }
            _ => self.floating(op, to, a, b),
        }
    }

    fn branch(&mut self, cond: Cond, wanted: bool, a: Loc, b: Loc, target: DynamicLabel) {
        let holds = self.compare(cond, a, b);
        self.jump_if(if wanted { holds } else { holds.opposite() }, target);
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
        match element {
            Element::U8 => with_memory!(self; (cmp BYTE) base, offset; (, number as i8)),
            _ => with_memory!(self; (cmp DWORD) base, offset; (, number as i32)),
        }
        self.jump_if(Flags::after_comparing(cond), target);
    }

    fn unless(&mut self, cond: Cond, a: Loc, b: Loc, few: impl FnOnce(&mut Self)) {
        let (flags, after) = (self.compare(cond, a, b), self.ops.new_dynamic_label());
        jump_if!(self; flags, BYTE =>after);
        few(self);
        self.bind(after);
    }

    fn count_down(&mut self, counter: i32, reached: DynamicLabel) {
        with_memory!(self; (dec QWORD) CAP, counter; ());
        self.jump_if(Flags::EQUAL, reached);
    }
}

impl Assembler {
    fn in_place(&mut self, op: Op, to: Loc, a: Loc, b: Loc) {
        let result = match to {
            Loc::Reg(own) if to != b || a == b => own,
            _ => A,
        };
        self.mov(Loc::Reg(result), a);
        match (op, b) {
            (Op::Add, _) => integer!(self; add result, b),
            (Op::Sub, _) => integer!(self; sub result, b),
            (Op::And, Loc::Imm(0xffff_ffff)) => x64!(self; mov Rd(result), Rd(result)),
            (Op::And, _) => integer!(self; and result, b),
            (Op::Or, _) => integer!(self; or result, b),
            (Op::Xor, _) => integer!(self; xor result, b),
            (Op::Mul, Loc::Imm(number)) if b.small().is_some() => {
                x64!(self; imul Rq(result), Rq(result), number as i32)
            }
            (Op::Mul, _) => with_operand!(self; (imul Rq(result),) self.in_register_or_memory(b, B)),
            (Op::Shl, Loc::Imm(count)) => x64!(self; shl Rq(result), (count & 63) as i8),
            (Op::Sar, Loc::Imm(count)) => x64!(self; sar Rq(result), (count & 63) as i8),
            (_, Loc::Imm(count)) => x64!(self; shr Rq(result), (count & 63) as i8),
            _ => {
                self.mov(Loc::Reg(B), b);
                match op {
                    Op::Shl => x64!(self; shl Rq(result), cl),
                    Op::Sar => x64!(self; sar Rq(result), cl),
                    _ => x64!(self; shr Rq(result), cl),
                }
            }
        }
        self.mov(to, Loc::Reg(result));
    }

    /// The instructions that work on rdx and rax together.
    fn on_double_word(&mut self, op: Op, to: Loc, a: Loc, b: Loc) {
        let b = self.in_register(b, B);
        self.mov(Loc::Reg(A), a);
        match op {
            Op::MulHigh => x64!(self; imul Rq(b)),
            Op::MulHighU => x64!(self; mul Rq(b)),
            Op::Quot | Op::Rem => x64!(self; cqo; idiv Rq(b)),
            _ => x64!(self; xor edx, edx; div Rq(b)),
        }
        self.mov(to, Loc::Reg(if matches!(op, Op::Quot | Op::QuotU) { A } else { C }));
    }

    fn count_bits(&mut self, op: Op, to: Loc, a: Loc) {
        let a = self.in_register(a, A);
        match op {
            Op::PopCount => x64!(self; popcnt rax, Rq(a)),
            Op::LeadingZeros => x64!(self; mov ecx, 127; bsr rax, Rq(a); cmovz eax, ecx; xor eax, 63),
            _ => x64!(self; mov ecx, 64; bsf rax, Rq(a); cmovz eax, ecx),
        }
        self.mov(to, Loc::Reg(A));
    }

    fn in_register_or_memory(&mut self, operand: Loc, scratch: u8) -> Loc {
        if let Loc::Mem(..) = operand { operand } else { Loc::Reg(self.in_register(operand, scratch)) }
    }

    fn floating(&mut self, op: Op, to: Loc, a: Loc, b: Loc) {
        let result = match to {
            Loc::Float(own) if to != b || a == b => own,
            _ => FLOAT_SCRATCH[0],
        };
        if let Op::IntToDouble | Op::IntToFloat = op {
            let a = self.in_register(a, A);
            // Clearing it first spares a wait for the register's last value.
            x64!(self; xorps Rx(result), Rx(result));
            if op == Op::IntToDouble {
                x64!(self; cvtsi2sd Rx(result), Rq(a))
            } else {
                x64!(self; cvtsi2ss Rx(result), Rq(a))
            }
            return self.mov(to, Loc::Float(result));
        }
        let is_unary = matches!(op, Op::DoubleSqrt | Op::FloatSqrt | Op::DoubleToFloat | Op::FloatToDouble);
        let b = if is_unary { result } else { self.in_float(b, 1) };
        self.mov(Loc::Float(result), a);
        match op {
            Op::DoubleAdd => x64!(self; addsd Rx(result), Rx(b)),
            Op::DoubleSub => x64!(self; subsd Rx(result), Rx(b)),
            Op::DoubleMul => x64!(self; mulsd Rx(result), Rx(b)),
            Op::DoubleDiv => x64!(self; divsd Rx(result), Rx(b)),
            Op::DoubleSqrt => x64!(self; sqrtsd Rx(result), Rx(b)),
            Op::DoubleToFloat => x64!(self; cvtsd2ss Rx(result), Rx(b)),
            Op::FloatAdd => x64!(self; addss Rx(result), Rx(b)),
            Op::FloatSub => x64!(self; subss Rx(result), Rx(b)),
            Op::FloatMul => x64!(self; mulss Rx(result), Rx(b)),
            Op::FloatDiv => x64!(self; divss Rx(result), Rx(b)),
            Op::FloatSqrt => x64!(self; sqrtss Rx(result), Rx(b)),
            Op::FloatToDouble => x64!(self; cvtss2sd Rx(result), Rx(b)),
            _ => unreachable!("{op:?} works on integers"),
        }
        self.mov(to, Loc::Float(result));
    }

    /// Sets the flags, and says how they are if the condition holds.
    fn compare(&mut self, cond: Cond, a: Loc, b: Loc) -> Flags {
        if let Cond::DoubleEq | Cond::DoubleLt | Cond::DoubleLe | Cond::FloatEq | Cond::FloatLt | Cond::FloatLe = cond {
            return self.compare_floating(cond, a, b);
        }
        if let Cond::AddOverflows | Cond::SubOverflows = cond {
            self.mov(Loc::Reg(A), a);
            if cond == Cond::AddOverflows {
                integer!(self; add A, b)
            } else {
                integer!(self; sub A, b)
            }
            return Flags::OVERFLOW;
        }
        let a = self.in_register(a, A);
        match (cond, b) {
            (Cond::Any | Cond::None, Loc::Imm(mask @ 0..=127)) => x64!(self; test Rb(a), mask as i8),
            (Cond::Any | Cond::None, _) => {
                let b = self.in_register(b, B);
                x64!(self; test Rq(a), Rq(b));
            }
            (_, Loc::Imm(0)) => x64!(self; test Rq(a), Rq(a)),
            _ => integer!(self; cmp a, b),
        }
        Flags::after_comparing(cond)
    }

    /// A NaN sets the carry flag, so the operands are swapped to make it fail every test.
    fn compare_floating(&mut self, cond: Cond, a: Loc, b: Loc) -> Flags {
        let (a, b) = (self.in_float(a, 0), self.in_float(b, 1));
        if let Cond::FloatEq | Cond::FloatLt | Cond::FloatLe = cond {
            x64!(self; ucomiss Rx(b), Rx(a))
        } else {
            x64!(self; ucomisd Rx(b), Rx(a))
        }
        match cond {
            Cond::DoubleLt | Cond::FloatLt => Flags::ABOVE,
            Cond::DoubleLe | Cond::FloatLe => Flags::BELOW.opposite(),
            _ => {
                x64!(self; setnp al; sete cl; test al, cl);
                Flags::NOT_EQUAL
            }
        }
    }

    fn jump_if(&mut self, flags: Flags, target: DynamicLabel) {
        jump_if!(self; flags, =>target);
    }
}
