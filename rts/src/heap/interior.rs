//! Finding the object that an address points into.
//!
//! # Note [Walking the heap]
//!
//! Nothing records where objects start, so this walks them from the start of their chunk. It needs all that lies below
//! Hp at a safe point to be whole objects, or *slop*: what is left over when a thunk becomes a black hole or an
//! indirection, or an array shrinks, and the mark before a static closure. Slop is skipped a word at a time, up to
//! the next word that is the address of an info table. A thunk's slop is its free variables, and programs are not
//! told such addresses. A byte array's could be anything, old headers too, so shrinking one clears it.

use std::ops::Range;

use spineless_info_tables::{Arena, InfoTable};

use super::blocks::Run;
use super::{Closure, Heap};
use crate::platform::Address;

/// Whether a word is the header of an object.
pub(crate) fn is_header(arena: &Arena, word: u64) -> bool {
    word.is_multiple_of(align_of::<InfoTable>() as u64)
        && usize::try_from(word).is_ok_and(|address| arena.contains(address, size_of::<InfoTable>()))
        && Address(word).plus_bytes(std::mem::offset_of!(InfoTable, seal)).load::<u64>() == InfoTable::SEAL
}

/// The part of some ascending addresses that lies in a range.
pub(crate) fn within(addresses: &[Address], range: Range<Address>) -> &[Address] {
    let rest = &addresses[addresses.partition_point(|&address| address < range.start)..];
    &rest[..rest.partition_point(|&address| address < range.end)]
}

/// Calls `visit` once with each object in a stretch that any of these ascending addresses points into. See
/// Note [Walking the heap].
pub(crate) fn objects_at(
    arena: &Arena,
    stretch: Range<Address>,
    addresses: &[Address],
    mut visit: impl FnMut(Closure),
) {
    let (mut next, mut addresses) = (stretch.start, within(addresses, stretch));
    while let Some(&address) = addresses.first() {
        let object = is_header(arena, next.word(0)).then(|| Closure::at(next));
        next = next.plus(object.map_or(1, Closure::size));
        if address < next {
            object.into_iter().for_each(&mut visit);
            addresses = &addresses[addresses.partition_point(|&address| address < next)..];
        }
    }
}

impl Heap {
    /// The object in a run of the large space, unless the run holds pinned byte arrays and starts with padding.
    pub fn first_object(run: Run) -> Option<Closure> {
        (run.start.word(0) != 0).then(|| Closure::at(run.start))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Config;
    use crate::heap::Allocator;

    #[test]
    fn what_a_byte_array_held_before_it_shrank_is_not_taken_for_an_object() {
        let mut heap = Heap::for_test(&Config::default());
        let cap = heap.capabilities[0].alias();
        let lookalike = [heap.builtins.byte_array.header() as u64, 1000].map(u64::to_ne_bytes).concat();
        let mut allocator = Allocator { cap: &cap, heap: &mut heap };
        let (shrunk, next) = (allocator.byte_array_of(&lookalike).unwrap(), allocator.byte_array_of(&[]).unwrap());
        shrunk.shrink(0);
        let mut found = Vec::new();
        let stretch = shrunk.0.address()..cap.hp.get();
        objects_at(&heap.arena, stretch, &[shrunk.contents(), next.0.address()], |object| found.push(object));
        assert_eq!(found, [next.0]);
    }
}
