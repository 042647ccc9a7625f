//! Scavenging: evacuating all that a surviving object, frame or thread points at.

use spineless_info_tables::{ClosureType, InfoTable, Srt};

use super::{Collector, Roots};
use crate::heap::objects::{Card, FrozenStack};
use crate::heap::{Closure, MVAR_QUEUE, Mutable, PointerArray, Space, ThreadId};
use crate::platform::Address;
use crate::stack::Frames;

/// How far below its top a stack counts as deep.
const DEEP_WORDS: usize = 32 << 10;

impl Collector<'_> {
    /// Cheney's scan. A to-space is its own queue: objects are copied to its end, and scavenged in order from its
    /// start. Scavenging evacuates, and evacuation leaves more to scavenge, until the scan catches up.
    pub(super) fn scavenge_all(&mut self, roots: &mut dyn Roots) {
        let mut words_alone = 0;
        loop {
            if self.plan.helpers > 1 && words_alone > self.plan.words_alone {
                words_alone = 0;
                self.scavenge_in_parallel();
            } else if let Some(end) = self.heap.old.next_stretch(&mut self.old_scan) {
                words_alone += self.scavenge_old_stretch(end);
            } else if let Some(object) = self.in_place.pop() {
                self.scavenge_old(object);
            } else if !self.marked.is_empty() {
                words_alone += self.scavenge_marked();
            } else if let Some(end) = self.heap.aged.next_stretch(&mut self.aged_scan) {
                words_alone += self.scavenge_aged_stretch(end);
            } else if let Some(srt) = self.srts.pop() {
                self.scavenge_srt(srt);
            } else if !self.holders.is_empty() {
                for holder in std::mem::take(&mut self.holders) {
                    roots.woken_through(holder, &mut |thread| self.mark_thread(thread));
                }
            } else if let Some(thread) = self.threads.pop() {
                self.scavenge_thread(roots, thread);
            } else {
                return;
            }
        }
    }

    /// A list is copied a cell at a time, so the end is looked for again after each object. Gives the words done.
    #[inline(never)]
    fn scavenge_old_stretch(&mut self, end: Address) -> usize {
        let mut scan = self.old_scan.address;
        while scan < end || self.heap.old.has_just_grown_past(scan, self.old_scan) {
            scan = scan.plus(self.scavenge_old(Closure(scan.0)));
        }
        scan.words_from(std::mem::replace(&mut self.old_scan.address, scan))
    }

    #[inline(never)]
    fn scavenge_aged_stretch(&mut self, end: Address) -> usize {
        self.promoting = false;
        let mut scan = self.aged_scan.address;
        while scan < end || self.heap.aged.has_just_grown_past(scan, self.aged_scan) {
            scan = scan.plus(self.scavenge(Closure(scan.0), false));
        }
        scan.words_from(std::mem::replace(&mut self.aged_scan.address, scan))
    }

    #[inline(never)]
    fn scavenge_marked(&mut self) -> usize {
        const AT_A_TIME: usize = 1024;
        const AHEAD: usize = 8;
        let mut words = 0;
        for _ in 0..AT_A_TIME {
            // The queue can be longer than the cache.
            if let Some(later) = self.marked.get(2 * AHEAD) {
                later.address().prefetch();
                let soon = self.marked[AHEAD];
                soon.pointer_slots(soon.info()).for_each(|slot| slot.get().address().prefetch());
            }
            let Some(object) = self.marked.pop_front() else { break };
            words += self.scavenge_old(object);
        }
        words
    }

    /// Scavenges a survivor of either age.
    pub(super) fn scavenge_anywhere(&mut self, object: Closure) {
        self.promoting = false;
        _ = if self.spaces.of(object.address()) == Space::Aged {
            self.scavenge(object, false)
        } else {
            self.scavenge_old(object)
        };
    }

    /// Whether its table says all that there is to do with an object.
    #[inline(always)]
    pub(super) fn is_ordinary(info: &InfoTable) -> bool {
        info.kind as u8 <= ClosureType::Ind as u8 && info.kind != ClosureType::Blackhole
    }

    /// Whether scavenging an object could keep anything alive.
    #[inline(always)]
    pub(super) fn holds_anything(info: &InfoTable) -> bool {
        info.pointers > 0 || info.kind != ClosureType::Constr
    }

    /// Scavenges an old object, and remembers it if it is left pointing at a young one.
    #[inline(always)]
    fn scavenge_old(&mut self, object: Closure) -> usize {
        (self.promoting, self.saw_young) = (true, false);
        let words = self.scavenge(object, true);
        if self.saw_young {
            self.heap.remembered.push(object);
        }
        words
    }

    /// Like any old object, except that only the marked cards of an array can hold young pointers.
    pub(super) fn scavenge_remembered(&mut self, object: Closure) {
        let Some(array) = PointerArray::of(object) else {
            self.scavenge_old(object);
            return;
        };
        self.promoting = true;
        self.scavenge_cards(array.marked_cards());
        self.settle_mutable(object);
        if self.saw_young {
            self.heap.remembered.push(object);
        }
    }

    /// Evacuates what an object points at, and gives its size.
    #[inline(always)]
    fn scavenge(&mut self, object: Closure, is_old: bool) -> usize {
        let info = object.info();
        if !Collector::is_ordinary(info) {
            return self.scavenge_special(object, info, is_old);
        }
        self.mark_info(info);
        for slot in object.pointer_slots(info) {
            self.evacuate_slot(slot);
        }
        info.words as usize
    }

    #[inline(never)]
    fn scavenge_special(&mut self, object: Closure, info: &'static InfoTable, is_old: bool) -> usize {
        match info.kind {
            ClosureType::ApStack => {
                self.scavenge_frames(Frames::new(FrozenStack(object).frame_words(), self.code.heap_encoding()));
            }
            ClosureType::MutArrPtrs => self.scavenge_cards(PointerArray(object).cards()),
            ClosureType::MutVar | ClosureType::MVar | ClosureType::TVar => {
                // What a variable holds now is likely to be overwritten, so is not promoted early.
                let promoting = std::mem::replace(&mut self.promoting, false);
                object.pointer_slots(info).for_each(|slot| self.evacuate_slot(slot));
                self.promoting = promoting;
            }
            _ => {}
        }
        if is_old && info.partner.get().is_some() {
            self.settle_mutable(object);
        }
        // A thread is reachable through its heap object, and through whatever could wake it.
        let may_hold_threads = match info.kind {
            ClosureType::MVar => object.word(MVAR_QUEUE) != 0,
            kind => matches!(kind, ClosureType::Tso | ClosureType::TVar | ClosureType::Blackhole),
        };
        if may_hold_threads && self.major.is_some() {
            self.holders.push(object);
        }
        object.size()
    }

    /// See Note [Clean and dirty].
    fn settle_mutable(&self, object: Closure) {
        let tables = Mutable::of(object.info());
        object.set_info(if self.saw_young { tables.dirty } else { tables.clean });
    }

    /// Leaves marked exactly those cards that still point at young objects.
    fn scavenge_cards(&mut self, cards: impl Iterator<Item = Card>) {
        let mut any_young = false;
        for card in cards {
            self.saw_young = false;
            card.elements().for_each(|slot| self.evacuate_slot(slot));
            card.set_marked(self.saw_young);
            any_young |= self.saw_young;
        }
        self.saw_young = any_young;
    }

    fn scavenge_srt(&mut self, srt: &'static Srt) {
        if let (Some(collection), true) =
            (self.major, srt.closures.is_empty() && srt.infos.is_empty() && srt.rest.is_empty())
            && let Some(mut unloaded) = self.heap.unloaded.take()
        {
            unloaded.reach(srt, collection, &mut |closure| _ = self.evacuate(closure));
            self.heap.unloaded = Some(unloaded);
        }
        srt.closures.iter().for_each(|&closure| _ = self.evacuate(Closure(closure as u64)));
        srt.infos.iter().for_each(|info| self.mark_info(info));
        srt.rest.iter().for_each(|&rest| self.mark_srt(Some(rest)));
    }

    /// Scavenges the frames of a stacklet or of a frozen stack. See Note [Return addresses move].
    fn scavenge_frames(&mut self, frames: Frames) {
        for frame in frames {
            self.heap.stats.frames_scanned[frame.info().kind as usize] += 1;
            frame.for_each_pointer(
                #[inline(always)]
                |slot| self.evacuate_slot(slot),
            );
            if self.major.is_some() {
                self.mark_srt(frame.return_address().info().srt);
            }
            if self.plan.moves_code
                && let Some((vector, offset)) = frame.return_address().location()
            {
                frame.set_return_address(self.code.evacuate(vector).address_at(offset));
                self.heap.stats.return_addresses_relocated += 1;
            }
        }
    }

    /// Scavenges the stacklets that may have changed, and notes how much of the stack is now clean.
    fn scavenge_thread(&mut self, roots: &mut dyn Roots, id: ThreadId) {
        let stack = roots.stack(id);
        let skipped_words = if self.major.is_some() { 0 } else { stack.clean_words };
        let mut clean_words = stack.words();
        for stacklet in stack.stacklets().take_while(|it| it.words_beneath() + it.words_used() > skipped_words) {
            // What lies far down a stack will be there for long, and promoting it now spares a second walk.
            let is_deep = stack.words() - stacklet.words_beneath() - stacklet.words_used() > DEEP_WORDS;
            (self.promoting, self.saw_young) = (is_deep, false);
            self.scavenge_frames(stacklet.frames());
            if self.saw_young {
                clean_words = stacklet.words_beneath();
            }
        }
        stack.clean_words = clean_words;

        (self.promoting, self.saw_young) = (false, clean_words < stack.words());
        roots.update_references(id, &mut |closure| self.evacuate(closure));
        if self.saw_young {
            roots.keep_dirty(id);
        }
        if self.major.is_some() {
            roots.woken_by_thread(id, &mut |other| self.mark_thread(other));
        }
    }
}
