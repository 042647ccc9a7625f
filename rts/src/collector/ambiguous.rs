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

use super::Collector;
use crate::heap::blocks::{BLOCK_BYTES, Run};
use crate::heap::interior::{objects_at, within};
use crate::heap::{Closure, Collection, Heap, POISON, Space};
use crate::platform::Address;
use crate::platform::os_threads::{Error, Origin, ThreadManager};

/// How many words there is room for at first. With more, the threads are suspended again.
const USUAL_WORDS: usize = 1024;

/// What ambiguous roots point into.
#[derive(Debug, Default)]
pub(crate) struct Pins {
    /// The objects that would otherwise move, ascending.
    objects: Vec<Range<Address>>,
    large: Vec<Run>,
    statics: Vec<Closure>,
}

impl Pins {
    /// The words of registered threads that lie in the heap, ascending.
    fn ambiguous_roots(
        heap: &Heap,
        manager: &dyn ThreadManager,
        own_fields: Range<usize>,
    ) -> Result<Vec<Address>, Error> {
        let mut found = USUAL_WORDS / 2;
        loop {
            let mut roots = Vec::with_capacity(2 * std::mem::take(&mut found));
            let mut note = |word, origin| {
                let is_own = matches!(origin, Origin::Stack(address) if own_fields.contains(&address));
                if heap.pool.contains(Address::at(word)) && !is_own {
                    found += 1;
                    if roots.len() < roots.capacity() {
                        roots.push(Address::at(word));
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
    ///
    /// The runtime may itself be on a stack, at `own_fields`, and its own pointers into the heap are no references.
    pub fn find(
        heap: &Heap,
        manager: &dyn ThreadManager,
        own_fields: Range<usize>,
        kind: Collection,
    ) -> Result<Pins, Error> {
        let mut pins = Pins::default();
        let roots = Pins::ambiguous_roots(heap, manager, own_fields)?;
        let mut stretches: Vec<_> = heap.capabilities.iter().map(|cap| cap.allocated()).collect();
        stretches.extend(heap.overflow.stretches().chain(heap.aged.stretches()));
        pins.large.clone_from(&heap.young_large);
        if kind == Collection::Major {
            stretches.extend(heap.old_stretches().chain(heap.held_objects.iter().cloned()));
            pins.large.extend(&heap.old_large);
            for stretch in heap.statics.stretches() {
                objects_at(&heap.arena, stretch, &roots, |object| pins.statics.push(object));
            }
        }
        pins.large.retain(|run| !within(&roots, run.start..run.end()).is_empty());
        for stretch in stretches {
            let extent = |object: Closure| object.address()..object.address().plus(object.size());
            objects_at(&heap.arena, stretch, &roots, |object| pins.objects.push(extent(object)));
        }
        pins.objects.sort_unstable_by_key(|object| object.start);
        Ok(pins)
    }

    pub fn is_empty(&self) -> bool {
        self.objects.is_empty()
    }

    #[cold]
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
            let start = object.start.align_down(BLOCK_BYTES).max(settled);
            let held = Run::between(start, object.end.align_up(BLOCK_BYTES));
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
        self.heap.stats.objects_pinned += self.pins.objects.len() as u64;
        for run in std::mem::take(&mut self.pins.large) {
            self.spaces.set_one(run.start, Space::Old);
            self.in_place.extend(Heap::first_object(run));
        }
        std::mem::take(&mut self.pins.statics).into_iter().for_each(|closure| _ = self.evacuate(closure));
    }
}
