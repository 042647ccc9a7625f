//! What a worker does under the lock: the runtime's own loop, up to the next thing that needs no lock.

use std::sync::atomic::Ordering::Relaxed;

use spineless_info_tables::InfoTable;

use super::callbacks::Ticket;
use super::calls::Call;
use super::pool::State;
use crate::capability::request;
use crate::code::ReturnAddress;
use crate::{Address, Capability, Collection, Engine, Exit, Next, Outcome, Runner, Runtime, Start};

/// What a worker does next, without the lock.
pub(super) enum Task {
    Execute(Runner, Start, &'static Capability),
    /// Until the count of news is another.
    AwaitCollection(usize),
    Pause,
    /// Gives up the capability, as do those below.
    Call(Call),
    /// Its callback has returned.
    Answer,
    /// The next thread is another worker's, or the run is ending.
    HandOver,
}

/// An engine that only notes where it was to start, so that the lock can be let go first.
struct Deferring<'a> {
    engine: &'a mut dyn Engine,
    start: Option<Start>,
}

impl Engine for Deferring<'_> {
    fn execute(&mut self, _: &mut Runtime, start: Start) -> Exit {
        self.start = Some(start);
        Exit::Return
    }

    fn runner(&self) -> Runner {
        self.engine.runner()
    }

    fn interpret(&mut self, rt: &mut Runtime, point: ReturnAddress) -> Exit {
        self.engine.interpret(rt, point)
    }

    fn compile(&mut self, rt: &mut Runtime, info: &'static InfoTable) {
        self.engine.compile(rt, info);
    }
}

impl Runtime {
    /// Whether a worker that serves this callback, or none, may take the next thread. Only the latter kind idles.
    pub(super) fn is_turn_of(&self, ticket: Option<Ticket>) -> bool {
        self.scheduler.runnable.first().and_then(|first| self.threads[first].bound) == ticket
    }
}

/// Goes on from where a capability's code left. When there was no code, its thread has all its state on its stack.
pub(super) fn advance(
    state: &mut State,
    seat: usize,
    ticket: Option<Ticket>,
    left: Option<Exit>,
) -> Result<Task, Box<Outcome>> {
    let run = state.run.as_mut().expect("the run lasts while a capability is taken");
    let is_ending = run.ending.is_some();
    let (rt, engine) = run.parts();
    let mut engine = Deferring { engine, start: None };
    rt.take_seat(seat);
    let mut next = if rt.scheduler.is_running { Next::Poll } else { Next::Schedule };
    if let Some(exit) = left {
        rt.parallel.in_code -= 1;
        rt.threads[rt.current].stack.top().set_sp(rt.cap.sp.get());
        next = rt.after(&mut engine, exit)?;
    }
    state.requests.drain(..).try_for_each(|(ticket, request)| rt.start_callback(ticket, &request))?;
    loop {
        if let Some(call) = rt.parallel.call.take() {
            return Ok(Task::Call(call));
        }
        next = match next {
            Next::Poll | Next::Schedule | Next::Wait if is_ending => return Ok(Task::HandOver),
            Next::Schedule if ticket.is_some_and(|it| rt.parallel.callbacks.answers.contains_key(&it)) => {
                return Ok(Task::Answer);
            }
            Next::Schedule if !rt.is_turn_of(ticket) => return Ok(Task::HandOver),
            Next::Wait if rt.policy.wanted.is_none() => return Ok(Task::Pause),
            Next::Wait if !rt.stop_the_world() => {
                return Ok(Task::AwaitCollection(rt.parallel.pool.news.load(Relaxed)));
            }
            Next::Wait => rt.collect(Collection::Minor).map(|()| Next::Schedule)?,
            _ => rt.step(&mut engine, next)?,
        };
        if let Some(start) = engine.start {
            if is_ending || rt.policy.wanted.is_some() {
                rt.cap.request(request::ATTENTION);
            }
            rt.parallel.in_code += 1;
            rt.parallel.awaits_callback = false;
            rt.cap.errno_location.set(Address::of(crate::platform::errno_location()));
            // SAFETY: the run, and so the runtime, lasts until this worker gives the capability up.
            return Ok(Task::Execute(engine.runner(), start, unsafe { rt.cap.unbounded() }));
        }
    }
}
