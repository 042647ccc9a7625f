//! What a primop is. The table of them is a floor above.

use spineless_info_tables::{ClosureType, Rep, Shape};

use super::{Access, Runtime};
use crate::heap::Closure;
use crate::threads::{Next, Trouble};

/// The words that a primop reads its arguments from and writes its results to, in order and without state tokens.
pub type Words = [u64; 8];

/// A primitive operation.
#[derive(Debug)]
pub struct Primop {
    /// The name in source text, which is GHC's where GHC has the operation.
    pub name: &'static str,
    /// The arguments, state tokens included.
    pub args: &'static [Rep],
    /// What it returns, or `None` if that is up to the code it runs, or if it never returns.
    pub result: Option<Shape<'static>>,
    /// Whether it can break memory safety, so that only unchecked programs may use it.
    pub unchecked: bool,
    /// What it does.
    pub meaning: Meaning,
}

/// What a primop does, by how much of the machine it needs.
#[derive(Debug)]
pub enum Meaning {
    /// A function of words alone. An error, such as "division by zero", says why there is no result.
    Pure(fn(&mut Words) -> Result<(), &'static str>),
    /// Reads or writes one element of a byte array or of raw memory.
    Access(Access),
    /// Uses the heap or other threads, but not this thread's stack, so it is called without a frame.
    Leaf(fn(&mut Runtime, &mut Words) -> Result<(), Trouble>),
    /// Decides what the thread does next. It is called as a function is, with its arguments from register 0 on.
    Control(fn(&mut Runtime) -> Result<Next, Trouble>),
    /// Is about evaluation or liveness, so becomes ordinary code.
    Lowered(Lowered),
}

impl Meaning {
    /// The same again, for another name. To make the type `Copy` would change how closures capture it.
    pub(crate) fn again(&self) -> Meaning {
        match *self {
            Meaning::Pure(meaning) => Meaning::Pure(meaning),
            Meaning::Access(access) => Meaning::Access(access),
            Meaning::Leaf(meaning) => Meaning::Leaf(meaning),
            Meaning::Control(meaning) => Meaning::Control(meaning),
            Meaning::Lowered(lowered) => Meaning::Lowered(lowered),
        }
    }
}

/// The primops that only a compiler can carry out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Lowered {
    /// Evaluates its argument and returns it in a tuple.
    Seq,
    /// Evaluates its argument and gives the constructor's place in its type.
    DataToTag,
    /// Keeps its argument alive until here.
    Touch,
    /// Applies its last argument to the state token, and keeps its first alive until that returns.
    KeepAlive,
}

/// The object that an argument points at, which must be evaluated and of this type.
#[inline]
pub(crate) fn object(word: u64, kind: ClosureType) -> Result<Closure, Trouble> {
    let closure = Closure(word).follow();
    if closure.info().kind == kind { Ok(closure) } else { Err(wrong_object(closure, kind)) }
}

#[cold]
fn wrong_object(closure: Closure, expected: ClosureType) -> Trouble {
    let expected = match expected {
        ClosureType::ArrWords => "a byte array",
        ClosureType::MutArrPtrs => "an array",
        ClosureType::MutVar => "a MutVar#",
        ClosureType::MVar => "an MVar#",
        ClosureType::TVar => "a TVar#",
        ClosureType::Weak => "a weak pointer",
        ClosureType::StableName => "a stable name",
        ClosureType::Tso => "a thread",
        other => other.name(),
    };
    let hint = if closure.is_evaluated() { "" } else { "; evaluate it with `case` first" };
    format!("expected {expected}, but found {}{hint}", closure.describe()).into()
}

/// `count` elements from `start` on, if they all lie within `length`.
#[inline]
pub(crate) fn within(start: u64, count: u64, length: usize) -> Result<std::ops::Range<usize>, Trouble> {
    match start.checked_add(count) {
        Some(end) if end <= length as u64 => Ok(start as usize..end as usize),
        _ if count == 1 => Err(format!("index {} is out of bounds for length {length}", start as i64).into()),
        _ => {
            Err(format!("{} elements from index {} are out of bounds for length {length}", count as i64, start as i64)
                .into())
        }
    }
}
