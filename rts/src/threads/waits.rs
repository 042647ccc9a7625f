//! Blocking and waking. A thread is running, or in the run queue, or in the list for what it waits for.
//!
//! # Note [Lanes]
//!
//! There is one run queue, so no capability has threads of its own. What `forkOn#` promises a program is that threads
//! with the same number never run at once. They share a *lane*: while one of them runs, the others let their turns
//! pass, and each time that the lane falls free the first of those goes back to the run queue.

use super::{Binding, Mutator, Next, Queue, State, ThreadId, Threads};
use crate::heap::{Closure, RuntimeException};
use crate::platform::Interest;

/// See Note [Lanes].
#[derive(Debug, Default)]
pub(super) struct Lane {
    is_taken: bool,
    waiting: Queue,
}

fn file_key(interest: Interest) -> u64 {
    u64::from(interest.fd as u32) << 1 | u64::from(interest.write)
}

impl Threads {
    /// Puts a thread that is in no queue at the back of the run queue.
    #[inline]
    pub(crate) fn wake(&mut self, thread: ThreadId) {
        self.table[thread].state = State::Runnable;
        self.runnable.push_back(&mut self.table, thread);
    }

    /// The same at the front.
    pub(crate) fn wake_first(&mut self, thread: ThreadId) {
        self.table[thread].state = State::Runnable;
        self.runnable.push_front(&mut self.table, thread);
    }

    /// Takes a thread out of the run queue.
    pub(crate) fn withdraw(&mut self, thread: ThreadId) {
        self.runnable.remove(&mut self.table, thread);
    }

    pub(crate) fn has_runnable(&self) -> bool {
        !self.runnable.is_empty()
    }

    /// The OS thread that the first thread in the run queue is bound to, if there is a first.
    pub(crate) fn next_binding(&self) -> Option<Option<Binding>> {
        self.runnable.first().map(|first| self[first].bound)
    }

    /// Whether any thread waits for the time or for a descriptor.
    pub(crate) fn waits_for_outside(&self) -> bool {
        !(self.sleepers.is_empty() && self.on_files.is_empty())
    }

    /// Whether the end of a time slice could make any difference.
    pub(crate) fn has_contenders(&self) -> bool {
        self.has_runnable() || self.waits_for_outside() || !self.on_blackholes.is_empty()
    }

    /// When the first sleeper is to wake.
    pub(crate) fn next_alarm(&self) -> Option<u64> {
        self.sleepers.keys_from(0).next()
    }

    pub(crate) fn due_at(&self, time: u64) -> Vec<ThreadId> {
        self.sleepers.up_to(time).collect()
    }

    pub(crate) fn waits_for_files(&self) -> bool {
        !self.on_files.is_empty()
    }

    /// All that threads wait for of descriptors.
    pub(crate) fn interests(&self) -> Vec<Interest> {
        self.on_files.keys_from(0).map(|key| Interest { fd: (key >> 1) as i32, write: key & 1 == 1 }).collect()
    }

    pub(crate) fn waiting_for_file(&self, interest: Interest) -> impl Iterator<Item = ThreadId> {
        self.on_files.waiting_for(file_key(interest))
    }

    /// The threads that have looked at this TVar and wait in `retry#`.
    pub(crate) fn waiting_for_tvar(&self, tvar: Closure) -> impl Iterator<Item = ThreadId> {
        self.on_tvars.waiting_for(tvar.word(crate::heap::objects::TVAR_NUMBER))
    }

    pub(crate) fn waiting_for_mvar(&self, mvar: Closure) -> impl Iterator<Item = ThreadId> {
        Queue::of_mvar(mvar).iter(&self.table)
    }

    pub(super) fn next_ticket(&mut self) -> u64 {
        self.tickets += 1;
        self.tickets
    }

    /// Says whether the thread has its lane. If not, it waits for that.
    #[cold]
    fn enter_lane(&mut self, lane: u32, thread: ThreadId) -> bool {
        let lane = self.lanes.entry(lane).or_default();
        if lane.is_taken {
            lane.waiting.push_back(&mut self.table, thread);
        }
        !std::mem::replace(&mut lane.is_taken, true)
    }

    #[cold]
    fn leave_lane(&mut self, lane: u32) {
        let lane = self.lanes.entry(lane).or_default();
        lane.is_taken = false;
        if let Some(first) = lane.waiting.pop_front(&mut self.table) {
            self.runnable.push_back(&mut self.table, first);
        }
    }
}

impl Mutator<'_> {
    /// Starts to run the first thread in the run queue, and says whether one was started.
    #[inline(always)]
    pub fn run_next(&mut self) -> bool {
        let threads = &mut *self.threads;
        let Some(id) = threads.runnable.pop_front(&mut threads.table) else { return false };
        if threads[id].lane.is_some_and(|lane| !threads.enter_lane(lane, id)) {
            return false;
        }
        self.cap.current.set(id);
        self.cap.is_running.set(true);
        self.cap.charged_up_to.set(self.heap.bytes_allocated_on(self.cap));
        let thread = threads.dirty(id);
        self.cap.errno.set(thread.errno);
        self.cap.limits_allocation.set(false);
        if thread.needs_care() {
            self.restart_if_stale(id);
            self.deliver_pending(id);
            self.watch_allocation();
        }
        true
    }

    /// Takes the running thread off its capability, and puts it in no queue.
    #[inline(always)]
    pub fn stop_running(&mut self) {
        let lane = self.thread().lane;
        self.leave_capability(lane);
    }

    #[inline(always)]
    fn leave_capability(&mut self, lane: Option<u32>) {
        self.cap.is_running.set(false);
        if let Some(lane) = lane {
            self.threads.leave_lane(lane);
        }
    }

    /// Makes the running thread wait. Its top frame must say what it does next.
    #[inline(always)]
    pub fn suspend(&mut self, state: State) -> Next {
        let (id, cap) = (self.current(), self.cap);
        let thread = self.charge_allocation();
        (thread.state, thread.errno) = (state, cap.errno.get());
        let (lane, is_thrown_to) = (thread.lane, !thread.pending.is_empty());
        self.leave_capability(lane);
        let threads = &mut *self.threads;
        match state {
            State::Runnable => threads.runnable.push_back(&mut threads.table, id),
            State::OnBlackhole => threads.wait_for_blackhole(self.heap, id),
            State::OnFile(interest) => {
                threads[id].ticket = threads.next_ticket();
                threads.on_files.insert(file_key(interest), threads.tickets, id);
            }
            State::OnDelay(time) => threads.sleepers.insert(time, threads.table[id].number() as u64, id),
            State::OnCall => threads.in_calls += 1,
            State::OnMVar | State::OnStm | State::OnHost | State::OnThrowTo(_) => {}
        }
        if state != State::Runnable && is_thrown_to {
            self.deliver_pending(id);
        }
        Next::Schedule
    }

    /// Wakes a thread from whatever it waits for, whether or not that has happened.
    pub fn end_wait(&mut self, id: ThreadId) {
        let threads = &mut *self.threads;
        let ticket = threads[id].ticket;
        match threads[id].state {
            State::Runnable => return,
            State::OnMVar => threads.leave_mvar_queue(id),
            State::OnBlackhole => threads.stop_waiting_for_blackhole(id),
            State::OnFile(interest) => _ = threads.on_files.remove(file_key(interest), ticket),
            State::OnDelay(time) => _ = threads.sleepers.remove(time, threads.table[id].number() as u64),
            State::OnCall => threads.in_calls -= 1,
            State::OnHost => unreachable!("the thread is masked, and is no main thread"),
            State::OnStm => threads.stop_watching(id, self.cap),
            State::OnThrowTo(target) => _ = threads[target].pending.remove(&ticket),
        }
        threads.wake(id);
    }

    /// Tells threads that nothing can wake them. Masking does not apply, since they would otherwise wait for ever.
    pub fn throw_to_stuck_threads(&mut self, threads: Vec<ThreadId>) {
        self.note_stuck(&threads);
        let stuck: Vec<_> = threads.into_iter().map(|id| (id, self.threads[id].state)).collect();
        for (id, state) in stuck {
            let exception = match state {
                State::OnMVar => RuntimeException::BlockedIndefinitelyOnMVar,
                State::OnStm => RuntimeException::BlockedIndefinitelyOnStm,
                State::OnBlackhole => RuntimeException::NonTermination,
                _ => continue,
            };
            if self.threads[id].state == State::OnBlackhole {
                self.note_loop(id);
            }
            self.raise_async(id, self.heap.exception(exception));
        }
    }
}
