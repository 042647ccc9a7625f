//! The heap: where objects live, and how they are allocated.
//!
//! | Part | Holds |
//! |---|---|
//! | nursery | new objects; code bumps Hp through it |
//! | aged | objects that survived one collection |
//! | old | objects that survived two, or that an old one led to |
//! | large | big arrays and pinned objects, in blocks of their own that are never copied |
//! | static | top-level closures |
//!
//! # Note [Allocation never collects]
//!
//! Compiled code checks for room before it allocates, and stops if there is none. The runtime's own allocations
//! always succeed: when the nursery is full they go to an overflow region and ask the thread to stop at its next
//! check. So no primop has to protect the references that it holds in Rust variables.

mod allocate;
pub(crate) mod blocks;
mod closure;
pub(crate) mod interior;
pub(crate) mod objects;
pub(crate) mod region;

pub use blocks::{BLOCK_SHIFT, Space};
use blocks::{BLOCK_WORDS, BlockPool, Run};
pub use closure::{Closure, Value};
pub(crate) use closure::{Header, Slot};
pub use objects::{ByteArray, MVAR_QUEUE, PointerArray, VALUE};
use region::Region;
use spineless_info_tables::{ClosureType, InfoTable};

use crate::address::{Address, WORD};
use crate::platform::OutOfMemory;

/// A heap check only compares Hp with its limit: the nursery goes on for this many words beyond that.
pub const HEAP_SLACK_WORDS: usize = 256;

/// Arrays and frozen stacks of at least this many words are never copied.
pub(crate) const LARGE_WORDS: usize = BLOCK_WORDS * 3 / 4;

/// The collector's mark, a header and a number.
const SHARED_BOX_WORDS: usize = 3;

/// All the spaces of the heap.
#[derive(Debug)]
pub(crate) struct Heap {
    pub pool: BlockPool,
    pub nursery: Run,
    pub overflow: Region,
    pub aged: Region,
    pub old: Region,
    pub young_large: Vec<Run>,
    pub old_large: Vec<Run>,
    /// What is left of the block that small pinned objects go to.
    pub pinned: std::ops::Range<Address>,
    /// Blocks that were kept for objects that ambiguous roots pinned, and those objects. See Note [Pinned objects].
    pub held_blocks: Vec<Run>,
    pub held_objects: Vec<std::ops::Range<Address>>,
    /// The bytes of the nurseries that such blocks have broken up since the last major collection.
    pub broken_bytes: usize,
    pub statics: Region,
    /// Each top-level thunk, and the table that it had before it was entered.
    pub cafs: Vec<(Closure, &'static InfoTable)>,
    /// Bytes allocated outside the nursery since the last collection, stacklets included.
    pub pressure: usize,
    /// The bytes of `old_large` and `held_blocks`.
    pub old_large_bytes: usize,
    /// The bytes of all stacklets, and of the blocks linked to them.
    pub stack_bytes: usize,
}

impl Heap {
    pub fn new(reserve: usize, nursery_bytes: usize) -> Result<Heap, OutOfMemory> {
        let mut pool = BlockPool::new(reserve)?;
        let mut statics = Region::new(Space::Static);
        // Statics and the first pinned objects lie before the nursery, so that a small program keeps to the heap's start.
        statics.allocate(&mut pool, 1);
        let gap = pool.allocate(nursery_bytes / 16 / WORD, Space::Unused);
        let nursery = pool.allocate(nursery_bytes / WORD + HEAP_SLACK_WORDS, Space::Nursery);
        pool.free(gap);
        pool.peak_bytes = pool.bytes_in_use;
        Ok(Heap {
            nursery,
            pool,
            overflow: Region::new(Space::Nursery),
            aged: Region::new(Space::Aged),
            old: Region::new(Space::Old),
            young_large: Vec::new(),
            old_large: Vec::new(),
            pinned: Address::NULL..Address::NULL,
            held_blocks: Vec::new(),
            held_objects: Vec::new(),
            broken_bytes: 0,
            statics,
            cafs: Vec::new(),
            pressure: 0,
            old_large_bytes: 0,
            stack_bytes: 0,
        })
    }

    #[inline]
    pub fn space_of(&self, closure: Closure) -> Space {
        self.pool.spaces.of(closure.address())
    }

    /// Whether no collection will move the object.
    pub fn stays_in_place(&self, closure: Closure) -> bool {
        let holds = |run: &Run| (run.start..run.end()).contains(&closure.address());
        match self.space_of(closure) {
            Space::Old => self.old_large.iter().any(holds),
            space => matches!(space, Space::YoungLarge | Space::Static),
        }
    }

    /// The bytes that only a major collection can free.
    pub fn old_bytes(&self) -> usize {
        self.old.words() * WORD + self.old_large_bytes + self.stack_bytes
    }

    /// A static closure of `words` words, after a word for the collector's mark. The caller fills in its fields.
    pub fn allocate_static(&mut self, info: &'static InfoTable, words: usize) -> Closure {
        let start = self.statics.allocate(&mut self.pool, 1 + words);
        start.fill((1 + words) * WORD, 0);
        let closure = Closure::initialize(start.plus(1), info);
        if matches!(info.kind, ClosureType::Thunk | ClosureType::ThunkSelector) {
            self.cafs.push((closure, info));
        }
        closure
    }

    /// Makes a static box for each small number, which the collector then shares.
    pub fn share_boxes(&mut self, info: &'static InfoTable) {
        assert_eq!((info.kind, info.words, info.pointers), (ClosureType::Constr, 2, 0));
        let row = self.statics.allocate(&mut self.pool, SHARED_BOX_WORDS * InfoTable::SHARED_NUMBERS.count());
        for (index, number) in InfoTable::SHARED_NUMBERS.enumerate() {
            row.plus(index * SHARED_BOX_WORDS).store([0, info.header(), number as usize]);
        }
        info.shared_boxes.set(Closure::at(row.plus(1)).0);
    }

    /// The static box that can stand for this object.
    #[inline(always)]
    pub fn shared_box(object: Closure, info: &InfoTable) -> Option<Closure> {
        let first = Some(info.shared_boxes.get()).filter(|&first| first != 0)?;
        let index = object.word(1).wrapping_sub(InfoTable::SHARED_NUMBERS.start as usize);
        (index < InfoTable::SHARED_NUMBERS.count()).then(|| Closure(first + index * SHARED_BOX_WORDS * WORD))
    }

    /// The word before a static closure, which holds the number of the last major collection that reached it.
    pub fn static_mark(closure: Closure) -> Address {
        closure.address().minus(1)
    }

    /// Blocks of its own for one object, or for several pinned ones.
    pub fn allocate_large(&mut self, words: usize) -> Run {
        let run = self.pool.allocate(words, Space::YoungLarge);
        // No header, if padding comes first: see `first_object`.
        run.start.set_word(0, 0);
        self.young_large.push(run);
        self.pressure += run.bytes();
        run
    }

    /// Gives the old generation an object that was pinned, and those of its blocks that it does not have yet.
    pub fn hold(&mut self, blocks: Run, object: std::ops::Range<Address>) {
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
    pub fn allocate_pinned(&mut self, words: usize, alignment: usize) -> Address {
        let offset = ByteArray::CONTENTS * WORD;
        let place = |from: Address| Address((from.0 + offset).next_multiple_of(alignment) - offset);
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
        if place(self.pinned.start).plus(words) > self.pinned.end {
            let block = self.allocate_large(BLOCK_WORDS);
            self.pinned = block.start..block.end();
        }
        let object = place(self.pinned.start);
        self.pinned.start = object.plus(words);
        object
    }
}
