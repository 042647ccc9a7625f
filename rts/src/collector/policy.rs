//! Which generations to collect, and how large they may grow.

use crate::code::CodeSpace;
use crate::heap::{Collection, Heap, StablePointers};
use crate::platform::WORD;

/// The old generation may grow to this many times what was live before it is collected again.
const OLD_GROWTH: usize = 2;
const SMALLEST_OLD_LIMIT: usize = 1 << 20;
/// Code that has stopped changing is still compacted once in this many major collections, to free what has died.
const COLLECTIONS_BETWEEN_COMPACTIONS: u64 = 64;

/// What the collector keeps from one collection to the next.
#[derive(Debug, Default)]
pub(crate) struct Policy {
    /// The size of the old generation at which the next collection is a major one.
    old_limit: usize,
    /// Whether the last major collection found the heap over its limit.
    overflowed: bool,
    /// Whether the next major collection moves code, whatever that gains.
    pub must_move_code: bool,
}

/// What one collection is to do.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Plan {
    pub kind: Collection,
    pub moves_code: bool,
}

/// How the live data compares with the heap's limit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Fit {
    Within,
    Over,
    /// It was over the last time too.
    StillOver,
}

impl Policy {
    /// Whether the next collection must be a major one.
    pub fn is_due(&self, heap: &Heap, stable_pointers: &StablePointers) -> bool {
        let old_bytes = heap.old_bytes() + stable_pointers.bytes() + heap.broken_bytes;
        heap.config.stress_gc || old_bytes > self.old_limit.max(SMALLEST_OLD_LIMIT)
    }

    pub fn plan(&mut self, heap: &Heap, code: &CodeSpace, kind: Collection) -> Plan {
        let is_overdue = (heap.stats.major_collections + 1).is_multiple_of(COLLECTIONS_BETWEEN_COMPACTIONS);
        let moves_code = kind == Collection::Major
            && (std::mem::take(&mut self.must_move_code)
                || heap.config.stress_gc
                || is_overdue
                || code.is_worth_compacting());
        Plan { kind, moves_code }
    }

    /// What has survived the last collection, with all that it did not look at.
    pub fn live_bytes(heap: &Heap, stable_pointers: &StablePointers) -> usize {
        heap.old_bytes() + heap.aged.words() * WORD + stable_pointers.bytes()
    }

    /// After a major collection: sets the next one, and gives memory back.
    pub fn resize(&mut self, heap: &mut Heap, live: usize) -> Fit {
        heap.stats.peak_live_bytes = heap.stats.peak_live_bytes.max(live as u64);
        let room = heap.config.max_heap.saturating_sub(heap.nursery_bytes() * heap.capabilities.len());
        self.old_limit = live.saturating_mul(OLD_GROWTH).min(room.max(live + live / 8));
        heap.pool.trim(self.old_limit + 2 * heap.nursery_bytes());
        match (std::mem::replace(&mut self.overflowed, live > room), live > room) {
            (_, false) => Fit::Within,
            (false, true) => Fit::Over,
            (true, true) => Fit::StillOver,
        }
    }
}
