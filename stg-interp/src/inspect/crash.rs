//! Runs a program to where it fails, and takes a snapshot before the frames are gone.

use std::collections::VecDeque;

use spineless_info_tables::FrameType;
use spineless_rts::RuntimeException;
use spineless_rts::heap::{Closure, Value};

use super::failure::constructor_of;
use super::source::names::unqualified;
use super::{Snapshot, Style};
use crate::check::tree::{Atom, ExprKind, GlobalId, GlobalValue};
use crate::{Ending, Error, ErrorKind, Machine, Program};

/// An exception may be raised again by a handler, so the snapshots of this many are kept.
const MOST_KEPT: usize = 16;

/// Which failure.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Crash {
    /// The first, other than an exception that a library both raises and catches.
    First,
    /// The one that ends the program, where it was first raised.
    Last,
}

/// A snapshot, and what to call the failure if the program has not said so itself.
pub(crate) type Found = (Snapshot, Option<String>);

impl Machine {
    /// The machine must note everything. With `collects`, each snapshot follows a collection.
    pub(crate) fn run_to_crash(&mut self, which: Crash, style: Style, collects: bool) -> Result<Found, Error> {
        let (mut kept, mut is_raising) = (VecDeque::new(), false);
        self.rt.stop_at_failures(true);
        let ended = loop {
            // A thread that goes on from an exception raises it again.
            self.rt.breakpoints.exception = Some(1 + u64::from(is_raising));
            let ended = self.run();
            if !matches!(ended, Ok(Ending::Stopped)) {
                break ended;
            }
            let failure = self.rt.failure();
            is_raising = failure.is_none();
            if which == Crash::First && is_raising && self.is_library_affair() {
                continue;
            } else if collects && failure != Some(RuntimeException::HeapOverflow) {
                self.collect()?;
            }
            let snapshot = self.snapshot(style);
            if which == Crash::First {
                return Ok((snapshot, failure.map(|it| describe(it).into()).or_else(|| self.name_exception())));
            }
            kept.push_back((self.rt.incident_count(), is_raising, snapshot));
            kept.drain(..kept.len().saturating_sub(MOST_KEPT));
        };
        let fatal = self.fatal_incident().filter(|_| !matches!(ended, Ok(Ending::Exited(0))));
        let is_its =
            |&(count, was_raising, _): &(u64, bool, _), number| count == number || count < number && !was_raising;
        match (fatal.and_then(|fatal| kept.into_iter().rfind(|it| is_its(it, fatal.number))), ended) {
            (Some((.., snapshot)), ended) => Ok((snapshot, ended.err().map(|error| error.to_string()))),
            (None, Err(error)) if is_stop(error.kind()) || error.kind() == ErrorKind::Fault => {
                Ok((self.snapshot(style), Some(error.to_string())))
            }
            (None, ended) => {
                let how = ended.map(|it| if let Ending::Exited(status) = it { status } else { 0 })?;
                let what = if which == Crash::First {
                    "exception 1 was never reached: there was none"
                } else {
                    "there was no failure"
                };
                Err(Error::new(ErrorKind::NeverReached, format!("{what} when the program ended with status {how}")))
            }
        }
    }

    /// Whether the stopped thread's next handler is a library's, and the user has no frame before it.
    fn is_library_affair(&self) -> bool {
        let Some(thread) = self.rt.stopped_thread().map(|id| &self.rt.threads[id]) else { return false };
        let is_own = |site: Option<&spineless_info_tables::Site>| site.is_some_and(|site| site.origin.is_some());
        let first = thread.stack.frames().find(|frame| frame.info().kind == FrameType::Catch || is_own(frame.site()));
        let handler = first.filter(|frame| frame.info().kind == FrameType::Catch).and_then(last_pointer);
        !thread.is_without_handler(true) && handler.is_some_and(|handler| !is_own(handler.info().site))
    }

    /// An exception that nothing will catch is let go, so that the program prints its message.
    fn name_exception(&mut self) -> Option<String> {
        let thread = &self.rt.threads[self.rt.stopped_thread()?];
        let raised = thread.stack.frames().next().and_then(last_pointer);
        let name = raised.and_then(|it| constructor_of(it).or_else(|| constant_in(self.program(), it)));
        if !thread.is_without_handler(true) || !self.rt.is_main(thread) {
            return Some(name.map_or("an exception".into(), |name| format!("the exception {name}")));
        }
        self.rt.breakpoints.exception = None;
        self.rt.stop_at_failures(false);
        self.run().err().map(|error| error.to_string())
    }
}

/// The constructor in a top-level `toException Constructor` that is not yet evaluated, as GHC 9.0 leaves those of `base`.
fn constant_in(program: &Program, thunk: Closure) -> Option<&str> {
    let global = |id: GlobalId| &program.globals[id.0 as usize];
    let GlobalValue::Object(object) = &global(program.global_named(thunk.info().name)?).value else { return None };
    let ExprKind::Apply(Atom::Global(function), args) = &object.lambda()?.body.bare().kind else { return None };
    let [Atom::Con(constructor)] = args[..] else { return None };
    let name = &program.constructors[constructor.0 as usize].name;
    global(*function).name.ends_with("toException").then(|| unqualified(name))
}

fn last_pointer(frame: spineless_rts::stack::Frame) -> Option<Closure> {
    if let Some(Value::Pointer(object)) = frame.payload().last() { Some(object.follow()) } else { None }
}

/// Whether the runtime ends a run in this way with every frame still there.
pub(crate) fn is_stop(kind: ErrorKind) -> bool {
    matches!(kind, ErrorKind::TimedOut | ErrorKind::HeapExhausted | ErrorKind::Deadlock | ErrorKind::StackOverflow)
}

fn describe(failure: RuntimeException) -> &'static str {
    match failure {
        RuntimeException::StackOverflow => "a stack overflow",
        RuntimeException::HeapOverflow => "a heap overflow",
        RuntimeException::NonTermination => "<<loop>>",
        _ => "a deadlock",
    }
}
