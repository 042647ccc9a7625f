//! What happens when a check fails.
//!
//! # Note [Safe points]
//!
//! Code checks for stack on entry and at the head of each loop, and for heap before it allocates. These are the only
//! places where it can be stopped against its will. The timer, and a runtime that wants a collection, raise the stack
//! limit so that the next check fails, which catches even a loop that never allocates.
//!
//! When a check fails, the code puts all its live values in registers, leaves Sp at its caller's frame, and names a
//! return point whose info table describes those values. The runtime saves them in a frame:
//!
//! | Where | Frame | Goes on |
//! |---|---|---|
//! | at a function's entry | RET_FUN | by calling the function again |
//! | at a thunk's entry | RET_SMALL | by evaluating the thunk again |
//! | in mid-body | RET_DYN | after the check, at an address that moves with the code |
//! | in the middle of prompt code | RET_BCO | after the check, at an offset in the bytecode object |
//!
//! The thread's whole state is then on its stack, and it can be collected, preempted or thrown an exception.

use spineless_info_tables::FrameType;

use super::failure::Failure;
use super::{Runtime, Turn};
use crate::code::ReturnAddress;
use crate::heap::stop::{ATTENTION, SAMPLE, TICK};
use crate::heap::{Closure, Collection, HEAP_SLACK_WORDS, RuntimeException};
use crate::platform::WORD;
use crate::stack::dynamic::{RetBco, RetDyn, RetFun, words_for};
use crate::stack::{Frame, STACK_SLACK_WORDS, Stub};
use crate::threads::{Mask, Next, Outcome, State};

impl Runtime {
    /// Deals with a failed check.
    pub(super) fn stop_at(&mut self, point: ReturnAddress) -> Turn {
        let (id, info) = (self.cap.current.get(), point.info());
        if self.cap.countdown.get() == 0
            && let Some(pauses) = self.tell_observer(|observer, rt| observer.pauses(rt, info))
        {
            self.observing.paused_at = pauses.then_some(point);
            return if pauses { Err(Outcome::Stopped.into()) } else { Ok(Next::Resume(point)) };
        }
        if self.cap.stopper().take(SAMPLE) {
            self.take_sample(info.site);
        }
        let frame_words = info.stack_words.max(STACK_SLACK_WORDS);
        let stacklet = self.threads[id].stack.top();
        let lacks_stack = stacklet.room() < frame_words;
        if !lacks_stack && self.passes_counters_and_heap(info.heap_words) && self.drops_tick() {
            return Ok(Next::Resume(point));
        }
        if !self.cap.nursery_holds(info.heap_words) {
            self.heap.want_words(info.heap_words);
        }
        let is_at_breakpoint = self.cap.countdown.get() == 0;
        if !(lacks_stack || is_at_breakpoint || self.has_work_waiting()) {
            return Ok(Next::Resume(point));
        }

        let saved_words = self.save_registers(point);
        if lacks_stack {
            self.record_stack();
            if self.threads[id].stack.top() == stacklet {
                self.threads[id].stack.morestack(&mut self.heap, frame_words, saved_words);
            }
            self.enforce_stack_limit()?;
        }
        if is_at_breakpoint {
            self.cap.countdown.set(u64::MAX);
            return Err(Outcome::Stopped.into());
        }
        self.enforce_allocation_limit(info.heap_words);
        Ok(Next::Poll)
    }

    fn passes_counters_and_heap(&self, words: usize) -> bool {
        let has_heap =
            words == 0 || self.cap.hp.get().plus(words.saturating_sub(HEAP_SLACK_WORDS)) <= self.cap.hp_limit.get();
        has_heap && self.cap.fuel.get() != 0 && self.cap.countdown.get() != 0
    }

    fn has_news(&self) -> bool {
        self.scheduler.interrupter.is_set() || self.is_past_deadline()
    }

    /// Under a seed the timer only watches for Ctrl-C and the timeout. It must not even bring a collection forward.
    fn drops_tick(&self) -> bool {
        let is_idle = self.config().seed.is_some() && self.cap.stopper().requests() == TICK;
        is_idle && !self.has_news() && self.cap.stopper().take_requests() == TICK
    }

    /// A tick that changes nothing is dropped without touching the stack, so that stacks do not depend on timing.
    fn has_work_waiting(&mut self) -> bool {
        let (cap, limit) = (&self.cap, self.cap.nursery_limit.get());
        let requests = cap.stopper().take_requests();
        let has_ticked = requests & TICK != 0;
        // `fork#` lowers the heap limit to end the parent's slice early.
        let gives_way = cap.hp_limit.replace(limit) < cap.hp.get().min(limit);
        let is_out_of_fuel = cap.fuel.get() == 0;
        if is_out_of_fuel {
            cap.fuel.set(self.scheduler.clock.next_slice());
        }
        let is_over =
            cap.slice_is_over.get() || is_out_of_fuel || gives_way || has_ticked && self.config().seed.is_none();
        cap.slice_is_over.set(is_over && (self.threads.has_contenders() || self.is_parallel()));
        cap.slice_is_over.get()
            || self.wants_collection()
            || requests & ATTENTION != 0
            || cap.limits_allocation.get()
            || has_ticked && self.has_news()
    }

    /// Pushes the frame that holds the values in registers, and gives its size.
    fn save_registers(&mut self, point: ReturnAddress) -> usize {
        let (info, cap, heap) = (point.info(), &*self.cap, &mut self.heap);
        let stack = &mut self.threads.dirty(cap.current.get()).stack;
        let (count, mut registers) = (info.receives.len(), (0..info.receives.len()).map(|index| cap.register(index)));
        match info.kind {
            FrameType::RetFun => {
                let own = registers.next().expect("the closure is in register 0");
                let closure = info.static_function.map_or(own, |address| address as u64);
                if registers.len() == 0 {
                    stack.push(heap, Stub::Evaluate, [closure]);
                    return 2;
                }
                RetFun::push(stack, heap, Closure(closure), registers);
                return words_for(count - 1);
            }
            _ if point.location().is_none() => RetBco::push(stack, heap, point, registers),
            _ => RetDyn::push(stack, heap, point, info.receives, |index| cap.register(index)),
        }
        words_for(count)
    }

    /// Returns to a RET_DYN frame, or to a RET_BCO that stands for one. The code will not repeat its checks, so what
    /// they promise must hold again.
    pub(super) fn resume(&mut self, frame: Frame) -> Next {
        let point = frame.return_address();
        let (info, cap, heap) = (point.info(), &*self.cap, &mut self.heap);
        if !cap.nursery_holds(info.heap_words) {
            heap.want_words(info.heap_words);
            return Next::Poll;
        }
        if frame.object().is_some() {
            RetBco(frame).restore(cap)
        } else {
            RetDyn(frame).restore(cap)
        }
        let stack = &mut self.threads.dirty(cap.current.get()).stack;
        stack.pop(heap, frame);
        match info.shape {
            Some(shape) => {
                cap.shape.set(shape);
                Next::Return
            }
            None => {
                stack.reserve(heap, info.stack_words);
                Next::Resume(point)
            }
        }
    }

    /// Leaves an empty stacklet. This is a safe point too, so that a long chain of returns can be stopped: the frame
    /// that is about to be returned to says what is in the registers.
    pub(super) fn return_through_underflow(&mut self) -> Next {
        let id = self.cap.current.get();
        self.heap.stats.underflows += 1;
        self.threads.dirty(id).stack.underflow(&mut self.heap);
        if self.cap.stopper().take(SAMPLE) {
            self.take_sample(None);
        }
        if self.config().stress_gc {
            self.heap.want(Collection::Minor);
        } else if self.cap.stopper().requests() == 0 || self.drops_tick() {
            return Next::Return;
        }
        let stack = &self.threads[id].stack;
        let (point, info) = (stack.top_frame().header(), stack.top_frame().info());
        let is_expected = info.shape.is_some_and(|shape| !self.config().checked || shape == self.cap.shape.get());
        if !(is_expected && stack.top().room() >= words_for(info.receives.len()) && self.has_work_waiting()) {
            return Next::Return;
        }
        RetDyn::push(&mut self.threads[id].stack, &mut self.heap, point, info.receives, |index| {
            self.cap.register(index)
        });
        self.heap.stats.collections_at_underflow += u64::from(self.wants_collection());
        Next::Poll
    }

    /// A stack that is too large gets an exception. A masked thread cannot take one, and may use twice as much.
    fn enforce_stack_limit(&mut self) -> Result<(), Outcome> {
        let mut m = self.mutator();
        let (bytes, limit) = (m.thread().stack.words() * WORD, m.heap.config.max_stack);
        if bytes <= limit {
            return Ok(());
        }
        m.blame_top_frame();
        if m.thread().mask != Mask::Unmasked && bytes / 2 > limit {
            return Err(Outcome::StackExhausted);
        }
        self.fail(Failure::Overflow(self.cap.current.get(), RuntimeException::StackOverflow))
    }

    /// Throws to a thread that has passed its limit, or would with these words. It may then allocate a little more
    /// before it is told again.
    fn enforce_allocation_limit(&mut self, words: usize) {
        let (mut m, bytes) = (self.mutator(), (words * WORD) as i64);
        m.charge_allocation();
        if m.thread().has_allocation_limit && m.thread().allocation_counter < bytes {
            m.thread().allocation_counter = bytes.saturating_add(m.heap.config.allocation_grace as i64);
            m.throw_runtime_exception(m.current(), RuntimeException::AllocationLimitExceeded);
        }
    }

    /// Does all that waits for the running thread's state to be on its stack.
    pub(super) fn poll(&mut self) -> Turn {
        self.has_work_waiting();
        let is_preempted = self.cap.slice_is_over.get();
        if is_preempted && self.config().stress_gc {
            self.heap.want(Collection::Minor);
        }
        if let Some(kind) = self.heap.demand.wanted {
            if self.scheduler.in_code > 0 {
                self.heap.stop_all();
                return Ok(Next::Wait);
            }
            if self.breakpoints.is_at_collection() {
                return Err(Outcome::Stopped.into());
            }
            self.heap.stats.collections_at_preemption += u64::from(is_preempted);
            self.collect(kind)?;
        }
        self.heed_outside()?;
        self.enforce_allocation_limit(0);
        let (scheduler, mut m) = self.scheduling();
        m.deliver_pending(m.current());
        if !m.cap.slice_is_over.take() {
            m.watch_allocation();
            return Ok(Next::Return);
        }
        scheduler.wake_ready(&mut m);
        Ok(m.suspend(State::Runnable))
    }
}
