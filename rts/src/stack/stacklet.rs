//! One piece of a stack.

use super::Frames;
use crate::code::Encoding;
use crate::heap::blocks::{BLOCK_WORDS, Run};
use crate::heap::{Heap, Space};
use crate::platform::{Address, WORD, free_words, system_words};

/// A header, then room for frames, which are pushed downwards from the end. It never moves.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Stacklet(Address);

/// The words of the header.
const OLDER: usize = 0;
const NEWER: usize = 1;
const SP: usize = 2;
const WORDS: usize = 3;
const WORDS_BENEATH: usize = 4;
const BLOCKS: usize = 5;
pub(super) const HEADER_WORDS: usize = 6;

/// A block of raw bytes starts with a link to the next and its size, which keeps the bytes aligned to 16.
const BLOCK_HEADER_WORDS: usize = 2;

impl Stacklet {
    /// A stacklet of at least `words` words in all. Large ones come from the heap's pool, which keeps freed memory
    /// at hand for a stack that grows and shrinks.
    pub(super) fn allocate(heap: &mut Heap, words: usize) -> Stacklet {
        let (start, words) = if words >= BLOCK_WORDS {
            let run = heap.pool.allocate(words, Space::Unused);
            (run.start, run.bytes() / WORD)
        } else if let Some(spare) = heap.spare_stacklet.take_if(|spare| Stacklet(*spare).words() == words) {
            (spare, words)
        } else {
            (system_words(words, "a stacklet").unwrap_or_else(|error| error.abandon()), words)
        };
        heap.stack_bytes += words * WORD;
        heap.stats.stacklets_allocated += 1;
        heap.add_pressure(words * WORD);
        start.write_slice(&[0, 0, start.plus(words).0, words as u64, 0, 0]);
        Stacklet(start)
    }

    /// Frees the stacklet, and gives the number of blocks that were still linked to it.
    pub(super) fn free(self, heap: &mut Heap) -> u64 {
        let mut blocks = 0;
        while self.0.word(BLOCKS) != 0 {
            self.free_newest_block(heap);
            blocks += 1;
        }
        heap.stack_bytes -= self.words() * WORD;
        if self.words() >= BLOCK_WORDS {
            heap.pool.free(Run { start: self.0, blocks: self.words() / BLOCK_WORDS });
        } else {
            Stacklet::replace_spare(heap, Some(self));
        }
        blocks
    }

    /// The small stacklet that was freed last is kept for the next thread.
    pub(crate) fn replace_spare(heap: &mut Heap, new: Option<Stacklet>) {
        if let Some(old) = std::mem::replace(&mut heap.spare_stacklet, new.map(|it| it.0)) {
            // SAFETY: a stacklet becomes the spare only as its stack unlinks it.
            unsafe { free_words(old, Stacklet(old).words()) }
        }
    }

    /// Frees the spares above this stacklet.
    pub(super) fn free_spares(self, heap: &mut Heap) {
        let mut next = self.newer();
        while let Some(spare) = next {
            next = spare.newer();
            spare.free(heap);
        }
        self.link_newer(None);
    }

    /// Links a new block of raw words to the stacklet, and gives their address.
    pub(super) fn link_block(self, heap: &mut Heap, words: usize) -> Option<Address> {
        let block = system_words(BLOCK_HEADER_WORDS + words, "a stack allocation").ok()?;
        block.write_slice(&[self.0.word(BLOCKS), words as u64]);
        self.0.set_word(BLOCKS, block.0);
        heap.stack_bytes += words * WORD;
        Some(block.plus(BLOCK_HEADER_WORDS))
    }

    /// Scopes nest, so the block whose scope ends is the newest.
    pub(super) fn free_newest_block(self, heap: &mut Heap) {
        let block = Address(self.0.word(BLOCKS));
        self.0.set_word(BLOCKS, block.word(0));
        heap.stack_bytes -= block.size_at(1) * WORD;
        // SAFETY: it has just been unlinked, and its scope is over.
        unsafe { free_words(block, BLOCK_HEADER_WORDS + block.size_at(1)) }
    }

    fn neighbour(self, which: usize) -> Option<Stacklet> {
        Some(Stacklet(Address(self.0.word(which)))).filter(|stacklet| stacklet.0 != Address::NULL)
    }

    pub(crate) fn older(self) -> Option<Stacklet> {
        self.neighbour(OLDER)
    }

    /// The next newer stacklet: one in use, or above the top one a spare.
    pub(super) fn newer(self) -> Option<Stacklet> {
        self.neighbour(NEWER)
    }

    /// This top stacklet, then each spare above it.
    pub(super) fn with_spares(self) -> impl Iterator<Item = Stacklet> {
        std::iter::successors(Some(self), |stacklet| stacklet.newer())
    }

    pub(super) fn link_newer(self, newer: Option<Stacklet>) {
        self.0.set_word(NEWER, newer.map_or(0, |newer| newer.0.0));
        if let Some(newer) = newer {
            newer.0.set_word(OLDER, self.0.0);
            newer.0.set_size(WORDS_BENEATH, self.words_beneath() + self.words_used());
        }
    }

    /// Where it starts.
    pub fn address(self) -> Address {
        self.0
    }

    /// Its size in words, with its header.
    pub fn words(self) -> usize {
        self.0.size_at(WORDS)
    }

    /// The words of its frames.
    pub fn words_used(self) -> usize {
        self.end().words_from(self.sp())
    }

    /// The words of frames in all older stacklets.
    #[inline]
    pub(crate) fn words_beneath(self) -> usize {
        self.0.size_at(WORDS_BENEATH)
    }

    #[inline]
    pub(crate) fn sp(self) -> Address {
        Address(self.0.word(SP))
    }

    #[inline]
    pub(crate) fn set_sp(self, sp: Address) {
        self.0.set_word(SP, sp.0);
    }

    /// The lowest word that a frame may use.
    #[inline]
    pub(crate) fn floor(self) -> Address {
        self.0.plus(HEADER_WORDS)
    }

    #[inline]
    pub(crate) fn end(self) -> Address {
        self.0.plus(self.words())
    }

    /// The words that are free.
    #[inline]
    pub(crate) fn room(self) -> usize {
        self.sp().words_from(self.floor())
    }

    /// Its frames, newest first.
    pub fn frames(self) -> Frames {
        Frames::new(self.sp()..self.end(), Encoding::Absolute)
    }
}
