//! Waiting for a thunk that another thread is evaluating.
//!
//! # Note [Who wakes a black hole's waiters]
//!
//! An update wakes nobody, which keeps it cheap. The scheduler looks for updated thunks when a time slice ends and when
//! it is idle, and must not look at all of them each time. It need not: the update of an old thunk puts it in the
//! remembered set, so the new entries there say which. Young thunks are looked at one by one if they are few. If
//! not, collections look at them, and are asked for until they are old.

use spineless_info_tables::{ClosureType, FrameType};

use super::queue::WaitList;
use super::{Mutator, Next, State, ThreadId, Threads};
use crate::heap::{Closure, Collection, Header, Heap, RuntimeException};
use crate::platform::Address;
use crate::stack::{Frame, Stub};

/// How many thunks are worth looking at one by one.
const FEW: usize = 64;
/// In place of a thunk's address, once it has been updated.
const UPDATED: u64 = 0;

#[derive(Debug, Default)]
pub(super) struct Blackholes {
    /// By the thunk's address.
    waiters: WaitList,
    /// The young thunks among those.
    young: Vec<u64>,
    /// How much of the remembered set has been looked at.
    looked_at: usize,
    /// Where the last look at old thunks ended.
    cursor: u64,
}

impl Blackholes {
    pub fn is_empty(&self) -> bool {
        self.waiters.is_empty()
    }

    fn add(&mut self, heap: &Heap, thunk: Closure, ticket: u64, thread: ThreadId) {
        if heap.space_of(thunk).is_young() && self.waiters.waiting_for(thunk.0).next().is_none() {
            self.young.push(thunk.0);
        }
        self.waiters.insert(thunk.0, ticket, thread);
    }
}

impl Threads {
    /// A thread waits for the thunk in its top frame.
    fn awaited(&self, thread: ThreadId) -> Closure {
        self[thread].stack.top_frame().pointer(0)
    }

    pub(super) fn wait_for_blackhole(&mut self, heap: &Heap, thread: ThreadId) {
        self[thread].ticket = self.next_ticket();
        self.on_blackholes.add(heap, self.awaited(thread), self.tickets, thread);
    }

    pub(super) fn stop_waiting_for_blackhole(&mut self, thread: ThreadId) {
        let (thunk, ticket) = (self.awaited(thread), self[thread].ticket);
        if !self.on_blackholes.waiters.remove(UPDATED, ticket) {
            self.on_blackholes.waiters.remove(thunk.0, ticket);
        }
    }

    /// Takes out the threads that wait at this address.
    fn unfile(&mut self, address: u64) -> Vec<ThreadId> {
        let waiters = &mut self.on_blackholes.waiters;
        let threads: Vec<_> = waiters.waiting_for(address).collect();
        threads.iter().for_each(|&thread| _ = waiters.remove(address, self.table[thread].ticket));
        threads
    }

    /// Says whether threads still wait for the thunk at this address.
    fn look_at(&mut self, address: u64) -> bool {
        if self.on_blackholes.waiters.waiting_for(address).next().is_none() {
            return false;
        }
        let is_updated = Closure(address).info().kind != ClosureType::Blackhole;
        for thread in if is_updated { self.unfile(address) } else { Vec::new() } {
            self.on_blackholes.waiters.insert(UPDATED, self.table[thread].ticket, thread);
        }
        !is_updated
    }

    /// See Note [Who wakes a black hole's waiters].
    fn look_for_updates(&mut self, heap: &Heap) {
        if !self.wait_for_many_young_thunks() {
            let mut young = std::mem::take(&mut self.on_blackholes.young);
            young.retain(|&address| self.look_at(address));
            self.on_blackholes.young = young;
        }
        let first = std::mem::replace(&mut self.on_blackholes.looked_at, heap.remembered.len());
        heap.remembered[first..].iter().for_each(|object| _ = self.look_at(object.0));
    }

    /// The threads whose thunks are known to have been updated, in the order in which they began to wait.
    pub(crate) fn past_their_blackholes(&self) -> impl Iterator<Item = ThreadId> {
        self.on_blackholes.waiters.waiting_for(UPDATED)
    }

    /// Whether a collection would cost less than to go on looking. See Note [Who wakes a black hole's waiters].
    pub(crate) fn wait_for_many_young_thunks(&self) -> bool {
        self.on_blackholes.young.len() > FEW
    }

    /// All that wait for black holes, in the order in which they began to.
    pub(crate) fn on_blackholes(&self) -> Vec<ThreadId> {
        let mut threads: Vec<_> = self.on_blackholes.waiters.up_to(u64::MAX).collect();
        threads.sort_by_key(|&thread| self[thread].ticket);
        threads
    }

    /// Before a collection: gives the thunks that may move, each of which then holds its own address where its result
    /// will go. That is how [`Threads::waiting_for_copy`] knows it again.
    pub(crate) fn label_blackholes(&mut self, heap: &mut Heap, kind: Collection) -> Vec<u64> {
        if !self.on_blackholes.is_empty() {
            heap.drain_all();
            self.look_for_updates(heap);
        }
        let young = std::mem::take(&mut self.on_blackholes.young);
        let mut moving = match kind {
            Collection::Minor => young,
            Collection::Major => self.on_blackholes.waiters.keys_from(UPDATED + 1).collect(),
        };
        moving.retain(|&address| self.look_at(address));
        moving.iter().for_each(|&address| Closure(address).set_word(1, address));
        moving
    }

    /// During a major collection, the threads that wait for a black hole that has been evacuated.
    pub(crate) fn waiting_for_copy(&self, copy: Closure) -> impl Iterator<Item = ThreadId> {
        let label = Closure(copy.word(1));
        // A black hole that has no waiters holds any word at all there.
        let is_its_own = move |_: &ThreadId| {
            label.0 != UPDATED && (label == copy || matches!(label.header(), Header::Forwarded(to) if to == copy))
        };
        self.on_blackholes.waiters.waiting_for(label.0).take_while(is_its_own)
    }

    /// After a collection: files the waiters of those thunks under their new addresses.
    pub(crate) fn refile_blackholes(&mut self, heap: &Heap, moved: Vec<u64>) {
        let threads: Vec<_> = moved.into_iter().flat_map(|address| self.unfile(address)).collect();
        for thread in threads {
            self.on_blackholes.add(heap, self.awaited(thread), self.table[thread].ticket, thread);
        }
        self.on_blackholes.looked_at = heap.remembered.len();
    }
}

impl Mutator<'_> {
    /// Enters a thunk that is already under evaluation. If no other thread exists, it is this thread's own, and that
    /// is told at once unless it `must_wait`.
    pub fn enter_blackhole(&mut self, thunk: Closure, must_wait: bool) -> Next {
        self.push(Stub::Evaluate, [thunk.0]);
        if must_wait || self.threads.count() > 1 || self.heap.config.has_workers() {
            return self.suspend(State::OnBlackhole);
        }
        self.blame_top_frame();
        self.note_loop(self.current());
        self.raise_async(self.current(), self.heap.exception(RuntimeException::NonTermination));
        Next::Return
    }

    /// Notes which thunk a thread waits for, if it is evaluating that itself. A black hole has lost its table, but its
    /// update frame returns into that table's code.
    pub(super) fn note_loop(&mut self, thread: ThreadId) {
        let thunk = self.threads.awaited(thread);
        let updates_it = |frame: &Frame| frame.info().kind == FrameType::Update && frame.pointer(0) == thunk;
        let table = self.threads[thread].stack.frames().find(updates_it).and_then(Frame::owner);
        self.threads.looped = table.map(|table| Address::of(table)).or(self.threads.looped);
    }

    /// See Note [Who wakes a black hole's waiters].
    pub fn wake_from_blackholes(&mut self) {
        let threads = &mut *self.threads;
        if threads.on_blackholes.is_empty() {
            return;
        }
        // One that has no thread runs no code, and may not for a long time.
        for number in 0..self.heap.capabilities.len() {
            let cap = self.heap.capabilities[number].alias();
            if cap.number == self.cap.number || !cap.is_running.get() {
                self.heap.drain(&cap);
            }
        }
        threads.look_for_updates(self.heap);
        if threads.wait_for_many_young_thunks() {
            self.heap.request_collection();
        }
        let is_busy_elsewhere =
            self.heap.capabilities.iter().any(|cap| cap.number != self.cap.number && cap.is_running.get());
        if is_busy_elsewhere && threads.past_their_blackholes().next().is_none() {
            // The others' updates show only once they leave their code, which may be a time slice away.
            let some: Vec<_> =
                threads.on_blackholes.waiters.keys_from(threads.on_blackholes.cursor + 1).take(FEW).collect();
            threads.on_blackholes.cursor = some.get(FEW - 1).copied().unwrap_or(UPDATED);
            some.into_iter().for_each(|address| _ = threads.look_at(address));
        }
        threads.past_their_blackholes().collect::<Vec<_>>().into_iter().for_each(|thread| self.end_wait(thread));
    }
}
