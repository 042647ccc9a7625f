//! The collector: generational, precise and copying. It knows the heap, stacks, code and a source of [`Roots`].
//!
//! Between collections, every pointer from an old object to a young one starts at an object in the remembered set
//! (Note [Clean and dirty]), and every pointer from a thread to a young object starts in a thread on the dirty list,
//! above its clean stacklets. So a minor collection costs what survived plus what was written. During a collection
//! that does not hold: the sets are emptied first, and filled again by whatever is left pointing at a young object.
//!
//! A major collection condemns the old generation too. It alone traces static closures, code and threads, so it
//! alone frees CAFs and code, and finds threads that are blocked for ever.
//!
//! | File | Job |
//! |---|---|
//! | `roots` | what it must be told of threads |
//! | `policy` | which generations to collect, and how large they may grow |
//! | `ambiguous` | pinning what the host's threads might point at |
//! | `evacuate` | moving one object |
//! | `scavenge` | Cheney's scan: evacuating all that an object or a stack points at |
//! | `parallel` | the same on several cores |
//! | `selector` | evaluating selector thunks |
//! | `weak` | what depends on who survived: weak pointers, stable names, blocked threads |
//! | `verify` | an independent check of all of it |

mod ambiguous;
mod evacuate;
mod parallel;
mod policy;
mod roots;
mod scavenge;
mod selector;
#[cfg(test)]
mod tests;
mod verify;
mod weak;

use std::collections::VecDeque;

pub(crate) use ambiguous::Pins;
pub(crate) use policy::{Fit, Plan, Policy};
pub(crate) use roots::{Roots, StackRoots};
use spineless_info_tables::Srt;
pub(crate) use verify::verify;

use crate::code::CodeSpace;
use crate::heap::blocks::{Run, SpaceTable};
use crate::heap::region::Position;
use crate::heap::{Closure, Collection, Heap, Space, StablePointers, ThreadId};
use crate::platform::WORD;

/// One collection in progress.
struct Collector<'r> {
    heap: &'r mut Heap,
    code: &'r mut CodeSpace,
    spaces: SpaceTable,
    /// The number of this collection, if it is a major one. Static closures and tables are marked with it.
    major: Option<u64>,
    plan: Plan,
    pins: Pins,
    /// Whether what is evacuated goes straight to the old generation, because an old, immutable object needs it.
    promoting: bool,
    /// Whether anything evacuated since this was last cleared is still young.
    saw_young: bool,
    /// The first object in each to-space that is yet to be scavenged.
    aged_scan: Position,
    old_scan: Position,
    /// Large, pinned and static objects that were reached, and are yet to be scavenged where they are.
    in_place: Vec<Closure>,
    /// Likewise those of dense chunks, in the order in which they were once copied there. See Note [Dense chunks].
    marked: VecDeque<Closure>,
    srts: Vec<&'static Srt>,
    /// Objects that were reached and may keep threads alive, which have yet to be asked for.
    holders: Vec<Closure>,
    /// Threads that are yet to be scavenged, and for each thread whether it has been reached.
    threads: Vec<ThreadId>,
    reached: bitvec::vec::BitVec,
    selections: Vec<selector::Selection>,
    helpers: Vec<parallel::Helper>,
}

/// What a collection found dead that somebody must hear of.
#[derive(Debug, Default)]
pub(crate) struct Obituaries {
    /// Threads that nothing could ever have woken.
    pub stuck_threads: Vec<ThreadId>,
    pub finalizers: Vec<Closure>,
    /// The numbers of the weak pointers that died.
    pub weak_pointers: Vec<u64>,
}

/// A collection that has copied all that survives, and has freed nothing yet.
#[must_use = "the heap cannot be used until it is swept"]
pub(crate) struct Traced {
    plan: Plan,
    pins: Pins,
    from_space: Vec<Run>,
    /// The chunks whose survivors were marked in place.
    marked: Vec<Run>,
    /// What the old generation held that this collection did not copy.
    old_words: usize,
    obituaries: Obituaries,
}

/// The first half of a collection. No capability may be running code, and every thread's state must be on its stack.
pub(crate) fn trace(
    heap: &mut Heap,
    code: &mut CodeSpace,
    stable_pointers: &mut StablePointers,
    roots: &mut dyn Roots,
    plan: Plan,
    pins: Pins,
) -> Traced {
    heap.stats.bytes_allocated = heap.bytes_allocated();
    let is_major = plan.kind == Collection::Major;
    *(if is_major { &mut heap.stats.major_collections } else { &mut heap.stats.minor_collections }) += 1;
    let (from_space, marked) = condemn(heap, plan);
    let old_words = heap.old.words();
    if plan.moves_code {
        code.begin_moving();
    }
    let mut collector = Collector {
        spaces: heap.pool.spaces,
        major: is_major.then_some(heap.stats.major_collections),
        plan,
        pins,
        promoting: false,
        saw_young: false,
        aged_scan: heap.aged.end(),
        old_scan: heap.old.end(),
        in_place: Vec::new(),
        marked: VecDeque::new(),
        helpers: Vec::new(),
        srts: Vec::new(),
        holders: Vec::new(),
        threads: Vec::new(),
        reached: Default::default(),
        selections: Vec::new(),
        heap,
        code,
    };
    collector.pin();
    collector.evacuate_roots(stable_pointers, roots);
    collector.scavenge_all(roots);
    let obituaries = collector.settle_weak_references(roots);
    collector.dismiss_helpers();
    Traced { plan, pins: collector.pins, from_space, marked, old_words, obituaries }
}

impl Collector<'_> {
    fn evacuate_roots(&mut self, stable_pointers: &mut StablePointers, roots: &mut dyn Roots) {
        self.heap.drain_all();
        let (remembered, dirty_threads) = (std::mem::take(&mut self.heap.remembered), roots.take_dirty());
        if self.major.is_some() {
            self.heap.builtins.with_code().into_iter().for_each(|info| self.mark_info(info));
            roots.with_a_future().into_iter().for_each(|thread| self.mark_thread(thread));
            let supplied = self.heap.exceptions.into_iter().chain(self.heap.hooks.into_iter().flatten());
            supplied.for_each(|closure| _ = self.evacuate(closure));
        } else {
            remembered.into_iter().for_each(|object| self.scavenge_remembered(object));
            self.threads = dirty_threads;
        }
        self.promoting = false;
        stable_pointers.update(self.major.is_some(), |target| {
            self.saw_young = false;
            (self.evacuate(target), self.saw_young)
        });
    }
}

impl Traced {
    /// The second half: frees all that was condemned and not reached, and empties the nurseries.
    pub fn sweep(self, heap: &mut Heap, code: &mut CodeSpace) -> Obituaries {
        let Traced { plan, pins, mut from_space, marked, old_words, obituaries } = self;
        let (poison, spaces) = (heap.config.stress_gc, heap.pool.spaces);
        let (reached, unreached): (Vec<_>, Vec<_>) =
            std::mem::take(&mut heap.young_large).into_iter().partition(|run| spaces.of(run.start) == Space::Old);
        for cap in heap.capabilities.iter().filter(|cap| !pins.objects_in(cap.nursery.get()).is_empty()) {
            // Code bumps Hp through one run, so the next nursery must be elsewhere.
            heap.broken_bytes += cap.nursery.get().bytes();
            from_space.push(cap.nursery.take());
            cap.hp.take();
        }
        for chunk in marked.into_iter().map(|run| heap.pool.marks.count(run)).collect::<Vec<_>>() {
            if chunk.words == 0 {
                from_space.push(chunk.run);
            } else {
                spaces.set(chunk.run, Space::Old);
                heap.marked_words += chunk.words;
                heap.marked.push(chunk);
            }
        }
        from_space.into_iter().chain(unreached).for_each(|run| pins.free_around(heap, run, poison));
        for run in reached {
            spaces.set(run, Space::Old);
            heap.old_large_bytes += run.bytes();
            heap.old_large.push(run);
        }
        if plan.kind == Collection::Major {
            // A CAF that no code can reach goes back to being a thunk, so it holds nothing that was freed.
            for &(caf, info) in &heap.cafs {
                if caf.info() != info && Heap::static_mark(caf).load::<u64>() != heap.stats.major_collections {
                    caf.set_info(info);
                    heap.stats.cafs_collected += 1;
                }
            }
        }
        if plan.moves_code {
            let (moved, freed) = code.finish_moving(poison);
            heap.stats.code_vectors_moved += moved as u64;
            heap.stats.code_vectors_freed += freed as u64;
        }
        heap.stats.bytes_copied += ((heap.aged.words() + heap.old.words() - old_words) * WORD) as u64;
        heap.reset_nurseries();
        obituaries
    }
}

/// Marks the blocks that a collection empties. Gives those that it frees outright, and those that it marks in place.
fn condemn(heap: &mut Heap, plan: Plan) -> (Vec<Run>, Vec<Run>) {
    let spaces = heap.pool.spaces;
    let (mut from_space, mut marked) = (heap.aged.take_chunks(), Vec::new());
    if plan.kind == Collection::Major {
        let known = heap.marked.drain(..).map(|chunk| (chunk.run, plan.marks_dense && chunk.is_dense()));
        for (run, stays) in known.chain(heap.old.take_chunks().into_iter().map(|run| (run, plan.marks_new))) {
            if stays { &mut marked } else { &mut from_space }.push(run);
        }
        for &run in &marked {
            spaces.set(run, Space::Pinned);
            heap.pool.marks.clear(run);
        }
        heap.marked_words = 0;
        heap.old_large.iter().for_each(|&run| spaces.set(run, Space::YoungLarge));
        heap.young_large.append(&mut heap.old_large);
        from_space.append(&mut heap.held_blocks);
        heap.held_objects.clear();
        (heap.old_large_bytes, heap.broken_bytes) = (0, 0);
    }
    from_space.iter().for_each(|&run| spaces.set(run, Space::Condemned));
    from_space.extend(heap.overflow.take_chunks());
    (from_space, marked)
}
