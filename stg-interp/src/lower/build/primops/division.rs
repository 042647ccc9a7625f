//! Division: by a constant with a multiplication, and by a variable with 0 and -1 out of line.

use spineless_info_tables::{Shape, Site};
use spineless_rts::primops::Primop;

use super::arithmetic::int;
use crate::lower::build::emit::{Code, Values, word};
use crate::lower::ir::{End, Operand};
use crate::lower::op::{Cond, Op};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Wanted {
    Quotient,
    Remainder,
    Both,
}

impl Code<'_> {
    pub(super) fn division(
        &mut self,
        primop: &'static Primop,
        is_signed: bool,
        wanted: Wanted,
        args: &[Operand],
        site: Option<&'static Site>,
    ) -> Values {
        let (a, b) = (args[0], args[1]);
        if let Operand::Word(divisor @ 2..=0x7fff_ffff_ffff_ffff) = b {
            let quotient =
                if is_signed { self.signed_quotient(a, divisor) } else { self.unsigned_quotient(a, divisor) };
            return self.division_results(a, b, quotient, wanted);
        }

        // The processor traps on 0, and may on -1. The table's meaning deals with both.
        let shifted = self.int_op(Op::Add, b, word(1));
        let may_trap = self.assume(Cond::Above, shifted, word(1));
        let done = self.block();
        let leave = |code: &mut Self, results: Values| code.end(End::Jump(done, code.operands(&results)));
        self.out_of_line(may_trap, |code| {
            let results = code.call_primop(primop, &[a, b], site);
            leave(code, results);
        });
        let results = if wanted == Wanted::Remainder {
            Values::from_slice(&[int(self.int_op(if is_signed { Op::Rem } else { Op::RemU }, a, b))])
        } else {
            let quotient = self.int_op(if is_signed { Op::Quot } else { Op::QuotU }, a, b);
            self.division_results(a, b, quotient, wanted)
        };
        leave(self, results);
        self.current = done;
        self.results(done, primop.result.unwrap_or(Shape::Tuple(&[])))
    }

    fn division_results(&mut self, a: Operand, b: Operand, quotient: Operand, wanted: Wanted) -> Values {
        let product = self.int_op(Op::Mul, quotient, b);
        let both = [int(quotient), int(self.int_op(Op::Sub, a, product))];
        Values::from_slice(match wanted {
            Wanted::Quotient => &both[..1],
            Wanted::Remainder => &both[1..],
            Wanted::Both => &both,
        })
    }

    /// Granlund and Montgomery's method, "Division by invariant integers using multiplication", figure 5.1.
    fn signed_quotient(&mut self, a: Operand, divisor: u64) -> Operand {
        let bits = divisor.next_power_of_two().ilog2() as usize;
        let sign = self.int_op(Op::Sar, a, word(63));
        if divisor.is_power_of_two() {
            let bias = self.int_op(Op::Shr, sign, word(64 - bits));
            let biased = self.int_op(Op::Add, a, bias);
            return self.int_op(Op::Sar, biased, word(bits));
        }
        let multiplier = ((1_u128 << (63 + bits)) / u128::from(divisor) + 1) as u64;
        let high = self.int_op(Op::MulHigh, a, Operand::Word(multiplier));
        let sum = self.int_op(Op::Add, high, a);
        let floor = self.int_op(Op::Sar, sum, word(bits - 1));
        self.int_op(Op::Sub, floor, sign)
    }

    /// Figure 4.1 of the same paper.
    fn unsigned_quotient(&mut self, a: Operand, divisor: u64) -> Operand {
        let bits = divisor.next_power_of_two().ilog2() as usize;
        if divisor.is_power_of_two() {
            return self.int_op(Op::Shr, a, word(bits));
        }
        let multiplier = ((((1_u128 << bits) - u128::from(divisor)) << 64) / u128::from(divisor) + 1) as u64;
        let high = self.int_op(Op::MulHighU, a, Operand::Word(multiplier));
        let difference = self.int_op(Op::Sub, a, high);
        let half = self.int_op(Op::Shr, difference, word(1));
        let sum = self.int_op(Op::Add, half, high);
        self.int_op(Op::Shr, sum, word(bits - 1))
    }
}
