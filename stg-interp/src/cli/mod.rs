//! The `spineless` command.
//!
//! | File | Job |
//! |---|---|
//! | `commands` | lists the commands, and starts one |
//! | `run`, `test`, `check`, `export`, `stack`, `layout`, `step`, `trace`, `lesson`, `repl/`, `profile`, `doctor` | a command each |
//! | `arguments`, `settings` | the options that they share, and the machine's settings that those mean |
//! | `rts_flags` | the flags of GHC's runtime |
//! | `script` | takes a script in place of a command |
//! | `files` | reads programs and writes results |
//! | `images` | keeps the images of large programs in the cache |
//! | `form` | how `stack` and `layout` show a result, or compare it with a file |
//! | `screen/` | the stepper in a terminal |
//! | `stage` | the input and output of a program that is being stepped |
//! | `diversion` | points the process's standard descriptors elsewhere |
//! | `stats` | the runtime's counts, for people and as JSON |
//! | `allocator` | ends the process when Rust's own collections get no memory |

mod allocator;
mod arguments;
mod check;
mod commands;
mod diversion;
mod doctor;
mod export;
mod files;
mod form;
mod images;
mod layout;
mod lesson;
mod profile;
mod repl;
mod rts_flags;
mod run;
mod screen;
mod script;
mod settings;
mod stack;
mod stage;
mod stats;
mod step;
mod test;
mod trace;

use std::io::{IsTerminal, Write};
use std::process::ExitCode;

use clap::Parser;

pub use self::allocator::Allocator;
use self::commands::Command;

/// Why a command did not succeed: what to say, and the status to exit with.
struct Failure {
    message: String,
    status: u8,
    /// The static errors, if it is those.
    problems: Vec<crate::Problem>,
}

impl Failure {
    fn new(message: impl std::fmt::Display) -> Failure {
        Failure { message: format!("error: {message}"), status: 1, problems: Vec::new() }
    }

    fn usage(message: impl std::fmt::Display) -> Failure {
        Failure { status: 2, ..Failure::new(message) }
    }

    fn followed_by(self, more: &str) -> Failure {
        Failure { message: format!("{}\n{more}", self.message.trim_end()), ..self }
    }

    /// The command stops early because it was only asked a question, and has answered it.
    fn answered() -> Failure {
        Failure { message: String::new(), status: 0, problems: Vec::new() }
    }
}

impl From<crate::Error> for Failure {
    fn from(error: crate::Error) -> Failure {
        Failure { message: error.render(wants_color()), status: error.exit_status(), problems: error.problems().into() }
    }
}

impl From<crate::check::Errors> for Failure {
    fn from(errors: crate::check::Errors) -> Failure {
        Failure { message: errors.render(wants_color()), status: 1, problems: errors.problems() }
    }
}

fn allows_color() -> bool {
    std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
}

/// Whether messages on standard error are in colour.
fn wants_color() -> bool {
    std::io::stderr().is_terminal() && allows_color()
}

/// Writes to standard error, if there is something to say. There is nowhere to report that it is broken.
fn tell(message: &str) {
    if !message.is_empty() {
        _ = writeln!(std::io::stderr(), "{}", message.trim_end());
    }
}

/// Does what the process's arguments say.
pub fn main() -> ExitCode {
    conclude(Command::parse_from(script::command_line(std::env::args_os().collect())).obey()).into()
}

/// Says why a command failed, if it did, and gives its status.
fn conclude(result: Result<u8, Failure>) -> u8 {
    result.unwrap_or_else(|failure| {
        tell(&failure.message);
        failure.status
    })
}
