//! Which way each primop in the table takes. A group is matched whole, or each of its primops is named, so a
//! misspelt or missing case does not compile.

use spineless_info_tables::InfoTable;
use spineless_rts::Runtime;
use spineless_rts::primops::Id;
use spineless_rts::primops::id::*;

use super::arithmetic::Arithmetic as A;
use super::division::Wanted;
use super::memory::Unchecked as U;
use super::usual::Usual;
use super::variables::MVarUse as M;
use crate::lower::op::{Cond, Op};

#[derive(Clone, Copy)]
pub(super) enum Plan {
    Arithmetic(A),
    Divide {
        is_signed: bool,
        wanted: Wanted,
    },
    /// In line in an unchecked program, and otherwise a call.
    Unchecked(U),
    /// Likewise, but only its usual case.
    Usually(Usual),
    /// A call of one of the runtime's wrappers, where code is optimised and there is one.
    Wrapped(fn(&Runtime) -> Option<&'static InfoTable>),
    /// The meaning in the table.
    Call,
}

use Plan::{Arithmetic, Call, Unchecked, Usually, Wrapped};

fn op(op: Op) -> Plan {
    Arithmetic(A::Op(op))
}

fn with_constant(op: Op, constant: u64) -> Plan {
    Arithmetic(A::WithConstant(op, constant))
}

pub(super) fn of(id: Id) -> Plan {
    match id {
        Id::Int(id) => signed(id),
        Id::Word(id) => unsigned(id),
        Id::Convert(id) => conversion(id),
        Id::Addr(Addr::PlusAddr) => op(Op::Add),
        Id::Addr(Addr::MinusAddr) => op(Op::Sub),
        Id::Addr(Addr::Addr2Int | Addr::Int2Addr) => Arithmetic(A::Unchanged),
        Id::Addr(Addr::RemAddr) => Call,
        Id::Logic(id) => logic(id),
        Id::Count(id) => count(id),
        Id::Double(id) => real(id, true),
        Id::Float(id) => real(id, false),
        Id::Cast(id) => cast(id),
        Id::Compare(compared, relation) => comparison(compared, relation),
        Id::Arrays(id) => arrays(id),
        Id::Bytes(id) => bytes(id),
        Id::Element => Unchecked(U::Element),
        Id::Variables(Variables::New) => Unchecked(U::NewVariable),
        Id::Variables(Variables::Read) => Unchecked(U::ReadVariable),
        Id::Variables(Variables::Write) => Unchecked(U::WriteVariable),
        Id::Variables(Variables::Swap) => Usually(Usual::Swap),
        Id::Variables(Variables::Modify) => Usually(Usual::Modify { takes_first_field: false }),
        Id::Variables(Variables::ModifyFirst) => Usually(Usual::Modify { takes_first_field: true }),
        Id::MVars(MVars::New) => Unchecked(U::NewMVar),
        Id::MVars(MVars::Take) => Usually(Usual::MVar(M::Take, None)),
        Id::MVars(MVars::Read) => Usually(Usual::MVar(M::Read, None)),
        Id::MVars(MVars::Put) => Usually(Usual::MVar(M::Put, None)),
        Id::MVars(MVars::TryTake) => Usually(Usual::MVar(M::Take, Some(1))),
        Id::MVars(MVars::TryRead) => Usually(Usual::MVar(M::Read, Some(1))),
        Id::MVars(MVars::TryPut) => Usually(Usual::MVar(M::Put, Some(1))),
        Id::MVars(MVars::IsEmpty) => Call,
        Id::Atomics(id) => atomics(id),
        Id::Stm(Stm::ReadOutside) => Unchecked(U::ReadTVar),
        Id::Stm(Stm::Atomically) => Wrapped(|rt| rt.runs_haskell().then_some(rt.builtins.wrappers.atomically)),
        Id::Stm(Stm::Write) => Usually(Usual::WriteTVar),
        Id::Stm(Stm::New | Stm::Read | Stm::Retry | Stm::CatchRetry | Stm::Catch) => Call,
        Id::Identity(id) => identity(id),
        Id::Hints(_) => Unchecked(U::Nothing),
        Id::Control(Control::Catch) => Wrapped(|rt| Some(rt.builtins.wrappers.catch)),
        Id::Control(Control::Raise | Control::RaiseInOrder) => Wrapped(|rt| {
            let is_watched = rt.notes_everything() || rt.breakpoints.exception.is_some();
            (rt.runs_haskell() && !is_watched).then_some(rt.builtins.wrappers.raise)
        }),
        Id::Control(Control::Mask) => Wrapped(|rt| Some(rt.builtins.wrappers.mask)),
        Id::Control(Control::MaskAll) => Wrapped(|rt| Some(rt.builtins.wrappers.mask_all)),
        Id::Control(Control::Unmask) => Wrapped(|rt| Some(rt.builtins.wrappers.unmask)),
        Id::Control(Control::GetMask) => Unchecked(U::Mask),
        Id::Narrow(_) | Id::Permute(_) | Id::Control(_) | Id::Console(_) | Id::Untyped(_) => Call,
        Id::Ghc(_) | Id::Steps(_) => Call,
    }
}

fn signed(id: Int) -> Plan {
    let divide = |wanted| Plan::Divide { is_signed: true, wanted };
    match id {
        Int::Plus => op(Op::Add),
        Int::Minus => op(Op::Sub),
        Int::Times => op(Op::Mul),
        Int::Negate => Arithmetic(A::Negate),
        Int::Quot => divide(Wanted::Quotient),
        Int::Rem => divide(Wanted::Remainder),
        Int::QuotRem => divide(Wanted::Both),
        Int::AddC => Arithmetic(A::Flagged(Op::Add, Cond::AddOverflows)),
        Int::SubC => Arithmetic(A::Flagged(Op::Sub, Cond::SubOverflows)),
        Int::Times2 => Arithmetic(A::SignedProduct),
        Int::MulMayOflo => Arithmetic(A::ProductExcess),
    }
}

fn unsigned(id: Word) -> Plan {
    let divide = |wanted| Plan::Divide { is_signed: false, wanted };
    match id {
        Word::Plus => op(Op::Add),
        Word::Minus => op(Op::Sub),
        Word::Times => op(Op::Mul),
        Word::Quot => divide(Wanted::Quotient),
        Word::Rem => divide(Wanted::Remainder),
        Word::QuotRem => divide(Wanted::Both),
        Word::AddC => Arithmetic(A::Sum { carry_first: false }),
        Word::Plus2 => Arithmetic(A::Sum { carry_first: true }),
        Word::SubC => Arithmetic(A::Flagged(Op::Sub, Cond::Below)),
        Word::Times2 => Arithmetic(A::UnsignedProduct),
        Word::QuotRem2 => Call,
    }
}

fn conversion(id: Convert) -> Plan {
    match id {
        Convert::Int2Word | Convert::Word2Int | Convert::Chr | Convert::Ord => Arithmetic(A::Unchanged),
        Convert::Narrow8Int => Arithmetic(A::ExtendSign(8)),
        Convert::Narrow16Int => Arithmetic(A::ExtendSign(16)),
        Convert::Narrow32Int => Arithmetic(A::ExtendSign(32)),
        Convert::Narrow8Word => with_constant(Op::And, u8::MAX.into()),
        Convert::Narrow16Word => with_constant(Op::And, u16::MAX.into()),
        Convert::Narrow32Word => with_constant(Op::And, u32::MAX.into()),
    }
}

fn logic(id: Logic) -> Plan {
    match id {
        Logic::And | Logic::AndI => op(Op::And),
        Logic::Or | Logic::OrI => op(Op::Or),
        Logic::Xor | Logic::XorI => op(Op::Xor),
        Logic::Not | Logic::NotI => with_constant(Op::Xor, u64::MAX),
        Logic::ShiftL | Logic::IShiftL => op(Op::Shl),
        Logic::ShiftRL | Logic::IShiftRL => op(Op::Shr),
        Logic::IShiftRA => op(Op::Sar),
    }
}

fn count(id: Count) -> Plan {
    use Count::*;
    match id {
        PopCnt | PopCnt64 => op(Op::PopCount),
        Clz | Clz64 => op(Op::LeadingZeros),
        Ctz | Ctz64 => op(Op::TrailingZeros),
        PopCnt8 | PopCnt16 | PopCnt32 | Clz8 | Clz16 | Clz32 | Ctz8 | Ctz16 | Ctz32 => Call,
    }
}

fn real(id: Real, is_double: bool) -> Plan {
    let either = |double, float| op(if is_double { double } else { float });
    let in_c = |double, float| Usually(Usual::C(if is_double { double } else { float }));
    let sign = 1 << if is_double { 63 } else { 31 };
    match id {
        Real::Plus => either(Op::DoubleAdd, Op::FloatAdd),
        Real::Minus => either(Op::DoubleSub, Op::FloatSub),
        Real::Times => either(Op::DoubleMul, Op::FloatMul),
        Real::Divide => either(Op::DoubleDiv, Op::FloatDiv),
        Real::Sqrt => either(Op::DoubleSqrt, Op::FloatSqrt),
        Real::Negate => with_constant(Op::Xor, sign),
        Real::Fabs => with_constant(Op::And, sign - 1),
        Real::Power => in_c("pow", "powf"),
        Real::Exp => in_c("exp", "expf"),
        Real::Expm1 => in_c("expm1", "expm1f"),
        Real::Log => in_c("log", "logf"),
        Real::Log1p => in_c("log1p", "log1pf"),
        Real::Sin => in_c("sin", "sinf"),
        Real::Cos => in_c("cos", "cosf"),
        Real::Tan => in_c("tan", "tanf"),
        Real::Asin => in_c("asin", "asinf"),
        Real::Acos => in_c("acos", "acosf"),
        Real::Atan => in_c("atan", "atanf"),
        Real::Sinh => in_c("sinh", "sinhf"),
        Real::Cosh => in_c("cosh", "coshf"),
        Real::Tanh => in_c("tanh", "tanhf"),
        Real::Asinh | Real::Acosh | Real::Atanh => Call,
    }
}

fn cast(id: Cast) -> Plan {
    use Cast::*;
    match id {
        Int2Double => op(Op::IntToDouble),
        Int2Float => op(Op::IntToFloat),
        Word2Double => Arithmetic(A::WordToDouble),
        Double2Int => op(Op::DoubleToInt),
        Float2Int => op(Op::FloatToInt),
        Double2Float => op(Op::DoubleToFloat),
        Float2Double => op(Op::FloatToDouble),
        DoubleToWord64 | Word64ToDouble => op(Op::Copy),
        DecodeDoubleToInt64 => Usually(Usual::DecodeDouble),
        Word2Float | DecodeDoubleTo2Int | DecodeFloatToInt | FloatToWord32 | Word32ToFloat => Call,
    }
}

fn comparison(compared: Compared, relation: Relation) -> Plan {
    let integral = |[less, at_most, greater, at_least]: [Cond; 4]| {
        A::Test(match relation {
            Relation::Eq => Cond::Eq,
            Relation::Ne => Cond::Ne,
            Relation::Lt => less,
            Relation::Le => at_most,
            Relation::Gt => greater,
            Relation::Ge => at_least,
        })
    };
    let floating = |equal, less, at_most| match relation {
        Relation::Eq => A::Test(equal),
        Relation::Ne => A::TestNot(equal),
        Relation::Lt => A::Test(less),
        Relation::Le => A::Test(at_most),
        Relation::Gt => A::TestSwapped(less),
        Relation::Ge => A::TestSwapped(at_most),
    };
    match compared {
        Compared::Signed => Arithmetic(integral([Cond::Lt, Cond::Le, Cond::Gt, Cond::Ge])),
        Compared::Unsigned => Arithmetic(integral([Cond::Below, Cond::BelowEq, Cond::Above, Cond::AboveEq])),
        Compared::Doubles => Arithmetic(floating(Cond::DoubleEq, Cond::DoubleLt, Cond::DoubleLe)),
        Compared::Floats => Arithmetic(floating(Cond::FloatEq, Cond::FloatLt, Cond::FloatLe)),
        Compared::Narrow => Call,
    }
}

fn arrays(id: Arrays) -> Plan {
    use Arrays::*;
    match id {
        Read | Index | IndexUnlifted => Unchecked(U::ReadArray),
        Write => Unchecked(U::WriteArray),
        Length | GetLength => Unchecked(U::ArrayLength),
        Retype => Unchecked(U::Unchanged),
        New | NewOfItself | Swap | Shrink | Copy | Slice | Clone => Call,
    }
}

fn bytes(id: Bytes) -> Plan {
    use Bytes::*;
    match id {
        New => Usually(Usual::NewBytes),
        Contents => Unchecked(U::Contents),
        Length | GetLength => Unchecked(U::ByteLength),
        Retype => Unchecked(U::Unchanged),
        NewPinned | NewAligned => Usually(Usual::NewPinned),
        IsPinned | Shrink | Resize | Compare | Set | Copy | CopyOut | CopyIn => Call,
    }
}

fn atomics(id: Atomics) -> Plan {
    use Atomics::*;
    match id {
        Read => Unchecked(U::Element),
        Write | Swap | Add | Sub | And | Nand | Or | Xor | ExchangeAddr | ExchangeWord | SwapAddr | SwapWord => Call,
        AddAt | SubAt | AndAt | NandAt | OrAt | XorAt | ReadAt | WriteAt => Call,
        Swap8 | Swap16 | Swap32 | Swap8At | Swap16At | Swap32At => Call,
    }
}

fn identity(id: Identity) -> Plan {
    use Identity::*;
    match id {
        Same | SameStablePointer => Arithmetic(A::Test(Cond::Eq)),
        NewWeak | NewPlainWeak | ReadWeak | Finalize | AddFinalizer | Touch | KeepAlive => Call,
        NewStablePointer | ReadStablePointer | FreeStablePointer | NewStableName | ReadStableName => Call,
        Size | Unpack | ToAddress | FromAddress => Call,
    }
}
