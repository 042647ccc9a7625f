//! The layouts of the objects that the runtime defines.

use std::num::NonZeroU32;
use std::ops::Range;

use spineless_info_tables::ClosureType;

use super::closure::{Closure, Slot};
use crate::platform::{Address, WORD};

/// A byte array: header, size in bytes, bytes.
#[derive(Clone, Copy, Debug)]
pub struct ByteArray(pub(crate) Closure);

impl ByteArray {
    /// The word that holds the size in bytes.
    pub const LENGTH: usize = 1;
    /// The word at which the bytes start.
    pub const CONTENTS: usize = 2;
    /// The least that the bytes of a pinned one are aligned to.
    pub const PINNED_ALIGNMENT: usize = 16;

    /// The object as a byte array, if it is one.
    pub fn of(closure: Closure) -> Option<ByteArray> {
        (closure.info().kind == ClosureType::ArrWords).then_some(ByteArray(closure))
    }

    pub(crate) fn words_for(bytes: usize) -> usize {
        Self::CONTENTS + bytes.div_ceil(WORD)
    }

    /// The size in bytes.
    pub fn length(self) -> usize {
        self.0.size_at(Self::LENGTH)
    }

    /// A copy of the first `most` bytes.
    pub fn prefix(self, most: usize) -> Vec<u8> {
        self.contents().with_bytes(self.length().min(most), <[u8]>::to_vec)
    }

    pub(crate) fn size(self) -> usize {
        Self::words_for(self.length())
    }

    /// Leaves no slop that could be taken for an object. See Note [Walking the heap].
    pub(crate) fn shrink(self, bytes: usize) {
        let (before, after) = (self.size(), Self::words_for(bytes));
        self.0.address().set_size(Self::LENGTH, bytes);
        if before < super::LARGE_WORDS {
            self.0.address().plus(after).fill((before - after) * WORD, 0);
        }
    }

    pub(crate) fn contents(self) -> Address {
        self.0.address().plus(Self::CONTENTS)
    }
}

/// An array of pointers: header, length, elements, and a byte for each *card* of 128 elements, which is not 0 if one
/// of them may point at a young object. A minor collection looks only at the marked cards of an old array.
#[derive(Clone, Copy, Debug)]
pub struct PointerArray(pub(crate) Closure);

impl PointerArray {
    /// The word that holds the number of elements.
    pub const LENGTH: usize = 1;
    /// The word at which the elements start.
    pub const ELEMENTS: usize = 2;
    /// An element's index, shifted right by this, is that of its card.
    pub const CARD_SHIFT: usize = 7;

    /// The object as an array of pointers, if it is one.
    pub fn of(closure: Closure) -> Option<PointerArray> {
        (closure.info().kind == ClosureType::MutArrPtrs).then_some(PointerArray(closure))
    }

    fn cards_for(length: usize) -> usize {
        length.div_ceil(1 << Self::CARD_SHIFT)
    }

    pub(crate) fn words_for(length: usize) -> usize {
        Self::ELEMENTS + length + Self::cards_for(length).div_ceil(WORD)
    }

    /// The number of elements.
    pub fn length(self) -> usize {
        self.0.size_at(Self::LENGTH)
    }

    /// Its elements.
    pub fn elements(self) -> impl Iterator<Item = Closure> {
        (0..self.length()).map(move |index| self.element(index).get())
    }

    pub(crate) fn size(self) -> usize {
        Self::words_for(self.length())
    }

    #[inline]
    pub(crate) fn element(self, index: usize) -> Slot {
        self.0.slot(Self::ELEMENTS + index)
    }

    pub(crate) fn cards(self) -> impl Iterator<Item = Card> {
        (0..Self::cards_for(self.length())).map(move |index| Card { array: self, index })
    }

    /// The marked cards. Most of a big table is clear, so it is skipped a word at a time.
    pub(crate) fn marked_cards(self) -> impl Iterator<Item = Card> {
        let count = Self::cards_for(self.length());
        (0..count.div_ceil(WORD))
            .filter(move |&word| self.card_table().word(word) != 0)
            .flat_map(move |word| word * WORD..count.min((word + 1) * WORD))
            .map(move |index| Card { array: self, index })
            .filter(|card| card.is_marked())
    }

    pub(crate) fn mark_cards(self, elements: Range<usize>) {
        if !elements.is_empty() {
            let first = elements.start >> Self::CARD_SHIFT;
            self.card_table().plus_bytes(first).fill(Self::cards_for(elements.end) - first, 1);
        }
    }

    fn card_table(self) -> Address {
        self.element(self.length()).0
    }
}

/// One card of an array of pointers.
#[derive(Clone, Copy)]
pub(crate) struct Card {
    array: PointerArray,
    index: usize,
}

impl Card {
    pub fn elements(self) -> impl Iterator<Item = Slot> {
        let first = self.index << PointerArray::CARD_SHIFT;
        (first..self.array.length().min(first + (1 << PointerArray::CARD_SHIFT))).map(move |n| self.array.element(n))
    }

    pub fn is_marked(self) -> bool {
        self.array.card_table().plus_bytes(self.index).load::<u8>() != 0
    }

    pub fn set_marked(self, marked: bool) {
        self.array.card_table().plus_bytes(self.index).store(u8::from(marked));
    }
}

/// An AP_STACK: header, room for the result, the size of the frames in words, the frames.
#[derive(Clone, Copy, Debug)]
pub(crate) struct FrozenStack(pub Closure);

impl FrozenStack {
    pub const LENGTH: usize = 2;
    pub const FRAMES: usize = 3;

    pub fn size(self) -> usize {
        Self::FRAMES + self.0.size_at(Self::LENGTH)
    }

    pub fn frame_words(self) -> Range<Address> {
        self.0.address().plus(Self::FRAMES)..self.0.address().plus(self.size())
    }
}

/// The word of a mutable variable, an MVar or a TVar that holds its value.
pub const VALUE: usize = 1;

/// The word of an MVar that holds the ends of its queue.
pub const MVAR_QUEUE: usize = 2;

/// What that word holds while a capability uses the MVar. See Note [Locked MVars].
pub const MVAR_LOCKED: u64 = u64::MAX;

/// The word of a TVar that holds its number, which names it wherever it moves.
pub(crate) const TVAR_NUMBER: usize = 2;

/// The word of a TVar that says who wrote it last. See Note [Stamped TVars].
pub(crate) const TVAR_STAMP: usize = 3;

/// The words of a weak pointer.
pub(crate) mod weak {
    pub const KEY: usize = 1;
    pub const VALUE: usize = 2;
    pub const FINALIZER: usize = 3;
    /// Its number, or where its C finalizers are, or 0 once it is dead.
    pub const NUMBER: usize = 4;
}

/// The words of a bytecode object. See Note [Prompt code].
pub(crate) mod bco {
    /// Its size in words.
    pub const WORDS: usize = 1;
}

/// The words of a thread's heap object.
pub(crate) mod tso {
    /// The thread's index in the table of threads, or how it ended.
    pub const STATE: usize = 1;
    pub const NUMBER: usize = 2;
    pub const FINISHED: u64 = u64::MAX;
    pub const DIED: u64 = u64::MAX - 1;
}

/// A thread's place in the table of threads, which is used again once it has ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct ThreadId(pub(crate) NonZeroU32);

impl ThreadId {
    /// Stands for the running thread before any has run.
    pub(crate) const NONE: ThreadId = ThreadId(NonZeroU32::MAX);

    /// The thread that a TSO object stands for, unless it has ended.
    pub(crate) fn of(handle: Closure) -> Option<ThreadId> {
        u32::try_from(handle.word(tso::STATE)).ok().and_then(NonZeroU32::new).map(ThreadId)
    }

    #[inline]
    pub(crate) fn index(self) -> usize {
        self.0.get() as usize - 1
    }

    pub(crate) fn at(index: usize) -> ThreadId {
        ThreadId(NonZeroU32::MIN.saturating_add(index as u32))
    }
}
