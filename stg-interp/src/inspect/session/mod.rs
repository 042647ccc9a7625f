//! What stands behind the prompt: a machine that takes code a piece at a time, and can be stopped and looked at.
//!
//! `heap` has the views of the heap.

mod heap;

use spineless_info_tables::FrameType;
use spineless_rts::heap::{Closure, Value};

use super::places::Places;
use super::{At, notation, value};
use crate::check::tree::GlobalId;
use crate::check::{self, Entered};
use crate::lower::Stops;
use crate::{Ending, Error, ErrorKind, Machine, Options, Program};

/// How an evaluation ended, if not in an error.
pub(crate) enum Halt {
    Ended(Ending),
    /// By Ctrl-C. It can go on.
    Interrupted,
    /// On this entry to the closure of this name. It can go on.
    AtBreakpoint(String, u64),
}

pub(crate) struct Session {
    pub machine: Machine,
    /// A name, and the first entry to it that stops an evaluation.
    breakpoint: Option<(String, u64)>,
    /// How many entries to it the present evaluation has made.
    entries: u64,
    /// Whether the machine stands at an entry, which it will count again when it goes on.
    is_at_entry: bool,
    is_stopped: bool,
}

fn refused(message: String) -> Error {
    Error::new(ErrorKind::Refused, message)
}

impl Session {
    /// Code is not lowered again when a breakpoint is set, so every entry counts down.
    pub fn new<E>(
        program: Program,
        options: Options,
        load: impl FnOnce(Program, Options) -> Result<Machine, E>,
    ) -> Result<Session, E> {
        let mut machine = load(program, Options { stops: Stops::AtAnyName, ..options })?;
        machine.rt.breakpoints.interrupt = true;
        machine.hold_named_closures();
        Ok(Session { machine, breakpoint: None, entries: 0, is_at_entry: false, is_stopped: false })
    }

    /// Takes a longer program. If it ends in an expression, [`Session::run`] evaluates that.
    pub fn extend(&mut self, program: Program, entered: &Entered) -> Result<(), Error> {
        if let Entered::Expression(_) = entered {
            (self.entries, self.is_at_entry) = (0, false);
        }
        self.machine.extend(program, entered)
    }

    pub fn is_stopped(&self) -> bool {
        self.is_stopped
    }

    pub fn set_breakpoint(&mut self, at: Option<At>) -> Result<(), Error> {
        (self.breakpoint, self.entries) = match at {
            Some(At::Name(name, _)) if self.closures_named(&name).is_empty() => {
                let places = Places::of(self.machine.program());
                return Err(refused(match places.named(&name).is_empty() {
                    true => places.unknown(&name),
                    false => format!("`{name}` is a join point or a label, and the prompt stops only at closures"),
                }));
            }
            Some(At::Name(name, count)) => (Some((name, count)), 0),
            _ => (None, 0),
        };
        Ok(())
    }

    fn closures_named(&self, name: &str) -> Vec<String> {
        let places = Places::of(self.machine.program());
        places.named(name).into_iter().filter(|it| it.closure == it.qualified).map(|it| it.qualified.clone()).collect()
    }

    /// Starts the newest expression, or goes on with it.
    pub fn run(&mut self) -> Result<Halt, Error> {
        let breakpoint = self.breakpoint.clone().map(|(name, count)| (self.closures_named(&name), count));
        self.machine.rt.set_timeout(self.machine.rt.config().timeout);
        loop {
            let left = if breakpoint.is_some() { 1 + u64::from(self.is_at_entry) } else { u64::MAX - 1 };
            self.machine.rt.cap.countdown.set(left);
            let ended = self.machine.run();
            // The runtime turns the countdown off when it stops there.
            let countdown = self.machine.rt.cap.countdown.replace(u64::MAX);
            self.is_stopped = matches!(ended, Ok(Ending::Stopped));
            if !self.is_stopped {
                return ended.map(Halt::Ended);
            } else if countdown != u64::MAX {
                self.is_at_entry &= countdown == left;
                return Ok(Halt::Interrupted);
            }
            self.is_at_entry = true;
            if let Some(((names, first), name)) = breakpoint.as_ref().zip(self.closure_entered())
                && names.iter().any(|wanted| wanted == name)
            {
                self.entries += 1;
                if self.entries >= *first {
                    return Ok(Halt::AtBreakpoint(name.into(), self.entries));
                }
            }
        }
    }

    /// The function or thunk at whose entry the machine has stopped. See Note [Safe points].
    fn closure_entered(&self) -> Option<&'static str> {
        let rt = &self.machine.rt;
        let top = rt.threads[rt.stopped_thread()?].stack.frames().next()?;
        let thunk = || match (top.info().kind, top.payload().first()) {
            (FrameType::RetSmall, Some(Value::Pointer(thunk))) => Some(thunk.info()),
            _ => None,
        };
        top.called().or_else(thunk)?.site.map(|site| site.binding)
    }

    fn closure(&self, name: &str) -> Result<Closure, Error> {
        let (program, name) = (self.machine.program(), name.trim_matches('`'));
        // The newest of the user's bindings that has this name in Haskell.
        let own = || {
            let (places, ids) = (Places::of(program), (0..program.globals.len() as u32).rev().map(GlobalId));
            let is_named = |id: GlobalId| value::unqualified(&program.globals[id.0 as usize].name) == name;
            ids.filter(|_| program.is_haskell()).find(|&id| is_named(id) && places.is_own_global(id))
        };
        let id = program.global_named(name).or_else(own).filter(|&id| program.can_be_named(id)).ok_or_else(|| {
            refused(match check::prelude_names(program.dialect).iter().any(|known| known == name) {
                true => format!("`{name}` is in the prelude, and nothing has used it yet"),
                false => format!("no top-level binding is named `{name}`; `:browse` lists them"),
            })
        })?;
        self.machine.lowering.closure(id).ok_or_else(|| refused(format!("`{name}` is an address, not a heap object")))
    }

    /// A top-level value, as far as it is evaluated.
    pub fn view(&self, name: &str) -> Result<String, Error> {
        const MOST_CONSTRUCTORS: usize = 200;
        let (closure, is_haskell) = (self.closure(name)?, self.machine.program().is_haskell());
        let view = if is_haskell { notation::of(closure, MOST_CONSTRUCTORS) } else { value::at_length(closure) };
        Ok(format!("{name} = {view}\n"))
    }

    /// A short view of each value that the user has named.
    pub fn browse(&self) -> String {
        let (program, lowering) = (self.machine.program(), &self.machine.lowering);
        let places = Places::of(program);
        let ids = (0..program.globals.len() as u32).map(GlobalId);
        let line = |id: GlobalId| {
            Some(format!("{} = {}\n", program.globals[id.0 as usize].name, value::of_object(lowering.closure(id)?)))
        };
        ids.filter(|&id| program.can_be_named(id) && places.is_own_global(id)).filter_map(line).collect()
    }

    /// Every top-level name and constructor that the program has.
    pub fn names(&self) -> Vec<String> {
        let program = self.machine.program();
        let globals = program.globals.iter().zip((0..).map(GlobalId)).filter(|&(_, id)| program.can_be_named(id));
        let constructors = program.constructors.iter().map(|constructor| &constructor.name);
        globals.map(|(global, _)| &global.name).chain(constructors).map(|name| name.to_string()).collect()
    }
}
