//! `spineless stack`.

use std::mem::ManuallyDrop;
use std::time::Instant;

use clap::Args;

use super::arguments::{MachineOptions, Source};
use super::diversion::Diversion;
use super::form::Form;
use super::settings::Settings;
use super::{Failure, files, run, tell};
use crate::inspect::{At, Crash, Probe};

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
    /// Stop as the Nth exception is raised. For Haskell, without N: at the first failure that is not a library's own affair
    #[arg(long, value_name = "N", num_args = 0..=1, value_parser = from_one())]
    at_exception: Option<Option<u64>>,
    /// Stop at what ends the program: an exception where it is first raised, an overflow, a deadlock or the timeout
    #[arg(long)]
    at_failure: bool,
}

fn from_one() -> clap::builder::RangedU64ValueParser {
    clap::value_parser!(u64).range(1..)
}

pub fn stack(arguments: &Stack) -> Result<u8, Failure> {
    let Stack { source, place, form, machine: given, .. } = arguments;
    let destination = form.destination(&source.files)?;
    let (settings, program) = Settings::with_program(given, &source.files, || files::load(source))?;
    let (started, unfolded) = (Instant::now(), arguments.no_fold || form.is_json() && !arguments.fold);
    let style = form.style().addresses(arguments.addresses).unfolded(unfolded);
    let exception = place.at_exception.and_then(|count| count.or((!program.is_haskell()).then_some(1)));
    // The process is about to end, which frees everything sooner than dropping it would.
    let snapshot = match place.at.clone().or(place.at_collection.map(At::Collection)).or(exception.map(At::Exception)) {
        Some(at) => {
            let mut probe = ManuallyDrop::new(Probe::with(program, settings.options, at, run::machine)?);
            run::catch_interrupts(probe.machine());
            let diversion = Diversion::begin()?;
            let reached = probe.reach().and_then(|machine| if arguments.collect { machine.collect() } else { Ok(()) });
            drop(diversion);
            settings.reporting.deliver(probe.machine(), started)?;
            reached.map(|()| probe.machine().snapshot(style))?
        }
        None => {
            let (options, which) =
                (settings.options.for_crash(&program), if place.at_failure { Crash::Last } else { Crash::First });
            let mut machine = ManuallyDrop::new(run::machine(program, options)?);
            run::catch_interrupts(&machine);
            let diversion = Diversion::begin()?;
            let found = machine.run_to_crash(which, style, arguments.collect);
            drop(diversion);
            settings.reporting.deliver(&machine, started)?;
            let (snapshot, cause) = found?;
            let cause = cause.map_or("the failure above".into(), |cause| format!("this failure: {cause}"));
            tell(&format!("notice: these are the stacks at {cause}"));
            snapshot
        }
    };
    destination.deliver(&form.render(&snapshot))
}
