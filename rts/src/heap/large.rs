//! Objects that stay in place: large and pinned ones, in blocks of their own.

use std::ops::Range;

use super::blocks::{BLOCK_WORDS, Run};
use super::{ByteArray, Capability, Closure, Heap, LARGE_WORDS, Space};
use crate::platform::{Address, WORD};

impl Heap {
    /// Blocks of its own for one object, or for several pinned ones.
    pub fn allocate_large(&mut self, words: usize) -> Run {
        let run = self.pool.allocate(words, Space::YoungLarge);
        // No header, if padding comes first: see `first_object`.
        run.start.set_word(0, 0);
        self.young_large.push(run);
        self.add_pressure(run.bytes());
        run
    }

    /// Gives the old generation an object that was pinned, and those of its blocks that it does not have yet.
    pub fn hold(&mut self, blocks: Run, object: Range<Address>) {
        self.pool.spaces.set(blocks, Space::Old);
        self.old_large_bytes += blocks.bytes();
        match self.held_blocks.last_mut() {
            // An object must lie in one run, and may share its first block with the one before.
            Some(last) if last.end() == blocks.start => last.blocks += blocks.blocks,
            _ => self.held_blocks.push(blocks),
        }
        self.held_objects.push(object);
    }

    /// Room that never moves, for an object without pointers whose word `CONTENTS` is to have this alignment.
    pub fn allocate_pinned(&mut self, cap: &Capability, words: usize, alignment: usize) -> Address {
        let offset = ByteArray::CONTENTS * WORD;
        let place = |from: Address| from.plus_bytes(offset).align_up(alignment).minus_bytes(offset);
        let with_padding = words + alignment / WORD;
        if with_padding >= LARGE_WORDS {
            let run = self.allocate_large(with_padding);
            let object = place(run.start);
            // Pointers must lead to the first block of a run, so whole blocks of padding are given back.
            let padding = Run { start: run.start, blocks: object.words_from(run.start) / BLOCK_WORDS };
            if padding.blocks > 0 {
                self.young_large.pop();
                self.young_large.push(Run { start: padding.end(), blocks: run.blocks - padding.blocks });
                self.pool.free(padding);
                padding.end().set_word(0, 0);
            }
            return object;
        }
        let [next, end] = &cap.pinned;
        if place(next.get()).plus(words) > end.get() {
            let block = self.allocate_large(BLOCK_WORDS);
            next.set(block.start);
            end.set(block.end());
        }
        let object = place(next.get());
        next.set(object.plus(words).align_up(ByteArray::PINNED_ALIGNMENT));
        object
    }

    /// Whether no collection will move the object.
    pub fn stays_in_place(&self, closure: Closure) -> bool {
        let holds = |run: &Run| (run.start..run.end()).contains(&closure.address());
        match self.space_of(closure) {
            Space::Old => self.old_large.iter().any(holds),
            space => matches!(space, Space::YoungLarge | Space::Static),
        }
    }
}
