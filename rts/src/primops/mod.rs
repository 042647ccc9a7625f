//! The one table of primitive operations. The checker, the engines and the manual all derive from it.
//!
//! Each entry's meaning checks its own arguments, so it is safe for a checked program to call. The lowering of an
//! unchecked program replaces the common ones with a few instructions, and tests hold those to the meaning here.

/// A table of primops: `[unchecked] "name" (arguments) -> result = meaning;`, where the result is a representation,
/// an unboxed tuple in brackets, or `_` for whatever the code that it runs returns.
macro_rules! table {
    ($($([$unchecked:ident])? $name:literal ($($arg:ident),*) -> $result:tt = $meaning:expr;)*) => {
        &[$($crate::primops::Primop {
            name: $name,
            args: &[$(spineless_info_tables::Rep::$arg),*],
            result: table!(@result $result),
            unchecked: false $(|| table!(@$unchecked))?,
            meaning: $meaning,
        }),*]
    };
    (@unchecked) => { true };
    (@result _) => { None };
    (@result [$($rep:ident),*]) => { Some(spineless_info_tables::Shape::Tuple(&[$(spineless_info_tables::Rep::$rep),*])) };
    (@result $rep:ident) => { Some(spineless_info_tables::Shape::Value(spineless_info_tables::Rep::$rep)) };
}

mod access;
mod arrays;
mod bytes;
mod control;
mod identity;
mod leaf;
mod numeric;
mod process;
pub mod untyped;
mod variables;

use std::sync::LazyLock;

pub use access::{Access, Base, Element};
pub use control::show_double;
pub use leaf::{Failure, ForeignFunction, LeafCall, Subject};
pub use process::Process;
use rustc_hash::FxHashMap;
use spineless_info_tables::{ClosureType, Rep, Shape};

use crate::heap::Closure;
use crate::{Next, Runtime, Trouble};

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

/// The groups of the table, each with a title.
pub fn groups() -> impl Iterator<Item = (&'static str, Vec<&'static Primop>)> {
    static GROUPS: [(&str, &[&[Primop]]); 7] = [
        ("Numbers", numeric::GROUPS),
        ("Arrays of pointers", &[arrays::ARRAYS]),
        ("Byte arrays and raw memory", &[bytes::BYTES]),
        ("Elements of byte arrays and raw memory", access::GROUPS),
        ("Mutable variables, MVars and STM", &[variables::VARIABLES]),
        ("Exceptions, threads and the console", &[control::CONTROL]),
        ("Weak pointers, stable names and identity", &[identity::IDENTITY]),
    ];
    GROUPS.into_iter().map(|(title, tables)| (title, tables.iter().copied().flatten().collect()))
}

/// Every primop.
pub fn all() -> impl Iterator<Item = &'static Primop> {
    groups().flat_map(|(_, primops)| primops)
}

/// The primop of this name.
pub fn lookup(name: &str) -> Option<&'static Primop> {
    static BY_NAME: LazyLock<FxHashMap<&str, &Primop>> = LazyLock::new(|| all().map(|it| (it.name, it)).collect());
    BY_NAME.get(name).copied()
}

/// What stands in for a function of GHC's own runtime that the libraries call as C.
pub fn runtime_call(symbol: &str) -> Option<&'static Primop> {
    process::CALLS.iter().chain(crate::parallel::CALLBACK_CALLS).find(|call| call.name == symbol)
}

/// Applies the function in register 0 to the too few arguments after it. Scratch word 0 holds the address of a table
/// whose `params` give their representations.
pub static APPLY_PARTIALLY: Primop = Primop {
    name: "partial application",
    args: &[],
    result: Some(Shape::OBJECT),
    unchecked: true,
    meaning: Meaning::Control(|rt| {
        let pattern: &spineless_info_tables::InfoTable = crate::Address(rt.cap.scratch[0].get() as usize).table();
        let arguments: Vec<_> = pattern.params.iter().map(|param| param.rep).collect();
        let application = rt.apply_partially(&arguments);
        Ok(rt.evaluate(application))
    }),
};

/// The object that an argument points at, which must be evaluated and of this type.
#[inline]
fn object(word: u64, kind: ClosureType) -> Result<Closure, Trouble> {
    let closure = Closure(word as usize).follow();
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
fn within(start: u64, count: u64, length: usize) -> Result<std::ops::Range<usize>, Trouble> {
    match start.checked_add(count) {
        Some(end) if end <= length as u64 => Ok(start as usize..end as usize),
        _ if count == 1 => Err(format!("index {} is out of bounds for length {length}", start as i64).into()),
        _ => {
            Err(format!("{} elements from index {} are out of bounds for length {length}", count as i64, start as i64)
                .into())
        }
    }
}

/// A size, which must not be negative.
fn size(word: u64) -> Result<usize, Trouble> {
    usize::try_from(word as i64).map_err(|_| format!("the size {} is negative", word as i64).into())
}

/// Writes a primop's results.
#[inline]
fn give<const N: usize>(words: &mut Words, results: [usize; N]) -> Result<(), Trouble> {
    words[..N].copy_from_slice(&results.map(|word| word as u64));
    Ok(())
}

/// The meaning of a primop that gives back its first argument, or does nothing.
const NO_EFFECT: Meaning = Meaning::Pure(|_| Ok(()));

/// The meaning of a primop that says whether two pointers are the same.
const SAME: Meaning = Meaning::Pure(|words| {
    words[0] = u64::from(words[0] == words[1]);
    Ok(())
});

#[cfg(test)]
mod tests {
    #[test]
    fn names_are_unique_and_arguments_fit() {
        for primop in super::all() {
            assert!(std::ptr::eq(super::lookup(primop.name).unwrap(), primop), "{} is listed twice", primop.name);
            assert!(primop.args.len() <= size_of::<super::Words>() / 8);
        }
    }
}
