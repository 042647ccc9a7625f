//! Lists of threads. In both kinds a thread can leave from anywhere without a search.

use std::collections::BTreeMap;
use std::num::NonZeroU32;
use std::sync::atomic::Ordering::{Acquire, Release};

use super::{Table, ThreadId};
use crate::heap::Closure;
use crate::heap::objects::{MVAR_LOCKED, MVAR_QUEUE};
use crate::platform::relax;

/// The ends of a queue. A thread is in one at most, so the links are its own. It fits one word, which is 0 if it is
/// empty.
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
        Queue::of_word(mvar.word(MVAR_QUEUE))
    }

    /// The same while other capabilities run code. See Note [Locked MVars].
    #[inline]
    pub fn lock_mvar(mvar: Closure) -> Queue {
        let word = mvar.address().plus(MVAR_QUEUE).atomic();
        loop {
            match word.compare_exchange(0, MVAR_LOCKED, Acquire, Acquire) {
                Ok(_) => return Queue::default(),
                Err(MVAR_LOCKED) => relax(),
                Err(waiting) => return Queue::of_word(waiting),
            }
        }
    }

    #[inline(always)]
    fn of_word(word: u64) -> Queue {
        let end = |half: u64| NonZeroU32::new(half as u32).map(ThreadId);
        Queue { first: end(word), last: end(word >> 32) }
    }

    #[inline(always)]
    pub fn store_in_mvar(self, mvar: Closure) {
        let half = |end: Option<ThreadId>| end.map_or(0, |id| id.0.get() as u64);
        mvar.address().plus(MVAR_QUEUE).atomic().store(half(self.first) | half(self.last) << 32, Release);
    }

    pub fn is_empty(self) -> bool {
        self.first.is_none()
    }

    pub fn iter(self, threads: &Table) -> impl Iterator<Item = ThreadId> {
        std::iter::successors(self.first, |&id| threads[id].next)
    }

    #[inline(always)]
    pub fn push_back(&mut self, threads: &mut Table, id: ThreadId) {
        self.insert(threads, id, self.last, None);
    }

    pub fn push_front(&mut self, threads: &mut Table, id: ThreadId) {
        self.insert(threads, id, None, self.first);
    }

    #[inline(always)]
    pub fn pop_front(&mut self, threads: &mut Table) -> Option<ThreadId> {
        self.first.inspect(|&id| self.join(threads, None, threads[id].next))
    }

    #[inline(always)]
    pub fn remove(&mut self, threads: &mut Table, id: ThreadId) {
        let (previous, next) = (threads[id].previous, threads[id].next);
        self.join(threads, previous, next);
    }

    #[inline(always)]
    fn insert(&mut self, threads: &mut Table, id: ThreadId, previous: Option<ThreadId>, next: Option<ThreadId>) {
        self.join(threads, previous, Some(id));
        self.join(threads, Some(id), next);
    }

    /// Makes `right` follow `left`, where `None` is an end of the queue.
    #[inline(always)]
    fn join(&mut self, threads: &mut Table, left: Option<ThreadId>, right: Option<ThreadId>) {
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

/// Threads by a number that says what they wait for, and then by ticket. A thread may wait for several things.
#[derive(Debug, Default)]
pub(super) struct WaitList(BTreeMap<(u64, u64), ThreadId>);

impl WaitList {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn insert(&mut self, key: u64, ticket: u64, thread: ThreadId) {
        self.0.insert((key, ticket), thread);
    }

    /// Says whether there was such an entry.
    pub fn remove(&mut self, key: u64, ticket: u64) -> bool {
        self.0.remove(&(key, ticket)).is_some()
    }

    pub fn waiting_for(&self, key: u64) -> impl Iterator<Item = ThreadId> {
        self.0.range((key, 0)..=(key, u64::MAX)).map(|(_, &thread)| thread)
    }

    pub fn up_to(&self, key: u64) -> impl Iterator<Item = ThreadId> {
        self.0.range(..=(key, u64::MAX)).map(|(_, &thread)| thread)
    }

    /// Each thing that is waited for, from `first` up.
    pub fn keys_from(&self, first: u64) -> impl Iterator<Item = u64> {
        let from = |key: u64| self.0.range((key, 0)..).next().map(|(&(key, _), _)| key);
        std::iter::successors(from(first), move |&key| from(key.checked_add(1)?))
    }
}
