//! The `spineless` command.
//!
//! `arguments` declares the command line, `settings` turns its options into a machine's, and `files` reads and writes.
//! Each other file is a command.

mod allocator;
mod arguments;
mod diversion;
mod doctor;
mod files;
mod lesson;
mod profile;
mod repl;
mod run;
mod screen;
mod settings;
mod stack;
mod stage;
mod stats;
mod step;
mod trace;

use std::io::{IsTerminal, Write};
use std::process::ExitCode;

use clap::{CommandFactory, Parser};

pub use self::allocator::Allocator;
use self::arguments::{Arguments, Command};

/// Why a command did not succeed: what to say, and the status to exit with.
struct Failure {
    message: String,
    status: u8,
}

impl Failure {
    fn new(message: impl std::fmt::Display) -> Failure {
        Failure { message: format!("error: {message}"), status: 1 }
    }

    fn usage(message: impl std::fmt::Display) -> Failure {
        Failure { status: 2, ..Failure::new(message) }
    }
}

impl From<crate::Error> for Failure {
    fn from(error: crate::Error) -> Failure {
        Failure { message: error.render(wants_color()), status: error.exit_status() }
    }
}

impl From<crate::check::Errors> for Failure {
    fn from(errors: crate::check::Errors) -> Failure {
        Failure { message: errors.render(wants_color()), status: 1 }
    }
}

fn wants_color() -> bool {
    std::io::stderr().is_terminal() && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
}

/// Writes to standard error. There is nowhere to report that it is broken.
fn tell(message: &str) {
    _ = writeln!(std::io::stderr(), "{}", message.trim_end());
}

/// Does what the process's arguments say.
pub fn main() -> ExitCode {
    let done = match Arguments::parse().command {
        Command::Run(arguments) => run::run(&arguments),
        Command::Check(source) => files::load(&source).map(|_| 0),
        Command::Export { files, ghc, output } => {
            files::export(&files, &ghc).and_then(|text| files::write(&output, text)).map(|()| 0)
        }
        Command::Stack(arguments) => stack::stack(&arguments),
        Command::Layout(arguments) => stack::layout(&arguments),
        Command::Step(arguments) => step::step(&arguments),
        Command::Trace(arguments) => trace::trace(&arguments),
        Command::Lesson(arguments) => lesson::lesson(&arguments),
        Command::Repl(arguments) => repl::repl(&arguments),
        Command::Profile(arguments) => profile::profile(&arguments),
        Command::Doctor => doctor::report(),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "spineless", &mut script);
            files::print(script).map(|()| 0)
        }
    };
    ExitCode::from(done.unwrap_or_else(|failure| {
        tell(&failure.message);
        failure.status
    }))
}
