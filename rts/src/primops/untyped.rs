//! The operations of the untyped dialects, in which every value is a pointer and an [`Integer`] is a heap object.
//!
//! Spineless STG cannot name them: stgi's `+#` is not GHC's.

use std::cmp::Ordering;

use dashu_int::IBig;
use dashu_int::ops::DivRem;
use spineless_info_tables::{ClosureType, FrameType};

use super::index::{Scope, find};
use super::row::{Done, give};
use super::{Id, Primop, Words};
use crate::driver::{Runtime, object};
use crate::heap::{Allocator, ByteArray, Closure, HeapOverflow, Integer};
use crate::threads::{Mutator, Next, Trouble};

/// One operation cannot be interrupted, so this bounds how long a timeout may be overrun.
const MOST_BYTES: usize = 4 << 20;
/// Arithmetic needs several times its result's size outside the heap, and the heap's limit must cover that.
const SHARE_OF_HEAP: usize = 8;

/// What "integer as a word" gives for an integer that does not fit in one.
pub const NOT_A_WORD: i64 = i64::MIN;

table! {
    /// The operations of the untyped dialects. Those whose names end in `#` are the dialects' own. The front end puts
    /// in the others.
    UNTYPED of Untyped:
    Add "plus#" | "+#" (Ptr, Ptr) -> Ptr = Heap(|a, w| arithmetic(a, w, |x, y| Ok(x + y)));
    Subtract "sub#" | "-#" (Ptr, Ptr) -> Ptr = Heap(|a, w| arithmetic(a, w, |x, y| Ok(x - y)));
    Multiply "mult#" | "*#" (Ptr, Ptr) -> Ptr = Heap(multiply);
    Divide "/#" (Ptr, Ptr) -> Ptr = Heap(|a, w| arithmetic(a, w, |x, y| Ok(divide_down(x, y)?.0)));
    Modulo "%#" (Ptr, Ptr) -> Ptr = Heap(|a, w| arithmetic(a, w, |x, y| Ok(divide_down(x, y)?.1)));
    Eq "eq#" | "==#" (Ptr, Ptr) -> Ptr = Heap(|a, w| compare(a, w, Ordering::is_eq));
    Ne "/=#" (Ptr, Ptr) -> Ptr = Heap(|a, w| compare(a, w, Ordering::is_ne));
    Lt "lt#" | "<#" (Ptr, Ptr) -> Ptr = Heap(|a, w| compare(a, w, Ordering::is_lt));
    Le "lte#" | "<=#" (Ptr, Ptr) -> Ptr = Heap(|a, w| compare(a, w, Ordering::is_le));
    Gt "gt#" | ">#" (Ptr, Ptr) -> Ptr = Heap(|a, w| compare(a, w, Ordering::is_gt));
    Ge "gte#" | ">=#" (Ptr, Ptr) -> Ptr = Heap(|a, w| compare(a, w, Ordering::is_ge));
    // The program's `True` and `False` follow the integer.
    ToBool "intToBool#" (Ptr, Ptr, Ptr) -> Ptr = Objects(|w| give(w, [w[if operand(w[0])?.is_one() { 1 } else { 2 }]]));

    AsWord "integer as a word" (Ptr) -> Int = Objects(as_word);
    SameInteger "same integer" (Ptr, Ptr) -> Int = Objects(|w| give(w, [(operand(w[0])? == operand(w[1])?).into()]));
    // These give the value if it is of the same type as the constructor after it, and otherwise that constructor.
    NarrowAny "narrow any value" (Ptr, Ptr) -> Ptr = Objects(narrow);
    NarrowConstructor "narrow a constructor" (Ptr, Ptr) -> Ptr = Objects(|w| match pointer(w[0]).info().kind {
        ClosureType::Constr => narrow(w),
        _ => Err(format!("this `case` matches constructors, but is given {}", pointer(w[0]).describe()).into()),
    });
    ExpectNoFunction "expect no function" (Ptr) -> Void = Objects(|w| match pointer(w[0]).info().kind {
        ClosureType::Constr | ClosureType::ArrWords => Ok(()),
        _ => Err(format!("stgi's `case` cannot scrutinise {}", pointer(w[0]).describe()).into()),
    });
    NoMatch "no match" (Ptr) -> Ptr = Objects(|w| Err(format!("no alternative matches {}", pointer(w[0]).describe()).into()));
    Fail "fail with" (Ptr) -> Ptr = Objects(fail);

    // A thunk may not yield an integer. Looking at the stack when one is returned spares every thunk a frame.
    IsInteger "is an integer" (Ptr) -> Int = Objects(|w| give(w, [Integer::array(pointer(w[0])).is_some().into()]));
    ReturnOrStop "return an integer or stop" (Ptr) -> _ = Run(return_or_stop);
    ReturnOrFail "return an integer or fail" (Ptr) -> _ = Stack(return_or_fail);

    GetCallStack "get the call stack" (Void) -> Ptr = Machine(get_call_stack);
    SetCallStack "set the call stack" (Ptr) -> Void = Machine(set_call_stack);
}

impl Untyped {
    /// Whether the front end puts it in, so that no text stands for it.
    pub fn is_implicit(self) -> bool {
        !Id::Untyped(self).primop().name.ends_with('#')
    }
}

/// The operation of this name.
pub fn lookup(name: &str) -> Option<&'static Primop> {
    find(Scope::Untyped, name)
}

fn pointer(word: u64) -> Closure {
    Closure(word).follow()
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
    a: &mut Allocator,
    words: &mut Words,
    operation: impl FnOnce(IBig, IBig) -> Result<IBig, Trouble>,
) -> Done {
    let result = operation(operand(words[0])?, operand(words[1])?)?;
    Integer(result).with_bytes(|bytes| admit(a, bytes.len()).and_then(|()| give(words, [a.integer_of(bytes)?.0])))
}

/// Refuses an integer of this many bytes if it is too large.
fn admit(a: &Allocator, bytes: usize) -> Done {
    if bytes > a.heap.config.max_heap / SHARE_OF_HEAP {
        return Err(HeapOverflow.into());
    }
    if bytes > MOST_BYTES {
        return Err(format!("the integer size limit of {MOST_BYTES} bytes is exceeded").into());
    }
    Ok(())
}

/// A product that is too large is refused before the work is done.
fn multiply(a: &mut Allocator, words: &mut Words) -> Done {
    let size = |word| Integer::array(pointer(word)).map_or(0, ByteArray::length);
    admit(a, size(words[0]) + size(words[1]))?;
    arithmetic(a, words, |x, y| Ok(x * y))
}

fn compare(a: &mut Allocator, words: &mut Words, holds: fn(Ordering) -> bool) -> Done {
    arithmetic(a, words, |x, y| Ok(u8::from(holds(x.cmp(&y))).into()))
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

fn as_word(words: &mut Words) -> Done {
    let found = pointer(words[0]);
    let integer =
        Integer::of(found).ok_or_else(|| format!("this `case` matches literals, but is given {}", found.describe()))?;
    give(words, [integer.to_word().unwrap_or(NOT_A_WORD) as u64])
}

fn narrow(words: &mut Words) -> Done {
    let (value, other) = (pointer(words[0]), pointer(words[1]));
    let is_alike = value.info().kind == ClosureType::Constr && value.info().signature == other.info().signature;
    give(words, [if is_alike { value.0 } else { other.0 }])
}

/// The types of the frames that wait for the running code's result, newest first.
fn waiting_frames(m: &Mutator) -> impl Iterator<Item = FrameType> + use<> {
    let kinds = m.threads[m.current()].stack.frames().map(|frame| frame.info().kind);
    kinds.filter(|&kind| kind != FrameType::Underflow)
}

/// In ministg, an integer that reaches an update frame is the result of the whole run. It is thrown if that skips work.
fn return_or_stop(rt: &mut Runtime) -> Result<Next, Trouble> {
    let (integer, mut frames) = (rt.cap.pointer(0), waiting_frames(&rt.mutator()));
    if frames.next() == Some(FrameType::Update) && frames.any(|it| !matches!(it, FrameType::Update | FrameType::Stop)) {
        return Ok(rt.raise(integer)?);
    }
    Ok(rt.mutator().evaluate(integer))
}

fn return_or_fail(m: &mut Mutator) -> Result<Next, Trouble> {
    match waiting_frames(m).next() {
        Some(FrameType::Update) => Err("a `=>` thunk cannot yield a raw integer: box it, or write `->`".into()),
        Some(FrameType::Stop) => Err("the program's result cannot be a raw integer: box it in a constructor".into()),
        _ => Ok(m.evaluate(m.cap.pointer(0))),
    }
}

fn fail(words: &mut Words) -> Done {
    let message = ByteArray(object(words[0], ClosureType::ArrWords)?).prefix(usize::MAX);
    Err(String::from_utf8_lossy(&message).as_ref().into())
}

fn get_call_stack(rt: &mut Runtime, words: &mut Words) -> Done {
    give(words, [rt.process.call_stack.and_then(|root| rt.stable_pointers.get(root)).unwrap_or(rt.nothing()).0])
}

fn set_call_stack(rt: &mut Runtime, words: &mut Words) -> Done {
    match rt.process.call_stack {
        Some(root) => rt.stable_pointers.set(root, Closure(words[0])),
        None => rt.process.call_stack = Some(rt.stable_pointers.make(Closure(words[0]))),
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
