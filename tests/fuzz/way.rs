//! The ways to run a program, in this process for speed or in another for safety.

use std::io::Write;
use std::process::Command;
use std::time::Duration;

use spineless::{EngineKind, Machine, Options, SourceFile, Stats};

const TIMEOUT_SECONDS: u64 = 20;

#[derive(Clone, Copy, Debug)]
pub struct Way {
    pub is_checked: bool,
    is_optimised: bool,
    engine: EngineKind,
    is_stressed: bool,
    is_vectored: bool,
    is_push_enter: bool,
    stacklet: usize,
    nursery: usize,
    /// The seed of the schedule. Without one there are two capabilities, and a run cannot be repeated.
    schedule: Option<u64>,
}

impl Way {
    /// Checked, as written and optimised, on each engine. One of them is under stress, and the other settings are random.
    pub fn all(seed: u64) -> Vec<Way> {
        let mut random = fastrand::Rng::with_seed(seed);
        let engines = [EngineKind::Native, EngineKind::Bytecode].into_iter().filter(|engine| engine.is_available());
        let pairs: Vec<_> = engines
            .flat_map(|engine| [(true, false), (false, false), (false, true)].map(|how| (engine, how)))
            .collect();
        let stressed = random.usize(..pairs.len());
        let way = |(index, (engine, (is_checked, is_optimised)))| Way {
            is_checked,
            is_optimised,
            engine,
            is_stressed: index == stressed,
            is_vectored: random.bool(),
            is_push_enter: is_checked && (seed + index as u64) % 2 == 1,
            stacklet: [64, 256, 32 << 10][random.usize(..3)],
            nursery: [1 << 10, 64 << 10][random.usize(..2)],
            schedule: Some(random.u64(..1000)),
        };
        pairs.into_iter().enumerate().map(way).collect()
    }

    pub fn on_two_capabilities(self) -> Way {
        Way { schedule: None, ..self }
    }

    /// A whole file: the definitions that all programs of a generator share, and then one program.
    pub fn source(self, support: &str, text: &str) -> String {
        format!("{}{support}\n{text}", if self.is_checked { "" } else { "unchecked; " })
    }

    pub fn options(self) -> Options {
        let mut options = Options::default();
        options.engine = Some(self.engine);
        let config = &mut options.config;
        (config.stress_gc, config.verify, config.vectored_returns) =
            (self.is_stressed, self.is_stressed, self.is_vectored);
        (config.stacklet, config.nursery, config.max_heap, config.max_stack) =
            (self.stacklet, self.nursery, 16 << 20, 1 << 20);
        (config.seed, config.timeout) = (self.schedule, Some(Duration::from_secs(TIMEOUT_SECONDS)));
        config.push_enter = self.is_push_enter;
        config.capabilities = if self.schedule.is_some() { 1 } else { 2 };
        options
    }

    /// The same as [`Way::options`], for the command.
    pub fn flags(self) -> String {
        let Way { engine, stacklet, nursery, schedule, .. } = self;
        let schedule = schedule.map_or("--threads 2".into(), |seed| format!("--seed {seed}"));
        let stress = if self.is_stressed { " --stress-gc --verify" } else { "" };
        let vectors = if self.is_vectored { " --vectored-returns" } else { "" };
        let calls = if self.is_push_enter { " --calls push-enter" } else { "" };
        let form = if self.is_optimised { "--optimise" } else { "--as-written" };
        let sizes = format!("--stacklet {stacklet} --nursery {nursery} --max-heap 16m --max-stack 1m");
        format!("--engine {engine:?} {form} {sizes} {schedule} --timeout {TIMEOUT_SECONDS}{stress}{vectors}{calls}")
            .to_lowercase()
    }

    /// What a generated program prints, followed by any error, and the machine's counts.
    pub fn run_here(self, support: &str, text: &str) -> (String, Stats) {
        let mut program = match spineless::load(vec![SourceFile::new("generated.stg", self.source(support, text))]) {
            Ok(program) => program,
            Err(errors) => return (errors.render(false), Stats::default()),
        };
        if self.is_optimised {
            program.optimise();
        }
        // SAFETY: the program is well typed, and touches no raw memory.
        let mut machine = unsafe { Machine::new_unchecked(program, self.options()) }.unwrap();
        let output = machine.capture_output();
        let error = machine.run().err().map(|error| error.render(false));
        (output.text() + &error.unwrap_or_default(), machine.stats())
    }

    /// What the command prints on both streams, and the signal that killed it, if any.
    pub fn run_apart(self, support: &str, text: &str) -> String {
        let mut file = tempfile::NamedTempFile::new().unwrap();
        file.write_all(self.source(support, text).as_bytes()).unwrap();
        let mut command = Command::new(env!("CARGO_BIN_EXE_spineless"));
        let output = command.arg("run").arg(file.path()).args(self.flags().split(' ')).output().unwrap();
        let signal = if output.status.code().is_none() { output.status.to_string() } else { String::new() };
        String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned() + &signal
    }
}
