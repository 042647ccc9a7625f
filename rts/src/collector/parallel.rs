//! Scavenging on several cores.
//!
//! # Note [Parallel collection]
//!
//! Most collections are over before another core could start. So the collector begins alone, and only when it has done a
//! good deal and has a broad queue left does it hand that to *helpers*, one for each capability. Each copies into chunks of
//! its own, which are its queue, and gives half of that away whenever another has none. Two may come to one object at once.
//! Both then copy it, a compare-and-swap of its header decides whose copy counts, and the other takes its own back.
//!
//! Helpers know only constructors, functions and thunks. Whatever else they meet they leave in a list for the collector,
//! which goes on alone once they have run dry. That is safe because scavenging an object twice does no harm.

use std::ops::Range;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::{Mutex, MutexGuard, PoisonError};

use spineless_info_tables::ClosureType;

use super::Collector;
use crate::heap::blocks::{BlockPool, SpaceTable};
use crate::heap::marks::Marks;
use crate::heap::region::{Position, Region};
use crate::heap::{Closure, Header, Heap, Space};
use crate::platform::{self, Address};

/// The fewest words or objects that are worth giving to another core.
const LEAST_SHARE: usize = 64;

/// Objects that are yet to be scavenged.
enum Work {
    Stretch(Range<Address>),
    Marked(Vec<Closure>),
}

struct Shared<'h> {
    pool: Mutex<&'h mut BlockPool>,
    /// What nobody has taken, and how many helpers have work.
    queue: Mutex<(Vec<Work>, usize)>,
    is_wanted: AtomicBool,
    spaces: SpaceTable,
    marks: Marks,
    major: Option<u64>,
}

/// One core's part. It lasts for a whole collection, so that its chunks are filled.
pub(super) struct Helper {
    /// Where it copies to, aged and old, and the first object of each that is yet to be scavenged.
    regions: [(Region, Position); 2],
    marked: std::collections::VecDeque<Closure>,
    remembered: Vec<Closure>,
    /// What is left to the collector: objects to scavenge, and objects and tables to keep.
    deferred: Vec<Closure>,
    reached: Vec<Closure>,
    tables: Vec<Address>,
    /// Some of the last two, so that few are listed again.
    listed: [u64; 61],
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Collector<'_> {
    /// Hands the queue to helpers, if it is broad enough, and does what they leave. See Note [Parallel collection].
    #[inline(never)]
    pub(super) fn scavenge_in_parallel(&mut self) {
        let Heap { old, aged, pool, .. } = &mut *self.heap;
        let waiting = old.words_after(self.old_scan) + aged.words_after(self.aged_scan) + self.marked.len();
        if waiting < self.plan.least_shared {
            return;
        }
        let mut work = vec![Work::Marked(std::mem::take(&mut self.marked).into())];
        for (region, scan) in [(old, &mut self.old_scan), (aged, &mut self.aged_scan)] {
            work.extend(std::iter::from_fn(|| region.take_stretch(scan)).map(Work::Stretch));
        }
        let (spaces, marks, is_wanted) = (self.spaces, pool.marks, AtomicBool::new(false));
        let shared = Shared {
            pool: Mutex::new(pool),
            queue: Mutex::new((work, 0)),
            is_wanted,
            spaces,
            marks,
            major: self.major,
        };
        self.helpers.resize_with(self.plan.helpers, Helper::new);
        platform::side_by_side(&mut self.helpers, |helper| helper.work(&shared));

        for index in 0..self.helpers.len() {
            let Helper { remembered, deferred, reached, tables, .. } = &mut self.helpers[index];
            self.heap.remembered.append(remembered);
            let (deferred, reached, tables) =
                (std::mem::take(deferred), std::mem::take(reached), std::mem::take(tables));
            tables.into_iter().for_each(|table| self.mark_info(table.table()));
            reached.into_iter().for_each(|object| _ = self.evacuate(object));
            deferred.into_iter().for_each(|object| self.scavenge_anywhere(object));
        }
    }

    /// Makes the helpers' chunks the heap's, once all is scavenged.
    pub(super) fn dismiss_helpers(&mut self) {
        for Helper { regions: [aged, old], .. } in std::mem::take(&mut self.helpers) {
            self.heap.aged.adopt(aged.0);
            self.heap.old.adopt(old.0);
        }
    }
}

/// Counts a helper as busy. One that fails must not leave the others waiting.
struct Busy<'s, 'h>(&'s Shared<'h>);

impl Drop for Busy<'_, '_> {
    fn drop(&mut self) {
        lock(&self.0.queue).1 -= 1;
    }
}

impl<'h> Shared<'h> {
    /// Waits for work, until no helper has any.
    fn take(&self) -> Option<(Work, Busy<'_, 'h>)> {
        loop {
            match &mut *lock(&self.queue) {
                (queue, busy) if !queue.is_empty() => {
                    *busy += 1;
                    return queue.pop().map(|work| (work, Busy(self)));
                }
                (_, 0) => return None,
                _ => self.is_wanted.store(true, Relaxed),
            }
            platform::relax();
        }
    }

    fn give(&self, work: Work) {
        self.is_wanted.store(false, Relaxed);
        lock(&self.queue).0.push(work);
    }
}

impl Helper {
    fn new() -> Helper {
        let regions =
            [Space::Aged, Space::Old].map(Region::new).map(|region| (region.end(), region)).map(|it| (it.1, it.0));
        let (marked, remembered, deferred, reached, tables) = Default::default();
        Helper { regions, marked, remembered, deferred, reached, tables, listed: [0; 61] }
    }

    fn work(&mut self, shared: &Shared<'_>) {
        while let Some((work, _busy)) = shared.take() {
            match work {
                Work::Stretch(stretch) => self.scavenge_stretch(shared, stretch),
                Work::Marked(objects) => self.marked.extend(objects),
            }
            loop {
                if let Some(object) = self.marked.pop_front() {
                    self.scavenge(shared, object, true);
                    if self.marked.len() > 2 * LEAST_SHARE && shared.is_wanted.load(Relaxed) {
                        shared.give(Work::Marked(self.marked.split_off(self.marked.len() / 2).into()));
                    }
                } else if let Some(stretch) =
                    self.regions.iter_mut().find_map(|(region, scan)| region.take_stretch(scan))
                {
                    self.scavenge_stretch(shared, stretch);
                } else {
                    break;
                }
            }
        }
    }

    fn scavenge_stretch(&mut self, shared: &Shared<'_>, mut stretch: Range<Address>) {
        let is_old = !stretch.is_empty() && shared.spaces.of(stretch.start) == Space::Old;
        if stretch.end.words_from(stretch.start) > 2 * LEAST_SHARE && shared.is_wanted.load(Relaxed) {
            let mut cut = stretch.start;
            while cut.words_from(stretch.start) < stretch.end.words_from(cut) {
                cut = cut.plus(Closure(cut.0).size());
            }
            shared.give(Work::Stretch(cut..std::mem::replace(&mut stretch.end, cut)));
        }
        while stretch.start < stretch.end {
            stretch.start = stretch.start.plus(self.scavenge(shared, Closure(stretch.start.0), is_old));
        }
    }

    /// Gives the object's size.
    #[inline(always)]
    fn scavenge(&mut self, shared: &Shared<'_>, object: Closure, is_old: bool) -> usize {
        let info = object.info();
        if !Collector::is_ordinary(info) {
            self.deferred.push(object);
            return object.size();
        }
        if shared.major.is_some() && self.is_unlisted(Address::of(info).0) {
            self.tables.push(Address::of(info));
        }
        let (mut is_done, mut saw_young) = (true, false);
        for slot in object.pointer_slots(info) {
            match self.evacuate(shared, slot.get(), is_old) {
                Some(new) => {
                    (_, saw_young) = (slot.set(new), saw_young | (shared.spaces.of(new.address()) == Space::Aged))
                }
                None => is_done = false,
            }
        }
        if !is_done {
            self.deferred.push(object);
        } else if is_old && saw_young {
            self.remembered.push(object);
        }
        info.words as usize
    }

    #[inline(always)]
    fn is_unlisted(&mut self, word: u64) -> bool {
        std::mem::replace(&mut self.listed[word as usize % 61], word) != word
    }

    /// As the collector's, but gives `None` for an object that only that can deal with.
    #[inline(always)]
    fn evacuate(&mut self, shared: &Shared<'_>, mut object: Closure, promotes: bool) -> Option<Closure> {
        loop {
            let space = shared.spaces.of(object.address());
            match space {
                Space::Nursery | Space::Condemned => {}
                Space::Pinned if !shared.marks.has(object.address()) => {}
                Space::YoungLarge if !object.is_evaluated() => return None,
                Space::Static if shared.major.is_none() => return Some(object),
                Space::Static | Space::YoungLarge => {
                    if self.is_unlisted(object.0) {
                        self.reached.push(object);
                    }
                    return Some(object);
                }
                _ => return Some(object),
            }
            let header = object.address().atomic().load(Acquire);
            let info = match Header::of(header) {
                Header::Info(info) => info,
                Header::Forwarded(copy) => return Some(copy),
            };
            if info.kind == ClosureType::Ind {
                object = object.indirectee();
                continue;
            }
            let words =
                Some(info.words as usize).filter(|&words| words > 0 && info.kind != ClosureType::ThunkSelector)?;
            if space == Space::Pinned {
                self.marked.extend(
                    (shared.marks.claim(object.address(), words) && Collector::holds_anything(info)).then_some(object),
                );
                return Some(object);
            }
            let region = &mut self.regions
                [usize::from(promotes && Collector::can_be_promoted_early(object) || space == Space::Condemned)]
            .0;
            let (copy, taken) = match Heap::shared_box(object, info) {
                Some(shared_box) => (shared_box, 0),
                None => {
                    let address = region.allocate_with(words, |words, space| lock(&shared.pool).allocate(words, space));
                    address.copy_object(object.address(), words);
                    (Closure(address.0 | object.tag() as u64), words)
                }
            };
            match object.address().atomic().compare_exchange(header, Header::forwarding(copy), Release, Relaxed) {
                Ok(_) => return Some(copy),
                Err(_) => region.take_back(taken),
            }
        }
    }
}
