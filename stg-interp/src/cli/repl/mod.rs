//! `spineless repl`. `input` reads lines, `commands` lists what may start with a colon, and `haskell` compiles Haskell.

mod commands;
mod haskell;
mod input;

use std::io::IsTerminal;
use std::path::PathBuf;
use std::sync::atomic::Ordering;
use std::time::Instant;

use clap::Args;

use self::commands::Command;
use self::haskell::Haskell;
use self::input::{Input, Line};
use super::arguments::{Ghc, Language, MachineOptions, Source};
use super::settings::Settings;
use super::stats::Reporting;
use super::step::{self, Stepping};
use super::{Failure, files, run, tell, wants_color};
use crate::check::{self, Entered, Errors};
use crate::inspect::session::{Halt, Session};
use crate::{Ending, Error, ErrorKind, Program, SourceFile, Style, ghc};

#[derive(Args)]
pub struct Repl {
    /// `.stg`, `.hs` or `.lhs` files whose definitions are in scope
    #[arg(value_name = "FILE")]
    files: Vec<PathBuf>,
    /// The language [default: what the files show, or else spineless]
    #[arg(long)]
    dialect: Option<Language>,
    /// Refuse Haskell, and a program that declares itself unchecked
    #[arg(long)]
    checked: bool,
    /// Show a non-pointer as 1, as GHC's headers do
    #[arg(long)]
    ghc_bitmaps: bool,
    #[command(flatten)]
    ghc: Ghc,
    #[command(flatten)]
    machine: MachineOptions,
}

impl Repl {
    fn load(&self, files: &[PathBuf]) -> Result<(Program, Option<Haskell>), Failure> {
        if files.is_empty() {
            return Ok((self.dialect.unwrap_or_default().load(vec![SourceFile::new("<no file>", "")])?, None));
        } else if files::are_haskell(files) && !self.checked {
            let (haskell, export) = Haskell::open(files, &self.ghc)?;
            return Ok((check::load(vec![files::as_stg(files, export)])?, Some(haskell)));
        }
        let (files, ghc) = (files.to_vec(), self.ghc.clone());
        Ok((files::load(&Source { dialect: self.dialect, checked: self.checked, ..Source::of(files, ghc) })?, None))
    }

    fn start(&self, files: &[PathBuf]) -> Result<Loaded, Failure> {
        let mut haskell = None;
        let load = || self.load(files).map(|(program, found)| (program, haskell = found).0);
        let (Settings { options, reporting, .. }, program) = Settings::with_program(&self.machine, files, load)?;
        let mut session = Session::new(program, options, run::machine)?;
        run::catch_interrupts(&session.machine);
        if !std::io::stdin().is_terminal() {
            session.machine.set_input([]);
        }
        Ok(Loaded { files: files.to_vec(), session, haskell, reporting, started: Instant::now() })
    }
}

/// Some files, and all that has been typed since they were read.
struct Loaded {
    files: Vec<PathBuf>,
    session: Session,
    haskell: Option<Haskell>,
    reporting: Reporting,
    started: Instant,
}

struct Prompt<'a> {
    arguments: &'a Repl,
    loaded: Loaded,
    input: Input,
    /// How many pieces of code have been accepted.
    entries: usize,
    /// Whether a line has failed, which is how a script ends.
    has_failed: bool,
}

pub fn repl(arguments: &Repl) -> Result<u8, Failure> {
    let loaded = arguments.start(&arguments.files)?;
    let input = Input::new(loaded.session.machine.program().dialect)?;
    if input.is_terminal() {
        files::print(format!("Spineless {}. :help lists the commands.\n", env!("CARGO_PKG_VERSION")))?;
    }
    let mut prompt = Prompt { arguments, loaded, input, entries: 0, has_failed: false };
    let ended = prompt.converse();
    prompt.loaded.reporting.deliver(&prompt.loaded.session.machine, prompt.loaded.started)?;
    ended.map(|()| u8::from(prompt.has_failed && !prompt.input.is_terminal()))
}

/// Whether all that is wrong with some code is that it stops too soon.
fn is_unfinished(errors: &Errors) -> bool {
    errors
        .diagnostics
        .iter()
        .all(|error| error.span.start == error.span.end && error.message.contains("the end of the"))
}

/// Whether some code is such that STG would read on for the rest of it, though Haskell might not.
fn starts_stg(code: &str) -> bool {
    ["case ", "let {", "letrec ", "join"].iter().any(|start| code.trim_start().starts_with(start))
        || code.contains("= \\r")
        || code.contains("= \\u")
}

/// Names and strings come from the program, and must not drive the terminal.
fn show(text: &str) -> Result<(), Failure> {
    files::print(text.replace(|it: char| it.is_control() && it != '\n', "\u{fffd}"))
}

impl Prompt<'_> {
    fn converse(&mut self) -> Result<(), Failure> {
        loop {
            self.input.offer(|| self.loaded.session.names());
            let language = if self.loaded.haskell.is_some() { "hs> " } else { "stg> " };
            let line = match self.input.read(if self.loaded.session.is_stopped() { "stopped> " } else { language })? {
                Line::Text(line) if !line.trim().is_empty() => line,
                Line::End => return Ok(()),
                _ => continue,
            };
            if !line.trim_start().starts_with(':') {
                self.code(line)?;
                continue;
            }
            self.input.remember(&line);
            match line.parse() {
                Ok(Command::Quit) => return Ok(()),
                Ok(command) => self.obey(command)?,
                Err(why) => self.complain(Error::new(ErrorKind::Refused, why))?,
            }
        }
    }

    /// Reads on while the code is unfinished, up to a blank line.
    fn code(&mut self, mut text: String) -> Result<(), Failure> {
        let entered = loop {
            let file = SourceFile::new(format!("<prompt {}>", self.entries + 1), &text);
            let entered = check::extend(self.loaded.session.machine.program(), file);
            let is_whole_haskell =
                self.loaded.haskell.is_some() && !text.trim_end().ends_with(['=', '{', '(', ',', '>']);
            if !entered.as_ref().is_err_and(is_unfinished) || is_whole_haskell && !starts_stg(&text) {
                break entered;
            }
            match self.input.read("   | ")? {
                Line::Text(more) if !more.trim().is_empty() => text.extend(["\n", &more]),
                Line::Cancelled => return Ok(()),
                _ => break entered,
            }
        };
        self.input.remember(&text);
        let name = format!("<prompt {}>", self.entries + 1);
        let addition = match (&entered, &mut self.loaded.haskell) {
            (Ok((_, Entered::Expression(_))), _) | (_, None) => None,
            // What STG defines, Haskell may be asked for too.
            (Ok(_), Some(haskell)) => haskell.enter(&name, &text).ok().filter(|_| ghc::is_declaration(&text)),
            (Err(_), Some(haskell)) => match haskell.enter(&name, &text) {
                Ok(addition) => Some(addition),
                Err(failure) => return self.refuse(failure),
            },
        };
        match entered {
            Ok((program, entered)) => self.accept(program, entered)?,
            Err(errors) if addition.is_none() => return self.complain(errors.into()),
            Err(_) => {}
        }
        self.entries += 1;
        for stg in addition.into_iter().flat_map(|it| [Some(it.declarations), it.expression]).flatten() {
            let file = SourceFile::new(format!("{name} (as STG)"), stg);
            let (program, entered) = check::extend(self.loaded.session.machine.program(), file)?;
            self.accept(program, entered)?;
        }
        Ok(())
    }

    fn accept(&mut self, program: Program, entered: Entered) -> Result<(), Failure> {
        files::warn(&program);
        self.loaded.session.extend(program, &entered)?;
        if let Entered::Expression(_) = entered { self.evaluate() } else { Ok(()) }
    }

    fn evaluate(&mut self) -> Result<(), Failure> {
        self.loaded.session.machine.interrupter().flag().store(false, Ordering::Relaxed);
        let halt = self.loaded.session.run();
        self.loaded.session.machine.render_warning(wants_color()).inspect(|warning| tell(warning));
        match halt {
            Ok(Halt::Interrupted) => show("\nInterrupted. :stack shows where, and :continue goes on.\n"),
            Ok(Halt::AtBreakpoint(name, count)) => show(&format!("Stopped on entry {count} to {name}.\n")),
            Ok(Halt::Ended(Ending::Exited(status))) if status != 0 => show(&format!("Exited with status {status}.\n")),
            Ok(Halt::Ended(Ending::Signalled(signal))) => show(&format!("Exited by signal {signal}.\n")),
            Ok(Halt::Ended(_)) => Ok(()),
            Err(error) => self.complain(error),
        }
    }

    fn obey(&mut self, command: Command) -> Result<(), Failure> {
        let session = &mut self.loaded.session;
        let answer = match command {
            Command::Continue if session.is_stopped() => return self.evaluate(),
            Command::Load(files) => return self.load(&files),
            Command::Reload => return self.load(&self.loaded.files.clone()),
            Command::Step(code) => return self.step(&code).or_else(|failure| self.refuse(failure)),
            Command::Continue => Err(Error::new(ErrorKind::Refused, "no evaluation is stopped")),
            Command::Break(at) => session.set_breakpoint(at).map(|()| String::new()),
            Command::Print(name) => session.view(&name),
            Command::Heap(Some(name)) => session.graph(&name),
            Command::Heap(None) => session.census(),
            Command::Browse => Ok(session.browse()),
            Command::Stack => {
                Ok(match session.machine.snapshot(Style::default().ghc_bitmaps(self.arguments.ghc_bitmaps)) {
                    snapshot if snapshot.threads.is_empty() => {
                        "No thread is left. `:break NAME` stops the next one.\n".into()
                    }
                    snapshot => snapshot.to_string(),
                })
            }
            Command::Help | Command::Quit => Ok(commands::help()),
        };
        answer.map_or_else(|error| self.complain(error), |text| show(&text))
    }

    /// If the files have errors, all stays as it was.
    fn load(&mut self, files: &[PathBuf]) -> Result<(), Failure> {
        match self.arguments.start(files) {
            Ok(loaded) => (self.loaded, self.entries) = (loaded, 0),
            Err(failure) => return self.refuse(failure),
        }
        let names = Vec::from_iter(files.iter().map(|file| file.display().to_string()));
        show(&if names.is_empty() { "Started again.\n".into() } else { format!("Loaded {}.\n", names.join(", ")) })
    }

    fn step(&mut self, code: &str) -> Result<(), Failure> {
        let (Loaded { files, session, haskell, .. }, Repl { ghc, machine, ghc_bitmaps, .. }) =
            (&self.loaded, self.arguments);
        let program = match (check::extend(session.machine.program(), SourceFile::new("<step>", code)), haskell) {
            (Ok((program, Entered::Expression(_))), _) => program,
            (Err(_), Some(haskell)) if !ghc::is_declaration(code) => {
                check::load(vec![files::as_stg(files, haskell.for_steps(files, ghc, code).map_err(Failure::new)?)])?
            }
            (Err(errors), None) => return Err(errors.into()),
            _ => return Err(Failure::usage("`:step` takes an expression")),
        };
        let stepping = Stepping::for_prompt(machine.clone(), *ghc_bitmaps);
        step::show(stepping.begin(program, files, true, true)?, None).map(drop)
    }

    fn refuse(&mut self, failure: Failure) -> Result<(), Failure> {
        self.has_failed = true;
        tell(&failure.message);
        Ok(())
    }

    /// Reports an error, and goes on unless the machine cannot.
    fn complain(&mut self, error: Error) -> Result<(), Failure> {
        if self.loaded.session.machine.check_health().is_err() {
            return Err(error.into());
        }
        self.refuse(error.into())
    }
}
