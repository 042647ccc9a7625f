//! The collector: generational, precise and copying.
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
//! | `policy` | when to collect, and what follows a collection |
//! | `ambiguous` | pinning what the host's threads might point at |
//! | `evacuate` | moving one object |
//! | `scavenge` | evacuating all that an object or a stack points at |
//! | `selector` | evaluating selector thunks |
//! | `weak` | what depends on who survived: weak pointers, stable names, blocked threads |
//! | `verify` | an independent check of all of it |

mod ambiguous;
mod evacuate;
mod policy;
mod scavenge;
mod selector;
mod verify;
mod weak;

use ambiguous::Pins;
pub use policy::Collection;
pub(crate) use policy::Policy;
use spineless_info_tables::Srt;

use crate::Runtime;
use crate::address::WORD;
use crate::heap::blocks::{Run, SpaceTable};
use crate::heap::region::Position;
use crate::heap::{Closure, Heap, Space};
use crate::observe::Phase;
use crate::threads::ThreadId;

/// What freed memory is filled with under stress. As a pointer it is no valid address.
const POISON: u8 = 0x5a;

/// One collection in progress.
struct Collector<'r> {
    rt: &'r mut Runtime,
    spaces: SpaceTable,
    /// The number of this collection, if it is a major one. Static closures, tables and threads are marked with it.
    major: Option<u64>,
    moving_code: bool,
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
    srts: Vec<&'static Srt>,
    threads: Vec<ThreadId>,
    selections: Vec<selector::Selection>,
}

/// What a collection found dead that somebody must hear of.
#[derive(Debug, Default)]
struct Obituaries {
    /// Threads that nothing could ever have woken.
    stuck_threads: Vec<ThreadId>,
    finalizers: Vec<Closure>,
    /// The numbers of the weak pointers that died.
    weak_pointers: Vec<usize>,
}

impl<'r> Collector<'r> {
    fn collect(rt: &'r mut Runtime, kind: Collection, moving_code: bool, pins: Pins) -> Obituaries {
        let from_space = condemn(&mut rt.heap, kind);
        let old_words = rt.heap.old.words();
        if moving_code {
            rt.code.begin_moving();
        }
        let mut collector = Collector {
            spaces: rt.heap.pool.spaces,
            major: (kind == Collection::Major).then_some(rt.stats.major_collections),
            moving_code,
            pins,
            promoting: false,
            saw_young: false,
            aged_scan: rt.heap.aged.end(),
            old_scan: rt.heap.old.end(),
            in_place: Vec::new(),
            srts: Vec::new(),
            threads: Vec::new(),
            selections: Vec::new(),
            rt,
        };
        collector.pin();
        collector.evacuate_roots();
        collector.scavenge_all();
        let obituaries = collector.settle_weak_references();
        collector.rt.tell_observer(|observer, rt| observer.collecting(rt, Phase::Copied));
        collector.sweep(from_space);
        let rt = collector.rt;
        rt.stats.bytes_copied += ((rt.heap.aged.words() + rt.heap.old.words() - old_words) * WORD) as u64;
        obituaries
    }

    fn evacuate_roots(&mut self) {
        let remembered: Vec<_> = self.rt.cap.remembered().collect();
        self.rt.cap.forget_all();
        let dirty_threads = self.rt.threads.take_dirty();
        if self.major.is_some() {
            self.rt.builtins.with_code().into_iter().for_each(|info| self.mark_info(info));
            self.rt.threads_with_a_future().into_iter().for_each(|thread| self.mark_thread(thread));
            self.rt.exceptions.into_iter().for_each(|exception| _ = self.evacuate(exception));
        } else {
            remembered.into_iter().for_each(|object| self.scavenge_remembered(object));
            self.threads = dirty_threads;
        }
        self.promoting = false;
        let mut stable_pointers = std::mem::take(&mut self.rt.stable_pointers);
        stable_pointers.update(self.major.is_some(), |target| {
            self.saw_young = false;
            (self.evacuate(target), self.saw_young)
        });
        self.rt.stable_pointers = stable_pointers;
    }

    /// Frees all that was condemned and not reached.
    fn sweep(&mut self, mut from_space: Vec<Run>) {
        let poison = self.rt.config.stress_gc;
        let heap = &mut self.rt.heap;
        let (reached, unreached): (Vec<_>, Vec<_>) =
            std::mem::take(&mut heap.young_large).into_iter().partition(|run| self.spaces.of(run.start) == Space::Old);
        let others = self.rt.parallel.others.iter_mut().map(|seat| (&mut seat.nursery, &seat.cap));
        for (nursery, cap) in others.chain([(&mut heap.nursery, &self.rt.cap)]) {
            if !self.pins.objects_in(*nursery).is_empty() {
                // Code bumps Hp through one run, so the next nursery must be elsewhere.
                heap.broken_bytes += nursery.bytes();
                from_space.push(std::mem::take(nursery));
                cap.hp.set(nursery.start);
            }
        }
        from_space.into_iter().chain(unreached).for_each(|run| self.pins.free_around(heap, run, poison));
        for run in reached {
            heap.pool.spaces.set(run, Space::Old);
            heap.old_large_bytes += run.bytes();
            heap.old_large.push(run);
        }
        if let Some(collection) = self.major {
            // A CAF that no code can reach goes back to being a thunk, so it holds nothing that was freed.
            for &(caf, info) in &heap.cafs {
                if caf.info() != info && Heap::static_mark(caf).load::<u64>() != collection {
                    caf.set_info(info);
                    self.rt.stats.cafs_collected += 1;
                }
            }
        }
        if self.moving_code {
            let (moved, freed) = self.rt.code.finish_moving(poison);
            self.rt.stats.code_vectors_moved += moved as u64;
            self.rt.stats.code_vectors_freed += freed as u64;
        }
    }
}

/// Marks the blocks that a collection empties, and gives those that it frees outright.
fn condemn(heap: &mut Heap, kind: Collection) -> Vec<Run> {
    let spaces = heap.pool.spaces;
    let mut from_space = heap.aged.take_chunks();
    if kind == Collection::Major {
        from_space.extend(heap.old.take_chunks());
        heap.old_large.iter().for_each(|&run| spaces.set(run, Space::YoungLarge));
        heap.young_large.append(&mut heap.old_large);
        from_space.append(&mut heap.held_blocks);
        heap.held_objects.clear();
        (heap.old_large_bytes, heap.broken_bytes) = (0, 0);
    }
    from_space.iter().for_each(|&run| spaces.set(run, Space::Condemned));
    from_space.extend(heap.overflow.take_chunks());
    heap.pinned = Default::default();
    from_space
}
