//! The pool of blocks that the heap and the larger stacklets are made of.

use std::collections::{BTreeMap, BTreeSet};

use super::marks::Marks;
use crate::platform::{Address, Mapping, OutOfMemory, Plain, WORD};

/// An address, shifted right by this, is the number of its block.
pub const BLOCK_SHIFT: usize = 12;
pub(crate) const BLOCK_BYTES: usize = 1 << BLOCK_SHIFT;
pub(crate) const BLOCK_WORDS: usize = BLOCK_BYTES / WORD;
const LARGE_PAGE: usize = 2 << 20;
/// This much at the start of the heap has ordinary pages, so that a small program waits for no large one to be cleared.
const SMALL_START: usize = LARGE_PAGE / 4;

/// What a block is used for. The young spaces come before `Old`, so the write barrier is one comparison.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[repr(u8)]
pub enum Space {
    /// Holds no objects: free, or a stacklet.
    Unused,
    /// Objects that no collection has seen.
    Nursery,
    /// Objects that have survived one collection.
    Aged,
    /// During a collection, objects that move to the old generation if they are reached.
    Condemned,
    /// During a collection, condemned objects among which are some that stay in place: those that an ambiguous root
    /// holds, or all that survive in a dense chunk. See Note [Dense chunks].
    Pinned,
    /// A large object or some pinned ones, which no collection has reached yet. They stay in place.
    YoungLarge,
    /// The old generation, with its large and pinned objects.
    Old,
    /// Top-level closures.
    Static,
}

impl Plain for Space {}

impl Space {
    /// Whether a minor collection collects it.
    pub fn is_young(self) -> bool {
        self < Space::Old
    }
}

/// Some blocks in a row.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Run {
    pub start: Address,
    pub blocks: usize,
}

impl Run {
    pub fn between(start: Address, end: Address) -> Run {
        Run { start, blocks: end.bytes_from(start) / BLOCK_BYTES }
    }

    pub fn bytes(self) -> usize {
        self.blocks * BLOCK_BYTES
    }

    pub fn end(self) -> Address {
        self.start.plus_bytes(self.bytes())
    }
}

/// A byte for each block that gives its [`Space`], biased so that a shifted address is the index.
#[derive(Clone, Copy, Debug, Default)]
#[repr(transparent)]
pub(crate) struct SpaceTable(Address);

impl SpaceTable {
    #[inline]
    fn entry(self, address: Address) -> Address {
        Address(self.0.0.wrapping_add(address.0 >> BLOCK_SHIFT))
    }

    #[inline]
    pub fn of(self, address: Address) -> Space {
        self.entry(address).load()
    }

    pub fn set(self, run: Run, space: Space) {
        self.entry(run.start).fill(run.blocks, space as u8);
    }

    /// Sets the first block of a large object, the only one that pointers lead to.
    pub fn set_one(self, address: Address, space: Space) {
        self.set(Run { start: address, blocks: 1 }, space);
    }
}

/// One reservation of address space, handed out in runs.
#[derive(Debug)]
pub(crate) struct BlockPool {
    memory: Mapping,
    table: Mapping,
    pub spaces: SpaceTable,
    pub marks: Marks,
    whole: Run,
    /// Nothing from here up has ever been handed out.
    frontier: Address,
    /// Nothing from here up is committed, nor are its marks.
    committed: Address,
    /// The free runs below the frontier, none adjacent, by start and by size.
    by_start: BTreeMap<Address, usize>,
    by_size: BTreeSet<(usize, Address)>,
    pub bytes_in_use: usize,
    pub peak_bytes: usize,
}

impl BlockPool {
    pub fn new(bytes: usize) -> Result<BlockPool, OutOfMemory> {
        let memory = Mapping::low(bytes + LARGE_PAGE + BLOCK_BYTES, "the heap")?;
        let first_large = memory.start().plus_bytes(SMALL_START).align_up(LARGE_PAGE);
        let whole = Run { start: first_large.minus_bytes(SMALL_START), blocks: bytes / BLOCK_BYTES };
        if whole.bytes() > SMALL_START {
            memory.prefer_large_pages(first_large, whole.bytes() - SMALL_START);
        }
        let table = Mapping::reserve(whole.blocks.next_multiple_of(WORD) + Marks::bytes_for(whole), "the block table")?;
        table.commit(table.start(), whole.blocks)?;
        Ok(BlockPool {
            marks: Marks::new(table.start().plus(whole.blocks.div_ceil(WORD)), whole),
            spaces: SpaceTable(Address(table.start().0.wrapping_sub(whole.start.0 >> BLOCK_SHIFT))),
            memory,
            table,
            whole,
            frontier: whole.start,
            committed: whole.start,
            by_start: BTreeMap::new(),
            by_size: BTreeSet::new(),
            bytes_in_use: 0,
            peak_bytes: 0,
        })
    }

    pub fn capacity(&self) -> usize {
        self.whole.bytes()
    }

    pub fn contains(&self, address: Address) -> bool {
        (self.whole.start..self.frontier).contains(&address)
    }

    /// The smallest free run that holds `words`, cut to size.
    #[inline(never)]
    pub fn allocate(&mut self, words: usize, space: Space) -> Run {
        let blocks = words.div_ceil(BLOCK_WORDS);
        let run = match self.by_size.range((blocks, Address::NULL)..).next() {
            Some(&(free, start)) => {
                let run = Run { start, blocks };
                self.unlist(Run { start, blocks: free });
                self.list(Run { start: run.end(), blocks: free - blocks });
                run
            }
            None if blocks <= self.whole.end().bytes_from(self.frontier) / BLOCK_BYTES => {
                let run = Run { start: self.frontier, blocks };
                self.commit_up_to(run.end()).unwrap_or_else(|error| error.abandon());
                self.frontier = run.end();
                run
            }
            None => OutOfMemory(format!("the {} bytes set aside for the heap are used up", self.capacity())).abandon(),
        };
        self.spaces.set(run, space);
        self.bytes_in_use += run.bytes();
        self.peak_bytes = self.peak_bytes.max(self.bytes_in_use);
        run
    }

    /// An object is copied some words at a time, so a little more than is handed out must be readable.
    fn commit_up_to(&mut self, end: Address) -> Result<(), OutOfMemory> {
        if end >= self.committed {
            let more = Run::between(self.committed, end.plus(1).align_up(LARGE_PAGE).min(self.whole.end()));
            self.memory.commit(more.start, more.bytes() + BLOCK_BYTES)?;
            self.table.commit(self.marks.word_of(more.start), Marks::bytes_for(more))?;
            self.committed = more.end();
        }
        Ok(())
    }

    /// The most words that `allocate` could give.
    pub fn longest_free_words(&self) -> usize {
        let listed = self.by_size.last().map_or(0, |&(blocks, _)| blocks * BLOCK_WORDS);
        listed.max(self.whole.end().words_from(self.frontier))
    }

    pub fn free(&mut self, mut run: Run) {
        if run.blocks == 0 {
            return;
        }
        self.spaces.set(run, Space::Unused);
        self.bytes_in_use -= run.bytes();
        if let Some(&blocks) = self.by_start.get(&run.end()) {
            self.unlist(Run { start: run.end(), blocks });
            run.blocks += blocks;
        }
        let below = self.by_start.range(..run.start).next_back().map(|(&start, &blocks)| Run { start, blocks });
        if let Some(below) = below.filter(|below| below.end() == run.start) {
            self.unlist(below);
            run = Run { start: below.start, blocks: below.blocks + run.blocks };
        }
        self.list(run);
    }

    /// Gives free memory back to the system, except the `keep` bytes that would be handed out first.
    pub fn trim(&mut self, mut keep: usize) {
        for &(blocks, start) in &self.by_size {
            let run = Run { start, blocks };
            let kept = keep.min(run.bytes());
            keep -= kept;
            let from = start.plus_bytes(kept).align_up(LARGE_PAGE);
            let to = run.end().align_down(LARGE_PAGE);
            if from < to {
                self.memory.release(from, to.bytes_from(from));
            }
        }
    }

    /// Leaves the memory before `end` readable once the pool is gone.
    pub fn leak_up_to(&mut self, end: Address) {
        self.memory.leak_up_to(end);
    }

    fn list(&mut self, run: Run) {
        if run.blocks > 0 {
            self.by_start.insert(run.start, run.blocks);
            self.by_size.insert((run.blocks, run.start));
        }
    }

    fn unlist(&mut self, run: Run) {
        self.by_start.remove(&run.start);
        self.by_size.remove(&(run.blocks, run.start));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn freed_neighbours_merge_and_are_used_again() {
        let mut pool = BlockPool::new(1 << 20).unwrap();
        let runs = [1, 2, 3, 1].map(|blocks| pool.allocate(blocks * BLOCK_WORDS, Space::Old));
        for index in [0, 2, 1] {
            pool.free(runs[index]);
        }
        assert_eq!(pool.spaces.of(runs[1].start), Space::Unused);
        assert_eq!(pool.allocate(6 * BLOCK_WORDS, Space::Aged).start, runs[0].start);
        assert_eq!(pool.spaces.of(runs[2].start), Space::Aged);
        assert_eq!((pool.bytes_in_use, pool.peak_bytes), (7 * BLOCK_BYTES, 7 * BLOCK_BYTES));
    }

    #[test]
    #[cfg(not(feature = "bare"))]
    fn trimming_returns_only_what_is_not_kept() {
        let mut pool = BlockPool::new(16 << 20).unwrap();
        // Only whole large pages are returned, and the first comes after this.
        pool.allocate(SMALL_START / WORD, Space::Static);
        let run = pool.allocate((8 << 20) / WORD, Space::Old);
        assert_eq!(run.start.align_up(LARGE_PAGE), run.start);
        run.start.fill(run.bytes(), 1);
        pool.free(run);
        pool.trim(2 << 20);
        assert_eq!([1, 3, 7].map(|megabytes| run.start.plus_bytes(megabytes << 20).load::<u8>()), [1, 0, 0]);
    }
}
