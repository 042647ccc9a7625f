//! What can be decided only once the strongly reachable objects are known.

use spineless_info_tables::ClosureType;

use super::{Collector, Obituaries, Roots};
use crate::heap::objects::weak;
use crate::heap::{Closure, Header, Space};

impl Collector<'_> {
    /// Threads that nothing can wake are brought back before any weak pointer dies, because they are about to be
    /// thrown an exception and may use what they hold.
    pub(super) fn settle_weak_references(&mut self, roots: &mut dyn Roots) -> Obituaries {
        let mut undecided = std::mem::take(&mut self.heap.weaks.young);
        if self.major.is_some() {
            undecided.splice(0..0, std::mem::take(&mut self.heap.weaks.old));
        }
        let mut obituaries = Obituaries::default();
        self.keep_what_live_keys_hold(roots, &mut undecided);
        if self.major.is_some() {
            obituaries.stuck_threads = roots.all().into_iter().filter(|&id| !self.has_reached(id)).collect();
            obituaries.stuck_threads.iter().for_each(|&thread| self.mark_thread(thread));
            self.scavenge_all(roots);
            self.keep_what_live_keys_hold(roots, &mut undecided);
        }
        for pointer in undecided {
            self.promoting = false;
            // The program may still hold the weak pointer, and must find it dead.
            let pointer = self.survivor(pointer).unwrap_or(pointer);
            obituaries.weak_pointers.push(pointer.word(weak::NUMBER));
            if let Some(finalizer) = self.heap.kill_weak(pointer) {
                obituaries.finalizers.push(self.evacuate(finalizer));
            }
        }
        self.scavenge_all(roots);
        self.update_stable_names();
        roots.update_hints(&|hint| self.survivor(hint));
        if self.major.is_some() {
            self.update_bytecode_objects();
        }
        obituaries
    }

    /// A live key keeps its weak pointer's value and finalizer, which may bring more keys to life.
    fn keep_what_live_keys_hold(&mut self, roots: &mut dyn Roots, undecided: &mut Vec<Closure>) {
        loop {
            let before = undecided.len();
            undecided.retain(|&pointer| !self.keep_if_key_lives(pointer));
            if undecided.len() == before {
                return;
            }
            self.scavenge_all(roots);
        }
    }

    /// Says whether the weak pointer is decided.
    fn keep_if_key_lives(&mut self, pointer: Closure) -> bool {
        let pointer = self.survivor(pointer).unwrap_or(pointer);
        if pointer.word(weak::NUMBER) == 0 {
            return true;
        }
        if self.survivor(pointer.slot(weak::KEY).get()).is_none() {
            return false;
        }
        (self.promoting, self.saw_young) = (false, false);
        let pointer = self.evacuate(pointer);
        for field in [weak::KEY, weak::VALUE, weak::FINALIZER] {
            self.evacuate_slot(pointer.slot(field));
        }
        let weaks = &mut self.heap.weaks;
        if self.saw_young { &mut weaks.young } else { &mut weaks.old }.push(pointer);
        true
    }

    /// Where the object now is, if it has been reached so far.
    fn survivor(&self, mut object: Closure) -> Option<Closure> {
        loop {
            if !self.will_move(object) && self.spaces.of(object.address()) != Space::YoungLarge {
                return Some(object);
            }
            match object.header() {
                Header::Forwarded(copy) => return Some(copy),
                Header::Info(info) if info.kind == ClosureType::Ind => object = object.indirectee(),
                Header::Info(_) => return None,
            }
        }
    }

    /// A table whose bytecode object has died goes back to being uncompiled.
    fn update_bytecode_objects(&mut self) {
        for (owner, object) in std::mem::take(&mut self.code.objects) {
            match self.survivor(object) {
                Some(object) => _ = self.code.objects.insert(owner, object),
                None => self.heap.stats.bytecode_objects_freed += 1,
            }
        }
    }

    /// The table is keyed by address, so the entries of objects that moved are filed again.
    fn update_stable_names(&mut self) {
        let mut entries: Vec<_> = self.heap.stable_names.young.drain().collect();
        if self.major.is_some() {
            entries.extend(self.heap.stable_names.old.drain());
        }
        // A thunk hands its name on to its result, unless that has one of its own.
        let is_updated =
            |object: Closure| matches!(object.header(), Header::Info(info) if info.kind == ClosureType::Ind);
        entries.sort_by_key(|&(object, _)| is_updated(object));
        for (object, name) in entries {
            if let (Some(object), Some(name)) = (self.survivor(object), self.survivor(name))
                && self.heap.stable_names.get(object).is_none()
            {
                let is_young = [object, name].iter().any(|it| self.spaces.of(it.address()).is_young());
                let names = &mut self.heap.stable_names;
                if is_young { &mut names.young } else { &mut names.old }.insert(object, name);
            }
        }
    }
}
