//! `spineless repl`. `input` reads lines, and `commands` lists what may start with a colon.

mod commands;
mod input;

use std::path::PathBuf;
use std::sync::atomic::Ordering;
use std::time::Instant;

use clap::Args;

use self::commands::Command;
use self::input::{Input, Line};
use super::arguments::{Ghc, MachineOptions, Source, dialects};
use super::settings::Settings;
use super::{Failure, files, run, tell, wants_color};
use crate::check::{self, Dialect, Entered, Errors};
use crate::inspect::session::{Halt, Session};
use crate::{Ending, Error, ErrorKind, Program, SourceFile, Style};

#[derive(Args)]
pub struct Repl {
    /// `.stg`, `.hs` or `.lhs` files whose definitions are in scope
    #[arg(value_name = "FILE")]
    files: Vec<PathBuf>,
    /// The language [default: what the files show, or else spineless]
    #[arg(long, value_parser = dialects())]
    dialect: Option<Dialect>,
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
    fn load(&self) -> Result<Program, Failure> {
        if self.files.is_empty() {
            return Ok(check::load_as(self.dialect.unwrap_or_default(), vec![SourceFile::new("<no file>", "")])?);
        }
        let (files, ghc) = (self.files.clone(), self.ghc.clone());
        files::load(&Source { files, dialect: self.dialect, eval: None, checked: self.checked, ghc })
    }
}

struct Prompt {
    session: Session,
    input: Input,
    style: Style,
    /// How many pieces of code have been accepted.
    entries: usize,
    /// Whether a line has failed, which is how a script ends.
    has_failed: bool,
}

pub fn repl(arguments: &Repl) -> Result<u8, Failure> {
    let (settings, program) = Settings::with_program(&arguments.machine, &arguments.files, || arguments.load())?;
    let started = Instant::now();
    let input = Input::new(program.dialect)?;
    let mut session = Session::new(program, settings.options, run::machine)?;
    run::catch_interrupts(&session.machine);
    if input.is_terminal() {
        files::print(format!("Spineless {}. :help lists the commands.\n", env!("CARGO_PKG_VERSION")))?;
    } else {
        session.machine.set_input([]);
    }
    let style = Style::default().ghc_bitmaps(arguments.ghc_bitmaps);
    let mut prompt = Prompt { session, input, style, entries: 0, has_failed: false };
    let ended = prompt.converse();
    settings.reporting.deliver(&prompt.session.machine, started)?;
    ended.map(|()| u8::from(prompt.has_failed && !prompt.input.is_terminal()))
}

/// Whether all that is wrong with some code is that it stops too soon.
fn is_unfinished(errors: &Errors) -> bool {
    errors
        .diagnostics
        .iter()
        .all(|error| error.span.start == error.span.end && error.message.contains("the end of the"))
}

/// Names and strings come from the program, and must not drive the terminal.
fn show(text: &str) -> Result<(), Failure> {
    files::print(text.replace(|it: char| it.is_control() && it != '\n', "\u{fffd}"))
}

impl Prompt {
    fn converse(&mut self) -> Result<(), Failure> {
        loop {
            self.input.offer(|| self.session.names());
            let line = match self.input.read(if self.session.is_stopped() { "stopped> " } else { "stg> " })? {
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
            let entered = check::extend(self.session.machine.program(), file);
            if !entered.as_ref().is_err_and(is_unfinished) {
                break entered;
            }
            match self.input.read("   | ")? {
                Line::Text(more) if !more.trim().is_empty() => text.extend(["\n", &more]),
                Line::Cancelled => return Ok(()),
                _ => break entered,
            }
        };
        self.input.remember(&text);
        let (program, entered) = match entered {
            Ok(extended) => extended,
            Err(errors) => return self.complain(errors.into()),
        };
        self.entries += 1;
        files::warn(&program);
        self.session.extend(program, &entered)?;
        if let Entered::Expression(_) = entered { self.evaluate() } else { Ok(()) }
    }

    fn evaluate(&mut self) -> Result<(), Failure> {
        self.session.machine.interrupter().flag().store(false, Ordering::Relaxed);
        let halt = self.session.run();
        self.session.machine.render_warning(wants_color()).inspect(|warning| tell(warning));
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
        let session = &mut self.session;
        let answer = match command {
            Command::Continue if session.is_stopped() => return self.evaluate(),
            Command::Continue => Err(Error::new(ErrorKind::Refused, "no evaluation is stopped")),
            Command::Break(at) => session.set_breakpoint(at).map(|()| String::new()),
            Command::Print(name) => session.view(&name),
            Command::Heap(Some(name)) => session.graph(&name),
            Command::Heap(None) => session.census(),
            Command::Browse => Ok(session.browse()),
            Command::Stack => Ok(match session.machine.snapshot(self.style) {
                snapshot if snapshot.threads.is_empty() => {
                    "No thread is left. `:break NAME` stops the next one.\n".into()
                }
                snapshot => snapshot.to_string(),
            }),
            Command::Help | Command::Quit => Ok(commands::help()),
        };
        answer.map_or_else(|error| self.complain(error), |text| show(&text))
    }

    /// Reports an error, and goes on unless the machine cannot.
    fn complain(&mut self, error: Error) -> Result<(), Failure> {
        if self.session.machine.check_health().is_err() {
            return Err(error.into());
        }
        self.has_failed = true;
        tell(&error.render(wants_color()));
        Ok(())
    }
}
