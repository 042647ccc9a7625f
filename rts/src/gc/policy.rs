//! When to collect, which generations, and what follows.

use std::time::Instant;

use super::{Collector, POISON};
use crate::address::WORD;
use crate::builtins::RuntimeException;
use crate::capability::request;
use crate::heap::{HEAP_SLACK_WORDS, Space};
use crate::observe::Phase;
use crate::{Outcome, Runtime};

/// Which generations a collection takes in.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Collection {
    /// The young one.
    Minor,
    /// Everything.
    Major,
}

/// The old generation may grow to this many times what was live before it is collected again.
const OLD_GROWTH: usize = 2;
const SMALLEST_OLD_LIMIT: usize = 1 << 20;
/// Code that has stopped changing is still compacted once in this many major collections, to free what has died.
const COLLECTIONS_BETWEEN_COMPACTIONS: u64 = 64;
/// Under stress, a collection comes after this many words, and this fraction of the live data more, so that the work
/// for each word allocated is bounded and programs with large heaps end.
const STRESS_WORDS: usize = 16;
const STRESS_FRACTION: usize = 64;

/// What the collector keeps from one collection to the next.
#[derive(Debug, Default)]
pub(crate) struct Policy {
    /// The collection that is to run at the next safe point.
    pub wanted: Option<Collection>,
    /// The heap that the waiting code needs at once.
    pub words_needed: usize,
    /// The size of the old generation at which the next collection is a major one.
    old_limit: usize,
    /// Whether the last major collection found the heap over its limit.
    overflowed: bool,
    /// Whether the next major collection moves code, whatever that gains.
    moves_code: bool,
}

impl Runtime {
    pub(crate) fn request_collection(&mut self) {
        if self.policy.wanted.is_none() {
            self.policy.wanted = Some(Collection::Minor);
            self.cap.request(request::ATTENTION);
        }
    }

    /// Whether code that allocates `words` without another check may go on.
    pub(crate) fn nursery_holds(&self, words: usize) -> bool {
        self.cap.hp.get().plus(words.saturating_sub(HEAP_SLACK_WORDS)) <= self.nursery_limit
    }

    /// The bytes allocated since the last collection.
    #[inline]
    pub(crate) fn bytes_since_collection(&self) -> u64 {
        let small = self.cap.hp.get().bytes_from(self.heap.nursery.start) + self.heap.overflow.words() * WORD;
        (small + self.heap.pressure) as u64
    }

    /// Collects at least these generations. Every thread's state must be on its stack, as it is between runs. Gives
    /// the reason if the program cannot go on.
    pub fn collect(&mut self, at_least: Collection) -> Result<(), Outcome> {
        let started = Instant::now();
        let stress = self.config.stress_gc;
        let old_bytes = self.heap.old_bytes() + self.stable_pointers.bytes();
        let is_due = stress || old_bytes + self.heap.broken_bytes > self.policy.old_limit.max(SMALLEST_OLD_LIMIT);
        let is_for_census = !is_due && at_least == Collection::Minor && self.wants_census();
        let kind = if is_due || is_for_census { Collection::Major } else { at_least };
        let (copied, needed) = (self.stats.bytes_copied, self.policy.words_needed);
        self.gather_for_collection();
        self.verify_if_asked("before")?;
        self.tell_observer(|observer, rt| observer.collecting(rt, Phase::Before(kind)));
        let pins = self.find_pins(kind).map_err(|error| self.outcome_of(format!("cannot collect: {error}").into()))?;

        self.stats.bytes_allocated += self.bytes_since_collection() + self.bytes_in_other_nurseries();
        let mut moving_code = false;
        if kind == Collection::Major {
            self.stats.major_collections += 1;
            let is_overdue = self.stats.major_collections.is_multiple_of(COLLECTIONS_BETWEEN_COMPACTIONS);
            moving_code =
                std::mem::take(&mut self.policy.moves_code) || stress || is_overdue || self.code.is_worth_compacting();
            self.free_spare_stacklets();
        } else {
            self.stats.minor_collections += 1;
        }
        let obituaries = Collector::collect(self, kind, moving_code, pins);
        self.release_after_collection();
        if self.profile.is_some() {
            self.record_collection(kind, is_for_census.then_some(self.stats.bytes_copied - copied), needed);
        }
        let live = self.heap.old_bytes() + self.heap.aged.words() * WORD + self.stable_pointers.bytes();

        self.run_finalizers(&obituaries.weak_pointers, &obituaries.finalizers);
        self.throw_to_stuck_threads(obituaries.stuck_threads);
        self.verify_if_asked("after")?;
        self.tell_observer(|observer, rt| observer.collecting(rt, Phase::After));
        let fits = if kind == Collection::Major { self.resize_old_generation(live) } else { Ok(()) };
        self.stats.gc_time += started.elapsed();
        fits
    }

    /// A major collection that is sure to move all code.
    pub fn collect_and_move_code(&mut self) -> Result<(), Outcome> {
        self.policy.moves_code = true;
        self.collect(Collection::Major)
    }

    /// Whether a collection is to run at the next safe point.
    pub fn wants_collection(&self) -> bool {
        self.policy.wanted.is_some()
    }

    fn verify_if_asked(&self, when: &str) -> Result<(), Outcome> {
        let checked = if self.config.verify { self.verify() } else { Ok(()) };
        checked.map_err(|problem| Outcome::Corrupt(format!("{when} a collection, {problem}")))
    }

    /// Empties the nursery, and makes it hold what the waiting code needs.
    pub(crate) fn reset_nursery(&mut self) {
        let heap = &mut self.heap;
        let needed = std::mem::take(&mut self.policy.words_needed);
        let mut words = (self.config.nursery_bytes() / WORD).max(needed);
        let used = self.cap.hp.get().0.saturating_sub(heap.nursery.start.0);
        if self.config.stress_gc && used > 0 {
            heap.nursery.start.fill(used, POISON);
        }
        if heap.nursery.bytes() < (words + HEAP_SLACK_WORDS) * WORD {
            heap.pool.free(heap.nursery);
            // Pinned objects can break the pool up so far that a smaller nursery has to do.
            words = words.min(heap.pool.longest_free_words().saturating_sub(HEAP_SLACK_WORDS)).max(needed);
            heap.nursery = heap.pool.allocate(words + HEAP_SLACK_WORDS, Space::Nursery);
        }
        if self.config.stress_gc {
            // Varied, so that collections do not fall in step with a loop and miss some of its checks.
            let few = STRESS_WORDS + (self.stats.major_collections as usize * 7) % STRESS_WORDS;
            let live_words = heap.old.words() + heap.aged.words() + heap.stack_bytes / WORD / 8;
            words = words.min(few + live_words / STRESS_FRACTION).max(needed);
        }
        heap.pressure = 0;
        self.policy.wanted = None;
        self.nursery_limit = heap.nursery.start.plus(words);
        self.cap.hp.set(heap.nursery.start);
        self.cap.hp_limit.set(self.nursery_limit);
    }

    /// After a major collection: sets the next one, gives memory back, and enforces the heap's limit. The main thread
    /// is thrown an exception first, and the run ends if the heap is still over the limit the next time.
    fn resize_old_generation(&mut self, live: usize) -> Result<(), Outcome> {
        self.stats.peak_live_bytes = self.stats.peak_live_bytes.max(live as u64);
        let room = self.config.max_heap.saturating_sub(self.heap.nursery.bytes() * self.config.capabilities);
        self.policy.old_limit = (live * OLD_GROWTH).min(room.max(live + live / 8));
        self.heap.pool.trim(self.policy.old_limit + 2 * self.heap.nursery.bytes());
        let overflowed_before = std::mem::replace(&mut self.policy.overflowed, live > room);
        match self.scheduler.main {
            _ if live <= room => {}
            Some(main) if !overflowed_before => self.throw_runtime_exception(main, RuntimeException::HeapOverflow),
            _ => return Err(Outcome::HeapExhausted),
        }
        Ok(())
    }
}
