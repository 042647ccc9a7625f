//! Profiles: what is live over time, how deep the stack is, and what retains the most. They only read.
//!
//! # Note [What a profile may cost]
//!
//! Compiled code does nothing for a profile. A *census* counts what a major collection has just copied, so one that
//! the collector needs anyway is nearly free. Others are forced, and paid for from an allowance that grows with the
//! work that the run has done by itself. Work is counted in bytes copied. A heap that has outgrown the largest
//! census by half gets one whatever is left, so that no leak is missed; those costs grow geometrically.
//!
//! | File | Job |
//! |---|---|
//! | `census` | counts the live objects of each table |
//! | `retainers` | finds the path from a root to the largest group |
//! | `samples` | a profile of time |

mod census;
mod retainers;
mod samples;

pub use census::{Census, Tally};
pub use retainers::{Holder, Link, Retention};
pub use samples::{Sampled, Samples};

use crate::code::CodeSpace;
use crate::heap::{Capability, Collection, Heap, StablePointers};
use crate::platform::WORD;
use crate::stack::Stack;
use crate::threads::Threads;

/// Censuses are this fraction of the run so far apart, or more, so their number grows with its logarithm.
const CENSUS_FRACTION: u64 = 40;
/// They are also far enough apart for this fraction of the live heap to have been replaced.
const LIVE_FRACTION: u64 = 4;
const STACK_FRACTION: u64 = 512;
const SHORTEST_INTERVAL: u64 = 512;
/// The work that any run may spend, which is about what starting a process costs.
const FREE_WORK: u64 = 2 << 20;
/// The rest of the allowance, in percent of the run's own work.
const ALLOWANCE_PERCENT: u64 = 70;
/// Allocating this many bytes costs at least as much as copying one, and counting this many no more.
const ALLOCATED_PER_WORK: u64 = 8;
const COUNTED_PER_WORK: u64 = 4;
/// The work of a collection that finds nothing, and of each object that the search for retainers meets.
const WORK_PER_COLLECTION: u64 = 1 << 10;
const WORK_PER_VISIT: u64 = 48;

/// What has been recorded of a run.
#[derive(Debug, Default)]
pub struct Profile {
    /// The censuses, oldest first.
    pub censuses: Vec<Census>,
    /// The bytes allocated, and the most bytes of stack that a running thread had from then until the next entry.
    pub stack: Vec<(u64, u64)>,
    /// What held the largest group when the heap was at or near its largest.
    pub retention: Option<Retention>,
    /// The bytes between censuses, if they are to be taken whatever they cost.
    interval: Option<u64>,
    /// The bytes of the largest census.
    peak: u64,
    spent: u64,
    /// What the collections that were forced have copied.
    copied: u64,
}

impl Profile {
    /// The bytes that are yet to be allocated before another census is of use.
    fn wait(&self, now: u64) -> u64 {
        let (last, live) = self.censuses.last().map_or((0, 0), |census| (census.allocated, census.bytes()));
        let usual = (last / CENSUS_FRACTION).max(live / LIVE_FRACTION).max(SHORTEST_INTERVAL);
        (last + self.interval.unwrap_or(usual)).saturating_sub(now)
    }

    /// By how much this work would overdraw the allowance. See Note [What a profile may cost].
    fn shortfall(&self, heap: &Heap, work: u64) -> u64 {
        let may_be_new_peak = ((heap.old_words() + heap.aged.words()) * WORD) as u64 > self.peak + self.peak / 2;
        let own = heap.bytes_allocated() / ALLOCATED_PER_WORK + heap.stats.bytes_copied - self.copied;
        if self.interval.is_some() || may_be_new_peak {
            0
        } else {
            (self.spent + work).saturating_sub(FREE_WORK + own * ALLOWANCE_PERCENT / 100)
        }
    }

    /// With a census after every `interval` bytes, or else as many as are cheap.
    pub(crate) fn new(interval: Option<u64>) -> Profile {
        Profile { interval, ..Profile::default() }
    }

    /// Whether the next collection is to be a major one for the sake of a census.
    pub(crate) fn wants_census(&self, heap: &Heap) -> bool {
        self.wait(heap.bytes_allocated()) == 0 && self.shortfall(heap, census_work(heap)) == 0
    }

    /// Makes the nursery count as full when a census will be wanted, but not before it holds `needed` more words.
    pub(crate) fn limit_nursery(&self, heap: &Heap, cap: &Capability, needed: usize) {
        let to_afford = self.shortfall(heap, census_work(heap)) * ALLOCATED_PER_WORK * 100 / ALLOWANCE_PERCENT;
        let words = self.wait(heap.bytes_allocated()).max(to_afford).div_ceil(WORD as u64) as usize;
        cap.nursery_limit.set(cap.hp.get().plus(words.max(needed)).min(cap.nursery_limit.get()));
        cap.hp_limit.set(cap.nursery_limit.get());
    }

    /// Records what a collection has left. `forced` is what it copied, if only the profile wanted it.
    pub(crate) fn record_collection(&mut self, scene: Scene, kind: Collection, forced: Option<u64>) {
        let heap = scene.heap;
        if kind == Collection::Major && self.wait(heap.stats.bytes_allocated) == 0 {
            let (census, work) = (Census::of(heap), census_work(heap));
            self.spent += if forced.is_some() { work } else { work / COUNTED_PER_WORK };
            self.peak = self.peak.max(census.bytes());
            self.copied += forced.unwrap_or(0);
            let (bytes, explained) = (census.bytes(), self.retention.as_ref().map_or(0, |it| it.live_bytes));
            let work = self.retention.as_ref().map_or(0, |it| it.visited as u64 * WORK_PER_VISIT);
            if bytes > 2 * explained || bytes > explained + explained / 4 && self.shortfall(heap, work) == 0 {
                self.retention = Retention::of(scene, &census).or(self.retention.take());
                self.spent += self.retention.as_ref().map_or(0, |it| it.visited as u64 * WORK_PER_VISIT);
            }
            self.censuses.push(census);
        }
    }

    /// Records the depth of a stack, which is looked at after each collection and when it needs another stacklet.
    pub(crate) fn record_stack(&mut self, heap: &Heap, stack: &Stack) {
        let (now, bytes) = (heap.bytes_allocated(), (stack.words() * WORD) as u64);
        match self.stack.last_mut() {
            Some((since, most)) if now <= *since + *since / STACK_FRACTION => *most = bytes.max(*most),
            _ => self.stack.push((now, bytes)),
        }
    }
}

/// All that a profile looks at.
#[derive(Clone, Copy)]
pub(crate) struct Scene<'a> {
    pub heap: &'a Heap,
    pub code: &'a CodeSpace,
    pub threads: &'a Threads,
    pub stable_pointers: &'a StablePointers,
}

/// About what a major collection and its census would cost.
fn census_work(heap: &Heap) -> u64 {
    let bytes = ((heap.old_words() + heap.aged.words()) * WORD + heap.stack_bytes) as u64;
    WORK_PER_COLLECTION + bytes + (bytes + (heap.statics.words() * WORD) as u64) / COUNTED_PER_WORK
}
