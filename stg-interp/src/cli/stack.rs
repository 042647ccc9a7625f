//! `spineless stack`.

use std::time::Instant;

use clap::Args;

use super::arguments::{MachineOptions, Source};
use super::diversion::Diversion;
use super::form::Form;
use super::settings::Settings;
use super::{Failure, files, run};
use crate::inspect::{At, Probe};

#[derive(Args)]
pub struct Stack {
    #[command(flatten)]
    source: Source,
    #[command(flatten)]
    place: Place,
    /// Once stopped, collect everything and move all code, then show the stacks
    #[arg(long)]
    collect: bool,
    #[command(flatten)]
    form: Form,
    /// Add addresses and each slot's word, which differ from run to run
    #[arg(long, help_heading = "The output")]
    addresses: bool,
    /// Leave out long runs of like frames [default: in text, and not in JSON]
    #[arg(long, overrides_with = "no_fold", help_heading = "The output")]
    fold: bool,
    /// Show every frame
    #[arg(long, overrides_with = "fold", help_heading = "The output")]
    no_fold: bool,
    #[command(flatten)]
    machine: MachineOptions,
}

#[derive(Args)]
#[group(required = true, multiple = false)]
struct Place {
    /// Stop on the Nth entry to a function, thunk, join point or label
    #[arg(long, value_name = "NAME[:N]")]
    at: Option<At>,
    /// Stop just before the Nth collection
    #[arg(long, value_name = "N", num_args = 0..=1, default_missing_value = "1", value_parser = from_one())]
    at_collection: Option<u64>,
    /// Stop as the Nth exception is raised
    #[arg(long, value_name = "N", num_args = 0..=1, default_missing_value = "1", value_parser = from_one())]
    at_exception: Option<u64>,
}

fn from_one() -> clap::builder::RangedU64ValueParser {
    clap::value_parser!(u64).range(1..)
}

pub fn stack(arguments: &Stack) -> Result<u8, Failure> {
    let Stack { source, place, form, machine: given, .. } = arguments;
    let destination = form.destination(&source.files)?;
    let at = place.at.clone().or(place.at_collection.map(At::Collection)).or(place.at_exception.map(At::Exception));
    let (settings, program) = Settings::with_program(given, &source.files, || files::load(source))?;
    let started = Instant::now();
    let probe = Probe::with(program, settings.options, at.expect("one place is required"), run::machine)?;
    // The process is about to end, which frees everything sooner than dropping it would.
    let mut probe = std::mem::ManuallyDrop::new(probe);
    run::catch_interrupts(probe.machine());

    let diversion = Diversion::begin()?;
    let reached = probe.reach().and_then(|machine| if arguments.collect { machine.collect() } else { Ok(()) });
    drop(diversion);
    settings.reporting.deliver(probe.machine(), started)?;
    reached?;
    let unfolded = arguments.no_fold || form.is_json() && !arguments.fold;
    let snapshot = probe.machine().snapshot(form.style().addresses(arguments.addresses).unfolded(unfolded));
    destination.deliver(&form.render(&snapshot))
}
