//! Calls between a host program and the machine, in both directions.
//!
//! # Note [Host calls]
//!
//! `callHost#` parks its thread, masked, and ends the run, so the host's function runs with every thread's state on
//! its stack. It may therefore allocate, collect and start runs of its own, each with a new main thread. The main
//! thread of the outer run is set aside meanwhile, and if it ends, how it did is kept until the function returns.

use std::time::{Duration, Instant};

use spineless_info_tables::{ClosureType, InfoTable, Rep, ShapeCode, Variable};

use crate::heap::objects::tso;
use crate::heap::{Closure, Value};
use crate::stack::Stub;
use crate::threads::{Mask, State, ThreadId};
use crate::{Fault, Goal, Next, Outcome, Runtime, StablePointer, Trouble};

/// The name of the constructor that holds a result which is no single object.
pub const RESULTS: &str = "(# #)";

/// How a host's function ends.
#[derive(Clone, Copy, Debug)]
pub enum Reply {
    /// With this result.
    Return(Closure),
    /// By raising this exception.
    Raise(Closure),
    /// By ending the thread that called it.
    Abandon,
}

#[derive(Debug, Default)]
pub(crate) struct Host {
    /// The calls in progress, the innermost last.
    calls: Vec<Call>,
    /// Whether the running thread was cut off in mid-step, so that no frame says what it does next.
    pub is_derailed: bool,
    abandoned: Option<Closure>,
    results: Vec<(ShapeCode, &'static InfoTable)>,
}

#[derive(Debug)]
struct Call {
    thread: ThreadId,
    mask: Mask,
    /// The main thread of the run that the call interrupted.
    main: Option<ThreadId>,
    goal: Goal,
    /// How that thread ended, with the object in that outcome.
    ended: Option<(Outcome, Option<StablePointer>)>,
}

impl Runtime {
    /// Makes a main thread that calls a function or partial application with exactly the arguments that it takes.
    pub fn start_call(&mut self, function: Closure, arguments: &[Value]) {
        let pointers = arguments.iter().map(|argument| matches!(argument, Value::Pointer(_)));
        assert!(!arguments.is_empty() && pointers.eq(function.info().arguments.bits()));
        let main = self.start_main(Goal::Call);
        let frame = self.push_words(main, 3 + arguments.len());
        frame.write_slice(&[self.stubs.address(Stub::Call).0.0, arguments.len(), function.0]);
        arguments.iter().enumerate().for_each(|(index, argument)| frame.set_word(3 + index, argument.to_word()));
    }

    /// What a called function has returned, as one object. Unchecked code does not say, so must return a pointer.
    pub(crate) fn returned_results(&mut self) -> Result<Closure, Outcome> {
        let shape = self.cap.shape.get();
        if !self.config.checked || shape == ShapeCode::OBJECT || shape == ShapeCode::POINTER {
            return Ok(self.cap.pointer(0));
        }
        let reps = shape.words().ok_or_else(|| self.outcome_of("a host cannot be given so wide a tuple".into()))?;
        let known = self.host.results.iter().find(|(other, _)| *other == shape).map(|&(_, table)| table);
        let table = known.unwrap_or_else(|| {
            let fields: Vec<_> = reps.iter().map(|&rep| Variable { name: "", rep }).collect();
            let table =
                self.define(InfoTable::new(&self.arena, ClosureType::Constr, RESULTS, &fields).constructor_at(0));
            self.host.results.push((shape, table));
            table
        });
        let value = |(register, rep): (usize, Rep)| match rep {
            Rep::Ptr => Value::Pointer(self.cap.pointer(register)),
            _ => Value::Raw(self.cap.register(register) as u64),
        };
        let values: Vec<_> = reps.into_iter().enumerate().map(value).collect();
        Ok(self.construct(table, &values))
    }

    /// `callHost#`. See Note [Host calls].
    pub(crate) fn call_host(&mut self) -> Result<Next, Trouble> {
        if self.is_parallel() {
            return Err("the host can be called only with one capability".into());
        }
        let (thread, number, arguments) = (self.current, self.cap.register(0), self.cap.pointer(1));
        self.push(Stub::HostCall, [number, arguments.0]);
        let mask = std::mem::replace(&mut self.threads[thread].mask, Mask::Uninterruptible);
        self.suspend(State::OnHost);
        self.host.calls.push(Call { thread, mask, main: self.scheduler.main.take(), goal: self.goal, ended: None });
        Err(Outcome::HostCall(number, arguments).into())
    }

    /// How many calls of the host are in progress.
    pub fn host_depth(&self) -> usize {
        self.host.calls.len()
    }

    /// Ends the innermost call of the host. Gives the outcome of the run that it interrupted, if that is over.
    pub fn reply(&mut self, reply: Reply) -> Option<Outcome> {
        self.abandon_main_thread();
        let Call { thread, mask, main, goal, ended } = self.host.calls.pop().expect("the host was called");
        (self.scheduler.main, self.goal) = (main, goal);
        self.pop(thread, self.threads[thread].stack.top_frame());
        (self.threads[thread].mask, self.threads[thread].state) = (mask, State::Runnable);
        self.scheduler.runnable.push_front(&mut self.threads, thread);
        match reply {
            Reply::Return(result) => self.push_onto(thread, Stub::ReturnPointer, [result.0]),
            Reply::Raise(exception) => self.push_onto(thread, Stub::Raise, [exception.0]),
            Reply::Abandon => self.discard(thread),
        }
        if !matches!(reply, Reply::Abandon) {
            self.deliver_pending(thread);
        }
        let (outcome, root) = ended?;
        Some(match (outcome, root.and_then(|root| self.stable_pointers.free(root))) {
            (Outcome::Returned(_), object) => Outcome::Returned(object),
            (Outcome::Uncaught(_, site), Some(exception)) => Outcome::Uncaught(exception, site),
            (other, _) => other,
        })
    }

    /// What is wanted of a thread, if it is the main one of this run or of an outer one.
    pub(crate) fn goal_of(&self, thread: ThreadId) -> Option<Goal> {
        let outer = self.host.calls.iter().map(|call| (call.main, call.goal));
        outer.chain([(self.scheduler.main, self.goal)]).find(|&(main, _)| main == Some(thread)).map(|(_, goal)| goal)
    }

    /// Keeps how a thread ended, if it is the main one of an outer run.
    pub(crate) fn keep_outcome(&mut self, thread: ThreadId, outcome: Outcome) {
        if let Some(call) = self.host.calls.iter_mut().find(|call| call.main == Some(thread)) {
            let root = match outcome {
                Outcome::Returned(Some(object)) | Outcome::Uncaught(object, _) => {
                    Some(self.stable_pointers.make(object))
                }
                _ => None,
            };
            (call.main, call.ended) = (None, Some((outcome, root)));
        }
    }

    /// Ends a runnable thread that cannot go on. The thunks that it was evaluating raise an exception from then on.
    pub(crate) fn discard(&mut self, thread: ThreadId) {
        let exception = self.host.abandoned.unwrap_or_else(|| {
            let table = InfoTable::new(&self.arena, ClosureType::Constr, "(abandoned)", &[]).constructor_at(0);
            self.allocate_static(self.define(table))
        });
        self.host.abandoned = Some(exception);
        self.push_onto(thread, Stub::Raise, [exception.0]);
        self.interrupt_to_the_bottom(thread);
        self.scheduler.runnable.remove(&mut self.threads, thread);
        self.end_thread(thread, tso::DIED);
        self.scheduler.main.take_if(|main| *main == thread);
        let message = "the main thread failed while a host function ran".into();
        self.keep_outcome(thread, Outcome::Fault(Fault { message, site: None }));
    }

    /// Whether this is what a thunk raises once a fault has ended its evaluation.
    pub fn is_abandonment(&self, exception: Closure) -> bool {
        self.host.abandoned == Some(exception)
    }

    /// Gives all that runs from now on this long.
    pub fn set_timeout(&mut self, limit: Option<Duration>) {
        self.config.timeout = limit;
        self.deadline = limit.and_then(|limit| Instant::now().checked_add(limit));
    }
}
