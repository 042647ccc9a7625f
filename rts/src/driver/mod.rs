//! The loop that joins the runtime to an engine.
//!
//! An engine runs compiled code until that needs the runtime, and then *leaves*, saying why. The runtime does what is
//! needed and says where to start again. Neither calls back into the other, so no STG program grows the Rust stack.
//!
//! | File | Job |
//! |---|---|
//! | `engine` | what the runtime and an engine ask of each other |
//! | `returns` | what happens on a return to one of the runtime's own frames |

mod engine;
mod returns;

use std::time::Instant;

use spineless_info_tables::{ClosureType, InfoTable, ShapeCode};

pub use self::engine::{Engine, Exit, Runner, Services, Start};
use crate::builtins::RuntimeException;
use crate::code::ReturnAddress;
use crate::heap::Closure;
use crate::heap::objects::tso;
use crate::outcome::Trouble;
use crate::platform::{OutOfMemory, SignalShield};
use crate::primops::{LeafCall, Meaning, Primop};
use crate::stack::Stub;
use crate::threads::ThreadId;
use crate::{Capability, Outcome, Runtime};

impl Services for Runtime {
    #[inline]
    fn capability(&self) -> &Capability {
        &self.cap
    }

    #[inline]
    fn call_leaf(&mut self, call: &LeafCall) -> Result<(), Trouble> {
        // SAFETY: the runtime outlives the call.
        unsafe { self.cap.unbounded() }.call_leaf(call, |meaning, words| {
            self.finish_deferred_put();
            meaning(self, words)
        })
    }
}

/// What the running thread does next.
#[derive(Clone, Copy, Debug)]
pub enum Next {
    /// Returns what is in the registers to the top frame.
    Return,
    /// Runs a table's entry code.
    Enter(&'static InfoTable),
    /// Goes on just after a check, or at any point in a bytecode object.
    Resume(ReturnAddress),
    /// Has all its state on its stack, so that the runtime can do whatever is waiting.
    Poll,
    /// Is no longer running.
    Schedule,
    /// Can do nothing until another capability has. See Note [One lock].
    Wait,
}

/// What happens next, or how the run ends. The box keeps it to two words, which come back in registers.
pub(crate) type Turn = Result<Next, Box<Outcome>>;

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
        let main = self.start_main(goal);
        self.push_onto(main, if goal == Goal::Evaluate { Stub::Evaluate } else { Stub::Perform }, [closure.0]);
    }

    pub(crate) fn start_main(&mut self, goal: Goal) -> ThreadId {
        self.abandon_main_thread();
        let main = self.new_thread();
        self.scheduler.runnable.push_front(&mut self.threads, main);
        (self.scheduler.main, self.goal) = (Some(main), goal);
        main
    }

    /// Runs threads until the main one ends or the machine stops.
    pub fn run(&mut self, engine: &mut impl Engine) -> Outcome {
        let _shield = self.is_native.then(|| {
            if self.config.checked { SignalShield::against_all() } else { SignalShield::against_present_handlers() }
        });
        self.deadline = self.deadline.or(self.config.timeout.and_then(|limit| Instant::now().checked_add(limit)));
        self.cap.errno_location.set(crate::Address::of(crate::platform::errno_location()));
        self.ticker.switch(self.observer.is_none());
        let ended = OutOfMemory::catch(|| self.drive(engine));
        self.ticker.switch(false);
        self.host.is_derailed = ended.as_ref().is_ok_and(Outcome::cuts_off_a_thread);
        ended.unwrap_or_else(Outcome::OutOfMemory)
    }

    fn drive(&mut self, engine: &mut impl Engine) -> Outcome {
        if self.is_parallel() {
            return self.heed_outside().err().unwrap_or_else(|| self.run_in_parallel(engine));
        }
        // It starts with a poll, since a caller may make run after run that enters no code, as one that prints does.
        let mut next = match if self.scheduler.is_running { Ok(Next::Return) } else { self.schedule() } {
            Ok(Next::Return) => self.paused_at.take().map_or(Next::Poll, Next::Resume),
            Ok(other) => other,
            Err(outcome) => return *outcome,
        };
        loop {
            match self.step(engine, next) {
                Ok(after) => next = after,
                Err(outcome) => return *outcome,
            }
        }
    }

    #[inline(always)]
    pub(crate) fn step(&mut self, engine: &mut impl Engine, next: Next) -> Turn {
        let start = match next {
            Next::Schedule | Next::Wait => return self.schedule(),
            Next::Poll => return self.poll(),
            Next::Enter(info) => Start::Enter(info),
            Next::Resume(point) if !self.code.contains(point.0) => return self.interpret(engine, point),
            Next::Resume(address) => Start::Resume(address),
            Next::Return => {
                let top = self.threads[self.current].stack.top();
                // This is how most threads are woken, so it takes no turn of the loop.
                if top.sp().load::<ReturnAddress>() == self.stubs.address(Stub::ReturnPointer) {
                    self.return_pointer(top.sp().plus(1).load());
                    top.set_sp(top.sp().plus(2));
                }
                match self.stubs.at(top.sp().load()) {
                    Some(stub) => return self.return_to_stub(stub),
                    None => Start::Return,
                }
            }
        };
        self.execute(
            engine,
            #[inline(always)]
            |engine, rt| engine.execute(rt, start),
        )
    }

    #[cold]
    fn interpret(&mut self, engine: &mut impl Engine, point: ReturnAddress) -> Turn {
        self.execute(engine, |engine, rt| engine.interpret(rt, point))
    }

    /// Lends the running thread's stack to some code, and does what that leaves for.
    #[inline(always)]
    fn execute<E: Engine>(&mut self, engine: &mut E, run: impl FnOnce(&mut E, &mut Self) -> Exit) -> Turn {
        let stack = &self.threads[self.current].stack;
        let top = stack.top();
        self.cap.sp.set(top.sp());
        self.cap.set_stack_limit(stack.limit());
        let exit = run(engine, self);
        top.set_sp(self.cap.sp.get());
        self.finish_deferred_put();
        self.after(engine, exit)
    }

    #[inline(always)]
    pub(crate) fn after(&mut self, engine: &mut impl Engine, exit: Exit) -> Turn {
        match exit {
            Exit::Return => Ok(Next::Return),
            Exit::Enter(info) => self.enter_without_code(engine, info),
            Exit::SafePoint(address) => self.stop_at(address),
            Exit::Primop(Primop { meaning: Meaning::Control(run), name, .. }) => {
                run(self).or_else(|trouble| self.suffer(trouble.blaming(name)))
            }
            Exit::Primop(primop) => unreachable!("{} needs no frame", primop.name),
            Exit::Trouble(trouble) => self.suffer(trouble),
        }
    }

    fn enter_without_code(&mut self, engine: &mut impl Engine, info: &'static InfoTable) -> Turn {
        let closure = self.cap.pointer(0);
        match info.kind {
            // Another capability has got to it first.
            ClosureType::Blackhole | ClosureType::ApStack if closure.info() != info => Ok(Next::Enter(closure.info())),
            ClosureType::Blackhole => Ok(self.enter_blackhole(closure)),
            ClosureType::ApStack => Ok(self.thaw(closure)),
            _ if info == self.builtins.raise => self.raise(closure.slot(info.first_pointer.into()).get()),
            _ if self.code.vector_of(info).is_some() => Ok(Next::Enter(info)),
            _ => {
                if let Some(object) = self.object_of(info) {
                    return Ok(Next::Resume(object.address_at(0)));
                }
                let started = Instant::now();
                engine.compile(self, info);
                self.stats.code_vectors_compiled += u64::from(self.code.vector_of(info).is_some());
                self.stats.compile_time += started.elapsed();
                Ok(Next::Enter(info))
            }
        }
    }

    /// Ends the running thread, and with the main one the run.
    pub(crate) fn finish(&mut self, how: usize, if_main: Outcome) -> Turn {
        self.scheduler.is_running = false;
        let is_callback = self.threads[self.current].bound.is_some();
        self.end_thread(self.current, how);
        if is_callback && how == tso::DIED {
            // C cannot be given an exception.
            return Err(if_main.into());
        }
        if self.scheduler.main.take_if(|main| *main == self.current).is_some() {
            Err(if_main.into())
        } else {
            self.keep_outcome(self.current, if_main);
            Ok(Next::Schedule)
        }
    }

    #[cold]
    fn suffer(&mut self, trouble: Trouble) -> Turn {
        if trouble.is_heap_overflow() {
            return self.raise(self.exception(RuntimeException::HeapOverflow));
        }
        Err(self.outcome_of(trouble).into())
    }

    pub(crate) fn outcome_of(&self, trouble: Trouble) -> Outcome {
        trouble.into_outcome(self.cap.site.get())
    }

    /// Blames what goes wrong next on the newest frame that comes from the source.
    pub(crate) fn blame_top_frame(&self) {
        self.cap
            .site
            .set(self.threads[self.current].stack.frames().find_map(|frame| frame.return_address().info().site));
    }

    pub(crate) fn evaluate(&mut self, closure: Closure) -> Next {
        self.cap.set_register(0, closure.0);
        self.cap.shape.set(ShapeCode::OBJECT);
        if closure.is_evaluated() { Next::Return } else { Next::Enter(closure.info()) }
    }

    /// Applies an action to the state token.
    #[inline]
    pub(crate) fn perform(&mut self, action: Closure) -> Next {
        self.cap.set_register(0, action.0);
        Next::Enter(self.builtins.support.perform)
    }

    /// Applies a handler to an exception and the state token.
    pub(crate) fn handle(&mut self, handler: Closure, exception: Closure) -> Next {
        self.cap.set_register(0, handler.0);
        self.cap.set_register(1, exception.0);
        Next::Enter(self.builtins.support.handle)
    }

    #[inline]
    pub(crate) fn return_nothing(&mut self) -> Next {
        self.cap.shape.set(ShapeCode::NOTHING);
        Next::Return
    }

    #[inline]
    pub(crate) fn return_pointer(&mut self, result: Closure) -> Next {
        self.cap.set_register(0, result.0);
        self.cap.shape.set(ShapeCode::POINTER);
        Next::Return
    }
}
