//! The operations on words that both engines carry out in line.

/// A test of two words. `Below` and its kin are unsigned.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cond {
    Eq,
    Ne,
    Lt,
    Le,
    Gt,
    Ge,
    Below,
    BelowEq,
    Above,
    AboveEq,
    /// They have a bit in common.
    Any,
    /// They have no bit in common.
    None,
    /// Their signed sum does not fit a word.
    AddOverflows,
    /// Their signed difference does not fit a word.
    SubOverflows,
    DoubleEq,
    DoubleLt,
    DoubleLe,
    FloatEq,
    FloatLt,
    FloatLe,
}

/// A function of one word or two that cannot fail. One of a single word ignores the second. A final `U` means
/// unsigned.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Op {
    Copy,
    Add,
    Sub,
    Mul,
    /// The high word of the product.
    MulHigh,
    MulHighU,
    /// The divisor is neither 0 nor -1.
    Quot,
    Rem,
    /// The divisor is not 0.
    QuotU,
    RemU,
    And,
    Or,
    Xor,
    Shl,
    Sar,
    Shr,
    PopCount,
    LeadingZeros,
    TrailingZeros,
    DoubleAdd,
    DoubleSub,
    DoubleMul,
    DoubleDiv,
    DoubleSqrt,
    FloatAdd,
    FloatSub,
    FloatMul,
    FloatDiv,
    FloatSqrt,
    IntToDouble,
    IntToFloat,
    DoubleToInt,
    FloatToInt,
    DoubleToFloat,
    FloatToDouble,
    /// 1 if the condition holds, and otherwise 0.
    Test(Cond),
}

#[inline(always)]
fn double(word: u64) -> f64 {
    f64::from_bits(word)
}

#[inline(always)]
fn float(word: u64) -> f32 {
    f32::from_bits(word as u32)
}

/// As x86-64 does it: a NaN, or any number out of range, gives the least integer.
#[inline(always)]
fn truncate(number: f64) -> u64 {
    if number < -(i64::MIN as f64) { number as i64 as u64 } else { i64::MIN as u64 }
}

impl Cond {
    /// Whether it holds.
    #[inline(always)]
    pub fn holds(self, a: u64, b: u64) -> bool {
        let (x, y) = (a as i64, b as i64);
        match self {
            Cond::Eq => a == b,
            Cond::Ne => a != b,
            Cond::Lt => x < y,
            Cond::Le => x <= y,
            Cond::Gt => x > y,
            Cond::Ge => x >= y,
            Cond::Below => a < b,
            Cond::BelowEq => a <= b,
            Cond::Above => a > b,
            Cond::AboveEq => a >= b,
            Cond::Any => a & b != 0,
            Cond::None => a & b == 0,
            Cond::AddOverflows => x.checked_add(y).is_none(),
            Cond::SubOverflows => x.checked_sub(y).is_none(),
            Cond::DoubleEq => double(a) == double(b),
            Cond::DoubleLt => double(a) < double(b),
            Cond::DoubleLe => double(a) <= double(b),
            Cond::FloatEq => float(a) == float(b),
            Cond::FloatLt => float(a) < float(b),
            Cond::FloatLe => float(a) <= float(b),
        }
    }

    /// The condition that holds exactly when this does not, if there is one.
    pub fn opposite(self) -> Option<Cond> {
        use Cond::*;
        const PAIRS: [(Cond, Cond); 6] =
            [(Eq, Ne), (Lt, Ge), (Le, Gt), (Below, AboveEq), (BelowEq, Above), (Any, None)];
        PAIRS.iter().find_map(|&(a, b)| (self == a).then_some(b).or((self == b).then_some(a)))
    }
}

impl Op {
    /// Its result. The lowering folds constants with this, and the bytecode engine runs it.
    #[inline(always)]
    pub fn apply(self, a: u64, b: u64) -> u64 {
        let (x, y) = (a as i64, b as i64);
        match self {
            Op::Copy => a,
            Op::Add => a.wrapping_add(b),
            Op::Sub => a.wrapping_sub(b),
            Op::Mul => a.wrapping_mul(b),
            Op::MulHigh => ((i128::from(x) * i128::from(y)) >> 64) as u64,
            Op::MulHighU => ((u128::from(a) * u128::from(b)) >> 64) as u64,
            Op::Quot => x.checked_div(y).unwrap_or(0) as u64,
            Op::Rem => x.checked_rem(y).unwrap_or(0) as u64,
            Op::QuotU => a.checked_div(b).unwrap_or(0),
            Op::RemU => a.checked_rem(b).unwrap_or(0),
            Op::And => a & b,
            Op::Or => a | b,
            Op::Xor => a ^ b,
            Op::Shl => a.wrapping_shl(b as u32),
            Op::Sar => x.wrapping_shr(b as u32) as u64,
            Op::Shr => a.wrapping_shr(b as u32),
            Op::PopCount => a.count_ones().into(),
            Op::LeadingZeros => a.leading_zeros().into(),
            Op::TrailingZeros => a.trailing_zeros().into(),
            Op::DoubleAdd => (double(a) + double(b)).to_bits(),
            Op::DoubleSub => (double(a) - double(b)).to_bits(),
            Op::DoubleMul => (double(a) * double(b)).to_bits(),
            Op::DoubleDiv => (double(a) / double(b)).to_bits(),
            Op::DoubleSqrt => double(a).sqrt().to_bits(),
            Op::FloatAdd => (float(a) + float(b)).to_bits().into(),
            Op::FloatSub => (float(a) - float(b)).to_bits().into(),
            Op::FloatMul => (float(a) * float(b)).to_bits().into(),
            Op::FloatDiv => (float(a) / float(b)).to_bits().into(),
            Op::FloatSqrt => float(a).sqrt().to_bits().into(),
            Op::IntToDouble => (x as f64).to_bits(),
            Op::IntToFloat => (x as f32).to_bits().into(),
            Op::DoubleToInt => truncate(double(a)),
            Op::FloatToInt => truncate(float(a).into()),
            Op::DoubleToFloat => (double(a) as f32).to_bits().into(),
            Op::FloatToDouble => f64::from(float(a)).to_bits(),
            Op::Test(cond) => cond.holds(a, b).into(),
        }
    }

    /// Whether its operands may change places.
    pub fn commutes(self) -> bool {
        use Op::*;
        matches!(self, Add | Mul | MulHigh | MulHighU | And | Or | Xor | DoubleAdd | DoubleMul | FloatAdd | FloatMul)
    }
}
