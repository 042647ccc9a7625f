//! Calls between a host program and the machine, in both directions.
//!
//! # Note [Host calls]
//!
//! `callHost#` parks its thread, masked, and ends the run, so the host's function runs with every thread's state on
//! its stack. It may therefore allocate, collect and start runs of its own, each with a new main thread. The main
//! thread of the outer run is set aside meanwhile, and if it ends, how it did is kept until the function returns.

use spineless_info_tables::{InfoTable, ShapeCode};

use super::{Goal, Runtime};
use crate::heap::objects::tso;
use crate::heap::{Closure, StablePointer, ThreadId, Value};
use crate::stack::Stub;
use crate::stack::dynamic::RetFun;
use crate::threads::{Fault, Mask, Next, Outcome, State, Trouble};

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
pub(super) struct Host {
    /// What is wanted of the main thread.
    pub goal: Option<Goal>,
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
    goal: Option<Goal>,
    /// How that thread ended, with the object in that outcome.
    ended: Option<(Outcome, Option<StablePointer>)>,
}

impl Runtime {
    /// Makes a main thread that calls a function or partial application with exactly the arguments that it takes.
    pub fn start_call(&mut self, function: Closure, arguments: &[Value]) {
        let pointers = arguments.iter().map(|argument| matches!(argument, Value::Pointer(_)));
        assert!(!arguments.is_empty() && pointers.eq(function.info().arguments.bits()));
        let main = self.start_main(Goal::Call);
        let arguments = arguments.iter().map(|argument| argument.to_bits());
        RetFun::push(&mut self.threads.dirty(main).stack, &mut self.heap, function, arguments);
    }

    /// What a called function has returned, as one object. Unchecked code does not say, so must return a pointer.
    pub(super) fn returned_results(&mut self) -> Result<Closure, Outcome> {
        let shape = self.cap.shape.get();
        if !self.config().checked || shape == ShapeCode::OBJECT || shape == ShapeCode::POINTER {
            return Ok(self.cap.pointer(0));
        }
        let reps = shape.words().ok_or_else(|| self.outcome_of("a host cannot be given so wide a tuple".into()))?;
        let known = self.host.results.iter().find(|(other, _)| *other == shape).map(|&(_, table)| table);
        let table = known.unwrap_or_else(|| {
            let table = self.heap.define_constructor(RESULTS, 0, &reps);
            self.host.results.push((shape, table));
            table
        });
        Ok(self.construct(table, &self.cap.values(reps)))
    }

    /// `callHost#`. See Note [Host calls].
    pub(crate) fn call_host(&mut self) -> Result<Next, Trouble> {
        if self.is_parallel() {
            return Err("the host can be called only with one capability".into());
        }
        let (thread, number, arguments) = (self.cap.current.get(), self.cap.register(0), self.cap.pointer(1));
        self.mutator().push(Stub::HostCall, [number, arguments.0]);
        let mask = std::mem::replace(&mut self.threads[thread].mask, Mask::Uninterruptible);
        self.mutator().suspend(State::OnHost);
        self.host.calls.push(Call {
            thread,
            mask,
            main: self.scheduler.main.take(),
            goal: self.host.goal,
            ended: None,
        });
        Err(Outcome::HostCall(number as usize, arguments).into())
    }

    /// How many calls of the host are in progress.
    pub fn host_depth(&self) -> usize {
        self.host.calls.len()
    }

    /// Ends the innermost call of the host. Gives the outcome of the run that it interrupted, if that is over.
    pub fn reply(&mut self, reply: Reply) -> Option<Outcome> {
        self.abandon_main_thread();
        let Call { thread, mask, main, goal, ended } = self.host.calls.pop().expect("the host was called");
        (self.scheduler.main, self.host.goal) = (main, goal);
        let mut m = self.mutator();
        m.pop(thread, m.threads[thread].stack.top_frame());
        m.threads[thread].mask = mask;
        m.threads.wake_first(thread);
        match reply {
            Reply::Return(result) => m.push_onto(thread, Stub::ReturnPointer, [result.0]),
            Reply::Raise(exception) => m.push_onto(thread, Stub::Raise, [exception.0]),
            Reply::Abandon => self.discard(thread),
        }
        if !matches!(reply, Reply::Abandon) {
            self.mutator().deliver_pending(thread);
        }
        let (outcome, root) = ended?;
        Some(match (outcome, root.and_then(|root| self.stable_pointers.free(root))) {
            (Outcome::Returned(_), object) => Outcome::Returned(object),
            (Outcome::Uncaught(_, site), Some(exception)) => Outcome::Uncaught(exception, site),
            (other, _) => other,
        })
    }

    /// What is wanted of a thread, if it is the main one of this run or of an outer one.
    pub(super) fn goal_of(&self, thread: ThreadId) -> Option<Goal> {
        let outer = self.host.calls.iter().map(|call| (call.main, call.goal));
        outer
            .chain([(self.scheduler.main, self.host.goal)])
            .find(|&(main, _)| main == Some(thread))
            .and_then(|(_, goal)| goal)
    }

    /// Keeps how a thread ended, if it is the main one of an outer run.
    pub(super) fn keep_outcome(&mut self, thread: ThreadId, outcome: Outcome) {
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
    pub(super) fn discard(&mut self, thread: ThreadId) {
        let table = |rt: &Runtime| rt.heap.define_constructor("(abandoned)", 0, &[]);
        let exception = self.host.abandoned.unwrap_or_else(|| self.allocate_static(table(self)));
        self.host.abandoned = Some(exception);
        self.mutator().push_onto(thread, Stub::Raise, [exception.0]);
        self.mutator().interrupt_to_the_bottom(thread);
        self.threads.withdraw(thread);
        self.mutator().end_thread(thread, tso::DIED);
        self.scheduler.main.take_if(|main| *main == thread);
        let message = "the main thread failed while a host function ran".into();
        self.keep_outcome(thread, Outcome::Fault(Fault { message, site: None }));
    }

    /// Whether this is what a thunk raises once a fault has ended its evaluation.
    pub fn is_abandonment(&self, exception: Closure) -> bool {
        self.host.abandoned == Some(exception)
    }
}
