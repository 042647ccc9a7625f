//! The heap: where objects live, and how they are allocated. It uses only `platform`.
//!
//! | Space | Holds |
//! |---|---|
//! | nursery | new objects; code bumps Hp through it |
//! | aged | objects that survived one collection |
//! | old | objects that survived two, or that an old one led to |
//! | large | big arrays and pinned objects, in blocks of their own that are never copied |
//! | static | top-level closures |
//!
//! | File | Job |
//! |---|---|
//! | `closure`, `objects`, `builtins`, `integer`, `partial` | what objects look like |
//! | `blocks`, `region`, `marks`, `large`, `statics` | the memory that they lie in |
//! | `capability`, `stop` | what belongs to one core, and stopping it |
//! | `allocate`, `local` | making objects, and the write barrier; as much of that as needs no lock |
//! | [`thunks`] | the rules for claiming and updating a thunk |
//! | [`sharing`] | the fences that let capabilities hand each other objects |
//! | `transaction`, `stamps` | the log of a transaction, and the rules for reading and committing TVars |
//! | `nursery` | asking for a collection, and emptying the nurseries after one |
//! | `stable`, `weak` | the tables of stable pointers, stable names and weak pointers |
//! | `interior` | finding the object that an address points into |
//!
//! # Note [Allocation never collects]
//!
//! Compiled code checks for room before it allocates, and stops if there is none. The runtime's own allocations
//! always succeed: when the nursery is full they go to an overflow region and ask the thread to stop at its next
//! check. So no primop has to protect the references that it holds in Rust variables.

mod allocate;
pub(crate) mod blocks;
mod builtins;
mod capability;
mod closure;
mod integer;
pub(crate) mod interior;
mod large;
mod local;
pub(crate) mod marks;
mod nursery;
pub(crate) mod objects;
mod partial;
pub(crate) mod region;
pub mod sharing;
mod stable;
mod stamps;
mod statics;
pub(crate) mod stop;
pub mod thunks;
pub(crate) mod transaction;
pub(crate) mod weak;

use std::ops::Range;
use std::sync::atomic;

pub(crate) use allocate::{Allocator, HeapOverflow};
pub use blocks::{BLOCK_SHIFT, Space};
use blocks::{BLOCK_WORDS, BlockPool, Run};
pub use builtins::{Builtins, Hook, Mutable, RuntimeException, Support, Wrappers};
pub use capability::{Capability, CapabilityBox, REGISTERS, SCRATCH_WORDS};
pub use closure::{Closure, Value};
pub(crate) use closure::{Header, Slot};
pub use integer::{Digits, Integer};
pub(crate) use local::Local;
pub use nursery::Collection;
use nursery::Demand;
pub use objects::{ByteArray, MVAR_LOCKED, MVAR_QUEUE, PointerArray, ThreadId, VALUE};
use region::Region;
use spineless_info_tables::{Arena, InfoTable};
pub use stable::{StablePointer, StablePointers};
pub use statics::Unloaded;

use crate::config::Config;
use crate::platform::{Address, OutOfMemory, WORD, relax};
use crate::stats::{Counts, Stats};

/// A heap check only compares Hp with its limit: the nursery goes on for this many words beyond that.
pub const HEAP_SLACK_WORDS: usize = 256;

/// Arrays and frozen stacks of at least this many words are never copied.
pub(crate) const LARGE_WORDS: usize = BLOCK_WORDS * 3 / 4;

/// What freed memory is filled with under stress. As a pointer it is no valid address.
pub(crate) const POISON: u8 = 0x5a;

/// What all capabilities share.
pub(crate) struct Heap {
    pub config: Config,
    pub stats: Stats,
    pub capabilities: Vec<CapabilityBox>,
    /// The collection that is waited for.
    pub demand: Demand,

    pub pool: BlockPool,
    pub overflow: Region,
    pub aged: Region,
    pub old: Region,
    /// The rest of the old generation, and the words of its objects. See Note [Dense chunks].
    pub marked: Vec<marks::MarkedChunk>,
    pub marked_words: usize,
    pub young_large: Vec<Run>,
    pub old_large: Vec<Run>,
    /// Blocks that were kept for objects that ambiguous roots pinned, and those objects. See Note [Pinned objects].
    pub held_blocks: Vec<Run>,
    pub held_objects: Vec<Range<Address>>,
    /// The bytes of the nurseries that such blocks have broken up since the last major collection.
    pub broken_bytes: usize,
    /// The bytes of `old_large` and `held_blocks`.
    pub old_large_bytes: usize,
    /// The bytes of all stacklets, and of the blocks linked to them.
    pub stack_bytes: usize,
    pub spare_stacklet: Option<Address>,
    /// The remembered set, apart from what is still in store buffers. See Note [Clean and dirty].
    pub remembered: Vec<Closure>,
    pub weaks: weak::Weaks,
    pub stable_names: stable::StableNames,

    pub statics: Region,
    /// Each top-level thunk, and the table that it had before it was entered.
    pub cafs: Vec<(Closure, &'static InfoTable)>,
    /// See Note [Marks and fillers].
    pub filler: Closure,
    pub mark: Closure,
    /// What the program has supplied for each [`RuntimeException`].
    pub exceptions: [Closure; RuntimeException::ALL.len()],
    pub hooks: [Option<Closure>; Hook::ALL.len()],
    pub unloaded: Option<Box<dyn Unloaded>>,
    pub builtins: Builtins,
    partial_tables: partial::PartialTables,
    pushing_tables: partial::PushingTables,
    /// It stays put, since code may add to it.
    pub counts: Box<Counts>,
    /// How many main threads there have been after the first.
    pub later_main_threads: u64,
    /// The entry of a table that has no code.
    uncompiled: usize,
    pub arena: Arena,
}

impl Heap {
    /// A heap in `reserve` bytes of address space. `uncompiled` is the entry of a table that has no code.
    pub fn new(config: Config, reserve: usize, arena: Arena, uncompiled: usize) -> Result<Heap, OutOfMemory> {
        let mut pool = BlockPool::new(reserve)?;
        let mut statics = Region::new(Space::Static);
        // Statics and the first pinned objects lie before the nursery, so that a small program keeps to the heap's start.
        statics.allocate(&mut pool, 1);
        let gap = pool.allocate(config.nursery_bytes() / 16 / WORD, Space::Unused);
        let nursery = pool.allocate(config.nursery_bytes() / WORD + HEAP_SLACK_WORDS, Space::Nursery);
        pool.free(gap);
        pool.peak_bytes = pool.bytes_in_use;
        let mut heap = Heap {
            config,
            stats: Stats::default(),
            capabilities: Vec::new(),
            demand: Demand::default(),
            pool,
            overflow: Region::new(Space::Nursery),
            aged: Region::new(Space::Aged),
            old: Region::new(Space::Old),
            marked: Vec::new(),
            marked_words: 0,
            young_large: Vec::new(),
            old_large: Vec::new(),
            held_blocks: Vec::new(),
            held_objects: Vec::new(),
            broken_bytes: 0,
            old_large_bytes: 0,
            stack_bytes: 0,
            spare_stacklet: None,
            remembered: Vec::new(),
            weaks: Default::default(),
            stable_names: Default::default(),
            statics,
            cafs: Vec::new(),
            filler: Closure(0),
            mark: Closure(0),
            exceptions: [Closure(0); RuntimeException::ALL.len()],
            hooks: Default::default(),
            unloaded: None,
            builtins: Builtins::new(&arena, uncompiled),
            partial_tables: Default::default(),
            pushing_tables: Default::default(),
            counts: Box::default(),
            later_main_threads: 0,
            uncompiled,
            arena,
        };
        [heap.filler, heap.mark] = [(); 2].map(|()| heap.allocate_static(heap.builtins.nothing, 1));
        heap.exceptions.fill(heap.filler);
        heap.add_capabilities(heap.config.capabilities)?;
        heap.capabilities[0].nursery.set(nursery);
        heap.capabilities[0].hp.set(nursery.start);
        heap.reset_nurseries();
        Ok(heap)
    }

    #[cfg(test)]
    pub fn for_test(config: &Config) -> Heap {
        // SAFETY: tests keep nothing of a heap that they have dropped.
        Heap::new(config.clone(), 32 << 20, unsafe { Arena::new() }, 0).unwrap()
    }

    /// Makes capabilities, which have no nursery yet, until there are this many.
    fn add_capabilities(&mut self, count: usize) -> Result<(), OutOfMemory> {
        while self.capabilities.len() < count {
            if self.capabilities.len() == stamps::MOST_CAPABILITIES {
                return Err(OutOfMemory(format!("there can be at most {} capabilities", self.capabilities.len())));
            }
            let cap = CapabilityBox::new(self.config.stacklet)?;
            cap.builtins.set(Address::of(self.arena.alloc(self.builtins)));
            cap.is_alone.set(self.capabilities.is_empty());
            self.capabilities.iter().take(1).filter(|first| first.is_alone.get()).for_each(|it| it.is_alone.set(false));
            cap.number.set(self.capabilities.len());
            cap.spaces.set(self.pool.spaces);
            cap.blackhole_header.set(self.builtins.blackhole.header() as _);
            cap.indirection_header.set(self.builtins.indirection.header() as _);
            cap.countdown.set(u64::MAX);
            cap.fuel.set(u64::MAX);
            self.capabilities.push(cap);
        }
        Ok(())
    }

    #[inline]
    pub fn space_of(&self, closure: Closure) -> Space {
        self.pool.spaces.of(closure.address())
    }

    /// The bytes that only a major collection can free.
    pub fn old_bytes(&self) -> usize {
        self.old_words() * WORD + self.old_large_bytes + self.stack_bytes
    }

    /// The closure that the runtime throws for an event.
    pub fn exception(&self, which: RuntimeException) -> Closure {
        self.exceptions[which as usize]
    }

    /// Whether the program is an export of Haskell. Those alone define the hooks.
    pub(crate) fn runs_haskell(&self) -> bool {
        self.hooks.iter().any(Option::is_some)
    }

    /// Moves what a capability has remembered to the shared set. It must not be running code.
    pub fn drain(&mut self, cap: &Capability) {
        self.remembered.extend(cap.store_buffer());
        cap.clear_store_buffer();
    }

    /// The same for all.
    pub fn drain_all(&mut self) {
        (0..self.capabilities.len()).for_each(|number| self.drain(&self.capabilities[number].alias()));
    }

    /// The whole remembered set. No capability may be running code.
    pub fn remembered_set(&self) -> impl Iterator<Item = Closure> {
        let buffered = self.capabilities.iter().flat_map(|cap| cap.store_buffer());
        // Entries come with and without tags.
        self.remembered.iter().copied().chain(buffered).map(|object| Closure::at(object.address()))
    }
}
