//! Rust functions that STG code calls. See Note [Host calls].

use std::fmt::{self, Write};
use std::sync::Arc;

use spineless_rts::heap::Closure;
use spineless_rts::{Fault, Outcome, Reply};

use super::{Handle, IntoHeap, Parameters, data};
use crate::{Error, ErrorKind, Machine, SourceFile};

/// Each call that calls back takes some of the OS thread's own stack.
const MOST_NESTED_CALLS: usize = 100;

type Body = dyn Fn(&mut Machine, &[Handle]) -> Result<Handle, Error> + Send + Sync;

#[derive(Clone)]
struct Function {
    name: String,
    arity: usize,
    is_action: bool,
    body: Arc<Body>,
}

/// The Rust functions that a program can call, each as a top-level binding. Put it in [`Options`](crate::Options).
///
/// ```
/// use spineless::{Machine, Options, SourceFile};
///
/// let mut options = Options::default();
/// options.host.function("hypot", |_, (x, y): (f64, f64)| Ok(x.hypot(y)));
/// let mut machine = Machine::load(vec![SourceFile::new("a.stg", r"side = \u [] hypot 3.0 4.0")], options)?;
/// assert_eq!(machine.call::<f64>("side", ())?, 5.0);
/// # Ok::<(), spineless::Error>(())
/// ```
#[derive(Clone, Default)]
pub struct Host(Vec<Function>);

impl fmt::Debug for Host {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.0.iter().map(|function| &function.name)).finish()
    }
}

impl Host {
    /// Offers a function. It is given the machine, so it may call back in, and it is called when its result is needed.
    ///
    /// An error that holds an exception raises that. One from [`Error::host`], or of a value's type, raises an
    /// `ErrorCall` with its message. Any other, and a panic, ends the run. So does putting another machine in
    /// the place of this one, which leaves that one damaged.
    pub fn function<P: Parameters, R: IntoHeap>(
        &mut self,
        name: &str,
        body: impl Fn(&mut Machine, P) -> Result<R, Error> + Send + Sync + 'static,
    ) -> &mut Host {
        let body = Arc::new(move |machine: &mut Machine, handles: &[Handle]| {
            let parameters = P::from_handles(machine, handles)?;
            body(machine, parameters)?.into_heap(machine)
        });
        self.0.push(Function { name: name.into(), arity: P::COUNT, is_action: false, body });
        self
    }

    /// The same for an action, which STG code gives a state token after its arguments.
    pub fn action<P: Parameters, R: IntoHeap>(
        &mut self,
        name: &str,
        body: impl Fn(&mut Machine, P) -> Result<R, Error> + Send + Sync + 'static,
    ) -> &mut Host {
        self.function(name, body).0.last_mut().into_iter().for_each(|function| function.is_action = true);
        self
    }

    /// The Spineless STG that defines the bindings, to load with a program's files. [`Machine::load`] adds it.
    pub fn declarations(&self) -> SourceFile {
        let mut text = String::new();
        for (number, Function { name, arity, is_action, .. }) in self.0.iter().enumerate() {
            let params: String = (1..=*arity).map(|index| format!(" argument{index}")).collect();
            let (token, state, result) =
                if *is_action { (" s:void", "s", "(# s, result #)") } else { ("", "void#", "result") };
            let flag = if *arity == 0 && !is_action { 'u' } else { 'r' };
            let (holder, name) = (format!("Host.Arguments{number}"), name.replace('\\', r"\\").replace('`', r"\`"));
            _ = writeln!(text, "data {holder} = {holder}{};", " ptr".repeat(*arity));
            _ = writeln!(text, "`{name}` = \\{flag} [{params}{token} ] let {{ arguments = {holder}{params} }} in");
            _ = writeln!(text, "  case callHost# {number}# arguments {state} of (# s, result #) -> {result};");
        }
        SourceFile::new("<host>", text)
    }

    pub(in crate::machine) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }
}

impl Machine {
    /// Runs until the main thread ends or the machine stops, and serves the calls of the host meanwhile.
    pub(in crate::machine) fn drive(&mut self) -> Outcome {
        loop {
            self.release_roots();
            let outcome = match self.engine.run(&mut self.rt, &mut self.lowering) {
                Outcome::HostCall(number, arguments) => self.serve(number, arguments),
                outcome => Some(outcome),
            };
            if let Some(outcome) = outcome {
                self.note_damage(&outcome);
                return outcome;
            }
        }
    }

    /// Gives the outcome of the run, if that is over.
    fn serve(&mut self, number: usize, arguments: Closure) -> Option<Outcome> {
        let arguments = self.root(arguments);
        let function = self.embedding.host.0.get(number).cloned();
        let name = function.as_ref().map_or_else(|| format!("number {number}"), |it| format!("`{}`", it.name));
        let result = self.run_function(function, &arguments);
        let reply = match &result {
            Ok(result) => self.object(result).map(Reply::Return),
            Err(error) => self.exception_for(error, &name).and_then(|it| self.object(&it)).map(Reply::Raise),
        };
        let replied = self.change(|rt| rt.reply(*reply.as_ref().unwrap_or(&Reply::Abandon)));
        let error = match reply.and(replied) {
            Ok(outcome) => return outcome,
            Err(error) => error,
        };
        Some(match error.kind() {
            ErrorKind::TimedOut => Outcome::TimedOut,
            ErrorKind::HeapExhausted => Outcome::HeapExhausted,
            ErrorKind::Deadlock => Outcome::Deadlock,
            ErrorKind::Exited(status) => Outcome::Exited(status),
            ErrorKind::Corrupt => Outcome::Corrupt(error.to_string()),
            _ if self.rt.host_depth() > 0 => Outcome::Fault(Fault { message: error.to_string(), site: None }),
            _ => Outcome::Fault(Fault { message: format!("in the host function {name}: {error}"), site: None }),
        })
    }

    fn run_function(&mut self, function: Option<Function>, arguments: &Handle) -> Result<Handle, Error> {
        let function = function.ok_or_else(|| Error::new(ErrorKind::Fault, "the host offers no such function"))?;
        if self.rt.host_depth() > MOST_NESTED_CALLS {
            let message = format!("more than {MOST_NESTED_CALLS} calls of the host are in progress");
            return Err(Error::new(ErrorKind::Fault, message));
        }
        // What the program has printed must come before what the function prints.
        self.flush().or_else(|outcome| self.ending_of(outcome).map(drop))?;
        let (_, arguments) = self.open(arguments)?;
        self.lend(|machine| (function.body)(machine, &arguments))?.unwrap_or_else(|panic| {
            let message = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
            Err(Error::new(ErrorKind::Fault, format!("it panicked: {}", message.unwrap_or("with no message"))))
        })
    }

    /// What a host's function raises by giving this error, or else the error again.
    fn exception_for(&mut self, error: &Error, name: &str) -> Result<Handle, Error> {
        let message = match (error.exception(), error.kind()) {
            (Some(exception), _) => return Ok(exception.clone()),
            // What a Haskell program catches must be of its own making.
            _ if !self.program().checked => return Err(error.clone()),
            (None, ErrorKind::Host) => error.to_string(),
            (None, ErrorKind::Type | ErrorKind::Refused) => format!("in the host function {name}: {error}"),
            (None, _) => return Err(error.clone()),
        };
        let message = message.into_heap(self)?;
        self.standard(data::ERROR_CALL, vec![message])
    }
}
