//! The numeric primops that become a few instructions. A property test holds them to the meanings in the table.

use spineless_info_tables::{Rep, Site};
use spineless_rts::primops::{Meaning, Primop};

use super::code::{Code, Value, Values, word};
use crate::lower::ir::Operand;
use crate::lower::op::{Cond, Op};

/// The primops that are one operation.
fn operation(name: &str) -> Option<Op> {
    Some(match name {
        "+#" | "plusWord#" | "plusAddr#" => Op::Add,
        "-#" | "minusWord#" | "minusAddr#" => Op::Sub,
        "*#" | "timesWord#" => Op::Mul,
        "and#" | "andI#" => Op::And,
        "or#" | "orI#" => Op::Or,
        "xor#" | "xorI#" => Op::Xor,
        "uncheckedShiftL#" | "uncheckedIShiftL#" => Op::Shl,
        "uncheckedShiftRL#" | "uncheckedIShiftRL#" => Op::Shr,
        "uncheckedIShiftRA#" => Op::Sar,
        "popCnt#" | "popCnt64#" => Op::PopCount,
        "clz#" | "clz64#" => Op::LeadingZeros,
        "ctz#" | "ctz64#" => Op::TrailingZeros,
        "+##" => Op::DoubleAdd,
        "-##" => Op::DoubleSub,
        "*##" => Op::DoubleMul,
        "/##" => Op::DoubleDiv,
        "sqrtDouble#" => Op::DoubleSqrt,
        "plusFloat#" => Op::FloatAdd,
        "minusFloat#" => Op::FloatSub,
        "timesFloat#" => Op::FloatMul,
        "divideFloat#" => Op::FloatDiv,
        "sqrtFloat#" => Op::FloatSqrt,
        "int2Double#" => Op::IntToDouble,
        "int2Float#" => Op::IntToFloat,
        "double2Int#" => Op::DoubleToInt,
        "float2Int#" => Op::FloatToInt,
        "double2Float#" => Op::DoubleToFloat,
        "float2Double#" => Op::FloatToDouble,
        "castDoubleToWord64#" | "castWord64ToDouble#" => Op::Copy,
        _ => return None,
    })
}

/// The primops that are one operation with a constant.
fn operation_with_constant(name: &str) -> Option<(Op, u64)> {
    Some(match name {
        "not#" | "notI#" => (Op::Xor, u64::MAX),
        "narrow8Word#" => (Op::And, u8::MAX.into()),
        "narrow16Word#" => (Op::And, u16::MAX.into()),
        "narrow32Word#" => (Op::And, u32::MAX.into()),
        "negateDouble#" => (Op::Xor, 1 << 63),
        "fabsDouble#" => (Op::And, !(1 << 63)),
        "negateFloat#" => (Op::Xor, 1 << 31),
        "fabsFloat#" => (Op::And, (1 << 31) - 1),
        _ => return None,
    })
}

/// The comparisons, and whether their operands change places.
fn comparison(name: &str) -> Option<(Cond, bool)> {
    Some(match name {
        "==#" | "eqWord#" | "eqChar#" | "eqAddr#" | "reallyUnsafePtrEquality#" => (Cond::Eq, false),
        "/=#" | "neWord#" | "neChar#" | "neAddr#" => (Cond::Ne, false),
        "<#" => (Cond::Lt, false),
        "<=#" => (Cond::Le, false),
        ">#" => (Cond::Gt, false),
        ">=#" => (Cond::Ge, false),
        "ltWord#" | "ltChar#" | "ltAddr#" => (Cond::Below, false),
        "leWord#" | "leChar#" | "leAddr#" => (Cond::BelowEq, false),
        "gtWord#" | "gtChar#" | "gtAddr#" => (Cond::Above, false),
        "geWord#" | "geChar#" | "geAddr#" => (Cond::AboveEq, false),
        "==##" => (Cond::DoubleEq, false),
        "<##" | ">##" => (Cond::DoubleLt, name == ">##"),
        "<=##" | ">=##" => (Cond::DoubleLe, name == ">=##"),
        "eqFloat#" => (Cond::FloatEq, false),
        "ltFloat#" | "gtFloat#" => (Cond::FloatLt, name == "gtFloat#"),
        "leFloat#" | "geFloat#" => (Cond::FloatLe, name == "geFloat#"),
        _ if name.starts_with("same") => (Cond::Eq, false),
        _ => return None,
    })
}

pub(super) fn int(operand: Operand) -> Value {
    Value::new(operand, Rep::Int)
}

impl Code<'_> {
    pub(super) fn arithmetic(
        &mut self,
        primop: &'static Primop,
        args: &[Operand],
        site: Option<&'static Site>,
    ) -> Option<Values> {
        let (Meaning::Pure(_), Some(&a)) = (&primop.meaning, args.first()) else { return None };
        let (name, b) = (primop.name, args.get(1).copied().unwrap_or(word(0)));
        let rep = primop.result?.words().next()?;
        let one = |value| Some(Values::from_slice(&[value]));
        if let Some(op) = operation(name) {
            return one(Value::new(self.op(op, rep, a, b), rep));
        }
        if let Some((op, constant)) = operation_with_constant(name) {
            return one(Value::new(self.op(op, rep, a, Operand::Word(constant)), rep));
        }
        if let Some((cond, swapped)) = comparison(name) {
            return one(if swapped { self.test(cond, b, a) } else { self.test(cond, a, b) });
        }
        let results: &[Value] = match name {
            "int2Word#" | "word2Int#" | "chr#" | "ord#" | "addr2Int#" | "int2Addr#" => &[int(a)],
            "negateInt#" => &[int(self.int_op(Op::Sub, word(0), a))],
            "word2Double#" => {
                // Each half is exact, so only their sum is rounded.
                let halves = [self.int_op(Op::Shr, a, word(32)), self.int_op(Op::And, a, word(u32::MAX as usize))];
                let [high, low] = halves.map(|half| self.op(Op::IntToDouble, rep, half, word(0)));
                let scaled = self.op(Op::DoubleMul, rep, high, Operand::Word(2_f64.powi(32).to_bits()));
                &[Value::new(self.op(Op::DoubleAdd, rep, scaled, low), rep)]
            }
            "narrow8Int#" => &[self.extend_sign(a, 8)],
            "narrow16Int#" => &[self.extend_sign(a, 16)],
            "narrow32Int#" => &[self.extend_sign(a, 32)],
            "/=##" | "neFloat#" => {
                let equal = self.test(if name == "/=##" { Cond::DoubleEq } else { Cond::FloatEq }, a, b);
                &[int(self.int_op(Op::Xor, equal.operand, word(1)))]
            }
            "addIntC#" => &[int(self.int_op(Op::Add, a, b)), self.test(Cond::AddOverflows, a, b)],
            "subIntC#" => &[int(self.int_op(Op::Sub, a, b)), self.test(Cond::SubOverflows, a, b)],
            "subWordC#" => &[int(self.int_op(Op::Sub, a, b)), self.test(Cond::Below, a, b)],
            "addWordC#" | "plusWord2#" => {
                let sum = self.int_op(Op::Add, a, b);
                let carry = self.test(Cond::Below, sum, a);
                if name == "addWordC#" { &[int(sum), carry] } else { &[carry, int(sum)] }
            }
            "timesWord2#" => &[int(self.int_op(Op::MulHighU, a, b)), int(self.int_op(Op::Mul, a, b))],
            "timesInt2#" | "mulIntMayOflo#" => {
                let (high, low) = (self.int_op(Op::MulHigh, a, b), self.int_op(Op::Mul, a, b));
                let sign = self.int_op(Op::Sar, low, word(63));
                if name == "timesInt2#" {
                    &[self.test(Cond::Ne, sign, high), int(high), int(low)]
                } else {
                    &[int(self.int_op(Op::Sub, sign, high))]
                }
            }
            _ => return self.division(primop, a, b, site),
        };
        Some(Values::from_slice(results))
    }

    fn test(&mut self, cond: Cond, a: Operand, b: Operand) -> Value {
        int(self.int_op(Op::Test(cond), a, b))
    }

    fn extend_sign(&mut self, value: Operand, bits: usize) -> Value {
        let at_top = self.int_op(Op::Shl, value, word(64 - bits));
        int(self.int_op(Op::Sar, at_top, word(64 - bits)))
    }
}
