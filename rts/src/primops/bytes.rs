//! Byte arrays and raw memory, in bulk and atomically.

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::SeqCst;

use spineless_info_tables::ClosureType;

use super::Meaning::{Access as Plain, Leaf};
use super::{Access, Base, Element, NO_EFFECT, Primop, SAME, Words, give, object, size, within};
use crate::heap::ByteArray;
use crate::{Address, Runtime, Trouble};

const READ_INT: Access = Access { base: Base::Array, element: Element::U64, writes: false };
const PINNED_ALIGNMENT: usize = 16;

pub(super) static BYTES: &[Primop] = table! {
    "newByteArray#" (Int, Void) -> [Void, Ptr] = Leaf(|rt, w| new(rt, w, None));
    "newPinnedByteArray#" (Int, Void) -> [Void, Ptr] = Leaf(|rt, w| new(rt, w, Some(PINNED_ALIGNMENT)));
    "newAlignedPinnedByteArray#" (Int, Int, Void) -> [Void, Ptr] = Leaf(new_aligned);
    "isByteArrayPinned#" (Ptr) -> Int = Leaf(is_pinned);
    "isMutableByteArrayPinned#" (Ptr) -> Int = Leaf(is_pinned);
    "byteArrayContents#" (Ptr) -> Addr = Leaf(|_, w| give(w, [array(w[0])?.contents().0]));
    "sizeofByteArray#" (Ptr) -> Int = Leaf(length);
    "sizeofMutableByteArray#" (Ptr) -> Int = Leaf(length);
    "getSizeofMutableByteArray#" (Ptr, Void) -> [Void, Int] = Leaf(length);
    "sameMutableByteArray#" (Ptr, Ptr) -> Int = SAME;
    "unsafeFreezeByteArray#" (Ptr, Void) -> [Void, Ptr] = NO_EFFECT;
    "shrinkMutableByteArray#" (Ptr, Int, Void) -> Void = Leaf(shrink);
    "resizeMutableByteArray#" (Ptr, Int, Void) -> [Void, Ptr] = Leaf(resize);
    "compareByteArrays#" (Ptr, Int, Ptr, Int, Int) -> Int = Leaf(compare);
    "setByteArray#" (Ptr, Int, Int, Int, Void) -> Void = Leaf(set);
    "copyByteArray#" (Ptr, Int, Ptr, Int, Int, Void) -> Void = Leaf(copy_between_arrays);
    "copyMutableByteArray#" (Ptr, Int, Ptr, Int, Int, Void) -> Void = Leaf(copy_between_arrays);
    [unchecked] "copyByteArrayToAddr#" (Ptr, Int, Addr, Int, Void) -> Void = Leaf(copy_to_address);
    [unchecked] "copyMutableByteArrayToAddr#" (Ptr, Int, Addr, Int, Void) -> Void = Leaf(copy_to_address);
    [unchecked] "copyAddrToByteArray#" (Addr, Ptr, Int, Int, Void) -> Void =
        Leaf(|_, w| copy(Address(w[0] as usize), bytes(w[1], w[2], w[3])?, w[3]));

    "atomicReadIntArray#" (Ptr, Int, Void) -> [Void, Int] = Plain(READ_INT);
    "atomicWriteIntArray#" (Ptr, Int, Int, Void) -> Void = Leaf(|_, w| fetch(w, AtomicU64::swap));
    "casIntArray#" (Ptr, Int, Int, Int, Void) -> [Void, Int] =
        Leaf(|_, w| give(w, [compare_and_swap(READ_INT.locate(w[0], w[1])?, w[2], w[3])]));
    "fetchAddIntArray#" (Ptr, Int, Int, Void) -> [Void, Int] = Leaf(|_, w| fetch(w, AtomicU64::fetch_add));
    "fetchSubIntArray#" (Ptr, Int, Int, Void) -> [Void, Int] = Leaf(|_, w| fetch(w, AtomicU64::fetch_sub));
    "fetchAndIntArray#" (Ptr, Int, Int, Void) -> [Void, Int] = Leaf(|_, w| fetch(w, AtomicU64::fetch_and));
    "fetchNandIntArray#" (Ptr, Int, Int, Void) -> [Void, Int] = Leaf(|_, w| fetch(w, AtomicU64::fetch_nand));
    "fetchOrIntArray#" (Ptr, Int, Int, Void) -> [Void, Int] = Leaf(|_, w| fetch(w, AtomicU64::fetch_or));
    "fetchXorIntArray#" (Ptr, Int, Int, Void) -> [Void, Int] = Leaf(|_, w| fetch(w, AtomicU64::fetch_xor));
    [unchecked] "atomicExchangeAddrAddr#" (Addr, Addr, Void) -> [Void, Addr] = Leaf(exchange);
    [unchecked] "atomicExchangeWordAddr#" (Addr, Word, Void) -> [Void, Word] = Leaf(exchange);
    [unchecked] "atomicCasAddrAddr#" (Addr, Addr, Addr, Void) -> [Void, Addr] = Leaf(exchange_if_equal);
    [unchecked] "atomicCasWordAddr#" (Addr, Word, Word, Void) -> [Void, Word] = Leaf(exchange_if_equal);

    "prefetchByteArray0#" (Ptr, Int, Void) -> Void = NO_EFFECT;
    "prefetchByteArray1#" (Ptr, Int, Void) -> Void = NO_EFFECT;
    "prefetchByteArray2#" (Ptr, Int, Void) -> Void = NO_EFFECT;
    "prefetchByteArray3#" (Ptr, Int, Void) -> Void = NO_EFFECT;
    "prefetchMutableByteArray0#" (Ptr, Int, Void) -> Void = NO_EFFECT;
    "prefetchMutableByteArray1#" (Ptr, Int, Void) -> Void = NO_EFFECT;
    "prefetchMutableByteArray2#" (Ptr, Int, Void) -> Void = NO_EFFECT;
    "prefetchMutableByteArray3#" (Ptr, Int, Void) -> Void = NO_EFFECT;
    "prefetchAddr0#" (Addr, Int, Void) -> Void = NO_EFFECT;
    "prefetchAddr1#" (Addr, Int, Void) -> Void = NO_EFFECT;
    "prefetchAddr2#" (Addr, Int, Void) -> Void = NO_EFFECT;
    "prefetchAddr3#" (Addr, Int, Void) -> Void = NO_EFFECT;
    "prefetchValue0#" (Ptr, Void) -> Void = NO_EFFECT;
    "prefetchValue1#" (Ptr, Void) -> Void = NO_EFFECT;
    "prefetchValue2#" (Ptr, Void) -> Void = NO_EFFECT;
    "prefetchValue3#" (Ptr, Void) -> Void = NO_EFFECT;
};

fn array(word: u64) -> Result<ByteArray, Trouble> {
    object(word, ClosureType::ArrWords).map(ByteArray)
}

/// Where `count` bytes of an array start, if it has them.
fn bytes(word: u64, start: u64, count: u64) -> Result<Address, Trouble> {
    let array = array(word)?;
    Ok(array.contents().plus_bytes(within(start, count, array.length())?.start))
}

fn new(rt: &mut Runtime, words: &mut Words, alignment: Option<usize>) -> Result<(), Trouble> {
    give(words, [rt.new_byte_array(size(words[0])?, alignment)?.0.0])
}

fn new_aligned(rt: &mut Runtime, words: &mut Words) -> Result<(), Trouble> {
    match size(words[1])?.max(PINNED_ALIGNMENT) {
        alignment if alignment.is_power_of_two() => new(rt, words, Some(alignment)),
        alignment => Err(format!("the alignment {alignment} is no power of two").into()),
    }
}

fn is_pinned(rt: &mut Runtime, words: &mut Words) -> Result<(), Trouble> {
    give(words, [rt.heap.stays_in_place(array(words[0])?.0).into()])
}

fn length(_: &mut Runtime, words: &mut Words) -> Result<(), Trouble> {
    give(words, [array(words[0])?.length()])
}

fn shrink(_: &mut Runtime, words: &mut Words) -> Result<(), Trouble> {
    let array = array(words[0])?;
    array.shrink(within(0, words[1], array.length())?.end);
    Ok(())
}

fn resize(rt: &mut Runtime, words: &mut Words) -> Result<(), Trouble> {
    let (old, length) = (array(words[0])?, size(words[1])?);
    if length <= old.length() {
        return shrink(rt, words);
    }
    let new = rt.new_byte_array(length, None)?;
    new.contents().copy_from(old.contents(), old.length());
    give(words, [new.0.0])
}

fn compare(_: &mut Runtime, words: &mut Words) -> Result<(), Trouble> {
    let (left, right) = (bytes(words[0], words[1], words[4])?, bytes(words[2], words[3], words[4])?);
    let count = words[4] as usize;
    give(words, [left.with_bytes(count, |left| right.with_bytes(count, |right| left.cmp(right))) as usize])
}

fn set(_: &mut Runtime, words: &mut Words) -> Result<(), Trouble> {
    bytes(words[0], words[1], words[2]).map(|start| start.fill(words[2] as usize, words[3] as u8))
}

fn copy(source: Address, target: Address, count: u64) -> Result<(), Trouble> {
    target.copy_from(source, count as usize);
    Ok(())
}

fn copy_between_arrays(_: &mut Runtime, words: &mut Words) -> Result<(), Trouble> {
    copy(bytes(words[0], words[1], words[4])?, bytes(words[2], words[3], words[4])?, words[4])
}

fn copy_to_address(_: &mut Runtime, words: &mut Words) -> Result<(), Trouble> {
    copy(bytes(words[0], words[1], words[3])?, Address(words[2] as usize), words[3])
}

fn atomic<'a>(address: u64) -> &'a AtomicU64 {
    // SAFETY: it is a whole word of an array, or else the program is unchecked and answers for the address. The
    // reference is used for one operation.
    unsafe { AtomicU64::from_ptr(Address(address as usize).as_ptr()) }
}

fn fetch(words: &mut Words, apply: fn(&AtomicU64, u64, std::sync::atomic::Ordering) -> u64) -> Result<(), Trouble> {
    give(words, [apply(atomic(READ_INT.locate(words[0], words[1])?), words[2], SeqCst) as usize])
}

fn compare_and_swap(address: u64, expected: u64, new: u64) -> usize {
    atomic(address).compare_exchange(expected, new, SeqCst, SeqCst).unwrap_or_else(|found| found) as usize
}

fn exchange(_: &mut Runtime, words: &mut Words) -> Result<(), Trouble> {
    give(words, [atomic(words[0]).swap(words[1], SeqCst) as usize])
}

fn exchange_if_equal(_: &mut Runtime, words: &mut Words) -> Result<(), Trouble> {
    give(words, [compare_and_swap(words[0], words[1], words[2])])
}
