//! The loop: decide where the running thread goes on, run its code, and do what that leaves for.

use std::time::Duration;

use spineless_info_tables::{ClosureType, InfoTable};

use super::idle::Idleness;
use super::run::Code;
use super::{Engine, Exit, Meaning, Primop, Runtime, Start, Turn};
use crate::code::ReturnAddress;
use crate::heap::Closure;
use crate::heap::objects::tso;
use crate::heap::stop::ATTENTION;
use crate::platform::{self, Address};
use crate::stack::{Stacklet, Stub};
use crate::threads::{Next, Outcome, Trouble};
use crate::workers::{Mail, Shift, Task};

impl Runtime {
    /// See [`Served::advance`](crate::workers::Served::advance).
    pub(super) fn advance(
        &mut self,
        engine: &mut impl Engine,
        shift: Shift,
        mail: &mut Mail,
        left: Option<Exit>,
    ) -> Result<Task<Code>, Box<Outcome>> {
        self.act_for(shift.capability);
        self.cap.errno_location.set(Address::of(platform::errno_location()));
        if let Some(inbox) = self.outside.inbox.as_ref().filter(|_| left.is_none()) {
            inbox.attend();
            // Bytecode needs one too: handlers ask for it, and the one that Rust gives a thread is tiny.
            platform::use_alternate_stack();
        }
        let mut next = match left {
            Some(exit) => self.come_back(engine, exit)?,
            None if self.cap.is_running.get() => self.observing.paused_at.take().map_or(Next::Poll, Next::Resume),
            None => Next::Schedule,
        };
        self.open(mail)?;
        let has_workers = self.is_parallel();
        loop {
            let start = match next {
                Next::Enter(info) => Start::Enter(info),
                Next::Resume(point) if self.code.contains(point.0) => Start::Resume(point),
                Next::Resume(point) => {
                    next = self.interpret(engine, point)?;
                    continue;
                }
                Next::Return => match self.stub_to_return_to() {
                    None => Start::Return,
                    Some(stub) => {
                        next = self.return_to_stub(stub)?;
                        continue;
                    }
                },
                Next::Schedule => {
                    if let Some(task) = has_workers.then(|| self.reason_to_give_up(shift)).flatten() {
                        return Ok(task);
                    }
                    if self.mutator().run_next() {
                        (next, self.idleness) = (Next::Return, Idleness::Active);
                    } else if let Some(wait) = self.idle()? {
                        return Ok(Task::Idle(wait));
                    }
                    continue;
                }
                Next::Poll | Next::Wait if shift.is_ending => return Ok(Task::HandOver),
                Next::Wait => return Ok(Task::AwaitCollection),
                Next::Poll => {
                    next = self.poll()?;
                    continue;
                }
            };
            if has_workers {
                return Ok(Task::Execute(self.send_off(engine, start, shift)));
            }
            let top = self.lend_stack();
            let exit = engine.execute(self, start);
            next = self.after(engine, top, exit)?;
        }
    }

    /// Why a capability that has no running thread must not start the next.
    fn reason_to_give_up(&mut self, shift: Shift) -> Option<Task<Code>> {
        let is_anothers = self.threads.next_binding().is_some_and(|bound| !shift.role.may_run(bound));
        let is_disabled = shift.capability >= self.config().capabilities;
        self.errand.take().or((shift.is_ending || is_anothers || is_disabled).then_some(Task::HandOver))
    }

    fn open(&mut self, mail: &mut Mail) -> Result<(), Outcome> {
        if !mail.ready.is_empty() {
            let (scheduler, mut m) = self.scheduling();
            scheduler.wake_from_files(&mut m, mail.ready.drain(..));
        }
        while let Some((binding, request)) = mail.requests.pop_front() {
            self.start_callback(binding, &request)?;
        }
        Ok(())
    }

    /// The runtime's own frame that is on top of the stack, if one is.
    #[inline(always)]
    fn stub_to_return_to(&mut self) -> Option<Stub> {
        let mut m = self.mutator();
        let (top, stubs) = (m.thread().stack.top(), m.threads.stubs);
        let mut sp = top.sp();
        // This is how most threads are woken, so it takes no turn of the loop.
        if sp.load::<ReturnAddress>() == stubs.address(Stub::ReturnPointer) {
            m.return_pointer(sp.plus(1).load());
            sp = sp.plus(2);
            top.set_sp(sp);
        }
        stubs.at(sp.load())
    }

    /// Gives the running thread's stack to its code, and gives the stacklet that the code runs in.
    ///
    /// # Note [Lent state]
    ///
    /// While a thread's code runs, its capability has its Sp, its masking state and its transaction, where the code can
    /// use them without the lock. So a primop that needs no frame finds them there, and any other in the thread.
    #[inline(always)]
    fn lend_stack(&mut self) -> Stacklet {
        let (cap, thread) = (&*self.cap, &mut self.threads[self.cap.current.get()]);
        let (top, limit) = (thread.stack.top(), thread.stack.limit());
        cap.sp.set(top.sp());
        thread.lend_to(cap);
        cap.stopper().set_stack_limit(limit.to_usize());
        top
    }

    /// Prepares code to run without the lock.
    fn send_off(&mut self, engine: &impl Engine, start: Start, shift: Shift) -> Code {
        if shift.is_ending || self.wants_collection() {
            self.cap.stopper().request(ATTENTION);
        }
        self.lend_stack();
        self.scheduler.in_code += 1;
        // SAFETY: the run, and so the runtime, lasts until the worker gives the capability up.
        Code { runner: engine.runner(), start, cap: unsafe { self.cap.unbounded() } }
    }

    fn come_back(&mut self, engine: &mut impl Engine, exit: Exit) -> Turn {
        self.scheduler.in_code -= 1;
        if self.scheduler.in_code == 0 && self.wants_collection() {
            // This capability may block or make a call, and leave the collection to one that awaits it.
            self.pool.announce();
        }
        self.after(engine, self.threads[self.cap.current.get()].stack.top(), exit)
    }

    /// Code in the heap runs under the lock, so no collection can move it meanwhile. See Note [Prompt code].
    #[cold]
    fn interpret(&mut self, engine: &mut impl Engine, point: ReturnAddress) -> Turn {
        let top = self.lend_stack();
        let exit = engine.interpret(self, point);
        self.after(engine, top, exit)
    }

    /// Takes the stack back from code that has left, and does what it has left for.
    #[inline(always)]
    fn after(&mut self, engine: &mut impl Engine, top: Stacklet, exit: Exit) -> Turn {
        top.set_sp(self.cap.sp.get());
        self.threads[self.cap.current.get()].take_back_from(&self.cap);
        self.mutator().finish_deferred_put();
        self.allocator().drain_if_full();
        match exit {
            Exit::Return => Ok(Next::Return),
            Exit::Enter(info) => self.enter_without_code(engine, info),
            Exit::SafePoint(address) => self.stop_at(address),
            Exit::Primop(Primop { meaning: Meaning::Control(run), name, .. }) => {
                run(self).or_else(|trouble| self.raise_or_halt(trouble.blaming(name)))
            }
            Exit::Primop(primop) => unreachable!("{} needs no frame", primop.name),
            Exit::Trouble(trouble) => self.raise_or_halt(trouble),
        }
    }

    fn enter_without_code(&mut self, engine: &mut impl Engine, info: &'static InfoTable) -> Turn {
        let closure = self.cap.pointer(0);
        match info.kind {
            // Another capability has got to it first.
            ClosureType::Blackhole | ClosureType::ApStack if closure.info() != info => Ok(Next::Enter(closure.info())),
            ClosureType::Blackhole => {
                let must_wait = self.observing.stops_at_failures;
                Ok(self.mutator().enter_blackhole(closure, must_wait))
            }
            ClosureType::ApStack => Ok(self.mutator().thaw(closure)),
            _ if info == self.builtins.continuation => Ok(self.mutator().resume_continuation(closure)),
            _ if info == self.builtins.raise => self.raise(closure.slot(info.first_pointer.into()).get()),
            _ if self.code.vector_of(info).is_some() => Ok(Next::Enter(info)),
            _ => {
                if let Some(object) = self.code.object_of(info) {
                    return Ok(Next::Resume(object.address_at(0)));
                }
                let started = platform::now();
                engine.compile(self, info);
                self.heap.stats.code_vectors_compiled += u64::from(self.code.vector_of(info).is_some());
                self.heap.stats.compile_time += Duration::from_nanos(platform::now() - started);
                Ok(Next::Enter(info))
            }
        }
    }

    /// Raises an exception in the running thread, which ends if nothing handles it.
    #[inline]
    pub(crate) fn raise(&mut self, exception: Closure) -> Turn {
        if self.breakpoints.is_at_exception() {
            self.mutator().push(Stub::Raise, [exception.0]);
            return Err(Outcome::Stopped.into());
        }
        match self.mutator().raise(exception) {
            Some(next) => Ok(next),
            None => self.finish(tso::DIED, Outcome::Uncaught(exception, self.cap.site.get())),
        }
    }

    /// Ends the running thread, and with the main one the run.
    pub(super) fn finish(&mut self, how: u64, if_main: Outcome) -> Turn {
        let mut m = self.mutator();
        let (thread, is_callback) = (m.current(), m.thread().is_callback());
        m.stop_running();
        m.end_thread(thread, how);
        // C cannot be given an exception.
        if is_callback && how == tso::DIED || self.scheduler.main.take_if(|main| *main == thread).is_some() {
            return Err(if_main.into());
        }
        self.keep_outcome(thread, if_main);
        Ok(Next::Schedule)
    }

    #[cold]
    pub(super) fn raise_or_halt(&mut self, trouble: Trouble) -> Turn {
        match trouble.exception() {
            None if trouble.is_stale_transaction() => Ok(self.mutator().restart_in_mid_step()),
            Some(which) => self.raise(self.exception(which)),
            None => Err(self.outcome_of(trouble).into()),
        }
    }

    pub(super) fn outcome_of(&self, trouble: Trouble) -> Outcome {
        trouble.into_outcome(self.cap.site.get())
    }
}
