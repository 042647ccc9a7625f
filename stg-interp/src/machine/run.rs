//! What it means to run `main`: it is evaluated, then performed if it is an action, and otherwise printed.

use spineless_info_tables::{Rep, Site};
use spineless_rts::heap::Closure;
use spineless_rts::{Goal, OutOfMemory, Outcome, Runtime, RuntimeException};

use super::show::Printer;
use super::{Error, ErrorKind, Machine};
use crate::syntax::Span;

/// How much of an uncaught exception is shown.
const EXCEPTION_BYTES: usize = 2000;

/// How a run ended well.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Ending {
    /// `main` returned.
    Finished,
    /// The program asked to exit with this status.
    Exited(i32),
    /// The program asked to end as if by this signal.
    Signalled(i32),
    /// The machine came to a place where it was told to stop. It can go on.
    Stopped,
}

pub(super) enum Task {
    Begin,
    Evaluate,
    Perform,
    Print(Printer),
    /// The run is over, and this is how.
    Done(Result<Ending, Error>),
}

impl Task {
    pub fn is_in_progress(&self) -> bool {
        !matches!(self, Task::Begin | Task::Done(_))
    }
}

impl Machine {
    /// Runs `main` until it ends or the machine is stopped. After a stop it goes on from there.
    ///
    /// # Errors
    ///
    /// Whatever ended the program, other than its own wish.
    pub fn run(&mut self) -> Result<Ending, Error> {
        self.check_health()?;
        if self.rt.host_depth() > 0 || self.embedding.depth > 0 {
            return Err(Error::new(ErrorKind::Refused, "`main` cannot be run from within a call"));
        }
        OutOfMemory::catch(|| self.run_task()).unwrap_or_else(|error| self.ending_of(Outcome::OutOfMemory(error)))
    }

    fn run_task(&mut self) -> Result<Ending, Error> {
        let outcome = match &self.task {
            Task::Done(ended) => return ended.clone(),
            Task::Begin => {
                self.rt.set_timeout(self.rt.config().timeout);
                let main = self.program().entry().and_then(|main| self.lowering.closure(main));
                let main = main.ok_or_else(|| Error::new(ErrorKind::Refused, "the program has no `main`"))?;
                self.run_closure(main)
            }
            _ => self.pursue(),
        };
        self.conclude(outcome)
    }

    /// Collects both generations, and moves all code.
    ///
    /// # Errors
    ///
    /// If the heap is over its limit, or if the verifier is on and finds it damaged.
    pub fn collect(&mut self) -> Result<(), Error> {
        self.release_roots();
        self.attempt(Runtime::collect_and_move_code)
    }

    /// The same, and counts what is left.
    pub(crate) fn census(&mut self) -> Result<spineless_rts::profile::Census, Error> {
        self.rt.census().map_err(|outcome| self.ending_of(outcome).expect_err("a collection ends no run well"))
    }

    fn run_closure(&mut self, closure: Closure) -> Outcome {
        self.task = Task::Evaluate;
        // The clock starts with the first run, and printing in the untyped dialects needs none.
        if closure.is_evaluated() && !self.program().dialect.is_untyped() {
            return self.go_on_with(closure).unwrap_or_else(|| self.pursue());
        }
        self.rt.start(closure, Goal::Evaluate);
        self.pursue()
    }

    fn pursue(&mut self) -> Outcome {
        loop {
            match self.drive() {
                Outcome::Returned(Some(value)) => match self.go_on_with(value) {
                    Some(outcome) => return outcome,
                    None => continue,
                },
                outcome => return outcome,
            }
        }
    }

    /// Starts whatever comes after an evaluation, or gives the outcome if nothing does.
    fn go_on_with(&mut self, value: Closure) -> Option<Outcome> {
        if self.program().dialect.is_untyped() {
            return Some(self.print_untyped(value));
        }
        if let Task::Evaluate = self.task {
            if matches!(value.info().params, [only] if only.rep == Rep::Void) {
                self.rt.start(value, Goal::Perform);
                self.task = Task::Perform;
                return None;
            }
            self.task = Task::Print(Printer::new(&mut self.rt, value));
        }
        let Task::Print(printer) = &mut self.task else { unreachable!("only a value is evaluated") };
        let mut text = String::new();
        printer.supply(&mut self.rt, value);
        let thunk = printer.advance(&mut self.rt, &mut text);
        text.extend(printer.is_finished().then_some('\n'));
        if let Err(trouble) = self.rt.console.write(&text) {
            return Some(trouble.into_outcome(None));
        }
        if printer.is_finished() {
            return Some(Outcome::Returned(None));
        }
        if printer.bytes() > self.rt.config().max_heap {
            return Some(Outcome::HeapExhausted);
        }
        // A cyclic value has no thunks left, and the machine must still get to see the time and Ctrl-C.
        self.rt.start(thunk.unwrap_or(self.rt.nothing()), Goal::Evaluate);
        None
    }

    fn conclude(&mut self, outcome: Outcome) -> Result<Ending, Error> {
        let outcome = self.settle_ministg(outcome);
        let flushed = self.flush();
        let outcome = match (outcome, flushed) {
            (Outcome::Stopped, _) => return Ok(Ending::Stopped),
            (Outcome::Returned(_) | Outcome::Exited(0), Err(outcome)) | (outcome, _) => outcome,
        };
        let ended = self.ending_of(outcome);
        if ended.is_ok() && self.held.is_none() {
            self.rt.run_remaining_c_finalizers();
        }
        self.set_task(Task::Done(ended.clone()));
        ended
    }

    pub(super) fn set_task(&mut self, task: Task) {
        if let Task::Print(printer) = std::mem::replace(&mut self.task, task) {
            printer.abandon(&mut self.rt);
        }
    }

    pub(super) fn flush(&mut self) -> Result<(), Outcome> {
        self.rt.console.flush().map_err(|trouble| trouble.into_outcome(None))
    }

    pub(super) fn ending_of(&mut self, outcome: Outcome) -> Result<Ending, Error> {
        self.note_damage(&outcome);
        self.check_health()?;
        let (kind, message, site) = match outcome {
            Outcome::Returned(_) => return Ok(Ending::Finished),
            Outcome::Exited(status) => return Ok(Ending::Exited(status)),
            Outcome::Signalled(signal) => return Ok(Ending::Signalled(signal)),
            Outcome::Stopped => return Ok(Ending::Stopped),
            Outcome::OutOfMemory(_) | Outcome::Corrupt(_) | Outcome::HostCall(..) => {
                unreachable!("it has been dealt with")
            }
            Outcome::Uncaught(exception, site) => return Err(self.uncaught(exception, site)),
            Outcome::Fault(fault) => (ErrorKind::Fault, fault.message, fault.site),
            Outcome::HeapExhausted => (ErrorKind::HeapExhausted, self.heap_message(), None),
            Outcome::StackExhausted => {
                let message = format!("{}, and exceptions were masked", self.stack_cause());
                (ErrorKind::StackOverflow, message + "; raise it with `--max-stack`", self.rt.cap.site.get())
            }
            Outcome::TimedOut | Outcome::Overdue => {
                let seconds = self.rt.config().timeout.unwrap_or_default().as_secs_f64();
                (
                    ErrorKind::TimedOut,
                    format!("the program was stopped after {seconds} s, the limit that `--timeout` set"),
                    None,
                )
            }
            Outcome::Deadlock => {
                (ErrorKind::Deadlock, "deadlock: every thread waits, and none can ever be woken".into(), None)
            }
        };
        Err(Error::new(kind, message).at(site, &self.program().sources, || self.own_place()))
    }

    /// The newest place in the program's own text that waits for a result.
    pub(super) fn own_place(&self) -> Option<Span> {
        let program = self.program();
        let frames = self.rt.stopped_thread().into_iter().flat_map(|thread| self.rt.threads[thread].stack.frames());
        let mut places = frames.filter_map(|frame| frame.return_address().info().site).map(Span::from);
        let entry = program.entry().map(|entry| program.globals[entry.0 as usize].span);
        places.find(|span| !program.sources.file(span.file).is_prelude()).or(entry)
    }

    fn heap_message(&self) -> String {
        format!(
            "heap exhausted: the heap passed its limit of {} bytes; raise it with `--max-heap`",
            self.rt.config().max_heap
        )
    }

    fn stack_cause(&self) -> String {
        format!("stack overflow: a stack passed its limit of {} bytes", self.rt.config().max_stack)
    }

    fn uncaught(&mut self, exception: Closure, site: Option<&'static Site>) -> Error {
        let handle = self.root(exception);
        let is = |which| self.rt.exception(which).follow() == exception.follow();
        let (kind, message) = if is(RuntimeException::StackOverflow) {
            (ErrorKind::StackOverflow, self.stack_cause() + "; raise it with `--max-stack`")
        } else if is(RuntimeException::HeapOverflow) {
            (ErrorKind::HeapExhausted, self.heap_message())
        } else if is(RuntimeException::UserInterrupt) {
            (ErrorKind::Interrupted, "interrupted".into())
        } else if is(RuntimeException::NonTermination) {
            (ErrorKind::Uncaught, "<<loop>>: a thunk needs its own value".into())
        } else if self.rt.is_abandonment(exception) {
            (ErrorKind::Fault, "a value was needed whose evaluation an earlier fault had ended".into())
        } else {
            (ErrorKind::Uncaught, format!("uncaught exception: {}", self.show_exception(exception)))
        };
        Error::new(kind, message).with_exception(handle).at(site, &self.program().sources, || self.own_place())
    }

    /// Forces as much of an exception as goes well.
    fn show_exception(&mut self, exception: Closure) -> String {
        // The run is over, so this is no place to stop, and no step of it.
        let (observer, countdown) = (self.rt.set_observer(None), self.rt.cap.countdown.replace(u64::MAX));
        let mut printer = Printer::new(&mut self.rt, exception);
        let mut text = String::new();
        while !printer.is_finished() && text.len() < EXCEPTION_BYTES {
            if let Some(thunk) = printer.advance(&mut self.rt, &mut text) {
                self.rt.start(thunk, Goal::Evaluate);
                let Outcome::Returned(Some(value)) = self.drive() else { break };
                printer.supply(&mut self.rt, value);
            }
        }
        text.extend((!printer.is_finished()).then_some('…'));
        printer.abandon(&mut self.rt);
        self.rt.set_observer(observer);
        self.rt.cap.countdown.set(countdown);
        text
    }
}
