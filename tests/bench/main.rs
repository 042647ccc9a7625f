//! The benchmark command. `cargo bench -- --help` lists its options.
//!
//! Every figure is a median over whole processes whose output was checked. The commands that a row compares take turns,
//! so that a change in the machine's load falls on all of them. Tables go to stdout as Markdown, and all else to
//! stderr.

#[path = "../support/header.rs"]
mod header;
mod measure;
mod program;
mod scaling;
mod sections;
mod stacks;
mod table;
mod teaching;
#[path = "../support/terminal.rs"]
#[expect(dead_code, reason = "the suite uses the rest")]
mod terminal;
mod tools;
mod waiting;

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::{Result, ensure};
use clap::Parser;

use tools::Tools;

/// Times Spineless beside GHC.
#[derive(Parser)]
#[command(name = "cargo bench --", bin_name = "cargo bench --")]
struct Options {
    /// Sections to run: programs (the default), workloads, startup, edit, scaling, waiting, profile, vectored, multicore,
    /// teaching, playground, stacks or all. Any other word keeps only the programs whose names contain it
    names: Vec<String>,
    /// The engine
    #[arg(long, default_value = "native", value_parser = ["native", "bytecode"])]
    engine: String,
    /// How many times each command runs
    #[arg(long, default_value_t = 5, value_parser = clap::value_parser!(u32).range(1..))]
    runs: u32,
    /// Another folder of programs, each NAME.hs or NAME/Main.hs, and perhaps NAME.args, NAME.flags for GHC and NAME.stdin.
    /// Without a NAME.stdout, GHC's output is the reference
    #[arg(long)]
    dir: Option<PathBuf>,
    /// Use each program's NAME.SIZE.args, NAME.SIZE.stdin and NAME.SIZE.stdout, where it has them
    #[arg(long)]
    size: Option<String>,
    /// Gives up on a run after this long
    #[arg(long, value_name = "SECONDS", default_value_t = 600)]
    timeout: u64,
    /// Another build of Spineless to measure
    #[arg(long, value_name = "FILE")]
    spineless: Option<PathBuf>,
    /// Passed by `cargo bench`, and not by `cargo test --all-targets`
    #[arg(long, hide = true)]
    bench: bool,
}

/// Prints a table and gives the number of its rows that failed.
type Section = fn(&Tools, &Selection) -> Result<usize>;

const SECTIONS: [(&str, Section); 12] = [
    ("programs", sections::programs),
    ("workloads", sections::workloads),
    ("startup", sections::startup),
    ("edit", sections::edit),
    ("scaling", scaling::scaling),
    ("waiting", waiting::waiting),
    ("profile", sections::profile),
    ("vectored", sections::vectored),
    ("multicore", sections::multicore),
    ("teaching", teaching::teaching),
    ("playground", teaching::playground),
    ("stacks", stacks::stacks),
];

/// Which programs to measure.
#[derive(Clone)]
struct Selection {
    folder: PathBuf,
    filters: Vec<String>,
    size: Option<String>,
}

impl Selection {
    fn includes(&self, name: &str) -> bool {
        self.filters.is_empty() || self.filters.iter().any(|filter| name.contains(filter))
    }
}

/// A path below tests/.
fn in_tests(path: &str) -> PathBuf {
    [env!("CARGO_MANIFEST_DIR"), "../tests", path].iter().collect()
}

/// Cargo starts a benchmark in its package's folder, but the user's paths are relative to the shell's.
fn from_shell(path: &Path) -> PathBuf {
    PathBuf::from(std::env::var_os("PWD").unwrap_or_default()).join(path)
}

fn run(options: &Options) -> Result<()> {
    let is_section = |name: &String| name == "all" || SECTIONS.iter().any(|section| section.0 == name);
    let (mut wanted, filters): (Vec<_>, _) = options.names.iter().cloned().partition(is_section);
    if wanted.is_empty() {
        wanted.push("programs".into());
    }
    let folder = options.dir.as_deref().map_or_else(|| in_tests("programs/bench"), from_shell);
    let selection = Selection { folder, filters, size: options.size.clone() };
    let tools = Tools::new(options)?;
    println!("{}", tools.describe()?);
    let mut failures = 0;
    for (name, section) in SECTIONS {
        if wanted.iter().any(|wanted| wanted == name || wanted == "all") {
            failures += section(&tools, &selection)?;
        }
    }
    ensure!(failures == 0, "{failures} of the rows failed");
    Ok(())
}

fn main() -> ExitCode {
    if !std::env::args().any(|arg| arg == "--bench") {
        return ExitCode::SUCCESS;
    }
    match run(&Options::parse()) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error:#}");
            ExitCode::FAILURE
        }
    }
}
