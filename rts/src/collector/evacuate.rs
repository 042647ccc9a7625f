//! Evacuation: making sure that one object, table or thread survives.

use spineless_info_tables::{ClosureType, InfoTable, Srt};

use super::Collector;
use crate::heap::{Closure, Header, Heap, Slot, Space, ThreadId};
use crate::platform::Address;

impl Collector<'_> {
    #[inline(always)]
    pub(super) fn evacuate_slot(&mut self, slot: Slot) {
        slot.set(self.evacuate(slot.get()));
    }

    /// Gives the object's address after this collection, and copies it there if it is the first to ask.
    #[inline(always)]
    pub(super) fn evacuate(&mut self, mut object: Closure) -> Closure {
        loop {
            let space = self.spaces.of(object.address());
            if !matches!(space, Space::Nursery | Space::Condemned) && self.keep_in_place(object, space) {
                return object;
            }
            let info = match object.header() {
                Header::Info(info) => info,
                Header::Forwarded(copy) => {
                    self.saw_young |= self.spaces.of(copy.address()) == Space::Aged;
                    return copy;
                }
            };
            match info.kind {
                ClosureType::Ind => object = object.indirectee(),
                ClosureType::ThunkSelector => object = self.evaluate_selector(object),
                _ => match Heap::shared_box(object, info) {
                    Some(shared) => return object.forward_to(shared),
                    None => {
                        let words = if info.words == 0 { object.size() } else { info.words as usize };
                        let stays = space == Space::Pinned && self.plan.marks_dense;
                        return if stays { self.mark(object, info, words) } else { self.copy(object, words, space) };
                    }
                },
            }
        }
    }

    /// Keeps an object of a dense chunk where it is. See Note [Dense chunks].
    #[inline(always)]
    fn mark(&mut self, object: Closure, info: &InfoTable, words: usize) -> Closure {
        self.heap.pool.marks.mark(object.address(), words);
        if Collector::holds_anything(info) {
            Collector::prefetch_fields(object.address());
            self.marked.push_back(object);
        }
        object
    }

    /// Whether an object in a block that is [`Space::Pinned`] has been made to stay.
    #[inline(always)]
    fn is_held(&self, object: Closure) -> bool {
        if self.plan.marks_dense { self.heap.pool.marks.has(object.address()) } else { self.pins.holds(object) }
    }

    /// Copies an object one age up and leaves a forwarding pointer. The copy is scavenged later.
    #[inline(always)]
    pub(super) fn copy(&mut self, object: Closure, words: usize, from: Space) -> Closure {
        let stays_young = from == Space::Nursery && !(self.promoting && Collector::can_be_promoted_early(object));
        self.saw_young |= stays_young;
        let heap = &mut *self.heap;
        let address = if stays_young { &mut heap.aged } else { &mut heap.old }.allocate(&mut heap.pool, words);
        address.copy_object(object.address(), words);
        Collector::prefetch_fields(address);
        object.forward_to(Closure(address.0 | object.tag() as u64))
    }

    /// By the time that an object is scavenged, what it points at is in the cache.
    #[inline(always)]
    pub(super) fn prefetch_fields(object: Address) {
        Address(object.word(1)).prefetch();
        Address(object.word(2)).prefetch();
    }

    /// A thunk is soon updated, and if it were old by then it would keep its value alive long after its own death. In a lazy
    /// list that goes on from cell to cell until the next major collection.
    #[inline(always)]
    pub(super) fn can_be_promoted_early(object: Closure) -> bool {
        object.is_evaluated()
    }

    /// Whether the object is copied if it is reached.
    pub(super) fn will_move(&self, object: Closure) -> bool {
        match self.spaces.of(object.address()) {
            Space::Nursery | Space::Condemned => true,
            Space::Pinned => !self.is_held(object),
            _ => false,
        }
    }

    /// Keeps an object where it is, if that is how it survives.
    #[inline(always)]
    fn keep_in_place(&mut self, object: Closure, space: Space) -> bool {
        match space {
            Space::Old => {}
            Space::Aged => self.saw_young = true,
            Space::Static => {
                if let Some(collection) = self.major
                    && Heap::static_mark(object).load::<u64>() != collection
                {
                    Heap::static_mark(object).store(collection);
                    self.in_place.push(object);
                }
            }
            Space::Pinned => return self.is_held(object),
            _ => return self.keep_if_large(object, space),
        }
        true
    }

    #[cold]
    fn keep_if_large(&mut self, object: Closure, space: Space) -> bool {
        assert_eq!(space, Space::YoungLarge, "{object:x?} points at freed memory");
        // A frozen stack that has been updated is removed like any indirection.
        let is_large = object.info().kind != ClosureType::Ind;
        if is_large {
            self.spaces.set_one(object.address(), Space::Old);
            self.in_place.push(object);
        }
        is_large
    }

    /// In a major collection, keeps a table's code and all that the code needs.
    #[inline(always)]
    pub(super) fn mark_info(&mut self, info: &'static InfoTable) {
        if self.major.is_some_and(|collection| info.mark.visit(collection)) {
            self.keep_code(info);
        }
    }

    #[cold]
    fn keep_code(&mut self, info: &'static InfoTable) {
        self.mark_srt(info.srt.get());
        if let Some(object) = self.code.object_of(info) {
            self.evacuate(object.0);
        }
        if self.plan.moves_code
            && let Some(vector) = self.code.vector_of(info)
        {
            self.code.evacuate(vector);
        }
    }

    #[inline]
    pub(super) fn mark_srt(&mut self, srt: Option<&'static Srt>) {
        if let (Some(collection), Some(srt)) = (self.major, srt)
            && srt.mark.visit(collection)
        {
            self.srts.push(srt);
        }
    }

    /// In a major collection, keeps a thread. A minor one keeps them all.
    pub(super) fn mark_thread(&mut self, thread: ThreadId) {
        if self.major.is_some() && !self.has_reached(thread) {
            self.reached.resize(self.reached.len().max(thread.index() + 1), false);
            self.reached.set(thread.index(), true);
            self.threads.push(thread);
        }
    }

    pub(super) fn has_reached(&self, thread: ThreadId) -> bool {
        self.reached.get(thread.index()).is_some_and(|bit| *bit)
    }
}
