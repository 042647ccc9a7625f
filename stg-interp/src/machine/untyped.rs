//! The results of ministg and stgi programs, in those dialects' notation. Nothing is forced, so nothing moves meanwhile.

use std::sync::atomic::Ordering;

use rustc_hash::FxHashSet;
use spineless_info_tables::{ClosureType, Site};
use spineless_rts::heap::{ByteArray, Closure, Value};
use spineless_rts::{Digits, Integer, Outcome, RuntimeException, Trouble};

use super::Machine;
use crate::check::Program;
use crate::syntax::{Diagnostic, Dialect, Span};

impl Machine {
    /// Prints the value of `main`.
    pub(super) fn print_untyped(&mut self, value: Closure) -> Outcome {
        let program = self.lowering.program().clone();
        let interrupted = self.rt.interrupter().flag();
        // A shared part is printed wherever it occurs, so the text can be vastly larger than the heap.
        for piece in Pieces::of(value, &program) {
            if let Err(trouble) = self.rt.console.write(&piece) {
                return trouble.into_outcome(None);
            } else if self.rt.is_past_deadline() {
                return Outcome::TimedOut;
            } else if interrupted.swap(false, Ordering::Relaxed) {
                return Outcome::Uncaught(self.rt.exception(RuntimeException::UserInterrupt), None);
            }
        }
        finished(self.rt.console.write("\n"))
    }

    /// To ministg, reaching `ERROR` and getting stuck are results like any other.
    pub(super) fn settle_ministg(&mut self, outcome: Outcome) -> Outcome {
        let (Dialect::Ministg, &Outcome::Uncaught(thrown, site)) = (self.program().dialect, &outcome) else {
            return outcome;
        };
        match RuntimeException::ALL.into_iter().find(|&(which, _)| self.rt.exception(which) == thrown) {
            Some((RuntimeException::NonTermination, _)) => {
                self.warn(site, "a thunk needs its own value", "ministg stops there, and prints `<blackhole>`");
                finished(self.rt.console.write("<blackhole>\n"))
            }
            Some(_) => outcome,
            None if Integer::of(thrown).is_some() => {
                self.warn(site, "a thunk yields a raw integer", "ministg stops there, and prints it; box it to go on");
                self.print_untyped(thrown)
            }
            None => finished(self.print_call_stack(thrown)),
        }
    }

    fn print_call_stack(&mut self, newest: Closure) -> Result<(), Trouble> {
        let cells = std::iter::successors(Some(newest), |&cell| fields(cell).nth(1));
        let mut labels = cells.filter_map(|cell| ByteArray::of(fields(cell).next()?)).peekable();
        let console = &mut self.rt.console;
        console.write("Exception raised!\n")?;
        if labels.peek().is_none() {
            return Ok(());
        }
        console.write("\nCall stack:\n")?;
        labels.try_for_each(|label| console.write(&(String::from_utf8_lossy(&label.prefix(usize::MAX)) + "\n")))?;
        console.write("\n")
    }

    fn warn(&mut self, site: Option<&Site>, message: &str, hint: &str) {
        let own = site.map(Span::from).filter(|span| !self.program().sources.file(span.file).is_prelude());
        self.warning = own.or_else(|| self.own_place()).map(|span| Diagnostic::error(span, message).with_hint(hint));
    }
}

fn finished(written: Result<(), Trouble>) -> Outcome {
    written.map_or_else(|trouble| trouble.into_outcome(None), |()| Outcome::Returned(None))
}

fn fields(constructor: Closure) -> impl DoubleEndedIterator<Item = Closure> {
    (0..constructor.info().fields.len()).filter_map(move |index| match constructor.field(index) {
        Value::Pointer(field) => Some(field.follow()),
        Value::Raw(_) => None,
    })
}

/// The text of a value, an object at a time.
struct Pieces<'p> {
    program: &'p Program,
    /// What is left to print, last first.
    steps: Vec<Step>,
    /// The constructors whose fields are being printed.
    open: FxHashSet<Closure>,
}

enum Step {
    Enter(Closure),
    Leave(Closure),
    /// The rest of an integer.
    Write(Digits),
}

impl Pieces<'_> {
    fn of(value: Closure, program: &Program) -> Pieces<'_> {
        Pieces { program, steps: vec![Step::Enter(value.follow())], open: FxHashSet::default() }
    }

    /// stgi has no brackets round the outermost constructor.
    fn bracket(&self, bracket: &'static str) -> &'static str {
        if self.open.is_empty() && self.program.dialect == Dialect::Stgi { "" } else { bracket }
    }

    fn enter(&mut self, object: Closure) -> String {
        let info = object.info();
        if let Some(integer) = Integer::of(object) {
            self.steps.push(Step::Write(integer.into_digits()));
            return String::new();
        }
        // ministg's `PAP` and `ERROR` are closures that only their text tells from thunks.
        let text = info.site.map_or("", |site| self.program.sources.text(site.into()));
        match info.kind {
            ClosureType::Constr if info.fields.is_empty() => info.name,
            ClosureType::Constr if self.open.contains(&object) => "<cycle>",
            ClosureType::Constr => {
                let opening = [self.bracket("("), info.name].concat();
                self.open.insert(object);
                self.steps.push(Step::Leave(object));
                self.steps.extend(fields(object).rev().map(Step::Enter));
                return opening;
            }
            ClosureType::Fun => "<function>",
            ClosureType::Pap => "<pap>",
            ClosureType::Blackhole => "<blackhole>",
            _ if text.starts_with("PAP") => "<pap>",
            _ if text == "ERROR" => "<error>",
            _ => "<thunk>",
        }
        .to_owned()
    }
}

impl Iterator for Pieces<'_> {
    type Item = String;

    fn next(&mut self) -> Option<String> {
        Some(match self.steps.pop()? {
            Step::Enter(object) if self.open.is_empty() => self.enter(object),
            Step::Enter(field) => format!(" {}", self.enter(field)),
            Step::Write(mut digits) => match digits.next() {
                Some(piece) => {
                    self.steps.push(Step::Write(digits));
                    piece
                }
                None if self.program.dialect == Dialect::Stgi => "#".to_owned(),
                None => String::new(),
            },
            Step::Leave(object) => {
                self.open.remove(&object);
                self.bracket(")").to_owned()
            }
        })
    }
}
