//! Ambiguous roots: words of OS threads that might be references, so can be neither ignored nor changed.
//!
//! # Note [Pinned objects]
//!
//! Before a collection, the registered threads are suspended for just as long as it takes to copy those of their words
//! that lie in the heap. That allocates nothing, so it does not matter which locks they hold. They run on during the
//! collection: a thread cannot get a new reference without the runtime, and all that it has is pinned.
//!
//! A pinned object is promoted where it is. Its block is marked [`Space::Pinned`], which sends evacuation down the cold
//! path that it has for large objects anyway, so the copying loop tests nothing more. The other objects in the block
//! are copied or die as usual. The block then belongs to the old generation, until a major collection finds nothing
//! pinned in it.

use std::ops::Range;
use std::sync::Arc;

use super::{Collection, Collector, POISON};
use crate::Runtime;
use crate::address::Address;
use crate::heap::blocks::{BLOCK_BYTES, Run};
use crate::heap::interior::{objects_at, within};
use crate::heap::{Closure, Heap, Space};
use crate::os_threads::{Error, Origin, ThreadManager};

/// How many words there is room for at first. With more, the threads are suspended again.
const USUAL_WORDS: usize = 1024;

/// What ambiguous roots point into.
#[derive(Debug, Default)]
pub(super) struct Pins {
    /// The objects that would otherwise move, ascending.
    objects: Vec<Range<Address>>,
    large: Vec<Run>,
    statics: Vec<Closure>,
}

impl Runtime {
    /// From now on, collections scan the threads that are registered with `manager`.
    pub fn set_thread_manager(&mut self, manager: Arc<dyn ThreadManager>) {
        self.thread_manager = Some(manager);
    }

    /// The words of registered threads that lie in the heap, ascending.
    fn ambiguous_roots(&self, manager: &dyn ThreadManager) -> Result<Vec<Address>, Error> {
        // The runtime may itself be on a stack, and its own pointers into the heap are no references.
        let own_fields = Address::of(self).0..Address::of(self).0 + size_of::<Runtime>();
        let mut found = USUAL_WORDS / 2;
        loop {
            let mut roots = Vec::with_capacity(2 * std::mem::take(&mut found));
            let mut note = |word, origin| {
                let is_own = matches!(origin, Origin::Stack(address) if own_fields.contains(&address));
                if self.heap.pool.contains(Address(word)) && !is_own {
                    found += 1;
                    if roots.len() < roots.capacity() {
                        roots.push(Address(word));
                    }
                }
            };
            // SAFETY: the vector never grows.
            unsafe { manager.while_suspended(&mut |threads| threads.scan(&mut note)) }?;
            if found == roots.len() {
                roots.sort_unstable();
                return Ok(roots);
            }
        }
    }

    /// Finds what a collection must leave in place. See Note [Pinned objects].
    pub(super) fn find_pins(&self, kind: Collection) -> Result<Pins, Error> {
        let mut pins = Pins::default();
        let Some(manager) = self.thread_manager.as_deref().filter(|manager| manager.threads() > 0) else {
            return Ok(pins);
        };
        let (heap, roots) = (&self.heap, self.ambiguous_roots(manager)?);
        let mut stretches = vec![heap.nursery.start..self.cap.hp.get()];
        stretches.extend(self.parallel.others.iter().map(|seat| seat.nursery.start..seat.cap.hp.get()));
        stretches.extend(heap.overflow.stretches().chain(heap.aged.stretches()));
        pins.large.clone_from(&heap.young_large);
        if kind == Collection::Major {
            stretches.extend(heap.old.stretches().chain(heap.held_objects.iter().cloned()));
            pins.large.extend(&heap.old_large);
            for stretch in heap.statics.stretches() {
                objects_at(&self.arena, stretch, &roots, |object| pins.statics.push(object));
            }
        }
        pins.large.retain(|run| !within(&roots, run.start..run.end()).is_empty());
        for stretch in stretches {
            let extent = |object: Closure| object.address()..object.address().plus(object.size());
            objects_at(&self.arena, stretch, &roots, |object| pins.objects.push(extent(object)));
        }
        pins.objects.sort_unstable_by_key(|object| object.start);
        Ok(pins)
    }
}

impl Pins {
    pub fn holds(&self, object: Closure) -> bool {
        self.objects.binary_search_by_key(&object.address(), |pinned| pinned.start).is_ok()
    }

    /// The pinned objects in a run.
    pub fn objects_in(&self, run: Run) -> &[Range<Address>] {
        let first_from = |address| self.objects.partition_point(|object| object.start < address);
        &self.objects[first_from(run.start)..first_from(run.end())]
    }

    /// Frees a run of from-space, except for the blocks that pinned objects lie in.
    pub fn free_around(&self, heap: &mut Heap, run: Run, poison: bool) {
        let objects = self.objects_in(run);
        if poison {
            let ends = [run.start].into_iter().chain(objects.iter().map(|object| object.end));
            let starts = objects.iter().map(|object| object.start).chain([run.end()]);
            ends.zip(starts).for_each(|(from, to)| from.fill(to.bytes_from(from), POISON));
        }
        let mut settled = run.start;
        for object in objects {
            let start = Address(object.start.0 / BLOCK_BYTES * BLOCK_BYTES).max(settled);
            let held = Run::between(start, Address(object.end.0.next_multiple_of(BLOCK_BYTES)));
            heap.pool.free(Run::between(settled, start));
            heap.hold(held, object.clone());
            settled = held.end();
        }
        heap.pool.free(Run::between(settled, run.end()));
    }
}

impl Collector<'_> {
    /// This comes before any evacuation, which might otherwise move a pinned object.
    pub(super) fn pin(&mut self) {
        for object in &self.pins.objects {
            self.spaces.set_one(object.start, Space::Pinned);
            self.in_place.push(Closure::at(object.start));
        }
        self.rt.stats.objects_pinned += self.pins.objects.len() as u64;
        for run in std::mem::take(&mut self.pins.large) {
            self.spaces.set_one(run.start, Space::Old);
            self.in_place.extend(Heap::first_object(run));
        }
        std::mem::take(&mut self.pins.statics).into_iter().for_each(|closure| _ = self.evacuate(closure));
    }
}
