//! Turns the runtime's outcome into an ending, or an error with its cause and place.

use spineless_info_tables::Site;
use spineless_rts::heap::Closure;
use spineless_rts::{Goal, Outcome, RuntimeException};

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

impl Machine {
    pub(super) fn ending_of(&mut self, outcome: Outcome) -> Result<Ending, Error> {
        // Once this outcome has had the latest place, no later one may.
        let latest = self.rt.cap.site.take();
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
                (ErrorKind::StackOverflow, message + "; raise it with `--max-stack`", latest)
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
            "heap exhausted: the heap passed its limit of {} bytes; {}",
            self.rt.config().max_heap,
            self.rt.heap_advice()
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
            let thunk = self.rt.looped().map_or("a thunk".into(), |info| format!("the thunk `{}`", info.name));
            (ErrorKind::Uncaught, format!("<<loop>>: {thunk} needs its own value"))
        } else if self.rt.is_abandonment(exception) {
            (ErrorKind::Fault, "a value was needed whose evaluation an earlier fault had ended".into())
        } else {
            (ErrorKind::Uncaught, format!("uncaught exception: {}", self.show_exception(exception)))
        };
        if let Err(damage) = self.check_health() {
            return damage;
        }
        // An interrupt strikes anywhere, as does the collector when the heap is full, so the latest primop is not to
        // blame. It is if it asked for one object that a heap with room cannot hold.
        let is_full = self.rt.stats().peak_live_bytes > self.rt.config().max_heap as u64 / 2;
        let site = site.filter(|_| !(kind == ErrorKind::Interrupted || kind == ErrorKind::HeapExhausted && is_full));
        Error::new(kind, message).with_exception(handle).at(site, &self.program().sources, || self.own_place())
    }

    /// Forces as much of an exception as goes well.
    fn show_exception(&mut self, exception: Closure) -> String {
        // The run is over, so this is no place to stop, and no step of it.
        let (observer, countdown) = (self.rt.set_observer(None), self.rt.cap.countdown.replace(u64::MAX));
        let mut printer = Printer::new(&mut self.rt, exception, false);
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
