//! What a capability can do to the heap by itself.
//!
//! # Note [Quick calls]
//!
//! Many primops usually need nothing but the objects that they are given and some room in the nursery. Code calls the
//! meaning of such a one directly, with no runtime and so no lock. If that fails, for lack of room or for any other
//! reason, it has changed nothing, and the code calls it again by way of the runtime.

use spineless_info_tables::InfoTable;

use super::{Allocator, Capability, Closure, Heap, HeapOverflow, LARGE_WORDS, PointerArray};
use crate::platform::{Address, WORD};

/// A capability, with the heap unless this is a quick call. See Note [Quick calls].
pub(crate) struct Local<'a> {
    pub cap: &'a Capability,
    pub heap: Option<&'a mut Heap>,
}

impl Local<'_> {
    #[inline(always)]
    fn room(&mut self, words: usize) -> Result<Address, HeapOverflow> {
        match &mut self.heap {
            Some(heap) => Ok(Allocator { cap: self.cap, heap }.allocate_words(words)),
            None => (words < LARGE_WORDS).then(|| self.cap.bump(words)).flatten().ok_or(HeapOverflow),
        }
    }

    /// As [`Allocator::allocate`].
    #[inline(always)]
    pub fn allocate(&mut self, info: &'static InfoTable, fields: &[u64]) -> Result<Closure, HeapOverflow> {
        Ok(Closure::initialize(self.room(info.words as usize)?, info).with_words(fields))
    }

    /// An array whose element `n` is `element(n)`.
    #[inline(always)]
    pub fn new_array(
        &mut self,
        length: usize,
        element: impl Fn(usize) -> Closure,
    ) -> Result<PointerArray, HeapOverflow> {
        match &self.heap {
            Some(heap) => heap.admit(length, WORD)?,
            None if length >= LARGE_WORDS => return Err(HeapOverflow),
            None => {}
        }
        let words = PointerArray::words_for(length);
        let start = self.room(words)?;
        start.set_word(words - 1, 0);
        start.set_size(PointerArray::LENGTH, length);
        let array = PointerArray(Closure::initialize(start, self.cap.builtins().array.dirty));
        (0..length).for_each(|index| array.element(index).set(element(index)));
        Ok(array)
    }
}
