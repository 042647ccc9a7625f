//! Byte arrays and raw memory, in bulk and atomically.

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::SeqCst;

use spineless_info_tables::ClosureType;

use super::row::{Done, give, size, unchanged};
use super::{Access, Base, Element, Words};
use crate::driver::{object, within};
use crate::heap::{Allocator, ByteArray};
use crate::platform::Address;
use crate::threads::Trouble;

const READ_INT: Access = Access { base: Base::Array, element: Element::U64, writes: false };
const PINNED_ALIGNMENT: usize = ByteArray::PINNED_ALIGNMENT;

table! {
    /// Byte arrays, and raw memory in bulk.
    BYTES of Bytes:
    New "newByteArray#" (Int, Void) -> [Void, Ptr] = Heap(|a, w| new(a, w, None));
    NewPinned "newPinnedByteArray#" (Int, Void) -> [Void, Ptr] = Heap(|a, w| new(a, w, Some(PINNED_ALIGNMENT)));
    NewAligned "newAlignedPinnedByteArray#" (Int, Int, Void) -> [Void, Ptr] = Heap(new_aligned);
    IsPinned "isByteArrayPinned#" | "isMutableByteArrayPinned#" (Ptr) -> Int = Heap(is_pinned);
    Contents "byteArrayContents#" | "mutableByteArrayContents#" (Ptr) -> Addr = Objects(|w| give(w, [array(w[0])?.contents().0]));
    Length "sizeofByteArray#" | "sizeofMutableByteArray#" (Ptr) -> Int = Objects(length);
    GetLength "getSizeofMutableByteArray#" (Ptr, Void) -> [Void, Int] = Objects(length);
    Retype "unsafeFreezeByteArray#" (Ptr, Void) -> [Void, Ptr] = Pure(unchanged);
    Shrink "shrinkMutableByteArray#" (Ptr, Int, Void) -> Void = Objects(shrink);
    Resize "resizeMutableByteArray#" (Ptr, Int, Void) -> [Void, Ptr] = Heap(resize);
    Compare "compareByteArrays#" (Ptr, Int, Ptr, Int, Int) -> Int = Objects(compare);
    Set "setByteArray#" (Ptr, Int, Int, Int, Void) -> Void = Objects(set);
    Copy "copyByteArray#" | "copyMutableByteArray#" (Ptr, Int, Ptr, Int, Int, Void) -> Void = Objects(copy_between_arrays);
    [unchecked] CopyOut "copyByteArrayToAddr#" | "copyMutableByteArrayToAddr#" (Ptr, Int, Addr, Int, Void) -> Void =
        Objects(copy_to_address);
    [unchecked] CopyIn "copyAddrToByteArray#" (Addr, Ptr, Int, Int, Void) -> Void =
        Objects(|w| copy(Address(w[0]), bytes(w[1], w[2], w[3])?, w[3]));
}

table! {
    /// Atomic operations on integers.
    ATOMICS of Atomics:
    Read "atomicReadIntArray#" (Ptr, Int, Void) -> [Void, Int] = Element(READ_INT);
    Write "atomicWriteIntArray#" (Ptr, Int, Int, Void) -> Void = Objects(|w| fetch(w, AtomicU64::swap));
    Swap "casIntArray#" | "casInt64Array#" (Ptr, Int, Int, Int, Void) -> [Void, Int] =
        Objects(|w| give(w, [compare_and_swap(READ_INT.locate(w[0], w[1])?, w[2], w[3])]));
    Add "fetchAddIntArray#" (Ptr, Int, Int, Void) -> [Void, Int] = Objects(|w| fetch(w, AtomicU64::fetch_add));
    Sub "fetchSubIntArray#" (Ptr, Int, Int, Void) -> [Void, Int] = Objects(|w| fetch(w, AtomicU64::fetch_sub));
    And "fetchAndIntArray#" (Ptr, Int, Int, Void) -> [Void, Int] = Objects(|w| fetch(w, AtomicU64::fetch_and));
    Nand "fetchNandIntArray#" (Ptr, Int, Int, Void) -> [Void, Int] = Objects(|w| fetch(w, AtomicU64::fetch_nand));
    Or "fetchOrIntArray#" (Ptr, Int, Int, Void) -> [Void, Int] = Objects(|w| fetch(w, AtomicU64::fetch_or));
    Xor "fetchXorIntArray#" (Ptr, Int, Int, Void) -> [Void, Int] = Objects(|w| fetch(w, AtomicU64::fetch_xor));
    [unchecked] ExchangeAddr "atomicExchangeAddrAddr#" (Addr, Addr, Void) -> [Void, Addr] = Objects(exchange);
    [unchecked] ExchangeWord "atomicExchangeWordAddr#" (Addr, Word, Void) -> [Void, Word] = Objects(exchange);
    [unchecked] SwapAddr "atomicCasAddrAddr#" (Addr, Addr, Addr, Void) -> [Void, Addr] = Objects(exchange_if_equal);
    [unchecked] SwapWord "atomicCasWordAddr#" | "atomicCasWord64Addr#" (Addr, Word, Word, Void) -> [Void, Word] =
        Objects(exchange_if_equal);
    [unchecked] AddAt "fetchAddWordAddr#" (Addr, Word, Void) -> [Void, Word] = Objects(|w| fetch_at(w, AtomicU64::fetch_add));
    [unchecked] SubAt "fetchSubWordAddr#" (Addr, Word, Void) -> [Void, Word] = Objects(|w| fetch_at(w, AtomicU64::fetch_sub));
    [unchecked] AndAt "fetchAndWordAddr#" (Addr, Word, Void) -> [Void, Word] = Objects(|w| fetch_at(w, AtomicU64::fetch_and));
    [unchecked] NandAt "fetchNandWordAddr#" (Addr, Word, Void) -> [Void, Word] = Objects(|w| fetch_at(w, AtomicU64::fetch_nand));
    [unchecked] OrAt "fetchOrWordAddr#" (Addr, Word, Void) -> [Void, Word] = Objects(|w| fetch_at(w, AtomicU64::fetch_or));
    [unchecked] XorAt "fetchXorWordAddr#" (Addr, Word, Void) -> [Void, Word] = Objects(|w| fetch_at(w, AtomicU64::fetch_xor));
    [unchecked] ReadAt "atomicReadWordAddr#" (Addr, Void) -> [Void, Word] = Objects(|w| give(w, [Address(w[0]).atomic().load(SeqCst)]));
    [unchecked] WriteAt "atomicWriteWordAddr#" (Addr, Word, Void) -> Void = Objects(exchange);
    Swap8 "casInt8Array#" (Ptr, Int, Int, Int, Void) -> [Void, Int] = Objects(swap_element::<1>);
    Swap16 "casInt16Array#" (Ptr, Int, Int, Int, Void) -> [Void, Int] = Objects(swap_element::<2>);
    Swap32 "casInt32Array#" (Ptr, Int, Int, Int, Void) -> [Void, Int] = Objects(swap_element::<4>);
    [unchecked] Swap8At "atomicCasWord8Addr#" (Addr, Word, Word, Void) -> [Void, Word] =
        Objects(|w| give(w, [Address(w[0]).compare_and_swap_narrow(1, w[1], w[2])]));
    [unchecked] Swap16At "atomicCasWord16Addr#" (Addr, Word, Word, Void) -> [Void, Word] =
        Objects(|w| give(w, [Address(w[0]).compare_and_swap_narrow(2, w[1], w[2])]));
    [unchecked] Swap32At "atomicCasWord32Addr#" (Addr, Word, Word, Void) -> [Void, Word] =
        Objects(|w| give(w, [Address(w[0]).compare_and_swap_narrow(4, w[1], w[2])]));
}

fn array(word: u64) -> Result<ByteArray, Trouble> {
    object(word, ClosureType::ArrWords).map(ByteArray)
}

/// Where `count` bytes of an array start, if it has them.
fn bytes(word: u64, start: u64, count: u64) -> Result<Address, Trouble> {
    let array = array(word)?;
    Ok(array.contents().plus_bytes(within(start, count, array.length())?.start))
}

fn new(a: &mut Allocator, words: &mut Words, alignment: Option<usize>) -> Done {
    give(words, [a.new_byte_array(size(words[0])?, alignment)?.0.0])
}

fn new_aligned(a: &mut Allocator, words: &mut Words) -> Done {
    match size(words[1])?.max(PINNED_ALIGNMENT) {
        alignment if alignment.is_power_of_two() => new(a, words, Some(alignment)),
        alignment => Err(format!("the alignment {alignment} is no power of two").into()),
    }
}

fn is_pinned(a: &mut Allocator, words: &mut Words) -> Done {
    give(words, [a.heap.stays_in_place(array(words[0])?.0).into()])
}

fn length(words: &mut Words) -> Done {
    give(words, [array(words[0])?.length() as u64])
}

fn shrink(words: &mut Words) -> Done {
    let array = array(words[0])?;
    array.shrink(within(0, words[1], array.length())?.end);
    Ok(())
}

fn resize(a: &mut Allocator, words: &mut Words) -> Done {
    let (old, length) = (array(words[0])?, size(words[1])?);
    if length <= old.length() {
        return shrink(words);
    }
    let new = a.new_byte_array(length, None)?;
    new.contents().copy_from(old.contents(), old.length());
    give(words, [new.0.0])
}

fn compare(words: &mut Words) -> Done {
    let (left, right) = (bytes(words[0], words[1], words[4])?, bytes(words[2], words[3], words[4])?);
    let count = words[4] as usize;
    give(words, [left.with_bytes(count, |left| right.with_bytes(count, |right| left.cmp(right))) as u64])
}

fn set(words: &mut Words) -> Done {
    bytes(words[0], words[1], words[2]).map(|start| start.fill(words[2] as usize, words[3] as u8))
}

fn copy(source: Address, target: Address, count: u64) -> Done {
    target.copy_from(source, count as usize);
    Ok(())
}

fn copy_between_arrays(words: &mut Words) -> Done {
    copy(bytes(words[0], words[1], words[4])?, bytes(words[2], words[3], words[4])?, words[4])
}

fn copy_to_address(words: &mut Words) -> Done {
    copy(bytes(words[0], words[1], words[3])?, Address(words[2]), words[3])
}

fn fetch(words: &mut Words, apply: fn(&AtomicU64, u64, std::sync::atomic::Ordering) -> u64) -> Done {
    give(words, [apply(Address(READ_INT.locate(words[0], words[1])?).atomic(), words[2], SeqCst)])
}

fn fetch_at(words: &mut Words, apply: fn(&AtomicU64, u64, std::sync::atomic::Ordering) -> u64) -> Done {
    give(words, [apply(Address(words[0]).atomic(), words[1], SeqCst)])
}

fn swap_element<const BYTES: u64>(words: &mut Words) -> Done {
    let (place, unused) = (bytes(words[0], words[1].saturating_mul(BYTES), BYTES)?, 64 - 8 * BYTES);
    let found = place.compare_and_swap_narrow(BYTES as usize, words[2], words[3]);
    give(words, [((found << unused) as i64 >> unused) as u64])
}

fn compare_and_swap(address: u64, expected: u64, new: u64) -> u64 {
    Address(address).atomic().compare_exchange(expected, new, SeqCst, SeqCst).unwrap_or_else(|found| found)
}

fn exchange(words: &mut Words) -> Done {
    give(words, [Address(words[0]).atomic().swap(words[1], SeqCst)])
}

fn exchange_if_equal(words: &mut Words) -> Done {
    give(words, [compare_and_swap(words[0], words[1], words[2])])
}
