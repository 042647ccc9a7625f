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

use std::time::{Duration, Instant};

use spineless_info_tables::{FrameInfo, FrameType, Liveness};

use crate::address::WORD;
use crate::builtins::RuntimeException;
use crate::capability::request;
use crate::code::ReturnAddress;
use crate::driver::{Next, Turn};
use crate::gc::Collection;
use crate::heap::HEAP_SLACK_WORDS;
use crate::stack::{Frame, STACK_SLACK_WORDS, Stub};
use crate::threads::{Mask, State};
use crate::{Outcome, Runtime};

/// What a thread that has passed its allocation limit may allocate before it is told again.
const ALLOCATION_GRACE: i64 = 100 << 10;

/// Where the machine is to stop, each as a count of such events still to come. See also `Capability::countdown`.
#[derive(Clone, Copy, Debug, Default)]
pub struct Breakpoints {
    /// Stop before this collection, counting from 1.
    pub collection: Option<u64>,
    /// Stop as this synchronous exception is raised, counting from 1.
    pub exception: Option<u64>,
    /// Stop at an interrupt, in place of throwing an exception that the program could catch or mask.
    pub interrupt: bool,
}

impl Breakpoints {
    fn count(events_left: &mut Option<u64>) -> bool {
        let is_reached = *events_left == Some(1);
        *events_left = events_left.and_then(|left| left.checked_sub(1)).filter(|&left| left > 0);
        is_reached
    }

    pub(crate) fn is_at_exception(&mut self) -> bool {
        Self::count(&mut self.exception)
    }
}

impl Runtime {
    /// Deals with a failed check.
    pub(crate) fn stop_at(&mut self, point: ReturnAddress) -> Turn {
        let (id, info) = (self.current, point.info());
        if self.cap.countdown.get() == 0
            && let Some(pauses) = self.tell_observer(|observer, rt| observer.pauses(rt, info))
        {
            self.paused_at = pauses.then_some(point);
            return if pauses { Err(Outcome::Stopped.into()) } else { Ok(Next::Resume(point)) };
        }
        let frame_words = info.stack_words.max(STACK_SLACK_WORDS);
        let stacklet = self.threads[id].stack.top();
        let lacks_stack = stacklet.room() < frame_words;
        if !lacks_stack && self.passes_counters_and_heap(info.heap_words) && self.drops_tick() {
            return Ok(Next::Resume(point));
        }
        if !self.nursery_holds(info.heap_words) {
            self.want_heap(info.heap_words);
        }
        let is_at_breakpoint = self.cap.countdown.get() == 0;
        if !(lacks_stack || is_at_breakpoint || self.has_work_waiting()) {
            return Ok(Next::Resume(point));
        }

        let saved_words = self.save_registers(point);
        if lacks_stack {
            if self.threads[id].stack.top() == stacklet {
                self.morestack(id, frame_words, saved_words);
            }
            self.enforce_stack_limit()?;
        }
        if is_at_breakpoint {
            self.cap.countdown.set(u64::MAX);
            return Err(Outcome::Stopped.into());
        }
        Ok(Next::Poll)
    }

    fn passes_counters_and_heap(&self, words: usize) -> bool {
        let has_heap =
            words == 0 || self.cap.hp.get().plus(words.saturating_sub(HEAP_SLACK_WORDS)) <= self.cap.hp_limit.get();
        has_heap && self.cap.fuel.get() != 0 && self.cap.countdown.get() != 0
    }

    /// Under a seed the timer only watches for Ctrl-C and the timeout. It must not even bring a collection forward.
    fn drops_tick(&self) -> bool {
        let is_idle = self.config.seed.is_some() && self.cap.requests() == request::TICK;
        is_idle && !self.interrupter.is_set() && !self.is_past_deadline() && self.cap.take_requests() != 0
    }

    pub(crate) fn want_heap(&mut self, words: usize) {
        self.policy.words_needed = self.policy.words_needed.max(words);
        self.policy.wanted.get_or_insert(Collection::Minor);
    }

    /// A tick that changes nothing is dropped without touching the stack, so that stacks do not depend on timing.
    fn has_work_waiting(&mut self) -> bool {
        let requests = self.cap.take_requests();
        let has_ticked = requests & request::TICK != 0;
        // `fork#` lowers the heap limit to end the parent's slice early.
        let gives_way = self.cap.hp_limit.replace(self.nursery_limit) < self.cap.hp.get().min(self.nursery_limit);
        if self.cap.fuel.get() == 0 {
            self.cap.fuel.set(self.scheduler.next_slice());
            self.slice_is_over = true;
        }
        self.slice_is_over |= gives_way || has_ticked && self.config.seed.is_none();
        self.slice_is_over &= self.scheduler.has_other_threads() || self.is_parallel();
        self.slice_is_over
            || self.policy.wanted.is_some()
            || requests & request::ATTENTION != 0
            || has_ticked && (self.interrupter.is_set() || self.is_past_deadline())
    }

    /// Whether the configured time is up. It counts from the first run.
    pub fn is_past_deadline(&self) -> bool {
        self.deadline.is_some_and(|deadline| Instant::now() >= deadline)
    }

    /// Pushes the frame that holds the values in registers, and gives its size.
    fn save_registers(&mut self, point: ReturnAddress) -> usize {
        let info = point.info();
        let count = info.receives.len();
        if info.kind != FrameType::RetFun {
            let is_in_object = point.location().is_none();
            return if is_in_object { self.push_object_frame(point) } else { self.push_resume_frame(point, info) };
        }
        let closure = info.static_function.unwrap_or(self.cap.register(0));
        if count == 1 {
            self.push(Stub::Evaluate, [closure]);
            return 2;
        }
        let frame = self.push_words(self.current, 2 + count);
        frame.write_slice(&[self.stubs.address(Stub::Call).0.0, count - 1, closure]);
        (1..count).for_each(|register| frame.set_word(2 + register, self.cap.register(register)));
        2 + count
    }

    fn push_resume_frame(&mut self, point: ReturnAddress, info: &FrameInfo) -> usize {
        let words = 3 + info.receives.len();
        let frame = self.push_words(self.current, words);
        frame.write_slice(&[self.stubs.address(Stub::Resume).0.0, Liveness::of(info.receives).0 as usize, point.0.0]);
        for (index, register) in Liveness::order(info.receives).enumerate() {
            frame.set_word(3 + index, self.cap.register(register));
        }
        words
    }

    /// Returns to a RET_DYN frame. The code will not repeat its checks, so what they promise must hold again.
    pub(crate) fn resume(&mut self, frame: Frame) -> Next {
        let point = frame.return_address();
        let info = point.info();
        if !self.nursery_holds(info.heap_words) {
            self.want_heap(info.heap_words);
            return Next::Poll;
        }
        for (index, register) in Liveness::order(info.receives).enumerate() {
            self.cap.set_register(register, frame.word(2 + index));
        }
        self.pop(self.current, frame);
        match info.shape {
            Some(shape) => {
                self.cap.shape.set(shape);
                Next::Return
            }
            None => {
                self.reserve_stack(self.current, info.stack_words);
                Next::Resume(point)
            }
        }
    }

    /// Leaves an empty stacklet. This is a safe point too, so that a long chain of returns can be stopped: the frame
    /// that is about to be returned to says what is in the registers.
    pub(crate) fn return_through_underflow(&mut self) -> Next {
        self.stats.underflows += 1;
        self.underflow(self.current);
        if self.config.stress_gc {
            self.want_heap(0);
        } else if self.cap.requests() == 0 || self.drops_tick() {
            return Next::Return;
        }
        let stack = &self.threads[self.current].stack;
        let (point, info) = (stack.top_frame().header(), stack.top_frame().info());
        let is_expected = info.shape.is_some_and(|shape| !self.config.checked || shape == self.cap.shape.get());
        if !(is_expected && stack.top().room() >= 3 + info.receives.len() && self.has_work_waiting()) {
            return Next::Return;
        }
        self.push_resume_frame(point, info);
        self.stats.collections_at_underflow += u64::from(self.policy.wanted.is_some());
        Next::Poll
    }

    /// A stack that is too large gets an exception. A masked thread cannot take one, and may use twice as much.
    fn enforce_stack_limit(&mut self) -> Result<(), Outcome> {
        let thread = &self.threads[self.current];
        let bytes = thread.stack.words() * WORD;
        if bytes <= self.config.max_stack {
            return Ok(());
        }
        self.blame_top_frame();
        if thread.mask != Mask::Unmasked && bytes / 2 > self.config.max_stack {
            return Err(Outcome::StackExhausted);
        }
        self.throw_runtime_exception(self.current, RuntimeException::StackOverflow);
        Ok(())
    }

    /// Does all that waits for the running thread's state to be on its stack.
    pub(crate) fn poll(&mut self) -> Turn {
        self.has_work_waiting();
        let is_preempted = self.slice_is_over;
        if is_preempted && self.config.stress_gc {
            self.policy.wanted.get_or_insert(Collection::Minor);
        }
        if let Some(kind) = self.policy.wanted {
            if !self.stop_the_world() {
                return Ok(Next::Wait);
            }
            if Breakpoints::count(&mut self.breakpoints.collection) {
                return Err(Outcome::Stopped.into());
            }
            self.stats.collections_at_preemption += u64::from(is_preempted);
            self.collect(kind)?;
        }
        self.heed_outside()?;
        self.enforce_allocation_limit();
        self.deliver_pending(self.current);
        if !std::mem::take(&mut self.slice_is_over) {
            return Ok(Next::Return);
        }
        self.wake_ready(Duration::ZERO);
        Ok(self.suspend(State::Runnable))
    }

    fn enforce_allocation_limit(&mut self) {
        self.settle_allocation_counter();
        let thread = &mut self.threads[self.current];
        if thread.has_allocation_limit && thread.allocation_counter < 0 {
            thread.allocation_counter = ALLOCATION_GRACE;
            self.throw_runtime_exception(self.current, RuntimeException::AllocationLimitExceeded);
        }
    }
}
