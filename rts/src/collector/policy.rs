//! Which generations to collect, and how large they may grow.

use super::Pins;
use crate::code::CodeSpace;
use crate::heap::{Collection, Heap, StablePointers};
use crate::platform::{self, WORD};

/// The old generation may grow to this many times what was live before it is collected again.
const OLD_GROWTH: usize = 2;
const SMALLEST_OLD_LIMIT: usize = 1 << 20;
/// A smaller old generation is always copied. See Note [Dense chunks].
const LEAST_MARKED: usize = 4 << 20;
/// The words that are scavenged alone before other cores are started, and the least that must then wait.
const WORDS_ALONE: usize = 32 << 10;
const LEAST_SHARED: usize = 512;
/// Code that has stopped changing is still compacted once in this many major collections, to free what has died.
const COLLECTIONS_BETWEEN_COMPACTIONS: u64 = 64;

/// What the collector keeps from one collection to the next.
#[derive(Debug, Default)]
pub(crate) struct Policy {
    /// The size of the old generation at which the next collection is a major one.
    old_limit: usize,
    /// What the old generation held before the last major collection, and whether most of that survived.
    condemned: usize,
    is_growing: bool,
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
    /// Whether the chunks that were found dense are marked in place, and whether those that were filled since are too.
    pub marks_dense: bool,
    pub marks_new: bool,
    /// How many cores may scavenge, after how many words, and if how many wait. See Note [Parallel collection].
    pub helpers: usize,
    pub words_alone: usize,
    pub least_shared: usize,
}

impl Plan {
    /// One core copies all that survives.
    pub fn simple(kind: Collection) -> Plan {
        Plan {
            kind,
            moves_code: false,
            marks_dense: false,
            marks_new: false,
            helpers: 1,
            words_alone: usize::MAX,
            least_shared: 0,
        }
    }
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

    pub fn plan(&mut self, heap: &Heap, code: &CodeSpace, pins: &Pins, kind: Collection) -> Plan {
        let is_overdue = (heap.stats.major_collections + 1).is_multiple_of(COLLECTIONS_BETWEEN_COMPACTIONS);
        let moves_code = kind == Collection::Major
            && (std::mem::take(&mut self.must_move_code)
                || heap.config.stress_gc
                || is_overdue
                || code.is_worth_compacting());
        let mut plan = Plan { moves_code, ..Plan::simple(kind) };
        self.condemned = heap.old_bytes();
        if !pins.is_empty() {
            return plan;
        }
        // Under stress every way gets its turns, however small the heap is.
        let turn = Some(heap.stats.major_collections).filter(|_| heap.config.stress_gc && !heap.config.checked);
        plan.marks_dense = kind == Collection::Major
            && turn.map_or(heap.old_words() * WORD > LEAST_MARKED && !heap.config.stress_gc, |it| it % 4 > 1);
        plan.marks_new = plan.marks_dense && (self.is_growing || turn.is_some());
        if heap.config.capabilities > 1 && turn.is_none_or(|it| it % 7 == 0) {
            plan.helpers = heap.config.capabilities.min(platform::cores());
            (plan.words_alone, plan.least_shared) = if turn.is_some() { (16, 0) } else { (WORDS_ALONE, LEAST_SHARED) };
        }
        plan
    }

    /// What has survived the last collection, with all that it did not look at.
    pub fn live_bytes(heap: &Heap, stable_pointers: &StablePointers) -> usize {
        heap.old_bytes() + heap.aged.words() * WORD + stable_pointers.bytes()
    }

    /// After a major collection: sets the next one, and gives memory back.
    pub fn resize(&mut self, heap: &mut Heap, live: usize) -> Fit {
        heap.stats.peak_live_bytes = heap.stats.peak_live_bytes.max(live as u64);
        let room = heap.config.max_heap.saturating_sub(heap.nursery_bytes() * heap.capabilities.len());
        let grown =
            (live.saturating_mul(OLD_GROWTH) - heap.wasted_bytes().min(live * 3 / 4)).min(room.max(live + live / 8));
        (self.old_limit, self.is_growing) = (grown, live > self.condemned * 5 / 8);
        heap.pool.trim(self.old_limit + 2 * heap.nursery_bytes());
        match (std::mem::replace(&mut self.overflowed, live > room), live > room) {
            (_, false) => Fit::Within,
            (false, true) => Fit::Over,
            (true, true) => Fit::StillOver,
        }
    }
}
