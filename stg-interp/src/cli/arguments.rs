//! The command line.

use std::ffi::OsString;
use std::path::PathBuf;
use std::time::Duration;

use clap::{Args, Parser, Subcommand};

use super::settings::{parse_seconds, parse_size};
use crate::EngineKind;
use crate::check::Dialect;

const EXAMPLES: &str = "\
Examples:
  spineless lesson 1                         watch a thunk being shared and updated
  spineless run primes.stg                   run an STG program
  spineless run Main.hs -- 20 +RTS -s        run Haskell, with arguments
  spineless stack sum.stg --at sum:3         show the stack on the third call
  spineless export Main.hs -o main.stg       make a program that runs without GHC";

/// An STG machine: GHC's runtime model, with native code that moves and stacks that can be read.
#[derive(Parser)]
#[command(name = "spineless", version, after_help = EXAMPLES)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Run a program: STG in any dialect, or Haskell
    Run(Run),
    /// Report every static error
    Check(Source),
    /// Compile Haskell to a self-contained STG program
    Export {
        /// The main module, and any others that are not beside it
        #[arg(required = true, value_name = "MAIN.hs")]
        files: Vec<PathBuf>,
        #[command(flatten)]
        ghc: Ghc,
        /// Where to write it; `-` is standard output
        #[arg(short, long, value_name = "OUT.stg")]
        output: PathBuf,
    },
    /// Run to a point, and print every thread's stack
    Stack(super::stack::Stack),
    /// Print the info table of each closure and return point
    Layout(super::stack::Tables),
    /// Step through a run in the terminal, forwards and backwards
    Step(super::step::Step),
    /// Write a run as one page for a browser
    Trace(super::trace::Trace),
    /// Open one of ten short lessons on lazy evaluation
    Lesson(super::lesson::Lesson),
    /// Define, evaluate and look at values at a prompt
    Repl(super::repl::Repl),
    /// Write a page that shows the heap over time, and what retains it
    Profile(super::profile::Profile),
    /// Report on the engine, GHC and the cache
    Doctor,
    /// Print a script that completes commands and options in a shell
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

#[derive(Args)]
pub struct Ghc {
    /// Pass a flag to GHC; may be repeated
    #[arg(long = "ghc-option", value_name = "FLAG", allow_hyphen_values = true)]
    pub flags: Vec<String>,
}

/// Which program, and in what language.
#[derive(Args)]
pub struct Source {
    /// `.stg`, `.hs` or `.lhs` files; `-` is standard input
    #[arg(required = true, value_name = "FILE")]
    pub files: Vec<PathBuf>,
    /// spineless, ministg or stgi [default: what the text shows]
    #[arg(long)]
    pub dialect: Option<Dialect>,
    /// Use this expression, in the files' dialect, in place of `main`
    #[arg(long, value_name = "EXPR", allow_hyphen_values = true)]
    pub eval: Option<String>,
    /// Refuse a program that declares itself unchecked
    #[arg(long)]
    pub checked: bool,
    #[command(flatten)]
    pub ghc: Ghc,
}

#[derive(Args)]
pub struct Run {
    #[command(flatten)]
    pub source: Source,
    #[command(flatten)]
    pub machine: MachineOptions,
    /// Name generated code for `perf`, in /tmp/perf-PID.map
    #[arg(long, help_heading = "Statistics")]
    pub perf_map: bool,
}

/// How the machine is set up.
#[derive(Args, Default)]
#[command(next_help_heading = "The machine")]
pub struct MachineOptions {
    /// The engine [default: native where it is available]
    #[arg(long)]
    pub engine: Option<EngineKind>,
    /// How much is allocated between minor collections, such as 64k or 4m
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    pub nursery: Option<usize>,
    /// The most live data [default: a third of the computer's memory]
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    pub max_heap: Option<usize>,
    /// The most stack for one thread [default: half of the default heap limit]
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    pub max_stack: Option<usize>,
    /// The size that stacklets grow to
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    pub stacklet: Option<usize>,
    /// The number of capabilities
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
    /// Write those figures as JSON
    #[arg(long, value_name = "FILE", help_heading = "Statistics")]
    pub stats_json: Option<PathBuf>,
    /// The program's arguments. Among them, `+RTS -A -M -K -N -kc -s -RTS` mean what they mean to GHC
    #[arg(last = true, value_name = "ARGS", help_heading = None)]
    pub args: Vec<OsString>,
}
