//! Arrays of pointers. GHC's three families, frozen or mutable, all have one layout here.

use spineless_info_tables::ClosureType;

use super::Meaning::Leaf;
use super::{NO_EFFECT, Primop, SAME, Words, give, object, size, within};
use crate::heap::{Closure, PointerArray};
use crate::{Runtime, Trouble, WORD};

pub(super) static ARRAYS: &[Primop] = table! {
    "newArray#" (Int, Ptr, Void) -> [Void, Ptr] = Leaf(new);
    "readArray#" (Ptr, Int, Void) -> [Void, Ptr] = Leaf(read);
    "indexArray#" (Ptr, Int) -> [Ptr] = Leaf(read);
    "writeArray#" (Ptr, Int, Ptr, Void) -> Void = Leaf(write);
    "casArray#" (Ptr, Int, Ptr, Ptr, Void) -> [Void, Int, Ptr] = Leaf(compare_and_swap);
    "sizeofArray#" (Ptr) -> Int = Leaf(length);
    "sizeofMutableArray#" (Ptr) -> Int = Leaf(length);
    "sameMutableArray#" (Ptr, Ptr) -> Int = SAME;
    "unsafeFreezeArray#" (Ptr, Void) -> [Void, Ptr] = NO_EFFECT;
    "unsafeThawArray#" (Ptr, Void) -> [Void, Ptr] = NO_EFFECT;
    "copyArray#" (Ptr, Int, Ptr, Int, Int, Void) -> Void = Leaf(copy);
    "copyMutableArray#" (Ptr, Int, Ptr, Int, Int, Void) -> Void = Leaf(copy);
    "cloneArray#" (Ptr, Int, Int) -> Ptr = Leaf(clone);
    "cloneMutableArray#" (Ptr, Int, Int, Void) -> [Void, Ptr] = Leaf(clone);
    "freezeArray#" (Ptr, Int, Int, Void) -> [Void, Ptr] = Leaf(clone);
    "thawArray#" (Ptr, Int, Int, Void) -> [Void, Ptr] = Leaf(clone);

    "newSmallArray#" (Int, Ptr, Void) -> [Void, Ptr] = Leaf(new);
    "readSmallArray#" (Ptr, Int, Void) -> [Void, Ptr] = Leaf(read);
    "indexSmallArray#" (Ptr, Int) -> [Ptr] = Leaf(read);
    "writeSmallArray#" (Ptr, Int, Ptr, Void) -> Void = Leaf(write);
    "casSmallArray#" (Ptr, Int, Ptr, Ptr, Void) -> [Void, Int, Ptr] = Leaf(compare_and_swap);
    "sizeofSmallArray#" (Ptr) -> Int = Leaf(length);
    "sizeofSmallMutableArray#" (Ptr) -> Int = Leaf(length);
    "getSizeofSmallMutableArray#" (Ptr, Void) -> [Void, Int] = Leaf(length);
    "shrinkSmallMutableArray#" (Ptr, Int, Void) -> Void = Leaf(shrink);
    "sameSmallMutableArray#" (Ptr, Ptr) -> Int = SAME;
    "unsafeFreezeSmallArray#" (Ptr, Void) -> [Void, Ptr] = NO_EFFECT;
    "unsafeThawSmallArray#" (Ptr, Void) -> [Void, Ptr] = NO_EFFECT;
    "copySmallArray#" (Ptr, Int, Ptr, Int, Int, Void) -> Void = Leaf(copy);
    "copySmallMutableArray#" (Ptr, Int, Ptr, Int, Int, Void) -> Void = Leaf(copy);
    "cloneSmallArray#" (Ptr, Int, Int) -> Ptr = Leaf(clone);
    "cloneSmallMutableArray#" (Ptr, Int, Int, Void) -> [Void, Ptr] = Leaf(clone);
    "freezeSmallArray#" (Ptr, Int, Int, Void) -> [Void, Ptr] = Leaf(clone);
    "thawSmallArray#" (Ptr, Int, Int, Void) -> [Void, Ptr] = Leaf(clone);

    "newArrayArray#" (Int, Void) -> [Void, Ptr] = Leaf(new_of_itself);
    "sizeofArrayArray#" (Ptr) -> Int = Leaf(length);
    "sizeofMutableArrayArray#" (Ptr) -> Int = Leaf(length);
    "sameMutableArrayArray#" (Ptr, Ptr) -> Int = SAME;
    "unsafeFreezeArrayArray#" (Ptr, Void) -> [Void, Ptr] = NO_EFFECT;
    "copyArrayArray#" (Ptr, Int, Ptr, Int, Int, Void) -> Void = Leaf(copy);
    "copyMutableArrayArray#" (Ptr, Int, Ptr, Int, Int, Void) -> Void = Leaf(copy);
    [unchecked] "indexByteArrayArray#" (Ptr, Int) -> Ptr = Leaf(read);
    [unchecked] "indexArrayArrayArray#" (Ptr, Int) -> Ptr = Leaf(read);
    "readByteArrayArray#" (Ptr, Int, Void) -> [Void, Ptr] = Leaf(read);
    "readMutableByteArrayArray#" (Ptr, Int, Void) -> [Void, Ptr] = Leaf(read);
    "readArrayArrayArray#" (Ptr, Int, Void) -> [Void, Ptr] = Leaf(read);
    "readMutableArrayArrayArray#" (Ptr, Int, Void) -> [Void, Ptr] = Leaf(read);
    "writeByteArrayArray#" (Ptr, Int, Ptr, Void) -> Void = Leaf(write);
    "writeMutableByteArrayArray#" (Ptr, Int, Ptr, Void) -> Void = Leaf(write);
    "writeArrayArrayArray#" (Ptr, Int, Ptr, Void) -> Void = Leaf(write);
    "writeMutableArrayArrayArray#" (Ptr, Int, Ptr, Void) -> Void = Leaf(write);
};

fn array(word: u64) -> Result<PointerArray, Trouble> {
    object(word, ClosureType::MutArrPtrs).map(PointerArray)
}

/// The array, and the range of it that an index and a count give.
fn slice(word: u64, start: u64, count: u64) -> Result<(PointerArray, std::ops::Range<usize>), Trouble> {
    let array = array(word)?;
    Ok((array, within(start, count, array.length())?))
}

/// The write barrier. See Note [Clean and dirty].
fn written(rt: &mut Runtime, array: PointerArray, elements: std::ops::Range<usize>) -> Result<(), Trouble> {
    array.mark_cards(elements);
    rt.dirty(array.0, rt.builtins.array);
    Ok(())
}

fn new(rt: &mut Runtime, words: &mut Words) -> Result<(), Trouble> {
    let element = Closure(words[1] as usize);
    give(words, [rt.new_array(size(words[0])?, |_| element)?.0.0])
}

fn new_of_itself(rt: &mut Runtime, words: &mut Words) -> Result<(), Trouble> {
    let nothing = rt.nothing;
    let array = rt.new_array(size(words[0])?, |_| nothing)?;
    (0..array.length()).for_each(|index| array.element(index).set(array.0));
    give(words, [array.0.0])
}

fn length(_: &mut Runtime, words: &mut Words) -> Result<(), Trouble> {
    give(words, [array(words[0])?.length()])
}

fn read(_: &mut Runtime, words: &mut Words) -> Result<(), Trouble> {
    let (array, at) = slice(words[0], words[1], 1)?;
    give(words, [array.element(at.start).get().0])
}

fn write(rt: &mut Runtime, words: &mut Words) -> Result<(), Trouble> {
    let (array, at) = slice(words[0], words[1], 1)?;
    array.element(at.start).set(Closure(words[2] as usize));
    written(rt, array, at)
}

fn compare_and_swap(rt: &mut Runtime, words: &mut Words) -> Result<(), Trouble> {
    let (array, at) = slice(words[0], words[1], 1)?;
    let results = super::variables::swap_if_same(array.element(at.start), words[2], words[3]);
    written(rt, array, at)?;
    give(words, results)
}

fn copy(rt: &mut Runtime, words: &mut Words) -> Result<(), Trouble> {
    let ((source, from), (target, to)) = (slice(words[0], words[1], words[4])?, slice(words[2], words[3], words[4])?);
    target.element(to.start).0.copy_from(source.element(from.start).0, to.len() * WORD);
    written(rt, target, to)
}

fn clone(rt: &mut Runtime, words: &mut Words) -> Result<(), Trouble> {
    let (source, from) = slice(words[0], words[1], words[2])?;
    give(words, [rt.new_array(from.len(), |index| source.element(from.start + index).get())?.0.0])
}

/// The card table follows the elements, so it starts afresh, all marked.
fn shrink(rt: &mut Runtime, words: &mut Words) -> Result<(), Trouble> {
    let (array, kept) = slice(words[0], 0, words[1])?;
    array.0.set_word(PointerArray::LENGTH, kept.end);
    written(rt, array, kept)
}
