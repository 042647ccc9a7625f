//! Arrays of pointers. GHC's three families, frozen or mutable, all have one layout here.

use spineless_info_tables::ClosureType;

use super::Words;
use super::row::{Done, give, size, unchanged};
use crate::driver::{object, within};
use crate::heap::sharing::{ThisCore, publish};
use crate::heap::{Allocator, Closure, Local, PointerArray};
use crate::platform::WORD;
use crate::threads::Trouble;

table! {
    /// Arrays of pointers.
    ARRAYS of Arrays:
    New "newArray#" | "newSmallArray#" (Int, Ptr, Void) -> [Void, Ptr] = Local(new);
    NewOfItself "newArrayArray#" (Int, Void) -> [Void, Ptr] = Heap(new_of_itself);
    Read "readArray#" | "readSmallArray#" | "readByteArrayArray#" | "readMutableByteArrayArray#" | "readArrayArrayArray#"
        | "readMutableArrayArrayArray#" (Ptr, Int, Void) -> [Void, Ptr] = Objects(read);
    Index "indexArray#" | "indexSmallArray#" (Ptr, Int) -> [Ptr] = Objects(read);
    [unchecked] IndexUnlifted "indexByteArrayArray#" | "indexArrayArrayArray#" (Ptr, Int) -> Ptr = Objects(read);
    Write "writeArray#" | "writeSmallArray#" | "writeByteArrayArray#" | "writeMutableByteArrayArray#"
        | "writeArrayArrayArray#" | "writeMutableArrayArrayArray#" (Ptr, Int, Ptr, Void) -> Void = Local(write);
    Swap "casArray#" | "casSmallArray#" (Ptr, Int, Ptr, Ptr, Void) -> [Void, Int, Ptr] = Local(compare_and_swap);
    Length "sizeofArray#" | "sizeofMutableArray#" | "sizeofSmallArray#" | "sizeofSmallMutableArray#" | "sizeofArrayArray#"
        | "sizeofMutableArrayArray#" (Ptr) -> Int = Objects(length);
    GetLength "getSizeofSmallMutableArray#" (Ptr, Void) -> [Void, Int] = Objects(length);
    Shrink "shrinkSmallMutableArray#" (Ptr, Int, Void) -> Void = Local(shrink);
    Retype "unsafeFreezeArray#" | "unsafeThawArray#" | "unsafeFreezeSmallArray#" | "unsafeThawSmallArray#"
        | "unsafeFreezeArrayArray#" (Ptr, Void) -> [Void, Ptr] = Pure(unchanged);
    Copy "copyArray#" | "copyMutableArray#" | "copySmallArray#" | "copySmallMutableArray#" | "copyArrayArray#"
        | "copyMutableArrayArray#" (Ptr, Int, Ptr, Int, Int, Void) -> Void = Local(copy);
    Slice "cloneArray#" | "cloneSmallArray#" (Ptr, Int, Int) -> Ptr = Local(clone);
    Clone "cloneMutableArray#" | "freezeArray#" | "thawArray#" | "cloneSmallMutableArray#" | "freezeSmallArray#"
        | "thawSmallArray#" (Ptr, Int, Int, Void) -> [Void, Ptr] = Local(clone);
}

fn array(word: u64) -> Result<PointerArray, Trouble> {
    object(word, ClosureType::MutArrPtrs).map(PointerArray)
}

/// The array, and the range of it that an index and a count give.
fn slice(word: u64, start: u64, count: u64) -> Result<(PointerArray, std::ops::Range<usize>), Trouble> {
    let array = array(word)?;
    Ok((array, within(start, count, array.length())?))
}

/// The write barrier. See Note [Clean and dirty].
fn written(a: &mut Local, array: PointerArray, elements: std::ops::Range<usize>) -> Done {
    array.mark_cards(elements);
    a.cap.dirty(array.0, a.cap.builtins().array);
    Ok(())
}

fn new(a: &mut Local, words: &mut Words) -> Done {
    let element = Closure(words[1]);
    give(words, [a.new_array(size(words[0])?, |_| element)?.0.0])
}

fn new_of_itself(a: &mut Allocator, words: &mut Words) -> Done {
    let filler = a.heap.filler;
    let array = a.new_array(size(words[0])?, |_| filler)?;
    (0..array.length()).for_each(|index| array.element(index).set(array.0));
    give(words, [array.0.0])
}

fn length(words: &mut Words) -> Done {
    give(words, [array(words[0])?.length() as u64])
}

fn read(words: &mut Words) -> Done {
    let (array, at) = slice(words[0], words[1], 1)?;
    give(words, [array.element(at.start).get().0])
}

fn write(a: &mut Local, words: &mut Words) -> Done {
    let (array, at) = slice(words[0], words[1], 1)?;
    array.element(at.start).publish(Closure(words[2]));
    written(a, array, at)
}

fn compare_and_swap(a: &mut Local, words: &mut Words) -> Done {
    let (array, at) = slice(words[0], words[1], 1)?;
    let results = super::variables::swap_if_same(array.element(at.start), words[2], words[3]);
    written(a, array, at)?;
    give(words, results)
}

fn copy(a: &mut Local, words: &mut Words) -> Done {
    let ((source, from), (target, to)) = (slice(words[0], words[1], words[4])?, slice(words[2], words[3], words[4])?);
    publish(&mut ThisCore, |_| target.element(to.start).0.copy_from(source.element(from.start).0, to.len() * WORD));
    written(a, target, to)
}

fn clone(a: &mut Local, words: &mut Words) -> Done {
    let (source, from) = slice(words[0], words[1], words[2])?;
    give(words, [a.new_array(from.len(), |index| source.element(from.start + index).get())?.0.0])
}

/// The card table follows the elements, so it starts afresh, all marked.
fn shrink(a: &mut Local, words: &mut Words) -> Done {
    let (array, kept) = slice(words[0], 0, words[1])?;
    array.0.address().set_size(PointerArray::LENGTH, kept.end);
    written(a, array, kept)
}
