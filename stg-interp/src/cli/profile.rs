//! `spineless profile`.

use std::path::{Path, PathBuf};
use std::time::Instant;

use clap::Args;

use super::arguments::{MachineOptions, Source, parse_size};
use super::diversion::Diversion;
use super::settings::Settings;
use super::{Failure, files, run, tell, wants_color};

#[derive(Args)]
pub struct Profile {
    #[command(flatten)]
    source: Source,
    /// Where to write the page; `-` is standard output
    #[arg(short, long, value_name = "OUT.html")]
    output: PathBuf,
    /// Take a census after each SIZE of allocation, whatever that costs [default: as often as is cheap]
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    interval: Option<usize>,
    #[command(flatten)]
    machine: MachineOptions,
}

/// The page is written however the program ends, since a leak often ends it badly.
pub fn profile(Profile { source, output, interval, machine: given }: &Profile) -> Result<u8, Failure> {
    files::check_destination(output, &source.files)?;
    let (settings, program) = Settings::with_program(given, &source.files, || files::load(source))?;
    let started = Instant::now();
    let options = settings.options.profiled(interval.map(|bytes| bytes as u64));
    // The process is about to end, which frees everything sooner than dropping it would.
    let mut machine = std::mem::ManuallyDrop::new(run::machine(program, options)?);
    run::take_over_process(&mut machine, settings.installs_handlers);

    let diversion = (output == Path::new("-")).then(Diversion::begin).transpose()?;
    let ended = machine.run();
    drop(diversion);
    machine.render_warning(wants_color()).inspect(|warning| tell(warning));
    settings.reporting.deliver(&machine, started)?;
    let notice = match &ended {
        Err(error) if error.kind() == crate::ErrorKind::Refused => return Err(error.clone().into()),
        Err(error) => Some(format!("The run ended early: {error}")),
        Ok(crate::Ending::Exited(status @ 1..)) => Some(format!("The program exited with status {status}.")),
        Ok(_) => None,
    };
    let title = source.files[0].file_name().unwrap_or_default().to_string_lossy();
    let profile = machine.take_profile().expect("it was asked for");
    files::write(output, profile.to_html(&title, notice.as_deref()))?;
    Ok(run::exit_status(ended?))
}
