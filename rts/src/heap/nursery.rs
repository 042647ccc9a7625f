//! Asking for a collection, and emptying the nurseries after one.

use super::stop::ATTENTION;
use super::{Capability, HEAP_SLACK_WORDS, Heap, POISON, Space};
use crate::platform::{OutOfMemory, WORD};

/// Which generations a collection takes in.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Collection {
    /// The young one.
    Minor,
    /// Everything.
    Major,
}

/// Under stress, a collection comes after this many words, and this fraction of the live data more, so that the work
/// for each word allocated is bounded and programs with large heaps end.
const STRESS_WORDS: usize = 16;
const STRESS_FRACTION: usize = 64;

/// What has been asked of the next collection.
#[derive(Debug, Default)]
pub(crate) struct Demand {
    /// The collection that is to run at the next safe point.
    pub wanted: Option<Collection>,
    /// The heap that the waiting code needs at once.
    pub words: usize,
    /// Whether the nurseries are to be shared afterwards. See Note [Private nurseries].
    pub sharing: bool,
    /// Bytes allocated outside the nurseries since the last collection, stacklets included.
    pressure: usize,
    /// The size of a nursery, which is the most pressure that is borne.
    most_pressure: usize,
}

impl Heap {
    /// Asks for a collection, on behalf of a thread that is about to poll.
    pub fn want(&mut self, kind: Collection) {
        self.demand.wanted = self.demand.wanted.max(Some(kind));
    }

    /// The same, for code that needs this much of the nursery.
    pub fn want_words(&mut self, words: usize) {
        self.demand.words = self.demand.words.max(words);
        self.want(Collection::Minor);
    }

    /// Asks for a collection, and makes all code stop for it.
    pub fn request_collection(&mut self) {
        if self.demand.wanted.is_none() {
            self.want(Collection::Minor);
            self.stop_all();
        }
    }

    /// Makes every capability's next check fail.
    pub fn stop_all(&self) {
        self.capabilities.iter().for_each(|cap| cap.stopper().request(ATTENTION));
    }

    /// Counts bytes that were allocated outside the nurseries, and asks for a collection once they would fill one.
    pub fn add_pressure(&mut self, bytes: usize) {
        self.demand.pressure += bytes;
        if self.demand.pressure > self.demand.most_pressure {
            self.request_collection();
        }
    }

    #[inline]
    fn bytes_outside_nurseries(&self) -> u64 {
        (self.overflow.words() * WORD + self.demand.pressure) as u64
    }

    /// A count that goes up by what this capability allocates. Between collections it leaves out the others' nurseries.
    #[inline]
    pub fn bytes_allocated_on(&self, cap: &Capability) -> u64 {
        self.stats.bytes_allocated + self.bytes_outside_nurseries() + cap.bytes_in_nursery() as u64
    }

    /// All that has ever been allocated.
    pub fn bytes_allocated(&self) -> u64 {
        let in_nurseries: usize = self.capabilities.iter().map(|cap| cap.bytes_in_nursery()).sum();
        self.stats.bytes_allocated + self.bytes_outside_nurseries() + in_nurseries as u64
    }

    /// The size of one nursery.
    pub fn nursery_bytes(&self) -> usize {
        self.demand.most_pressure
    }

    /// After a collection: empties every nursery, and meets what was demanded.
    pub fn reset_nurseries(&mut self) {
        let Demand { words, sharing, .. } = std::mem::take(&mut self.demand);
        for number in 0..self.capabilities.len() {
            self.reset_nursery(&self.capabilities[number].alias(), words, sharing);
        }
        self.demand.most_pressure = self.capabilities[0].nursery.get().bytes();
    }

    /// Lets this many capabilities run threads from now on. Those that there are may be running code.
    pub fn set_capabilities(&mut self, count: usize) -> Result<(), OutOfMemory> {
        let (before, is_shared) = (self.capabilities.len(), self.capabilities[0].private[1].get() == 0);
        let added = self.add_capabilities(count);
        self.config.capabilities = count.min(self.capabilities.len());
        (before..self.capabilities.len())
            .for_each(|new| self.reset_nursery(&self.capabilities[new].alias(), 0, is_shared));
        added
    }

    fn reset_nursery(&mut self, cap: &Capability, needed: usize, is_shared: bool) {
        let mut words = (self.config.nursery_bytes() / WORD).max(needed);
        if self.config.stress_gc && cap.bytes_in_nursery() > 0 {
            cap.nursery.get().start.fill(cap.bytes_in_nursery(), POISON);
        }
        if cap.nursery.get().bytes() < (words + HEAP_SLACK_WORDS) * WORD {
            self.pool.free(cap.nursery.get());
            // Pinned objects can break the pool up so far that a smaller nursery has to do.
            words = words.min(self.pool.longest_free_words().saturating_sub(HEAP_SLACK_WORDS)).max(needed);
            cap.nursery.set(self.pool.allocate(words + HEAP_SLACK_WORDS, Space::Nursery));
        }
        if self.config.stress_gc {
            // Varied, so that collections do not fall in step with a loop and miss some of its checks.
            let few = STRESS_WORDS + (self.stats.major_collections as usize * 7) % STRESS_WORDS;
            let live_words = self.old_words() + self.aged.words() + self.stack_bytes / WORD / 8;
            words = words.min(few + live_words / STRESS_FRACTION).max(needed);
        }
        let start = cap.nursery.get().start;
        cap.hp.set(start);
        cap.pinned.iter().for_each(|end| _ = end.take());
        cap.nursery_limit.set(start.plus(words));
        cap.hp_limit.set(start.plus(words));
        let (bytes, forbidden) =
            if is_shared { (0, Space::Unused) } else { (cap.nursery.get().bytes(), Space::Nursery) };
        cap.private[0].set(start.0 as _);
        cap.private[1].set(bytes as _);
        cap.forbidden_space.set(forbidden as _);
    }
}
