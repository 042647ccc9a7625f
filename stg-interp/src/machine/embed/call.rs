//! Evaluates and applies, for a host.

use std::time::Duration;

use spineless_info_tables::{ClosureType, Rep, Variable};
use spineless_rts::heap::Value;
use spineless_rts::{Goal, Outcome, Runtime};

use super::{Arguments, FromHeap, Handle, IntoHeap};
use crate::{Ending, Error, ErrorKind, Machine};

impl Machine {
    /// Applies a top-level binding to a tuple of arguments, and reads the result. See [`Machine::apply`].
    ///
    /// ```
    /// use spineless::{Machine, Options, SourceFile};
    ///
    /// let text = r"scale = \r [factor list] let { times = \r [n] mul factor n } in map times list";
    /// let mut machine = Machine::load(vec![SourceFile::new("scale.stg", text)], Options::default())?;
    /// let scaled: Vec<i64> = machine.call("scale", (10, vec![1, 2, 3]))?;
    /// assert_eq!(scaled, [10, 20, 30]);
    /// # Ok::<(), spineless::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If there is no such binding, and as for [`Machine::apply`].
    pub fn call<R: FromHeap>(&mut self, name: &str, arguments: impl Arguments) -> Result<R, Error> {
        let function = self.global(name)?;
        self.apply(&function, arguments)
    }

    /// Applies an object to a tuple of arguments, and reads the result.
    ///
    /// A number is unboxed where the parameter is unboxed, and an unboxed result is boxed. State tokens are supplied,
    /// so an action is performed. Too few arguments give a partial application, and surplus ones go to the result.
    ///
    /// # Errors
    ///
    /// Whatever ends the evaluation, or a value that is not of the type that is needed.
    pub fn apply<R: FromHeap>(&mut self, function: &Handle, arguments: impl Arguments) -> Result<R, Error> {
        self.request(|machine| {
            let arguments = arguments.into_handles(machine)?;
            let (mut result, mut rest) = (function.clone(), &arguments[..]);
            loop {
                let function = machine.force(&result)?;
                let object = machine.object(&function)?;
                let params = object.info().params;
                let wanted = params.iter().filter(|param| param.rep != Rep::Void).count();
                if rest.is_empty() && (wanted > 0 || params.is_empty()) {
                    break;
                } else if !matches!(object.info().kind, ClosureType::Fun | ClosureType::Pap) {
                    let surplus =
                        if rest.len() == arguments.len() { "cannot apply" } else { "too many arguments: got" };
                    return Err(Error::new(ErrorKind::Type, format!("{surplus} {}", object.describe())));
                }
                let taken;
                (taken, rest) = rest.split_at(wanted.min(rest.len()));
                result = machine.enter(&function, params, taken)?;
                if rest.is_empty() && params.last().is_some_and(|param| param.rep == Rep::Void) {
                    break;
                }
            }
            R::from_heap(machine, &result)
        })
    }

    /// Calls a function with all its arguments, or makes a partial application of it to fewer.
    fn enter(&mut self, function: &Handle, params: &[Variable], arguments: &[Handle]) -> Result<Handle, Error> {
        let mut places = params.iter().enumerate().filter(|(_, param)| param.rep != Rep::Void);
        let filled = places.nth(arguments.len()).map_or(params.len(), |(first_lacked, _)| first_lacked);
        let reps: Vec<_> = params.iter().map(|param| param.rep).collect();
        let words = self.words(&reps[..filled], arguments)?;
        let function = self.object(function)?;
        if filled < params.len() {
            let table = self.rt.partial_table(&reps[..filled], &reps[filled..]);
            return self.allocate(table, &[&[Value::Pointer(function)], &words[..]].concat());
        }
        self.change(|rt| rt.start_call(function, &words))?;
        let result = self.finish_request()?;
        self.single_result(result)
    }

    /// Evaluates an object as far as its outermost constructor, and gives that value.
    ///
    /// # Errors
    ///
    /// Whatever ends the evaluation.
    pub fn force(&mut self, handle: &Handle) -> Result<Handle, Error> {
        let object = self.object(handle)?;
        if object.is_evaluated() {
            return Ok(handle.clone());
        }
        self.request(|machine| {
            machine.change(|rt| rt.start(object, Goal::Evaluate))?;
            machine.finish_request()
        })
    }

    /// A top-level binding, which is not evaluated. A thunk keeps its value while the handle lives.
    ///
    /// Of the prelude, a program has only what it uses.
    ///
    /// # Errors
    ///
    /// If there is no such binding.
    pub fn global(&mut self, name: &str) -> Result<Handle, Error> {
        // A Haskell library has this if C can call into it.
        const START: &str = "Rts.start";
        if !std::mem::replace(&mut self.embedding.has_started, true) && self.program().global_named(START).is_some() {
            let start = self.global(START)?;
            self.force(&start)?;
        }
        let program = self.program();
        let Some(closure) = program.global_named(name).and_then(|id| self.lowering.closure(id)) else {
            let nearest = crate::check::nearest(name, program.globals.iter().map(|global| &*global.name));
            let hint = nearest.map(|other| format!("; did you mean `{other}`?")).unwrap_or_default();
            return Err(Error::new(ErrorKind::Refused, format!("the program has no binding `{name}`{hint}")));
        };
        self.check_health()?;
        Ok(self.root(closure))
    }

    /// Copies a Rust value into the heap.
    ///
    /// # Errors
    ///
    /// If it does not fit.
    pub fn make(&mut self, value: impl IntoHeap) -> Result<Handle, Error> {
        self.request(|machine| value.into_heap(machine))
    }

    /// Forces as much of an object as the Rust type holds, and copies that out.
    ///
    /// # Errors
    ///
    /// Whatever ends the evaluation, or a value of another type.
    pub fn read<T: FromHeap>(&mut self, handle: &Handle) -> Result<T, Error> {
        self.request(|machine| T::from_heap(machine, handle))
    }

    /// Sets how long each later request may take: a run of `main`, or a call with the reading of its result.
    pub fn set_timeout(&mut self, limit: Option<Duration>) {
        self.rt.set_timeout(limit);
    }

    /// Does something that the host has asked for. The clock starts with the outermost request.
    pub(super) fn request<T>(&mut self, work: impl FnOnce(&mut Machine) -> Result<T, Error>) -> Result<T, Error> {
        self.check_health()?;
        if self.embedding.depth == 0 && self.rt.host_depth() == 0 {
            if self.task.is_in_progress() {
                return Err(Error::new(ErrorKind::Refused, "nothing else can be evaluated while `main` is stopped"));
            }
            self.rt.set_timeout(self.rt.config().timeout);
        }
        self.embedding.depth += 1;
        // A conversion of the host's own may panic, and the host may go on after that.
        let done = self.lend(work)?;
        self.embedding.depth -= 1;
        done.unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    }

    /// Runs the main thread that has just been made, and leaves no trace of it however it ends.
    fn finish_request(&mut self) -> Result<Handle, Error> {
        let mut outcome = self.drive();
        let flushed = self.flush();
        if let (Outcome::Returned(Some(result)), Ok(())) = (&outcome, &flushed) {
            return Ok(self.root(*result));
        } else if let (Outcome::Returned(_), Err(unwritten)) = (&outcome, flushed) {
            outcome = unwritten;
        }
        let exited = |status| Error::new(ErrorKind::Exited(status), format!("the program exited with status {status}"));
        let error = match self.ending_of(outcome) {
            Err(error) => error,
            Ok(Ending::Exited(status)) => exited(status),
            Ok(Ending::Signalled(signal)) => exited(128 + signal),
            Ok(_) => Error::new(ErrorKind::Refused, "a machine cannot be stopped within a call from Rust"),
        };
        self.change(Runtime::abandon_main_thread)?;
        Err(error)
    }
}
