//! A row of the table, and what the meanings in it share.

use spineless_info_tables::{Rep, Shape};

use super::id::*;
use super::{Meaning, Words};
use crate::heap::{Capability, Closure, Heap};
use crate::threads::Trouble;

/// Which operation a primop is. Names that mean the same, such as `readArray#` and `readSmallArray#`, share one.
///
/// It is for matching exhaustively, so unlike the rest of this crate's interface it grows with the table.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[expect(missing_docs, reason = "each is a group, which has its own")]
pub enum Id {
    Int(Int),
    Word(Word),
    Narrow(Narrow),
    Convert(Convert),
    Addr(Addr),
    Logic(Logic),
    Count(Count),
    Permute(Permute),
    Double(Real),
    Float(Real),
    Cast(Cast),
    Compare(Compared, Relation),
    Arrays(Arrays),
    Bytes(Bytes),
    Atomics(Atomics),
    /// Its meaning says which element.
    Element,
    Variables(Variables),
    MVars(MVars),
    Stm(Stm),
    Control(Control),
    Hints(Hints),
    Console(Console),
    Identity(Identity),
    Untyped(Untyped),
    Ghc(Ghc),
    Steps(Steps),
}

/// What a primop may touch. Its meaning is given that and nothing more.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Effects {
    /// Only its words.
    Pure,
    /// One element of a byte array or of raw memory.
    Element,
    /// The objects that it is given. It makes none.
    Objects,
    /// Those, its thread's transaction, and usually no more of the heap than its own nursery.
    Local,
    /// The heap: it may allocate, and store pointers.
    Heap,
    /// The heap and other threads.
    Threads,
    /// Anything but the running thread's stack.
    Machine,
    /// The heap, other threads and its own stack: it decides what its thread does next.
    Stack,
    /// Anything at all.
    Run,
    /// Nothing at run time: it becomes ordinary code.
    Lowered,
}

pub(super) struct Row {
    pub id: Id,
    pub names: &'static [&'static str],
    pub args: &'static [Rep],
    pub result: Option<Shape<'static>>,
    pub unchecked: bool,
    pub effects: Effects,
    pub meaning: Meaning,
    pub quick: Option<Quick>,
}

/// Tries a primop on the capability's scratch words, and says whether that has done it. See Note [Quick calls].
pub type Quick = extern "C" fn(&Capability) -> bool;

/// A group's identities, and its rows: `[unchecked] Identity "name" | "alias" (arguments) -> result = Effects(meaning);`
/// The result is a representation, an unboxed tuple in brackets, or `_` for whatever the code that it runs returns.
macro_rules! table {
    (
        $(#[$doc:meta])* $rows:ident of $group:ident:
        $($([$unchecked:ident])? $id:ident $($name:literal)|+ ($($arg:ident),*) -> $result:tt = $effects:ident($meaning:expr);)*
    ) => {
        identities!($(#[$doc])* $group: $($id $($name)+,)*);
        pub(super) const $rows: &[$crate::primops::row::Row] = &[$($crate::primops::row::Row {
            id: $crate::primops::Id::$group($group::$id),
            names: &[$($name),+],
            args: &[$(spineless_info_tables::Rep::$arg),*],
            result: table!(@result $result),
            unchecked: false $(|| table!(@$unchecked))?,
            effects: $crate::primops::Effects::$effects,
            meaning: meaning!($effects, $meaning),
            quick: quick!($effects, $meaning),
        }),*];
    };
    (@unchecked) => { true };
    (@result _) => { None };
    (@result [$($rep:ident),*]) => { Some(spineless_info_tables::Shape::Tuple(&[$(spineless_info_tables::Rep::$rep),*])) };
    (@result $rep:ident) => { Some(spineless_info_tables::Shape::Value(spineless_info_tables::Rep::$rep)) };
}

macro_rules! identities {
    ($(#[$doc:meta])* $group:ident: $($id:ident $($name:literal)+,)*) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum $group { $(#[doc = concat!($("`", $name, "` "),+)] $id,)* }
    };
}

/// Gives a meaning the part of the runtime that its effects allow.
macro_rules! meaning {
    (Pure, $f:expr) => {
        $crate::driver::Meaning::Pure($f)
    };
    (Element, $access:expr) => {
        $crate::driver::Meaning::Access($access)
    };
    (Objects, $f:expr) => {
        $crate::driver::Meaning::Leaf(|_, words| $crate::primops::row::alone($f, words))
    };
    (Local, $f:expr) => {
        $crate::driver::Meaning::Leaf(|rt, words| {
            $crate::primops::row::leaf($crate::heap::Local { cap: &rt.cap, heap: Some(&mut rt.heap) }, $f, words)
        })
    };
    (Heap, $f:expr) => {
        $crate::driver::Meaning::Leaf(|rt, words| $crate::primops::row::leaf(rt.allocator(), $f, words))
    };
    (Threads, $f:expr) => {
        $crate::driver::Meaning::Leaf(|rt, words| $crate::primops::row::leaf(rt.mutator(), $f, words))
    };
    (Machine, $f:expr) => {
        $crate::driver::Meaning::Leaf($f)
    };
    (Stack, $f:expr) => {
        $crate::driver::Meaning::Control(|rt| $crate::primops::row::control(rt.mutator(), $f))
    };
    (Run, $f:expr) => {
        $crate::driver::Meaning::Control($f)
    };
    (Lowered, $how:expr) => {
        $crate::driver::Meaning::Lowered($how)
    };
}

/// The quick call of a meaning, if its effects allow one.
macro_rules! quick {
    (Objects, $f:expr) => {
        quick!(Local, |_, words| $crate::primops::row::alone($f, words))
    };
    (Local, $f:expr) => {{
        extern "C" fn quick(cap: &$crate::heap::Capability) -> bool {
            cap.call_quickly(|words| $crate::primops::row::leaf($crate::heap::Local { cap, heap: None }, $f, words))
        }
        Some(quick)
    }};
    ($other:ident, $f:expr) => {
        None
    };
}

/// How a meaning ends that leaves its results in its words.
pub(super) type Done = Result<(), Trouble>;

#[inline(always)]
pub(super) fn alone(meaning: impl FnOnce(&mut Words) -> Done, words: &mut Words) -> Done {
    meaning(words)
}

#[inline(always)]
pub(super) fn leaf<View>(
    mut view: View,
    meaning: impl FnOnce(&mut View, &mut Words) -> Done,
    words: &mut Words,
) -> Done {
    meaning(&mut view, words)
}

#[inline(always)]
pub(super) fn control<View, R>(mut view: View, meaning: impl FnOnce(&mut View) -> R) -> R {
    meaning(&mut view)
}

/// A size, which must not be negative.
pub(super) fn size(word: u64) -> Result<usize, Trouble> {
    if (word as i64) < 0 {
        return Err(format!("the size {} is negative", word as i64).into());
    }
    Ok(usize::try_from(word).unwrap_or(usize::MAX))
}

/// Writes a primop's results.
#[inline]
pub(super) fn give<const N: usize>(words: &mut Words, results: [u64; N]) -> Done {
    words[..N].copy_from_slice(&results);
    Ok(())
}

/// Gives 1 and the object, or 0 and the filler. See Note [Marks and fillers].
pub(super) fn give_optional(result: Option<Closure>, heap: &Heap, words: &mut Words) -> Done {
    give(words, [result.is_some().into(), result.unwrap_or(heap.filler).0])
}

/// The meaning of a primop that gives back its first argument, or does nothing.
pub(super) fn unchanged(_: &mut Words) -> Result<(), &'static str> {
    Ok(())
}
