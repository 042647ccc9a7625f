//! Scavenging: evacuating all that a surviving object, frame or thread points at.

use spineless_info_tables::{ClosureType, InfoTable, Srt};

use super::Collector;
use crate::address::Address;
use crate::builtins::Mutable;
use crate::heap::objects::{Card, FrozenStack, TVAR_NUMBER};
use crate::heap::{Closure, PointerArray};
use crate::stack::Frames;
use crate::threads::{Queue, ThreadId};

impl Collector<'_> {
    /// The copying loop. Scavenging evacuates, and evacuation leaves more to scavenge, until nothing new is reached.
    pub(super) fn scavenge_all(&mut self) {
        loop {
            if let Some(end) = self.rt.heap.old.next_stretch(&mut self.old_scan) {
                self.scavenge_old_stretch(end);
            } else if let Some(object) = self.in_place.pop() {
                self.scavenge_old(object);
            } else if let Some(end) = self.rt.heap.aged.next_stretch(&mut self.aged_scan) {
                self.scavenge_aged_stretch(end);
            } else if let Some(srt) = self.srts.pop() {
                self.scavenge_srt(srt);
            } else if let Some(thread) = self.threads.pop() {
                self.scavenge_thread(thread);
            } else {
                return;
            }
        }
    }

    /// A list is copied a cell at a time, so the end is looked for again after each object.
    #[inline(never)]
    fn scavenge_old_stretch(&mut self, end: Address) {
        let mut scan = self.old_scan.address;
        while scan < end || self.rt.heap.old.has_just_grown_past(scan, self.old_scan) {
            scan = scan.plus(self.scavenge_old(Closure(scan.0)));
        }
        self.old_scan.address = scan;
    }

    #[inline(never)]
    fn scavenge_aged_stretch(&mut self, end: Address) {
        self.promoting = false;
        let mut scan = self.aged_scan.address;
        while scan < end || self.rt.heap.aged.has_just_grown_past(scan, self.aged_scan) {
            scan = scan.plus(self.scavenge(Closure(scan.0), false));
        }
        self.aged_scan.address = scan;
    }

    /// Scavenges an old object, and remembers it if it is left pointing at a young one.
    #[inline(always)]
    fn scavenge_old(&mut self, object: Closure) -> usize {
        (self.promoting, self.saw_young) = (true, false);
        let words = self.scavenge(object, true);
        if self.saw_young {
            self.rt.cap.remember(object);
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
            self.rt.cap.remember(object);
        }
    }

    /// Evacuates what an object points at, and gives its size.
    #[inline(always)]
    fn scavenge(&mut self, object: Closure, is_old: bool) -> usize {
        let info = object.info();
        if info.kind as u8 > ClosureType::Ind as u8 {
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
                self.scavenge_frames(Frames::new(FrozenStack(object).frame_words(), self.rt.code.heap_encoding()));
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
        if self.major.is_some() {
            self.mark_threads_of(object, info.kind);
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

    /// A thread is reachable through its heap object, and through whatever could wake it.
    fn mark_threads_of(&mut self, object: Closure, kind: ClosureType) {
        let threads: smallvec::SmallVec<[ThreadId; 2]> = match kind {
            ClosureType::Tso => ThreadId::of(object).into_iter().collect(),
            ClosureType::MVar => Queue::of_mvar(object).iter(&self.rt.threads).collect(),
            ClosureType::TVar => self.rt.stm.watchers_of(object.word(TVAR_NUMBER)).collect(),
            _ => return,
        };
        threads.into_iter().for_each(|thread| self.mark_thread(thread));
    }

    fn scavenge_srt(&mut self, srt: &'static Srt) {
        srt.closures.iter().for_each(|&closure| _ = self.evacuate(Closure(closure)));
        srt.infos.iter().for_each(|info| self.mark_info(info));
        srt.rest.iter().for_each(|&rest| self.mark_srt(Some(rest)));
    }

    /// Scavenges the frames of a stacklet or of a frozen stack. See Note [Return addresses move].
    fn scavenge_frames(&mut self, frames: Frames) {
        for frame in frames {
            self.rt.stats.frames_scanned[frame.info().kind as usize] += 1;
            frame.for_each_pointer(|slot| self.evacuate_slot(slot));
            if self.major.is_some() {
                self.mark_srt(frame.return_address().info().srt);
            }
            if self.moving_code
                && let Some((vector, offset)) = frame.return_address().location()
            {
                frame.set_return_address(self.rt.code.evacuate(vector).address_at(offset));
                self.rt.stats.return_addresses_relocated += 1;
            }
        }
    }

    /// Scavenges the stacklets that may have changed, and notes how much of the stack is now clean.
    fn scavenge_thread(&mut self, id: ThreadId) {
        let stack = &self.rt.threads[id].stack;
        let skipped_words = if self.major.is_some() { 0 } else { stack.clean_words };
        let mut clean_words = stack.words();
        for stacklet in stack.stacklets().take_while(|it| it.words_beneath() + it.words_used() > skipped_words) {
            (self.promoting, self.saw_young) = (false, false);
            self.scavenge_frames(stacklet.frames());
            if self.saw_young {
                clean_words = stacklet.words_beneath();
            }
        }

        self.saw_young = false;
        let mut references = self.rt.threads[id].take_references();
        references.for_each(|closure| *closure = self.evacuate(*closure));
        references.throwers().for_each(|thrower| self.mark_thread(thrower));
        let thread = &mut self.rt.threads[id];
        thread.restore_references(references);
        thread.stack.clean_words = clean_words;
        if self.saw_young || clean_words < thread.stack.words() {
            self.rt.threads.list_as_dirty(id);
        }
    }
}
