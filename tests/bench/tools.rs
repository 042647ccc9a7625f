//! Builds programs with GHC and with Spineless, and times what was built.

use std::ffi::OsString;
use std::fs;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Duration;

use anyhow::{Context, Error, Result, bail, ensure};

use crate::program::Program;
use crate::{Options, from_shell, measure};

/// The nursery that both runtimes are given, unless a program's header asks for another.
const NURSERY: &str = "4m";

/// The compilers, and how to run what they make.
pub struct Tools {
    /// The binary that is measured.
    pub spineless: PathBuf,
    /// Its engine.
    pub engine: String,
    /// How many times each command runs.
    pub runs: u32,
    timeout: Duration,
}

/// One way to run a program.
pub struct Contender<'a> {
    label: &'static str,
    program: &'a Program,
    command: Vec<OsString>,
    /// Where it writes Spineless's statistics.
    stats: Option<PathBuf>,
}

/// What a run cost. Only Spineless reports the collector's and the compiler's share.
#[derive(Clone, Copy, Default)]
pub struct Cost {
    /// Wall time.
    pub seconds: f64,
    /// The largest resident set.
    pub peak_bytes: f64,
    /// The part of the time spent collecting.
    pub gc_seconds: f64,
    /// The part of the time spent compiling.
    pub compile_seconds: f64,
}

macro_rules! words {
    ($($word:expr),*) => { Vec::from([$(OsString::from($word)),*]) };
}

impl Tools {
    /// The tools that the options ask for.
    pub fn new(options: &Options) -> Result<Tools> {
        let built = option_env!("CARGO_BIN_EXE_spineless").map(PathBuf::from);
        let spineless =
            options.spineless.as_deref().map(from_shell).or(built).context("--spineless must name a binary")?;
        let timeout = Duration::from_secs(options.timeout);
        Ok(Tools { spineless, engine: options.engine.clone(), runs: options.runs, timeout })
    }

    /// The method and the hardware, to head a report.
    pub fn describe(&self) -> Result<String> {
        let ghc = build(&words!["ghc", "--numeric-version"]).context("the benchmarks need GHC on the PATH")?;
        let processors = fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
        let model = processors.lines().find_map(|line| line.strip_prefix("model name")?.split_once(": "));
        Ok(format!(
            "The {} engine beside GHC {} with `-O2`, nurseries of {NURSERY}, medians of {} runs, on {} ({} cores).",
            self.engine,
            ghc.trim(),
            self.runs,
            model.map_or(std::env::consts::ARCH, |model| model.1),
            std::thread::available_parallelism()?,
        ))
    }

    /// Compiles the program with GHC.
    pub fn ghc<'a>(&self, program: &'a Program) -> Result<Contender<'a>> {
        let scratch = scratch(program)?;
        let binary = scratch.join("ghc-binary");
        let mut command = words!["ghc", "-O2", "-rtsopts", "-outputdir", scratch.join("ghc"), "-o", &binary];
        command.extend(words![search_path(program), &program.source]);
        command.extend(program.header.ghc.iter().map(OsString::from));
        build(&command)?;
        Ok(Contender::new("GHC's binary", program, words![binary, "+RTS", format!("-A{NURSERY}"), "-RTS"], None))
    }

    /// Interprets the program with GHC.
    pub fn runghc<'a>(&self, program: &'a Program) -> Contender<'a> {
        Contender::new("runghc", program, words!["runghc", search_path(program), &program.source], None)
    }

    /// Exports the program, and gives the file's path.
    pub fn export(&self, program: &Program) -> Result<PathBuf> {
        let export = scratch(program)?.join("export.stg");
        let mut command = words![&self.spineless, "export", &program.source, "-o", &export];
        command.extend(program.header.ghc_options().map(OsString::from));
        build(&command)?;
        Ok(export)
    }

    /// Runs `file`, which is the program's source or its export, with Spineless.
    pub fn spineless<'a>(&self, program: &'a Program, file: &Path, flags: &[&str]) -> Result<Contender<'a>> {
        self.subcommand("run", program, file, flags)
    }

    /// Runs a copy of the program's source, which gets another line each time.
    pub fn after_edit<'a>(&self, program: &'a Program) -> Result<Contender<'a>> {
        let copy = scratch(program)?.join("Edited.hs");
        fs::copy(&program.source, &copy)?;
        let script = r#"echo "edit$$ = ()" >> "$1" && exec "$0" run "$1""#;
        Ok(Contender::new("Spineless", program, words!["sh", "-c", script, &self.spineless, copy], None))
    }

    /// The same, but only as far as the stop `at`, where it prints the stack.
    pub fn stack<'a>(&self, program: &'a Program, file: &Path, at: &str) -> Result<Contender<'a>> {
        self.subcommand("stack", program, file, &["--at", at])
    }

    /// The same under any command that runs a program.
    pub fn subcommand<'a>(
        &self,
        name: &str,
        program: &'a Program,
        file: &Path,
        flags: &[&str],
    ) -> Result<Contender<'a>> {
        let stats = scratch(program)?.join("stats.json");
        let mut command = words![&self.spineless, name, file, "--engine", &self.engine, "--nursery", NURSERY];
        command.extend(flags.iter().map(OsString::from));
        command.extend(words!["--stats-json", &stats, "--"]);
        Ok(Contender::new("Spineless", program, command, Some(stats)))
    }

    /// Runs the contenders in turn, again and again, and gives the cost of each one's median run. Where a program's
    /// output is not recorded, all must print what the first one did.
    pub fn race<const N: usize>(&self, contenders: [Contender<'_>; N]) -> Result<[Cost; N]> {
        let mut costs = [const { Vec::new() }; N];
        let mut first_output = None;
        for _ in 0..self.runs {
            for (contender, costs) in contenders.iter().zip(&mut costs) {
                costs.push(contender.run(self.timeout, &mut first_output).context(contender.label)?);
            }
        }
        Ok(costs.map(|mut costs| {
            costs.sort_by(|a, b| a.seconds.total_cmp(&b.seconds));
            costs[costs.len() / 2]
        }))
    }

    /// Runs a contender once, to fill caches.
    pub fn warm_up(&self, contender: &Contender<'_>) -> Result<()> {
        contender.run(self.timeout, &mut None).context(contender.label).map(drop)
    }
}

impl<'a> Contender<'a> {
    /// The same on this many capabilities.
    pub fn on_cores(&self, count: usize) -> Contender<'a> {
        let command = [self.command.clone(), words!["+RTS", format!("-N{count}"), "-RTS"]].concat();
        Contender { command, stats: self.stats.clone(), ..*self }
    }

    fn new(label: &'static str, program: &'a Program, mut command: Vec<OsString>, stats: Option<PathBuf>) -> Self {
        command.extend(program.header.command_line().into_iter().map(OsString::from));
        Contender { label, program, command, stats }
    }

    fn run(&self, timeout: Duration, first_output: &mut Option<Vec<u8>>) -> Result<Cost> {
        let program = self.program;
        if let Some(stale) = self.stats.as_ref().filter(|stats| stats.exists()) {
            fs::remove_file(stale)?;
        }
        let mut command = command(&self.command);
        program.home.iter().for_each(|home| _ = command.current_dir(home));
        let run = measure::run(command, program.stdin.as_deref(), &scratch(program)?, timeout)?;
        program.header.check(run.status.code(), &run.stderr).map_err(Error::msg)?;
        let expected =
            program.stdout.as_ref().unwrap_or_else(|| first_output.get_or_insert_with(|| run.stdout.clone()));
        compare(&run.stdout, expected)?;

        let mut cost = Cost { seconds: run.seconds, peak_bytes: run.peak_bytes, ..Cost::default() };
        if let Some(stats) = &self.stats {
            let stats: serde_json::Value = serde_json::from_slice(&fs::read(stats).context("it wrote no statistics")?)?;
            let figure = |key| stats[key].as_f64().with_context(|| format!("its statistics lack {key}"));
            (cost.gc_seconds, cost.compile_seconds) = (figure("gc_seconds")?, figure("compile_seconds")?);
        }
        Ok(cost)
    }
}

fn compare(output: &[u8], expected: &[u8]) -> Result<()> {
    if output == expected {
        return Ok(());
    }
    let same = output.iter().zip(expected).take_while(|(a, b)| a == b).count();
    let line = output[..same].iter().filter(|&&byte| byte == b'\n').count();
    let [found, wanted] = [output, expected]
        .map(|text| String::from_utf8_lossy(text.split_inclusive(|&byte| byte == b'\n').nth(line).unwrap_or_default()));
    bail!("line {} of its output is {found:?}, not {wanted:?}", line + 1)
}

/// A folder for what is made from the program. Programs of one name in two places must not share object files.
fn scratch(program: &Program) -> Result<PathBuf> {
    let mut place = DefaultHasher::new();
    program.source.hash(&mut place);
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("bench/{}-{:x}", program.name, place.finish()));
    fs::create_dir_all(&folder).with_context(|| format!("cannot make {}", folder.display()))?;
    Ok(folder)
}

fn search_path(program: &Program) -> OsString {
    let mut flag = OsString::from("-i");
    flag.extend(program.source.parent().map(Path::as_os_str));
    flag
}

fn command(words: &[OsString]) -> Command {
    let mut command = Command::new(&words[0]);
    command.args(&words[1..]);
    command
}

/// Runs a command that is not timed, and gives what it printed.
pub fn build(words: &[OsString]) -> Result<String> {
    let mut command = command(words);
    let output = command.output().with_context(|| format!("cannot start {}", words[0].display()))?;
    ensure!(output.status.success(), "{command:?} failed\n{}", String::from_utf8_lossy(&output.stderr).trim_end());
    Ok(String::from_utf8_lossy(&output.stdout).into_owned())
}
