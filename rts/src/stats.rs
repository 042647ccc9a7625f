//! What the runtime counts.

use std::time::Duration;

use spineless_info_tables::FrameType;

/// Totals since the machine was made.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Stats {
    /// Collections of the young generation alone.
    pub minor_collections: u64,
    /// Collections of everything.
    pub major_collections: u64,
    /// Bytes of objects allocated.
    pub bytes_allocated: u64,
    /// Bytes of objects that collections copied.
    pub bytes_copied: u64,
    /// The most bytes of blocks in use at once, with the nursery and both copies during a collection.
    pub peak_heap_bytes: u64,
    /// The most live data that a major collection found, stacks included.
    pub peak_live_bytes: u64,
    /// Time spent collecting.
    pub gc_time: Duration,
    /// Time spent lowering and compiling.
    pub compile_time: Duration,
    /// Stacklets taken from an allocator, as opposed to spares used again.
    pub stacklets_allocated: u64,
    /// Returns through an underflow frame.
    pub underflows: u64,
    /// Stack allocations that did not fit their stacklet and came from the system.
    pub stack_blocks_allocated: u64,
    /// How many of those have been freed.
    pub stack_blocks_freed: u64,
    /// Code vectors made.
    pub code_vectors_compiled: u64,
    /// Times that a collection moved a code vector.
    pub code_vectors_moved: u64,
    /// Code vectors that a collection found unreachable.
    pub code_vectors_freed: u64,
    /// Bytecode objects made for prompt code.
    pub bytecode_objects_made: u64,
    /// Bytecode objects that a collection found unreachable.
    pub bytecode_objects_freed: u64,
    /// Return addresses that were turned into an offset and back because their code moved.
    pub return_addresses_relocated: u64,
    /// Collections that ran while a thread was returning through an underflow frame.
    pub collections_at_underflow: u64,
    /// Collections that ran while a thread was stopped because its time slice had ended.
    pub collections_at_preemption: u64,
    /// Top-level thunks whose value a collection threw away.
    pub cafs_collected: u64,
    /// Selector thunks that a collection evaluated.
    pub selectors_evaluated: u64,
    /// Times that an ambiguous root kept an object from moving.
    pub objects_pinned: u64,
    /// Sparks that an idle capability began to evaluate.
    pub sparks_converted: u64,
    /// Threads made.
    pub threads_created: u64,
    pub(crate) frames_scanned: [u64; FrameType::ALL.len()],
}

impl Stats {
    /// How many frames of a type collections have walked.
    pub fn frames_scanned(&self, kind: FrameType) -> u64 {
        self.frames_scanned[kind as usize]
    }
}

/// Something that a program does, and that can be counted by hand.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Count {
    /// A `let` has allocated a thunk.
    ThunksMade,
    /// A thunk's code has begun.
    ThunksEntered,
    /// A thunk has been overwritten with its value.
    ThunksUpdated,
    /// A function's body has begun.
    Calls,
    /// A PAP has been allocated.
    PartialApplications,
    /// An argument has been pushed, under push/enter.
    ArgumentsPushed,
}

impl Count {
    /// Each, with its name.
    pub const ALL: &[(Count, &str)] = &[
        (Count::ThunksMade, "thunks made"),
        (Count::ThunksEntered, "thunks entered"),
        (Count::ThunksUpdated, "thunks updated"),
        (Count::Calls, "calls"),
        (Count::PartialApplications, "partial applications"),
        (Count::ArgumentsPushed, "arguments pushed"),
    ];
}

/// How often each has happened. They are whole only if the code was made to count.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Counts([std::cell::Cell<u64>; Count::ALL.len()]);

impl Counts {
    /// The word that holds one.
    pub fn of(&self, count: Count) -> &std::cell::Cell<u64> {
        &self.0[count as usize]
    }

    pub(crate) fn add(&self, count: Count) {
        self.of(count).update(|before| before + 1);
    }
}
