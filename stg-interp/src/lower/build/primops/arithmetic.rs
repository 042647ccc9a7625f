//! The numeric primops that become a few instructions. A property test holds them to the meanings in the table.

use spineless_info_tables::Rep;

use crate::lower::build::emit::{Code, Value, Values, word};
use crate::lower::ir::Operand;
use crate::lower::op::{Cond, Op};

/// A way to compute a primop's results from its one or two arguments.
#[derive(Clone, Copy)]
pub(super) enum Arithmetic {
    Unchanged,
    Op(Op),
    WithConstant(Op, u64),
    Negate,
    /// From this many bits.
    ExtendSign(usize),
    WordToDouble,
    Test(Cond),
    TestSwapped(Cond),
    TestNot(Cond),
    /// The result of the operation, then that of the test.
    Flagged(Op, Cond),
    Sum {
        carry_first: bool,
    },
    /// The high word and the low one.
    UnsignedProduct,
    /// Whether the high word is needed, then both.
    SignedProduct,
    /// Zero unless the product overflows.
    ProductExcess,
}

pub(super) fn int(operand: Operand) -> Value {
    Value::new(operand, Rep::Int)
}

impl Code<'_> {
    /// `rep` is that of the first result.
    pub(super) fn arithmetic(&mut self, how: Arithmetic, rep: Rep, args: &[Operand]) -> Values {
        let (a, b) = (args[0], args.get(1).copied().unwrap_or(word(0)));
        let results: &[Value] = match how {
            Arithmetic::Unchanged => &[int(a)],
            Arithmetic::Op(op) => &[Value::new(self.op(op, rep, a, b), rep)],
            Arithmetic::WithConstant(op, constant) => &[Value::new(self.op(op, rep, a, Operand::Word(constant)), rep)],
            Arithmetic::Negate => &[int(self.int_op(Op::Sub, word(0), a))],
            Arithmetic::ExtendSign(bits) => &[self.extend_sign(a, bits)],
            Arithmetic::WordToDouble => {
                // Each half is exact, so only their sum is rounded.
                let halves = [self.int_op(Op::Shr, a, word(32)), self.int_op(Op::And, a, word(u32::MAX as usize))];
                let [high, low] = halves.map(|half| self.op(Op::IntToDouble, rep, half, word(0)));
                let scaled = self.op(Op::DoubleMul, rep, high, Operand::Word(2_f64.powi(32).to_bits()));
                &[Value::new(self.op(Op::DoubleAdd, rep, scaled, low), rep)]
            }
            Arithmetic::Test(cond) => &[self.test(cond, a, b)],
            Arithmetic::TestSwapped(cond) => &[self.test(cond, b, a)],
            Arithmetic::TestNot(cond) => {
                let holds = self.test(cond, a, b);
                &[int(self.int_op(Op::Xor, holds.operand, word(1)))]
            }
            Arithmetic::Flagged(op, cond) => &[int(self.int_op(op, a, b)), self.test(cond, a, b)],
            Arithmetic::Sum { carry_first } => {
                let sum = self.int_op(Op::Add, a, b);
                let carry = self.test(Cond::Below, sum, a);
                if carry_first { &[carry, int(sum)] } else { &[int(sum), carry] }
            }
            Arithmetic::UnsignedProduct => &[int(self.int_op(Op::MulHighU, a, b)), int(self.int_op(Op::Mul, a, b))],
            Arithmetic::SignedProduct | Arithmetic::ProductExcess => {
                let (high, low) = (self.int_op(Op::MulHigh, a, b), self.int_op(Op::Mul, a, b));
                let sign = self.int_op(Op::Sar, low, word(63));
                match how {
                    Arithmetic::SignedProduct => &[self.test(Cond::Ne, sign, high), int(high), int(low)],
                    _ => &[int(self.int_op(Op::Sub, sign, high))],
                }
            }
        };
        Values::from_slice(results)
    }

    fn test(&mut self, cond: Cond, a: Operand, b: Operand) -> Value {
        int(self.int_op(Op::Test(cond), a, b))
    }

    fn extend_sign(&mut self, value: Operand, bits: usize) -> Value {
        let at_top = self.int_op(Op::Shl, value, word(64 - bits));
        int(self.int_op(Op::Sar, at_top, word(64 - bits)))
    }
}
