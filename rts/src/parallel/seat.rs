//! The part of the runtime's state that each capability has its own of.

use std::mem::swap;

use crate::address::Address;
use crate::capability::{CapabilityBox, request};
use crate::heap::blocks::Run;
use crate::threads::{State, ThreadId};
use crate::{Capability, Runtime};

/// A capability's state, while another's is in the runtime's fields of the same names.
pub(crate) struct Seat {
    number: usize,
    pub cap: CapabilityBox,
    pub nursery: Run,
    nursery_limit: Address,
    current: ThreadId,
    is_running: bool,
    slice_is_over: bool,
    allocated_at_switch: u64,
}

impl Seat {
    pub fn new(number: usize, cap: CapabilityBox) -> Seat {
        let (nursery, nursery_limit, current) = (Run::default(), Address::NULL, ThreadId::NONE);
        Seat {
            number,
            cap,
            nursery,
            nursery_limit,
            current,
            is_running: false,
            slice_is_over: false,
            allocated_at_switch: 0,
        }
    }

    /// The thread that it is running.
    pub fn running(&self) -> Option<ThreadId> {
        self.is_running.then_some(self.current)
    }
}

impl Runtime {
    /// Whether workers run the threads, as opposed to the caller of [`Runtime::run`]. See Note [One lock].
    #[inline]
    pub fn is_parallel(&self) -> bool {
        !self.parallel.others.is_empty() || self.config.threaded || self.config.calls_back
    }

    /// Every capability.
    pub fn capabilities(&self) -> impl Iterator<Item = &Capability> {
        [&self.cap].into_iter().chain(self.parallel.others.iter().map(|seat| &seat.cap)).map(|cap| &**cap)
    }

    /// Makes this capability the one that the rest of the runtime sees.
    pub(super) fn take_seat(&mut self, number: usize) {
        if let Some(seat) = self.parallel.others.iter_mut().find(|seat| seat.number == number) {
            swap(&mut seat.number, &mut self.parallel.seated);
            swap(&mut seat.cap, &mut self.cap);
            swap(&mut seat.nursery, &mut self.heap.nursery);
            swap(&mut seat.nursery_limit, &mut self.nursery_limit);
            swap(&mut seat.current, &mut self.current);
            swap(&mut seat.is_running, &mut self.scheduler.is_running);
            swap(&mut seat.slice_is_over, &mut self.slice_is_over);
            swap(&mut seat.allocated_at_switch, &mut self.allocated_at_switch);
        }
    }

    /// Does something on each of the other capabilities, none of which may be running code.
    pub(crate) fn on_other_capabilities(&mut self, mut work: impl FnMut(&mut Runtime)) {
        let own = self.parallel.seated;
        for number in (0..=self.parallel.others.len()).filter(|&number| number != own) {
            self.take_seat(number);
            work(self);
        }
        self.take_seat(own);
    }

    /// Whether another capability is running this thread. If so it is asked to stop, and see what waits for it.
    pub(crate) fn nudge_if_running_elsewhere(&self, thread: ThreadId) -> bool {
        let seat = self.parallel.others.iter().find(|seat| seat.running() == Some(thread));
        seat.inspect(|seat| seat.cap.request(request::ATTENTION)).is_some()
    }

    /// Whether any other capability has a thread, or any thread is in a call of C.
    pub(crate) fn is_busy_elsewhere(&self) -> bool {
        self.parallel.others.iter().any(|seat| seat.is_running) || self.is_parallel() && self.parallel.pool.has_calls()
    }

    /// Whether a collection can run now. If not, the capabilities that it waits for are asked to stop.
    pub(crate) fn stop_the_world(&self) -> bool {
        if self.parallel.in_code > 0 {
            self.parallel.others.iter().for_each(|seat| seat.cap.request(request::ATTENTION));
        }
        self.parallel.in_code == 0
    }

    /// Hands this capability the others' remembered sets, and charges their threads for what they allocated.
    pub(crate) fn gather_for_collection(&mut self) {
        for seat in &self.parallel.others {
            seat.cap.remembered().for_each(|object| self.cap.remember(object));
            seat.cap.forget_all();
        }
        if self.is_parallel() {
            let settle = |rt: &mut Runtime| _ = rt.scheduler.is_running.then(|| rt.settle_allocation_counter());
            settle(self);
            self.on_other_capabilities(settle);
        }
    }

    pub(crate) fn bytes_in_other_nurseries(&self) -> u64 {
        self.parallel.others.iter().map(|seat| seat.cap.hp.get().bytes_from(seat.nursery.start) as u64).sum()
    }

    /// Empties every nursery, and lets every running thread change its stack again.
    pub(crate) fn release_after_collection(&mut self) {
        let (needed, is_parallel) = (self.policy.words_needed, self.is_parallel());
        let is_shared = std::mem::take(&mut self.parallel.wants_sharing);
        let release = |rt: &mut Runtime| {
            rt.policy.words_needed = needed;
            rt.reset_nursery();
            if rt.scheduler.is_running {
                rt.threads.soil(rt.current);
            }
            if is_parallel {
                rt.set_privacy(is_shared);
                rt.allocated_at_switch = rt.bytes_allocated();
            }
        };
        release(self);
        self.on_other_capabilities(release);
        self.parallel.pool.announce();
    }

    /// Puts the running thread, whose state is on its stack, back in the run queue.
    pub(super) fn stand_down(&mut self) {
        if self.scheduler.is_running {
            self.suspend(State::Runnable);
        }
    }
}
