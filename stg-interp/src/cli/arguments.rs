//! The options that several commands share.

use std::ffi::OsString;
use std::path::PathBuf;
use std::time::Duration;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, ValueEnum};

use crate::inspect::step::Setup;
use crate::machine::parse_size;
use crate::{Dialect, EngineKind, Errors, Program, SourceFile, check, ghc};

#[derive(Args, Clone, Default)]
#[group(skip)]
pub struct Ghc {
    /// Pass a flag to GHC; may be repeated
    #[arg(long = "ghc-option", value_name = "FLAG", allow_hyphen_values = true)]
    pub flags: Vec<String>,
    /// Build your own Haskell modules so that a failure names their lines, and turn `assert` on
    #[arg(long)]
    pub debug: bool,
    /// The GHC to use [default: the project's `with-compiler`, or else the one on the PATH]
    #[arg(long, value_name = "PATH")]
    pub ghc: Option<PathBuf>,
    /// Which of a project's executables or test suites
    #[arg(long, value_name = "NAME")]
    pub target: Option<String>,
    /// Let files import this package, which cabal fetches and builds; may be repeated
    #[arg(long = "package", value_name = "NAME")]
    pub packages: Vec<String>,
    /// Whether the export is to say where each expression comes from.
    #[arg(skip)]
    pub has_positions: bool,
}

impl Ghc {
    /// The same for stepping, which builds as `--debug` does unless a level of optimisation is asked for.
    pub fn for_steps(&self) -> Ghc {
        let is_optimised = self.flags.iter().any(|flag| flag.starts_with("-O"));
        Ghc { debug: self.debug || !is_optimised, has_positions: true, ..self.clone() }
    }

    pub fn choices(&self) -> ghc::Choices {
        let Ghc { flags, debug, ghc, target, packages, has_positions } = self.clone();
        let flags = debug.then(|| ghc::DEBUG.to_owned()).into_iter().chain(flags).collect();
        ghc::Choices {
            options: ghc::Options { flags, cache: None },
            ghc,
            target,
            packages,
            has_positions,
            is_checking: false,
        }
    }
}

/// Which program, and in what language.
#[derive(Args, Clone)]
pub struct Source {
    /// `.stg`, `.hs` or `.lhs` files, a script, or a Cabal project; `-` is standard input
    #[arg(required = true, value_name = "FILE")]
    pub files: Vec<PathBuf>,
    /// The language [default: what the text shows]
    #[arg(long)]
    pub dialect: Option<Language>,
    /// Use this expression, in the files' language, in place of `main`
    #[arg(long, value_name = "EXPR", allow_hyphen_values = true)]
    pub eval: Option<String>,
    /// Refuse Haskell, and a program that declares itself unchecked
    #[arg(long)]
    pub checked: bool,
    /// Optimise an unchecked program first [default: for `run` and `profile`]
    #[arg(long, overrides_with = "as_written")]
    pub optimise: bool,
    /// Keep the calls, closures and frames that the STG has [default: for the other commands]
    #[arg(long, overrides_with = "optimise")]
    pub as_written: bool,
    /// Whether it is optimised and never inspected, so can come from an image.
    #[arg(skip)]
    pub is_only_run: bool,
    #[command(flatten)]
    pub ghc: Ghc,
}

impl Source {
    pub fn of(files: Vec<PathBuf>, ghc: Ghc) -> Source {
        Source {
            files,
            dialect: None,
            eval: None,
            checked: false,
            optimise: false,
            as_written: false,
            is_only_run: false,
            ghc,
        }
    }

    /// The same for a command that optimises unless it is told not to.
    pub fn for_speed(&self) -> Source {
        Source { optimise: !self.as_written, is_only_run: !self.as_written, ..self.clone() }
    }
}

/// How the machine is set up.
#[derive(Args, Clone, Default)]
#[command(next_help_heading = "The machine")]
pub struct MachineOptions {
    /// Compile to machine code, or interpret [default: native where it is available; for steps, bytecode]
    #[arg(long, value_parser = engines())]
    pub engine: Option<EngineKind>,
    /// How much is allocated between minor collections, such as 64k [default: 4m]
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    pub nursery: Option<usize>,
    /// The most live data [default: a third of the computer's memory]
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    pub max_heap: Option<usize>,
    /// The most stack for one thread [default: a sixth of the computer's memory]
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    pub max_stack: Option<usize>,
    /// The size that stacklets grow to [default: 32k]
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    pub stacklet: Option<usize>,
    /// How many threads can run at once [default: 1]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    pub threads: Option<u32>,
    /// Make the schedule of threads depend on this number alone
    #[arg(long, value_name = "N")]
    pub seed: Option<u64>,
    /// Stop the program after this long
    #[arg(long, value_name = "SECONDS", value_parser = parse_seconds)]
    pub timeout: Option<Duration>,
    /// Return constructors of small types straight to their alternatives
    #[arg(long)]
    pub vectored_returns: bool,
    /// How an unknown function is called. Only a checked program can use `push-enter` [default: eval-apply]
    #[arg(long, value_name = "CONVENTION")]
    pub calls: Option<Calls>,
    /// Look for C symbols in this shared library too; may be repeated
    #[arg(long, value_name = "LIB.so")]
    pub link: Vec<PathBuf>,
    /// Collect every few allocations, move all code each time, and poison what is left behind
    #[arg(long)]
    pub stress_gc: bool,
    /// Check the heap and every stack around each collection
    #[arg(long)]
    pub verify: bool,
    /// Print a summary of allocation and collection on standard error
    #[arg(long, help_heading = "Statistics")]
    pub stats: bool,
    /// Count thunks, calls and partial applications, on standard error
    #[arg(long, help_heading = "Statistics")]
    pub counts: bool,
    /// Write the figures of `--stats` as JSON
    #[arg(long, value_name = "FILE", help_heading = "Statistics")]
    pub stats_json: Option<PathBuf>,
    /// The program's arguments. Among them, flags between `+RTS` and `-RTS` are those of GHC's runtime: see `+RTS -?`
    #[arg(last = true, value_name = "ARGS", help_heading = None)]
    pub args: Vec<OsString>,
    /// What holds where the options say nothing.
    #[arg(skip)]
    pub defaults: Setup,
}

fn parse_seconds(text: &str) -> Result<Duration, String> {
    let seconds =
        text.parse().ok().filter(|&seconds| seconds > 0.0).and_then(|it| Duration::try_from_secs_f64(it).ok());
    seconds.ok_or_else(|| format!("`{text}` is no positive number of seconds"))
}

#[derive(Clone, Copy, Default, PartialEq, ValueEnum)]
pub enum Language {
    #[default]
    Spineless,
    Ministg,
    Stgi,
    Paper,
}

impl Language {
    pub fn load(self, files: Vec<SourceFile>) -> Result<Program, Errors> {
        match self {
            Language::Spineless => check::load_as(Dialect::default(), files),
            Language::Ministg => check::load_as(Dialect::Ministg, files),
            Language::Stgi => check::load_as(Dialect::Stgi, files),
            Language::Paper => {
                check::load_as(Dialect::Stgi, files.into_iter().map(SourceFile::in_paper_notation).collect())
            }
        }
    }
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Calls {
    EvalApply,
    PushEnter,
}

pub fn engines() -> impl TypedValueParser<Value = EngineKind> {
    let kind = |name: String| if name == "native" { EngineKind::Native } else { EngineKind::Bytecode };
    PossibleValuesParser::new(["native", "bytecode"]).map(kind)
}
