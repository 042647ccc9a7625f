//! Heap profiles: what is live over time, how deep the stack is, and what retains the most.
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

mod census;
mod retainers;

pub use census::{Census, Tally};
pub use retainers::{Holder, Link, Retention};

use crate::address::WORD;
use crate::gc::Collection;
use crate::threads::ThreadId;
use crate::{Outcome, Runtime};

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
    fn shortfall(&self, rt: &Runtime, work: u64) -> u64 {
        let may_be_new_peak = ((rt.heap.old.words() + rt.heap.aged.words()) * WORD) as u64 > self.peak + self.peak / 2;
        let own = rt.bytes_allocated() / ALLOCATED_PER_WORK + rt.stats.bytes_copied - self.copied;
        if self.interval.is_some() || may_be_new_peak {
            0
        } else {
            (self.spent + work).saturating_sub(FREE_WORK + own * ALLOWANCE_PERCENT / 100)
        }
    }
}

impl Runtime {
    /// Records a profile from now on: with a census after every `interval` bytes, or else as many as are cheap.
    pub fn start_profile(&mut self, interval: Option<u64>) {
        self.profile = Some(Box::new(Profile { interval, ..Profile::default() }));
        self.limit_nursery(0);
    }

    /// Whether a profile is being recorded.
    pub fn is_profiled(&self) -> bool {
        self.profile.is_some()
    }

    /// Stops recording, and gives what there is.
    pub fn take_profile(&mut self) -> Option<Profile> {
        self.profile.take().map(|profile| *profile)
    }

    /// Collects everything, and counts what is left. Every thread's state must be on its stack.
    pub fn census(&mut self) -> Result<Census, Outcome> {
        let recording = self.profile.replace(Box::new(Profile { interval: Some(0), ..Profile::default() }));
        let collected = self.collect_and_move_code();
        let taken = std::mem::replace(&mut self.profile, recording).and_then(|mut profile| profile.censuses.pop());
        collected.map(|()| taken.expect("a major collection has run"))
    }

    /// About what a major collection and its census would cost.
    fn census_work(&self) -> u64 {
        let heap = &self.heap;
        let bytes = ((heap.old.words() + heap.aged.words()) * WORD + heap.stack_bytes) as u64;
        WORK_PER_COLLECTION + bytes + (bytes + (heap.statics.words() * WORD) as u64) / COUNTED_PER_WORK
    }

    /// Whether the next collection is to be a major one for the sake of a census.
    pub(crate) fn wants_census(&self) -> bool {
        self.profile.as_ref().is_some_and(|profile| {
            profile.wait(self.bytes_allocated()) == 0 && profile.shortfall(self, self.census_work()) == 0
        })
    }

    /// Makes the nursery count as full when a census will be wanted, but not before it holds `needed` more words.
    fn limit_nursery(&mut self, needed: usize) {
        let Some(profile) = &self.profile else { return };
        let to_afford = profile.shortfall(self, self.census_work()) * ALLOCATED_PER_WORK * 100 / ALLOWANCE_PERCENT;
        let words = profile.wait(self.bytes_allocated()).max(to_afford).div_ceil(WORD as u64) as usize;
        self.nursery_limit = self.cap.hp.get().plus(words.max(needed)).min(self.nursery_limit);
        self.cap.hp_limit.set(self.nursery_limit);
    }

    /// Records what a collection has left. `forced` is what it copied, if only the profile wanted it, and the
    /// waiting code needs `needed` words.
    #[cold]
    pub(crate) fn record_collection(&mut self, kind: Collection, forced: Option<u64>, needed: usize) {
        self.stopped_thread().into_iter().for_each(|thread| self.record_stack(thread));
        let Some(mut profile) = self.profile.take() else { return };
        if kind == Collection::Major && profile.wait(self.stats.bytes_allocated) == 0 {
            let (census, work) = (Census::of(self), self.census_work());
            profile.spent += if forced.is_some() { work } else { work / COUNTED_PER_WORK };
            profile.peak = profile.peak.max(census.bytes());
            profile.copied += forced.unwrap_or(0);
            let (bytes, explained) = (census.bytes(), profile.retention.as_ref().map_or(0, |it| it.live_bytes));
            let work = profile.retention.as_ref().map_or(0, |it| it.visited as u64 * WORK_PER_VISIT);
            if bytes > 2 * explained || bytes > explained + explained / 4 && profile.shortfall(self, work) == 0 {
                profile.retention = Retention::of(self, &census).or(profile.retention);
                profile.spent += profile.retention.as_ref().map_or(0, |it| it.visited as u64 * WORK_PER_VISIT);
            }
            profile.censuses.push(census);
        }
        self.profile = Some(profile);
        self.limit_nursery(needed);
    }

    /// Records the depth of a stack, which is looked at after each collection and when it needs another stacklet.
    pub(crate) fn record_stack(&mut self, thread: ThreadId) {
        let Some(mut profile) = self.profile.take() else { return };
        let (now, bytes) = (self.bytes_allocated(), (self.threads[thread].stack.words() * WORD) as u64);
        match profile.stack.last_mut() {
            Some((since, most)) if now <= *since + *since / STACK_FRACTION => *most = bytes.max(*most),
            _ => profile.stack.push((now, bytes)),
        }
        self.profile = Some(profile);
    }
}
