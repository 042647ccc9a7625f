//! Starting and ending a run, and lending the machine to its workers meanwhile.

use std::ptr::NonNull;
use std::sync::Arc;

use super::{Engine, Exit, LeafCall, Runner, Runtime, Services, Start};
use crate::heap::objects::tso;
use crate::heap::{Capability, Closure, ThreadId};
use crate::platform::{HAS_CLOCK, OutOfMemory, Poller, SignalShield};
use crate::stack::Stub;
use crate::threads::{Binding, Outcome, State, Trouble};
use crate::workers::{Call, Mail, Main, Pool, Served, Shift, Task, Turn};

/// What the main thread is to do with a closure.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Goal {
    /// Evaluate it.
    Evaluate,
    /// Apply it to a state token.
    Perform,
    /// Call it, and give all that it returns as one object. See [`Runtime::start_call`].
    Call,
}

impl Runtime {
    /// Makes a main thread, in place of any that has not ended. It runs before the threads that are left.
    pub fn start(&mut self, closure: Closure, goal: Goal) {
        let (main, how) = (self.start_main(goal), if goal == Goal::Evaluate { Stub::Evaluate } else { Stub::Perform });
        self.mutator().push_onto(main, how, [closure.0]);
    }

    pub(super) fn start_main(&mut self, goal: Goal) -> ThreadId {
        self.abandon_main_thread();
        let main = self.mutator().new_thread();
        self.threads[main].ordinal = 1;
        self.heap.later_main_threads += u64::from(self.heap.stats.threads_created > 1);
        self.threads[main].bound = (self.main_binding() != Main::Unbound).then_some(Binding::HOME);
        self.threads.wake_first(main);
        self.threads
            .incidents
            .iter_mut()
            .for_each(|incidents| (incidents.main, incidents.has_ended) = (Some(main), false));
        (self.scheduler.main, self.host.goal) = (Some(main), Some(goal));
        main
    }

    /// Only a program that can call C, and has workers, could tell which OS thread runs it.
    fn main_binding(&self) -> Main {
        match self.config() {
            config if config.checked || !config.has_workers() => Main::Unbound,
            config if config.threaded => Main::BoundAlone,
            _ => Main::Bound,
        }
    }

    /// If the main thread needs an OS thread of its own and has none yet, gives the work of that thread, which lasts
    /// until the runtime is dropped. Some thread other than the one that runs the machine must then do it. C libraries
    /// may insist on the process's first. See Note [Bound threads].
    pub fn take_home_work(&mut self) -> Option<impl FnOnce() + Send + use<>> {
        let (pool, main) = (self.pool.clone(), self.main_binding());
        (main != Main::Unbound && pool.expect_home()).then_some(move || pool.work_as_home(main, 1))
    }

    /// Ends the main thread of an earlier run. It is interrupted first, which leaves its thunks able to resume.
    /// A thread that a fault cut off is ended too.
    pub fn abandon_main_thread(&mut self) {
        if let Some(thread) = self.cap.running() {
            self.mutator().suspend(State::Runnable);
            if std::mem::take(&mut self.host.is_derailed) {
                self.discard(thread);
            }
        }
        if let Some(main) = self.scheduler.main.take() {
            self.mutator().interrupt_to_the_bottom(main);
            self.threads.withdraw(main);
            self.mutator().end_thread(main, tso::DIED);
        }
    }

    /// Runs threads until the main one ends or the machine stops.
    pub fn run(&mut self, engine: &mut impl Engine) -> Outcome {
        let _shield = self.is_native.then(|| {
            if self.config().checked { SignalShield::against_all() } else { SignalShield::against_present_handlers() }
        });
        if self.scheduler.deadline.is_none() {
            self.scheduler.set_deadline(self.heap.config.timeout);
        }
        self.scheduler.ticker.switch(self.observing.observer.is_none());
        let ended = OutOfMemory::catch(|| self.prepare().err().unwrap_or_else(|| self.lend_to_workers(engine)));
        self.scheduler.ticker.switch(false);
        self.host.is_derailed = ended.as_ref().is_ok_and(Outcome::cuts_off_a_thread);
        ended.unwrap_or_else(Outcome::OutOfMemory)
    }

    /// `setNumCapabilities`.
    pub(crate) fn set_capabilities(&mut self, count: usize) -> Result<(), Trouble> {
        let before = self.heap.capabilities.len();
        let added = self.heap.set_capabilities(count);
        for cap in &self.heap.capabilities[before..] {
            self.constants.borrow().iter().for_each(|&(register, word)| cap.registers[register].set(word));
        }
        self.scheduler.adopt_capabilities(&self.heap);
        self.process.set_capabilities(self.heap.config.capabilities);
        Ok(added.map_err(|error| error.to_string())?)
    }

    fn prepare(&mut self) -> Result<(), Outcome> {
        self.observing.postponed.take().into_iter().for_each(|failure| self.tell_of(failure));
        if self.scheduler.deadline.is_some() && !HAS_CLOCK {
            return Err(self.outcome_of("a timeout needs a clock, and this platform has none".into()));
        }
        if !self.is_parallel() {
            // A running thread starts with a poll. A caller may make run after run that enters no code, as one that
            // prints does, and those too must see the time.
            _ = self.cap.is_running.get() || self.mutator().run_next();
            return Ok(());
        }
        let opened = self.scheduler.bell.poller.open().map(drop);
        opened.map_err(|error| self.outcome_of(format!("workers have nothing to wait in: {error}").into()))?;
        if self.heap.capabilities.len() > 1 {
            self.for_each_running(|m| _ = m.suspend(State::Runnable));
        }
        self.heed_outside()
    }

    fn lend_to_workers(&mut self, engine: &mut dyn Drives) -> Outcome {
        let (pool, main) = (self.pool.clone(), self.main_binding());
        // SAFETY: only the lifetime changes, and the pool gives the pointer up before it returns.
        let engine = unsafe { std::mem::transmute::<NonNull<dyn Drives + '_>, NonNull<dyn Drives>>(engine.into()) };
        let (capability, outcome) = pool.run(Lent { rt: NonNull::from(&mut *self), engine }, main);
        self.act_for(capability);
        if !outcome.is_damage() {
            self.for_each_running(|m| _ = (m.cap.number.get() != capability).then(|| m.suspend(State::Runnable)));
        }
        outcome
    }
}

type Advanced = Result<Task<Code>, Box<Outcome>>;

/// An engine, with the loop that has been compiled for it.
trait Drives {
    fn advance(&mut self, rt: &mut Runtime, shift: Shift, mail: &mut Mail, left: Option<Exit>) -> Advanced;
}

impl<E: Engine> Drives for E {
    fn advance(&mut self, rt: &mut Runtime, shift: Shift, mail: &mut Mail, left: Option<Exit>) -> Advanced {
        rt.advance(self, shift, mail, left)
    }
}

/// A runtime and an engine, for as long as a run lasts.
pub(super) struct Lent {
    rt: NonNull<Runtime>,
    engine: NonNull<dyn Drives>,
}

// SAFETY: both are reached only under the lock, and whoever made the runtime promised that they may be.
unsafe impl Send for Lent {}

/// Code that is ready to run without the lock.
pub(super) struct Code {
    pub runner: Runner,
    pub start: Start,
    pub cap: &'static Capability,
}

impl Lent {
    fn rt(&self) -> &Runtime {
        // SAFETY: this exists only while the runtime is lent, and is borrowed from the lock's guard.
        unsafe { self.rt.as_ref() }
    }

    fn parts(&mut self) -> (&mut Runtime, &mut dyn Drives) {
        // SAFETY: as above.
        unsafe { (self.rt.as_mut(), self.engine.as_mut()) }
    }
}

impl Served for Lent {
    type Code = Code;
    type Exit = Exit;

    fn advance(&mut self, shift: Shift, mail: &mut Mail, left: Option<Exit>) -> Advanced {
        let (rt, engine) = self.parts();
        engine.advance(rt, shift, mail, left)
    }

    fn execute(code: Code, pool: &Pool<Lent>) -> Exit {
        (code.runner)(&mut Remote { pool, cap: code.cap }, code.start)
    }

    fn capabilities(&self) -> usize {
        self.rt().config().capabilities
    }

    fn turn(&self) -> Turn {
        let rt = self.rt();
        // An only capability keeps its thread from one run to the next.
        let kept = rt.cap.running().filter(|_| rt.heap.capabilities.len() == 1).map(|thread| rt.threads[thread].bound);
        let nobody = || Turn::Nobody(rt.scheduler.until_alarm(&rt.threads));
        kept.or(rt.threads.next_binding()).map_or_else(nobody, Turn::Thread)
    }

    fn poller(&self) -> Arc<Poller> {
        self.rt().scheduler.bell.poller.clone()
    }

    fn main_number(&self) -> Option<usize> {
        self.rt().scheduler.main.map(|main| self.rt().threads[main].number())
    }

    fn end_call(&mut self, call: &Call) {
        self.parts().0.end_call(call);
    }

    fn stop_all(&self) {
        if self.rt().scheduler.in_code > 0 {
            self.rt().heap.stop_all();
        }
    }

    /// A host may run again, so no thread is left cut off.
    fn set_aside(&mut self, outcome: &Outcome) {
        let (rt, _) = self.parts();
        if let Some(thread) = rt.cap.running().filter(|_| outcome.cuts_off_a_thread()) {
            rt.mutator().suspend(State::Runnable);
            rt.discard(thread);
        }
    }
}

/// The runtime, as code that runs without the lock sees it.
struct Remote<'a> {
    pool: &'a Pool<Lent>,
    cap: &'a Capability,
}

impl Services for Remote<'_> {
    fn capability(&self) -> &Capability {
        self.cap
    }

    fn call_leaf(&mut self, call: &LeafCall) -> Result<(), Trouble> {
        self.cap.call_leaf(call, |meaning, words| {
            self.pool.with_machine(|lent| {
                let (rt, _) = lent.parts();
                rt.act_for(self.cap.number.get());
                meaning(rt, words)
            })
        })
    }
}

/// The runtime, as code that runs with the lock sees it.
impl Services for Runtime {
    #[inline]
    fn capability(&self) -> &Capability {
        &self.cap
    }

    #[inline]
    fn call_leaf(&mut self, call: &LeafCall) -> Result<(), Trouble> {
        // SAFETY: the runtime outlives the call.
        unsafe { self.cap.unbounded() }.call_leaf(call, |meaning, words| {
            self.mutator().finish_deferred_put();
            meaning(self, words)
        })
    }
}
