//! The operations of the untyped dialects, in which every value is a pointer and an [`Integer`] is a heap object.
//!
//! Spineless STG cannot name them: stgi's `+#` is not GHC's.

use std::cmp::Ordering;

use dashu_int::IBig;
use dashu_int::ops::DivRem;
use spineless_info_tables::{ClosureType, FrameType};

use super::Meaning::{Control, Leaf};
use super::{Primop, Words, give, object};
use crate::heap::{ByteArray, Closure};
use crate::{Integer, Next, Runtime, Trouble};

/// What "integer as a word" gives for an integer that does not fit in one.
pub const NOT_A_WORD: i64 = i64::MIN;

/// Those whose names end in `#` are the dialects' own. The front end puts in the others.
static UNTYPED: &[Primop] = table! {
    "plus#" (Ptr, Ptr) -> Ptr = Leaf(add);
    "sub#" (Ptr, Ptr) -> Ptr = Leaf(subtract);
    "mult#" (Ptr, Ptr) -> Ptr = Leaf(multiply);
    "eq#" (Ptr, Ptr) -> Ptr = Leaf(|rt, w| compare(rt, w, Ordering::is_eq));
    "lt#" (Ptr, Ptr) -> Ptr = Leaf(|rt, w| compare(rt, w, Ordering::is_lt));
    "lte#" (Ptr, Ptr) -> Ptr = Leaf(|rt, w| compare(rt, w, Ordering::is_le));
    "gt#" (Ptr, Ptr) -> Ptr = Leaf(|rt, w| compare(rt, w, Ordering::is_gt));
    "gte#" (Ptr, Ptr) -> Ptr = Leaf(|rt, w| compare(rt, w, Ordering::is_ge));
    // The program's `True` and `False` follow the integer.
    "intToBool#" (Ptr, Ptr, Ptr) -> Ptr = Leaf(|_, w| give(w, [w[if operand(w[0])?.is_one() { 1 } else { 2 }] as usize]));

    "+#" (Ptr, Ptr) -> Ptr = Leaf(add);
    "-#" (Ptr, Ptr) -> Ptr = Leaf(subtract);
    "*#" (Ptr, Ptr) -> Ptr = Leaf(multiply);
    "/#" (Ptr, Ptr) -> Ptr = Leaf(|rt, w| arithmetic(rt, w, |a, b| Ok(divide_down(a, b)?.0)));
    "%#" (Ptr, Ptr) -> Ptr = Leaf(|rt, w| arithmetic(rt, w, |a, b| Ok(divide_down(a, b)?.1)));
    "==#" (Ptr, Ptr) -> Ptr = Leaf(|rt, w| compare(rt, w, Ordering::is_eq));
    "/=#" (Ptr, Ptr) -> Ptr = Leaf(|rt, w| compare(rt, w, Ordering::is_ne));
    "<#" (Ptr, Ptr) -> Ptr = Leaf(|rt, w| compare(rt, w, Ordering::is_lt));
    "<=#" (Ptr, Ptr) -> Ptr = Leaf(|rt, w| compare(rt, w, Ordering::is_le));
    ">#" (Ptr, Ptr) -> Ptr = Leaf(|rt, w| compare(rt, w, Ordering::is_gt));
    ">=#" (Ptr, Ptr) -> Ptr = Leaf(|rt, w| compare(rt, w, Ordering::is_ge));

    "integer as a word" (Ptr) -> Int = Leaf(as_word);
    "same integer" (Ptr, Ptr) -> Int = Leaf(|_, w| give(w, [(operand(w[0])? == operand(w[1])?).into()]));
    // These give the value if it is of the same type as the constructor after it, and otherwise that constructor.
    "narrow any value" (Ptr, Ptr) -> Ptr = Leaf(narrow);
    "narrow a constructor" (Ptr, Ptr) -> Ptr = Leaf(|rt, w| match pointer(w[0]).info().kind {
        ClosureType::Constr => narrow(rt, w),
        _ => Err(format!("this `case` matches constructors, but is given {}", pointer(w[0]).describe()).into()),
    });
    "expect no function" (Ptr) -> Void = Leaf(|_, w| match pointer(w[0]).info().kind {
        ClosureType::Constr | ClosureType::ArrWords => Ok(()),
        _ => Err(format!("stgi's `case` cannot scrutinise {}", pointer(w[0]).describe()).into()),
    });
    "no match" (Ptr) -> Ptr = Leaf(|_, w| Err(format!("no alternative matches {}", pointer(w[0]).describe()).into()));
    "fail with" (Ptr) -> Ptr = Leaf(fail);

    // A thunk may not yield an integer. Looking at the stack when one is returned spares every thunk a frame.
    "is an integer" (Ptr) -> Int = Leaf(|_, w| give(w, [Integer::array(pointer(w[0])).is_some().into()]));
    "return an integer or stop" (Ptr) -> _ = Control(return_or_stop);
    "return an integer or fail" (Ptr) -> _ = Control(return_or_fail);

    "get the call stack" (Void) -> Ptr = Leaf(get_call_stack);
    "set the call stack" (Ptr) -> Void = Leaf(set_call_stack);
};

/// The operation of this name.
pub fn lookup(name: &str) -> Option<&'static Primop> {
    UNTYPED.iter().find(|primop| primop.name == name)
}

fn pointer(word: u64) -> Closure {
    Closure(word as usize).follow()
}

fn operand(word: u64) -> Result<IBig, Trouble> {
    let found = pointer(word);
    Integer::of(found).map(|integer| integer.0).ok_or_else(|| {
        let hint = if found.is_evaluated() { "" } else { "; evaluate it with `case` first" };
        format!("expected a raw integer, but found {}{hint}", found.describe()).into()
    })
}

#[inline]
fn arithmetic(
    rt: &mut Runtime,
    words: &mut Words,
    operation: impl FnOnce(IBig, IBig) -> Result<IBig, Trouble>,
) -> Result<(), Trouble> {
    let result = operation(operand(words[0])?, operand(words[1])?)?;
    give(words, [rt.new_integer(&Integer(result))?.0])
}

fn add(rt: &mut Runtime, words: &mut Words) -> Result<(), Trouble> {
    arithmetic(rt, words, |a, b| Ok(a + b))
}

fn subtract(rt: &mut Runtime, words: &mut Words) -> Result<(), Trouble> {
    arithmetic(rt, words, |a, b| Ok(a - b))
}

/// A product that is too large is refused before the work is done.
fn multiply(rt: &mut Runtime, words: &mut Words) -> Result<(), Trouble> {
    let size = |word| Integer::array(pointer(word)).map_or(0, ByteArray::length);
    rt.admit_integer(size(words[0]) + size(words[1]))?;
    arithmetic(rt, words, |a, b| Ok(a * b))
}

fn compare(rt: &mut Runtime, words: &mut Words, holds: fn(Ordering) -> bool) -> Result<(), Trouble> {
    arithmetic(rt, words, |a, b| Ok(u8::from(holds(a.cmp(&b))).into()))
}

/// The quotient rounded toward minus infinity, and the remainder, which has the sign of the divisor.
fn divide_down(dividend: IBig, divisor: IBig) -> Result<(IBig, IBig), Trouble> {
    if divisor.is_zero() {
        return Err("division by zero".into());
    }
    let (quotient, remainder) = dividend.div_rem(&divisor);
    let is_rounded_up = !remainder.is_zero() && remainder.sign() != divisor.sign();
    Ok(if is_rounded_up { (quotient - 1, remainder + divisor) } else { (quotient, remainder) })
}

fn as_word(_: &mut Runtime, words: &mut Words) -> Result<(), Trouble> {
    let found = pointer(words[0]);
    let integer =
        Integer::of(found).ok_or_else(|| format!("this `case` matches literals, but is given {}", found.describe()))?;
    give(words, [integer.to_word().unwrap_or(NOT_A_WORD) as usize])
}

fn narrow(_: &mut Runtime, words: &mut Words) -> Result<(), Trouble> {
    let (value, other) = (pointer(words[0]), pointer(words[1]));
    let is_alike = value.info().kind == ClosureType::Constr && value.info().signature == other.info().signature;
    give(words, [if is_alike { value.0 } else { other.0 }])
}

/// The types of the frames that wait for the running code's result, newest first.
fn waiting_frames(rt: &Runtime) -> impl Iterator<Item = FrameType> + use<> {
    let kinds = rt.threads[rt.current].stack.frames().map(|frame| frame.info().kind);
    kinds.filter(|&kind| kind != FrameType::Underflow)
}

/// In ministg, an integer that reaches an update frame is the result of the whole run. It is thrown if that skips work.
fn return_or_stop(rt: &mut Runtime) -> Result<Next, Trouble> {
    let (integer, mut frames) = (rt.cap.pointer(0), waiting_frames(rt));
    if frames.next() == Some(FrameType::Update) && frames.any(|it| !matches!(it, FrameType::Update | FrameType::Stop)) {
        return Ok(rt.raise(integer)?);
    }
    Ok(rt.evaluate(integer))
}

fn return_or_fail(rt: &mut Runtime) -> Result<Next, Trouble> {
    match waiting_frames(rt).next() {
        Some(FrameType::Update) => Err("a `=>` thunk cannot yield a raw integer: box it, or write `->`".into()),
        Some(FrameType::Stop) => Err("the program's result cannot be a raw integer: box it in a constructor".into()),
        _ => Ok(rt.evaluate(rt.cap.pointer(0))),
    }
}

fn fail(_: &mut Runtime, words: &mut Words) -> Result<(), Trouble> {
    let message = ByteArray(object(words[0], ClosureType::ArrWords)?).prefix(usize::MAX);
    Err(String::from_utf8_lossy(&message).as_ref().into())
}

fn get_call_stack(rt: &mut Runtime, words: &mut Words) -> Result<(), Trouble> {
    give(words, [rt.call_stack.and_then(|root| rt.stable_pointers.get(root)).unwrap_or(rt.nothing).0])
}

fn set_call_stack(rt: &mut Runtime, words: &mut Words) -> Result<(), Trouble> {
    match rt.call_stack {
        Some(root) => rt.stable_pointers.set(root, Closure(words[0] as usize)),
        None => rt.call_stack = Some(rt.stable_pointers.make(Closure(words[0] as usize))),
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use num_integer::Integer as _;

    use super::*;

    #[test]
    fn division_rounds_down() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..2000 {
            let [a, b] = [(); 2].map(|()| random.i128(..) >> random.u32(1..128));
            let expected = (b != 0).then(|| a.div_mod_floor(&b)).map(|(q, r)| (q.into(), r.into()));
            assert_eq!(divide_down(a.into(), b.into()).ok(), expected, "{a} / {b}");
        }
    }
}
