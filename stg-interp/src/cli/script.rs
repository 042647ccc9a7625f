//! Runs a file that starts with `#!/usr/bin/env spineless`, which the system names in place of a command.

use std::ffi::OsString;
use std::path::Path;

use clap::CommandFactory;

use super::commands::Command;
use crate::syntax::is_script;

/// The process's arguments, as a command line of `run` if the first is a script. All the others are then the script's.
pub fn command_line(mut args: Vec<OsString>) -> Vec<OsString> {
    let is_command = |name: &OsString| name == "help" || Command::command().find_subcommand(name).is_some();
    if args.get(1).is_some_and(|first| is_script(Path::new(first)) && !is_command(first)) {
        args.splice(2..2, ["--", "--RTS"].map(OsString::from));
        args.insert(1, "run".into());
    }
    args
}
