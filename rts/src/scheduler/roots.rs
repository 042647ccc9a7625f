//! The threads, as the collector sees them. This is the only place where the two meet.

use spineless_info_tables::ClosureType;

use crate::collector::{Roots, StackRoots};
use crate::heap::{Closure, ThreadId};
use crate::stack::Stack;
use crate::threads::{State, Threads};

impl Roots for Threads {
    fn all(&self) -> Vec<ThreadId> {
        self.ids().collect()
    }

    fn with_a_future(&self) -> Vec<ThreadId> {
        let waits_for_no_thread = |state| {
            matches!(state, State::Runnable | State::OnDelay(_) | State::OnFile(_) | State::OnCall | State::OnHost)
        };
        self.ids().filter(|&id| waits_for_no_thread(self[id].state)).chain(self.past_their_blackholes()).collect()
    }

    fn take_dirty(&mut self) -> Vec<ThreadId> {
        self.take_dirty_list()
    }

    fn keep_dirty(&mut self, thread: ThreadId) {
        self.list_as_dirty(thread);
    }

    fn stack(&mut self, thread: ThreadId) -> &mut Stack {
        &mut self[thread].stack
    }

    fn update_references(&mut self, thread: ThreadId, evacuate: &mut dyn FnMut(Closure) -> Closure) {
        self[thread].references_mut().for_each(|closure| *closure = evacuate(*closure));
    }

    fn woken_by_thread(&self, thread: ThreadId, keep: &mut dyn FnMut(ThreadId)) {
        self[thread].throwers().for_each(keep);
    }

    fn woken_through(&self, object: Closure, keep: &mut dyn FnMut(ThreadId)) {
        match object.info().kind {
            ClosureType::Tso => ThreadId::of(object).into_iter().for_each(keep),
            ClosureType::MVar => self.waiting_for_mvar(object).for_each(keep),
            ClosureType::TVar => self.waiting_for_tvar(object).for_each(keep),
            _ => self.waiting_for_copy(object).for_each(keep),
        }
    }

    fn update_hints(&mut self, survivor: &dyn Fn(Closure) -> Option<Closure>) {
        self.sparks = self.sparks.iter().filter_map(|&spark| survivor(spark)).collect();
    }

    fn inspect(&self, thread: ThreadId) -> StackRoots<'_> {
        let thread = &self[thread];
        let (number, references) = (thread.number(), thread.references());
        StackRoots { number, stack: &thread.stack, references, is_dirty: thread.is_dirty }
    }
}
