//! `spineless profile`.

use std::path::{Path, PathBuf};
use std::time::Instant;

use clap::Args;

use super::arguments::{Ghc, MachineOptions, Source};
use super::diversion::Diversion;
use super::settings::Settings;
use super::{Failure, files, run, tell, wants_color};
use crate::Options;
use crate::machine::Noting;
use crate::machine::parse_size;

#[derive(Args)]
pub struct Profile {
    #[command(flatten)]
    source: Source,
    /// Where to write the page; `-` is standard output
    #[arg(short, long, value_name = "OUT.html", required_unless_present = "time")]
    output: Option<PathBuf>,
    /// Take a census after each SIZE of allocation, whatever that costs [default: as often as is cheap]
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    interval: Option<usize>,
    /// Sample the stacks, and show where the time goes in place of the heap
    #[arg(long, conflicts_with = "interval")]
    time: bool,
    /// Write those stacks for other flame graph viewers too
    #[arg(long, value_name = "FILE", requires = "time")]
    folded: Option<PathBuf>,
    #[command(flatten)]
    machine: MachineOptions,
}

/// The page is written however the program ends, since a leak often ends it badly.
pub fn profile(Profile { source, output, interval, time, folded, machine: given }: &Profile) -> Result<u8, Failure> {
    let paths = || output.iter().chain(folded);
    paths().try_for_each(|path| files::check_destination(path, &source.files))?;
    let source =
        &Source { ghc: Ghc { has_positions: true, ..source.ghc.clone() }, is_only_run: false, ..source.for_speed() };
    let (settings, program) = Settings::with_program(given, &source.files, || files::load(source))?;
    let (started, options) = (Instant::now(), Options { noting: Noting::Ending, ..settings.options });
    let options = if *time { options } else { options.profiled(interval.map(|bytes| bytes as u64)) };
    // The process is about to end, which frees everything sooner than dropping it would.
    let mut machine = std::mem::ManuallyDrop::new(run::machine(program, options)?);
    run::take_over_process(&mut machine, settings.installs_handlers);
    if *time {
        machine.start_time_profile()?;
    }

    let diversion = paths().any(|path| path == Path::new("-")).then(Diversion::begin).transpose()?;
    let ended = machine.run();
    drop(diversion);
    machine.render_warning(wants_color()).inspect(|warning| tell(warning));
    settings.reporting.deliver(&machine, started)?;
    let notice = match (&ended, machine.limit_passed()) {
        (Err(error), _) if error.kind() == crate::ErrorKind::Refused => return Err(error.clone().into()),
        (Err(error), _) => Some(format!("The run ended early: {error}")),
        (_, Some(limit)) => Some(format!("The run was cut short by {limit}.")).inspect(|notice| tell(notice)),
        (Ok(crate::Ending::Exited(status @ 1..)), _) => Some(format!("The program exited with status {status}.")),
        _ => None,
    };
    let title = source.files[0].file_name().unwrap_or_default().to_string_lossy();
    let (page, summary) = match machine.take_time_profile() {
        Some(profile) => {
            folded.iter().try_for_each(|path| files::write(path, profile.folded()))?;
            (profile.to_html(&title, notice.as_deref()), profile.summary())
        }
        None => {
            let profile = machine.take_profile().expect("it was asked for");
            let summary = if machine.program().is_haskell() { profile.summary() } else { String::new() };
            (profile.to_html(&title, notice.as_deref()), summary)
        }
    };
    output.iter().try_for_each(|path| files::write(path, &page))?;
    tell(&summary);
    Ok(run::exit_status(ended?))
}
