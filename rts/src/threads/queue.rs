//! Queues of threads. A thread is in one at most, so the links are its own and any of them can leave in one step.

use std::num::NonZeroU32;

use super::{ThreadId, Threads};
use crate::heap::Closure;
use crate::heap::objects::MVAR_QUEUE;

/// The ends of a queue. It fits one word, which is 0 if it is empty.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Queue {
    first: Option<ThreadId>,
    last: Option<ThreadId>,
}

impl Queue {
    pub fn first(self) -> Option<ThreadId> {
        self.first
    }

    #[inline(always)]
    pub fn of_mvar(mvar: Closure) -> Queue {
        let word = mvar.word(MVAR_QUEUE);
        let end = |half: usize| NonZeroU32::new(half as u32).map(ThreadId);
        Queue { first: end(word), last: end(word >> 32) }
    }

    #[inline(always)]
    pub fn store_in_mvar(self, mvar: Closure) {
        let half = |end: Option<ThreadId>| end.map_or(0, |id| id.0.get() as usize);
        mvar.set_word(MVAR_QUEUE, half(self.first) | half(self.last) << 32);
    }

    pub fn is_empty(self) -> bool {
        self.first.is_none()
    }

    pub fn iter(self, threads: &Threads) -> impl Iterator<Item = ThreadId> {
        std::iter::successors(self.first, |&id| threads[id].next)
    }

    #[inline(always)]
    pub fn push_back(&mut self, threads: &mut Threads, id: ThreadId) {
        self.insert(threads, id, self.last, None);
    }

    pub fn push_front(&mut self, threads: &mut Threads, id: ThreadId) {
        self.insert(threads, id, None, self.first);
    }

    #[inline(always)]
    pub fn pop_front(&mut self, threads: &mut Threads) -> Option<ThreadId> {
        self.first.inspect(|&id| self.join(threads, None, threads[id].next))
    }

    #[inline(always)]
    pub fn remove(&mut self, threads: &mut Threads, id: ThreadId) {
        let (previous, next) = (threads[id].previous, threads[id].next);
        self.join(threads, previous, next);
    }

    #[inline(always)]
    fn insert(&mut self, threads: &mut Threads, id: ThreadId, previous: Option<ThreadId>, next: Option<ThreadId>) {
        let thread = &mut threads[id];
        (thread.previous, thread.next) = (previous, next);
        *previous.map_or(&mut self.first, |previous| &mut threads[previous].next) = Some(id);
        *next.map_or(&mut self.last, |next| &mut threads[next].previous) = Some(id);
    }

    /// Makes `right` follow `left`, where `None` is an end of the queue.
    #[inline(always)]
    fn join(&mut self, threads: &mut Threads, left: Option<ThreadId>, right: Option<ThreadId>) {
        match left {
            Some(left) => threads[left].next = right,
            None => self.first = right,
        }
        match right {
            Some(right) => threads[right].previous = left,
            None => self.last = left,
        }
    }
}
