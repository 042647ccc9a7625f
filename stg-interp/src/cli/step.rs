//! `spineless step`, and what `trace` and `lesson` share with it.

use std::fs::File;
use std::io::{self, BufWriter, IsTerminal, Write};
use std::path::{Path, PathBuf};
use std::time::Instant;

use clap::Args;
use spineless_rts::process::{Journal, duplicate};

use super::arguments::{MachineOptions, Source};
use super::settings::Settings;
use super::stage::Stage;
use super::stats::Reporting;
use super::{Failure, files, screen, tell};
use crate::inspect::At;
use crate::inspect::source::rename;
use crate::inspect::step::{Arrival, Goal, Plain, Setup, Stepper, places_named, printable};
use crate::{Ending, EngineKind, Program};

/// How many steps are printed or traced unless more are asked for.
const USUAL_STEPS: u64 = 10_000;
const MOST_STEPS: u64 = 100_000;

#[derive(Args)]
pub struct Step {
    #[command(flatten)]
    pub source: Source,
    #[command(flatten)]
    pub stepping: Stepping,
}

/// Which part of a run is shown, and how.
#[derive(Args, Clone)]
#[command(next_help_heading = "The steps")]
pub struct Stepping {
    /// Begin at the Nth entry to a function, thunk, join point or label
    #[arg(long, value_name = "NAME[:N]", conflicts_with = "from")]
    at: Option<At>,
    /// Begin at this step
    #[arg(long, value_name = "STEP", value_parser = clap::value_parser!(u64).range(1..))]
    from: Option<u64>,
    /// How many steps a trace or plain text holds, up to 100000
    #[arg(long, value_name = "N", default_value_t = USUAL_STEPS, value_parser = clap::value_parser!(u64).range(1..=MOST_STEPS))]
    pub steps: u64,
    /// The program's input [default: standard input, unless that is the stepper's keyboard]
    #[arg(long, value_name = "FILE")]
    input: Option<PathBuf>,
    /// Show each step inside a library or the prelude, and the objects that only libraries hold
    #[arg(long)]
    libraries: bool,
    /// Show the STG beside the Haskell
    #[arg(long)]
    pub stg: bool,
    /// Show a non-pointer as 1, as GHC's headers do
    #[arg(long)]
    ghc_bitmaps: bool,
    /// Show each frame's return address, as a code vector and an offset
    #[arg(long)]
    addresses: bool,
    /// Hide each step's sentence, and ask for its rule
    #[arg(long)]
    pub quiz: bool,
    #[command(flatten)]
    machine: MachineOptions,
}

/// A stepper at the first step that was asked for.
pub struct Tour<'a> {
    pub stepper: Stepper<Stage>,
    pub given: &'a Stepping,
    reporting: Reporting,
    started: Instant,
}

impl Stepping {
    /// The usual settings, on this machine and with no input.
    pub fn for_prompt(machine: MachineOptions, ghc_bitmaps: bool) -> Stepping {
        let (at, from, libraries, stg, addresses, quiz) = Default::default();
        let input = Some(if cfg!(windows) { "NUL" } else { "/dev/null" }.into());
        Stepping { at, from, steps: USUAL_STEPS, input, libraries, stg, ghc_bitmaps, addresses, quiz, machine }
    }

    /// The same, with a lesson's settings wherever it has none.
    pub fn with_defaults(&self, defaults: Setup) -> Stepping {
        let (ghc_bitmaps, addresses) = (self.ghc_bitmaps || defaults.ghc_bitmaps, self.addresses || defaults.addresses);
        Stepping {
            ghc_bitmaps,
            addresses,
            machine: MachineOptions { defaults, ..self.machine.clone() },
            ..self.clone()
        }
    }

    /// Input that can be read again from its start is always a file of its own.
    fn input(&self, replays: bool) -> Result<Option<File>, Failure> {
        let record = |mut source: Box<dyn io::Read>| {
            let mut file = tempfile::tempfile()?;
            io::copy(&mut source, &mut file).map(|_| Some(file))
        };
        let recorded = match &self.input {
            Some(path) => File::open(path).and_then(|file| record(Box::new(file))),
            None if !replays => Ok(None),
            None if io::stdin().is_terminal() => record(Box::new(io::empty())),
            None => record(Box::new(io::stdin())),
        };
        let name = self.input.as_deref().unwrap_or(Path::new("standard input"));
        recorded.map_err(|why| Failure::new(format!("cannot read {}: {why}", name.display())))
    }

    /// If it `replays`, the program may be run again.
    pub fn begin(&self, program: Program, files: &[PathBuf], replays: bool, folds: bool) -> Result<Tour<'_>, Failure> {
        let (mut settings, mut program) = Settings::with_program(&self.machine, files, || Ok(program))?;
        rename(&mut program);
        // So the addresses of code, too, are the same on every platform.
        settings.options.engine.get_or_insert(EngineKind::Bytecode);
        settings.options.journal = (!program.checked).then(Journal::default);
        let started = Instant::now();
        let entries = match &self.at {
            Some(At::Name(name, count)) => {
                Some(Goal::Entries(places_named(&program, name).map_err(Failure::new)?, *count))
            }
            _ => None,
        };
        let mut stage = Stage::new(self.input(replays)?)?;
        let timeout = self.machine.timeout;
        stage.gives_up = Box::new(move |_| timeout.is_some_and(|limit| started.elapsed() > limit));
        let style = Setup { ghc_bitmaps: self.ghc_bitmaps, addresses: self.addresses, ..Setup::default() }.style();
        let mut stepper = Stepper::new(program, settings.options, style, stage)?;
        stepper.set_folding(folds && !self.libraries)?;
        let arrival = match (entries, self.from) {
            (Some(goal), _) => stepper.find(goal),
            (None, Some(step)) => stepper.go_to(step)?,
            (None, None) => stepper.go_to_start()?,
        };
        // What is asked for by name is shown, wherever it is.
        if stepper.moment().fold.is_some() && self.at.is_some() {
            stepper.set_folding(false)?;
        }
        let wanted = self.at.as_ref().map_or_else(|| format!("step {}", self.from.unwrap_or(1)), At::to_string);
        let why = match (arrival, stepper.ending()) {
            (Arrival::AtGoal, _) => {
                return Ok(Tour { stepper, given: self, reporting: settings.reporting, started });
            }
            (Arrival::GivenUp, _) => "`--timeout` stopped the program".into(),
            (Arrival::AtEnd, Some(Err(error))) => format!("the program failed ({error})"),
            (Arrival::AtEnd, _) => "the program ended".into(),
        };
        Err(Failure::new(format!("{wanted} was never reached: {why} at step {}", stepper.moment().position)))
    }
}

impl Tour<'_> {
    /// Visits as many moments as were asked for. If the run goes on after them, gives a notice of that.
    pub fn visit<E>(
        &mut self,
        opened: u64,
        visit: impl FnMut(&Stepper<Stage>) -> Result<(), E>,
    ) -> Result<Option<String>, E> {
        let limit = self.given.steps;
        Ok(self.stepper.visit(limit, opened, visit)?.then(|| {
            let next = self.stepper.moment().position.step;
            format!("The run is cut at the limit of {limit} steps. `--steps` raises that, and `--from {next}` goes on.")
        }))
    }

    pub fn report_stats(&self) -> Result<(), Failure> {
        self.reporting.deliver(self.stepper.machine(), self.started)
    }

    fn print(&mut self) -> io::Result<Option<String>> {
        // Not through `io::stdout`, whose buffer the program shares.
        let mut out = BufWriter::new(duplicate(1)?);
        let first = self.stepper.moment();
        let (has_stg, is_from_start) =
            (self.given.stg, self.given.at.is_none() && self.given.from.is_none_or(|it| it == 1));
        let is_quiz = self.given.quiz;
        let mut printed = if is_from_start { 0 } else { first.printed };
        let cut = self.visit(0, |stepper| {
            let moment = &*stepper.view();
            let output = stepper.host.output(std::mem::replace(&mut printed, moment.printed)..moment.printed);
            for line in String::from_utf8_lossy(&output).split_inclusive('\n') {
                writeln!(out, "    | {}", printable(line.strip_suffix('\n').unwrap_or(line)))?;
            }
            write!(out, "{}", Plain { moment, sources: &stepper.program().sources, has_stg, is_quiz })
        })?;
        out.flush().map(|()| cut)
    }
}

pub fn is_interactive() -> bool {
    io::stdout().is_terminal() && std::env::var_os("TERM").is_none_or(|name| name != "dumb")
}

/// Shows the steps on the screen, after a lesson's page if there is one, or else prints them.
pub fn show(mut tour: Tour<'_>, lesson: Option<&str>) -> Result<u8, Failure> {
    tour.stepper.measures = false;
    if is_interactive() {
        screen::show(&mut tour.stepper, lesson, tour.given.stg, tour.given.quiz)
            .map_err(|why| Failure::new(format!("cannot use the terminal: {why}")))?;
        return tour.report_stats().map(|()| 0);
    }
    lesson.iter().try_for_each(|page| {
        files::print(page.lines().map(|line| printable(line) + "\n").collect::<String>() + "\n")
    })?;
    let cut = match tour.print() {
        Err(why) if why.kind() == io::ErrorKind::BrokenPipe => return Ok(0),
        printed => printed.map_err(|why| Failure::new(format!("cannot write the output: {why}")))?,
    };
    tour.report_stats()?;
    match (cut, tour.stepper.ending()) {
        (Some(notice), _) => tell(&format!("notice: {notice}")),
        (None, Some(Err(error))) => return Err(error.clone().into()),
        (None, Some(Ok(Ending::Exited(status)))) => return Ok(*status as u8),
        (None, _) => {}
    }
    Ok(0)
}

impl Step {
    pub fn begin(&self, replays: bool) -> Result<Tour<'_>, Failure> {
        let source = Source { ghc: self.source.ghc.for_steps(), ..self.source.clone() };
        self.stepping.begin(files::load(&source)?, &source.files, replays, true)
    }
}

pub fn step(arguments: &Step) -> Result<u8, Failure> {
    show(arguments.begin(is_interactive())?, None)
}
