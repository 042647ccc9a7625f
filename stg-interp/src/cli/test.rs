//! `spineless test`.

use std::env;
use std::path::PathBuf;
use std::process::Command;

use clap::Args;

use super::arguments::{Ghc, MachineOptions, Source};
use super::settings::Settings;
use super::{Failure, files, run, tell};
use crate::ghc::{self, Executable};

#[derive(Args)]
pub struct Test {
    /// A folder, a `.cabal` file or a `cabal.project`
    #[arg(value_name = "PROJECT", default_value = ".")]
    project: PathBuf,
    #[command(flatten)]
    ghc: Ghc,
    #[command(flatten)]
    machine: MachineOptions,
    /// Each suite has a process of its own: this command again, with the suite's target and its package's folder.
    #[arg(long, hide = true, num_args = 2)]
    only: Vec<PathBuf>,
}

pub fn test(arguments: &Test) -> Result<u8, Failure> {
    let Test { project, ghc, machine, only } = arguments;
    if let [target, folder] = &only[..] {
        let ghc = Ghc { target: Some(target.to_string_lossy().into_owned()), ..ghc.clone() };
        let source = Source::of(vec![project.clone()], ghc).for_speed();
        let (settings, program) = Settings::with_program(machine, &source.files, || files::load(&source))?;
        return run::run_program(program, settings, Some(folder), false);
    }
    if project.exists() && !ghc::is_project(project) {
        return Err(Failure::usage(format!("{} is no Cabal project, so has no test suites", project.display())));
    }
    let suites = ghc::suites(project, &ghc.choices()).map_err(Failure::new)?;
    let mut passed = 0;
    for suite in &suites {
        tell(&format!("Test suite {}: running", suite.name()));
        let status = command_for(suite).and_then(|mut command| command.status());
        let status = status.map_err(|why| Failure::new(format!("cannot start the test suite: {why}")))?;
        let outcome = if status.success() { "PASS".into() } else { format!("FAIL ({status})") };
        tell(&format!("Test suite {}: {outcome}", suite.name()));
        passed += usize::from(status.success());
    }
    tell(&format!("{passed} of {} test suites passed", suites.len()));
    Ok((passed < suites.len()).into())
}

/// As under cabal, the tools that a suite names are on its `PATH`.
fn command_for(suite: &Executable) -> std::io::Result<Command> {
    let inherited = env::var_os("PATH").unwrap_or_default();
    let path = env::join_paths(suite.tools.iter().cloned().chain(env::split_paths(&inherited)));
    let mut command = Command::new(env::current_exe()?);
    command.args(["test", "--only", &suite.target]).arg(&suite.package).args(env::args_os().skip(2));
    command.env("PATH", path.unwrap_or(inherited));
    Ok(command)
}
