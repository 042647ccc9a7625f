//! Runs a program to a point.

use std::fmt;
use std::path::Path;
use std::str::FromStr;

use super::places::Places;
use super::{Snapshot, Style};
use crate::lower::Stops;
use crate::machine::Noting;
use crate::{Ending, Error, ErrorKind, Machine, Options, Program, SourceFile};

/// Where a [`Probe`] stops. Counts start at 1. The text `NAME` or `NAME:N` parses as the first kind.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum At {
    /// On this entry to a function, thunk, join point or label.
    Name(String, u64),
    /// Just before this collection.
    Collection(u64),
    /// As this synchronous exception is raised, before any frame is popped.
    Exception(u64),
}

impl At {
    fn count(&self) -> u64 {
        let (At::Name(_, count) | At::Collection(count) | At::Exception(count)) = *self;
        count
    }
}

impl FromStr for At {
    type Err = Error;

    fn from_str(text: &str) -> Result<At, Error> {
        let refuse =
            |why| Error::new(ErrorKind::Refused, format!("`{text}` {why}; write NAME or NAME:N, with N from 1"));
        let is_numeric = |count: &str| count.trim_start_matches('-').starts_with(|it: char| it.is_ascii_digit());
        let (name, count) = text.rsplit_once(':').filter(|(_, count)| is_numeric(count)).unwrap_or((text, "1"));
        match (name.trim_matches('`'), count.parse()) {
            ("", _) => Err(refuse("has no name")),
            (name, Ok(count @ 1..)) => Ok(At::Name(name.into(), count)),
            _ => Err(refuse("has a count that cannot be reached")),
        }
    }
}

impl fmt::Display for At {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            At::Name(name, count) => write!(f, "entry {count} to `{name}`"),
            At::Collection(count) => write!(f, "collection {count}"),
            At::Exception(count) => write!(f, "exception {count}"),
        }
    }
}

/// A machine that stops at a chosen point.
///
/// ```
/// use spineless::{Options, Probe, SourceFile, Style};
///
/// let text = r"twice = \r [n] add n n; main = \u [] case twice 1 of two -> twice two";
/// let program = spineless::load(vec![SourceFile::new("twice.stg", text)])?;
/// let mut probe = Probe::new(program, Options::default(), "twice".parse()?)?;
/// for argument in ["1", "2"] {
///     let snapshot = probe.reach()?.snapshot(Style::default());
///     assert_eq!(snapshot.threads[0].frames[0].slots[2].value.as_deref(), Some(argument));
/// }
/// # Ok::<(), spineless::Error>(())
/// ```
pub struct Probe {
    machine: Machine,
    at: At,
    /// The places that the name means.
    names: Vec<String>,
    /// Which occurrence the machine has stopped at, or 0.
    reached: u64,
}

impl Probe {
    /// Loads a checked program. One that can start threads gets the seed 0 unless it has another, so that it stops in
    /// the same state each time.
    ///
    /// # Errors
    ///
    /// If nothing has the name, and as for [`Machine::new`].
    pub fn new(program: Program, options: Options, at: At) -> Result<Probe, Error> {
        Probe::with(program, options, at, Machine::new)
    }

    /// Loads any program.
    ///
    /// # Errors
    ///
    /// If nothing has the name, and as for [`Machine::new_unchecked`].
    ///
    /// # Safety
    ///
    /// As for [`Machine::new_unchecked`].
    pub unsafe fn new_unchecked(program: Program, options: Options, at: At) -> Result<Probe, Error> {
        // SAFETY: the caller answers for the program.
        Probe::with(program, options, at, |program, options| unsafe { Machine::new_unchecked(program, options) })
    }

    pub(crate) fn with<E: From<Error>>(
        program: Program,
        mut options: Options,
        at: At,
        load: impl FnOnce(Program, Options) -> Result<Machine, E>,
    ) -> Result<Probe, E> {
        if at.count() == 0 {
            return Err(Error::new(ErrorKind::Refused, format!("there is no {at}: the first is 1")).into());
        }
        let places = Places::of(&program);
        let mut names = Vec::new();
        if let At::Name(name, _) = &at {
            names = places.full_names(name).map_err(|why| Error::new(ErrorKind::Refused, why))?;
            options.stops = Stops::At(names.clone());
        }
        make_repeatable(&mut options, places.forks);
        Ok(Probe { machine: load(program, options)?, at, names, reached: 0 })
    }

    /// The machine, to capture its output or to look at it.
    pub fn machine(&mut self) -> &mut Machine {
        &mut self.machine
    }

    /// Runs `main` to the point, and gives the stopped machine. Each later call goes on to the next occurrence.
    ///
    /// # Errors
    ///
    /// [`ErrorKind::NeverReached`] if the program ends first, with how it ended and how near it came.
    pub fn reach(&mut self) -> Result<&mut Machine, Error> {
        let wanted = self.at.count().max(self.reached + 1);
        // A thread that goes on from a name or an exception does the step again, and so is counted again.
        let (left, again) = (wanted - self.reached, u64::from(self.reached > 0));
        let rt = &mut self.machine.rt;
        match self.at {
            At::Name(..) => rt.cap.countdown.set(left + again),
            At::Collection(_) => rt.breakpoints.collection = Some(left + u64::from(again > 0 && rt.wants_collection())),
            At::Exception(_) => rt.breakpoints.exception = Some(left + again),
        }
        let ending = match self.machine.run() {
            Ok(Ending::Stopped) => {
                self.reached = wanted;
                return Ok(&mut self.machine);
            }
            Err(error) if matches!(error.kind(), ErrorKind::Refused | ErrorKind::Interrupted | ErrorKind::Corrupt) => {
                return Err(error);
            }
            Err(error) => format!("failed ({error})"),
            Ok(Ending::Exited(status)) => format!("exited with status {status}"),
            Ok(_) => "ended".into(),
        };
        Err(Error::new(ErrorKind::NeverReached, self.never_reached(wanted, &ending)))
    }

    fn never_reached(&self, wanted: u64, ending: &str) -> String {
        let rt = &self.machine.rt;
        let (left, at) = match &self.at {
            At::Name(name, _) => (rt.cap.countdown.get(), At::Name(name.clone(), wanted)),
            At::Collection(_) => (rt.breakpoints.collection.unwrap_or(1), At::Collection(wanted)),
            At::Exception(_) => (rt.breakpoints.exception.unwrap_or(1), At::Exception(wanted)),
        };
        let count = wanted.saturating_sub(left).max(self.reached);
        let hint = match (&at, count) {
            (At::Name(name, _), 0) => Places::of(self.machine.program()).nearest(name, &self.names),
            (At::Collection(_), _) => "; a smaller `--nursery` makes more".into(),
            _ => String::new(),
        };
        let tally = if count == 0 { "there was none".into() } else { format!("the last was number {count}") };
        format!("{at} was never reached: {tally} when the program {ending}{hint}")
    }
}

/// Each capability would count on its own, and threads need a seed to stop in the same state each time.
fn make_repeatable(options: &mut Options, forks: bool) {
    options.config.capabilities = 1;
    options.config.seed = options.config.seed.or(forks.then_some(0));
}

impl Options {
    /// The same settings for a run to a failure.
    pub(crate) fn for_crash(mut self, program: &Program) -> Options {
        make_repeatable(&mut self, Places::of(program).forks);
        Options { noting: Noting::Everything, ..self }
    }
}

/// The stacks of a checked program at `NAME` or `NAME:N`. It reads no input, and what it prints is dropped.
///
/// ```
/// let snapshot = spineless::stack(r"main = \u [] case add 1 2 of n -> negate n", "add")?;
/// assert!(snapshot.to_string().contains("RET_SMALL case `add 1 2` in main"));
/// # Ok::<(), spineless::Error>(())
/// ```
///
/// # Errors
///
/// If the text has errors, nothing has the name, or the program ends first.
pub fn stack(text: &str, at: &str) -> Result<Snapshot, Error> {
    stack_of(SourceFile::new("<text>", text), at)
}

/// The same as [`stack`], for a program in a file.
///
/// # Errors
///
/// If the file cannot be read, and as for [`stack`].
pub fn stack_of_file(path: impl AsRef<Path>, at: &str) -> Result<Snapshot, Error> {
    stack_of(SourceFile::read(path).map_err(|why| Error::new(ErrorKind::Source, why.to_string()))?, at)
}

fn stack_of(file: SourceFile, at: &str) -> Result<Snapshot, Error> {
    let mut probe = Probe::new(crate::load(vec![file])?, Options::default(), at.parse()?)?;
    probe.machine.capture_output();
    probe.machine.set_input([]);
    Ok(probe.reach()?.snapshot(Style::default()))
}
