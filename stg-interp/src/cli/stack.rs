//! `spineless stack` and `spineless layout`.

use std::fmt::Display;
use std::path::{Path, PathBuf};
use std::time::Instant;

use clap::{Args, ValueEnum};
use serde::Serialize;

use super::arguments::{MachineOptions, Source};
use super::diversion::Diversion;
use super::settings::Settings;
use super::{Failure, files, run, tell};
use crate::inspect::{At, Layout, Probe, Scope, Style};
use crate::syntax::SourceFile;
use crate::{EngineKind, Options};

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

#[derive(Args)]
pub struct Tables {
    #[command(flatten)]
    source: Source,
    /// Show only this constructor or closure, and the closures inside it
    #[arg(long, visible_alias = "at", value_name = "NAME")]
    name: Option<String>,
    /// Show the prelude's and the libraries' tables too
    #[arg(long, conflicts_with = "name")]
    all: bool,
    /// Add the disassembly
    #[arg(long)]
    code: bool,
    /// Whose code and offsets are shown [default: native where it is available]
    #[arg(long)]
    engine: Option<EngineKind>,
    /// Give a `case` of a small type a return vector
    #[arg(long)]
    vectored_returns: bool,
    #[command(flatten)]
    form: Form,
}

#[derive(Args)]
#[command(next_help_heading = "The output")]
struct Form {
    /// The form of the output
    #[arg(long, value_enum, default_value_t = Format::Text)]
    format: Format,
    /// Show a non-pointer as 1, as GHC's headers do
    #[arg(long)]
    ghc_bitmaps: bool,
    /// Encode bitmaps for words of this many bits
    #[arg(long, value_name = "BITS", default_value = "64", value_parser = ["32", "64"])]
    word_size: String,
    /// Add lines and columns
    #[arg(long)]
    positions: bool,
    /// Add the byte offsets of return points, which differ between the engines
    #[arg(long)]
    offsets: bool,
    /// Compare with this file in place of printing; show a diff and exit 1 if it differs
    #[arg(long, value_name = "SNAPSHOT")]
    check: Option<PathBuf>,
    /// Write the snapshot: this file, or else the one that `--check` names
    #[arg(long, value_name = "SNAPSHOT", num_args = 0..=1)]
    update: Option<Option<PathBuf>>,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Format {
    Text,
    Json,
}

pub fn stack(arguments: &Stack) -> Result<u8, Failure> {
    let Stack { source, place, form, machine: given, .. } = arguments;
    let (settings, destination) = (Settings::of(given, &source.files[0])?, form.destination()?);
    let at = place.at.clone().or(place.at_collection.map(At::Collection)).or(place.at_exception.map(At::Exception));
    let (program, started) = (files::load(source)?, Instant::now());
    let probe = Probe::with(program, settings.options, at.expect("one place is required"), run::machine)?;
    // The process is about to end, which frees everything sooner than dropping it would.
    let mut probe = std::mem::ManuallyDrop::new(probe);
    run::catch_interrupts(probe.machine());

    let diversion = Diversion::begin()?;
    let reached = probe.reach().and_then(|machine| if arguments.collect { machine.collect() } else { Ok(()) });
    drop(diversion);
    run::report_stats(probe.machine(), given, settings.prints_stats, started)?;
    reached?;
    let unfolded = arguments.no_fold || form.format == Format::Json && !arguments.fold;
    let snapshot = probe.machine().snapshot(form.style().addresses(arguments.addresses).unfolded(unfolded));
    destination.deliver(&form.render(&snapshot))
}

pub fn layout(arguments: &Tables) -> Result<u8, Failure> {
    let (form, destination) = (&arguments.form, arguments.form.destination()?);
    let mut options = Options { engine: arguments.engine, ..Options::default() };
    options.config.vectored_returns = arguments.vectored_returns;
    let scope = arguments.name.clone().map_or(if arguments.all { Scope::All } else { Scope::Own }, Scope::Named);
    let layout = Layout::of(files::load(&arguments.source)?, options, &scope, form.style().code(arguments.code))?;
    destination.deliver(&form.render(&layout))
}

impl Form {
    fn style(&self) -> Style {
        let style = Style::default().ghc_bitmaps(self.ghc_bitmaps).bitmaps_32(self.word_size == "32");
        style.positions(self.positions).offsets(self.offsets)
    }

    fn render(&self, result: &(impl Display + Serialize)) -> String {
        match self.format {
            Format::Text => result.to_string(),
            Format::Json => serde_json::to_string_pretty(result).expect("it has only strings for keys") + "\n",
        }
    }

    fn destination(&self) -> Result<Destination<'_>, Failure> {
        match (&self.check, &self.update) {
            (None, None) => Ok(Destination::Print),
            (Some(path), None) => Ok(Destination::Check(path)),
            (Some(path), Some(None)) | (None, Some(Some(path))) => Ok(Destination::Update(path)),
            _ => Err(Failure::usage("`--update` needs one file: `--update SNAPSHOT` or `--check SNAPSHOT --update`")),
        }
    }
}

enum Destination<'a> {
    Print,
    Check(&'a Path),
    Update(&'a Path),
}

impl Destination<'_> {
    fn deliver(&self, text: &str) -> Result<u8, Failure> {
        match *self {
            Destination::Print => files::print(text).map(|()| 0),
            Destination::Update(path) => update(path, text).map(|()| 0),
            Destination::Check(path) => check(path, text),
        }
    }
}

/// A snapshot file's text. Its encoding and line ends make no difference, and nor do blank lines at its end.
fn read(path: &Path) -> std::io::Result<String> {
    Ok(SourceFile::read(path)?.text().trim_end().to_owned() + "\n")
}

fn check(path: &Path, found: &str) -> Result<u8, Failure> {
    let expected = read(path).map_err(|why| Failure::new(format!("{why}; `--update` writes a snapshot")))?;
    if expected == found {
        return Ok(0);
    }
    let diff = similar::TextDiff::configure().timeout(std::time::Duration::from_secs(2)).diff_lines(&*expected, found);
    files::print(diff.unified_diff().header(&path.display().to_string(), "this run").to_string())?;
    tell(&format!("error: {} differs from this run; `--update` rewrites it", path.display()));
    Ok(1)
}

/// Leaves a file alone if it is right, and never takes a program for a snapshot.
fn update(path: &Path, text: &str) -> Result<(), Failure> {
    if path.extension().is_some_and(|extension| ["stg", "hs", "lhs"].iter().any(|source| extension == *source)) {
        return Err(Failure::usage(format!("{} is named as a program, so `--update` leaves it alone", path.display())));
    }
    if path.is_file() && read(path).is_ok_and(|before| before == text) { Ok(()) } else { files::write(path, text) }
}
