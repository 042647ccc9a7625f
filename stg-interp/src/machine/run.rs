//! What it means to run `main`: it is evaluated, then performed if it is an action, and otherwise printed.

use spineless_info_tables::{Rep, ShapeCode};
use spineless_rts::heap::{Closure, Value};
use spineless_rts::{Fault, Goal, OutOfMemory, Outcome};

use super::show::Printer;
use super::{Ending, Error, ErrorKind, Machine};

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

/// Whether a value takes a state token and nothing else.
fn is_action(value: Closure) -> bool {
    matches!(value.info().params, [only] if only.rep == Rep::Void)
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

    fn run_closure(&mut self, closure: Closure) -> Outcome {
        self.task = Task::Evaluate;
        // The clock starts with the first run, and printing in the untyped dialects needs none.
        if closure.is_evaluated() && !self.program().prints_unforced() {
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
        if self.program().prints_unforced() {
            return Some(self.print_untyped(value));
        }
        if let Task::Perform = self.task {
            let is_alone = self.rt.cap.shape.get() == ShapeCode::OBJECT;
            return Some(if is_alone && is_action(value) { self.unperformed() } else { Outcome::Returned(None) });
        }
        if let Task::Evaluate = self.task {
            if is_action(value) {
                // A call hands back its result, which only checked code says the shape of.
                match self.program().checked {
                    true => self.rt.start_call(value, &[Value::Raw(0)]),
                    false => self.rt.start(value, Goal::Perform),
                }
                self.task = Task::Perform;
                return None;
            }
            self.task = Task::Print(Printer::new(&mut self.rt, value, self.lowering.program().is_paper()));
            self.printing = Some((self.rt.counts().clone(), 0));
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
        self.printing.iter_mut().for_each(|printing| printing.1 += u64::from(thunk.is_some()));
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

    fn unperformed(&self) -> Outcome {
        let message = "`main` returned an action without performing it: its last call needs the state token too";
        let main = self.program().entry().and_then(|main| self.lowering.closure(main));
        Outcome::Fault(Fault { message: message.into(), site: main.and_then(|main| main.info().site) })
    }

    pub(super) fn set_task(&mut self, task: Task) {
        if let Task::Print(printer) = std::mem::replace(&mut self.task, task) {
            printer.abandon(&mut self.rt);
        }
    }

    pub(super) fn flush(&mut self) -> Result<(), Outcome> {
        self.rt.console.flush().map_err(|trouble| trouble.into_outcome(None))
    }
}
