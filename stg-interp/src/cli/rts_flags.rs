//! The flags of GHC's runtime. Each one sets something, is a hint that is ignored, or has a command that does its job.

use std::path::PathBuf;
use std::time::Duration;

use crate::Config;
use crate::machine::parse_size;

/// What `-C0` gives: a switch as often as the timer can ask for one.
const SHORTEST_SLICE: Duration = Duration::from_micros(100);

/// What flags ask for beyond a [`Config`]. `None` is the default.
#[derive(Debug, Default, PartialEq)]
pub struct RtsFlags {
    /// `--install-signal-handlers=no`.
    pub leaves_signals_alone: bool,
    /// `-s`, `-S`, `-t`: the statistics to show at the end.
    pub report: Option<Report>,
    /// Their file, in place of standard error.
    pub report_file: Option<PathBuf>,
    /// `-xc`.
    pub reports_failure: bool,
    /// `--machine-readable`.
    pub is_machine_readable: bool,
    /// `-?`, `--info`: what to print in place of a run.
    pub question: Option<Question>,
    /// For each flag whose job a command does, which that is.
    pub notices: Vec<String>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Report {
    Summary,
    OneLine,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Question {
    Help,
    Info,
}

/// What may follow the name of a flag.
#[derive(Clone, Copy, PartialEq)]
enum Value {
    Nothing,
    Size,
    Number,
    Anything,
}

/// The flags that do something, as `-?` lists them.
const OBEYED: [(&str, &str, &str); 18] = [
    ("-A", "<size>", "the nursery"),
    ("-M", "<size>", "the most live data"),
    ("-K", "<size>", "the most stack for one thread; 0 is no limit"),
    ("-kc", "<size>", "the size that stacklets grow to"),
    ("-N", "[<n>]", "the number of capabilities, or one for each core"),
    ("-maxN", "<n>", "one capability for each core, up to n"),
    ("-T", "", "enables GHC.Stats"),
    ("-s", "[<file>]", "the same, and shows statistics at the end"),
    ("-S", "[<file>]", "the same"),
    ("-t", "[<file>]", "the same, in one line"),
    ("--machine-readable", "", "makes that line a Haskell list"),
    ("-I", "<seconds>", "the idle time before a major collection; 0 is never"),
    ("-C", "[<seconds>]", "the time slice"),
    ("-xc", "", "say where in the Haskell source a failure comes from"),
    ("-xq", "<size>", "what a thread may allocate after it passes its allocation limit"),
    ("--install-signal-handlers=", "yes|no", "whether the runtime handles signals"),
    ("--info", "", "describes the runtime"),
    ("-?", "", "prints this"),
];

/// The flags that tune what this runtime does otherwise, or does not have.
const HINTS: [(Value, &str); 4] = [
    (Value::Size, "-AL -H -O -R -n -kb -ki -Mgrace="),
    (Value::Number, "-F -G -Iw -L -V -c -e -i -m -qb -qg -qi -qn"),
    (
        Value::Nothing,
        "-B -Z -w -qa -qm -xn -xp -xt --copying-gc --nonmoving-gc --disable-delayed-os-memory-return \
         --generate-crash-dumps --internal-counters",
    ),
    (
        Value::Anything,
        "-xb -xm --numa --debug-numa --long-gc-sync --io-manager= --install-seh-handlers= --generate-stack-traces=",
    ),
];

/// The flags whose jobs a command does. Anything may follow them.
const ELSEWHERE: [(&str, &str); 5] = [
    ("-h", "`spineless profile` writes a profile of the heap"),
    ("-p -P", "`spineless profile --time` shows where the time goes"),
    ("-l -ol -v", "`spineless trace` records a run"),
    ("-r", "`spineless run --stats` counts what the machine does"),
    ("-D", "`spineless run --verify` checks the heap, and `spineless step` shows each step"),
];

impl RtsFlags {
    /// Obeys one flag.
    pub fn take(&mut self, flag: &str, config: &mut Config) -> Result<(), String> {
        let listed = HINTS.iter().map(|(_, names)| names).chain(ELSEWHERE.iter().map(|(names, _)| names));
        let names = listed.flat_map(|names| names.split(' ')).chain(OBEYED.map(|(name, ..)| name));
        let Some(name) = names.filter(|name| flag.starts_with(name)).max_by_key(|name| name.len()) else {
            return Err(format!("`{flag}` is no RTS flag; `+RTS -?` lists them"));
        };
        self.set(name, &flag[name.len()..], config).map_err(|why| format!("in the RTS flag `{flag}`: {why}"))
    }

    fn set(&mut self, name: &str, value: &str, config: &mut Config) -> Result<(), String> {
        let cores = || std::thread::available_parallelism().map_or(1, |cores| cores.get());
        match (name, value) {
            ("-A", _) => config.nursery = parse_size(value)?,
            ("-M", _) => config.max_heap = parse_size(value)?,
            ("-K", _) => config.max_stack = Some(size_or_zero(value)?).filter(|&size| size > 0).unwrap_or(usize::MAX),
            ("-kc", _) => config.stacklet = parse_size(value)?,
            ("-N" | "-maxN", "") => (config.capabilities, config.threaded) = (cores(), true),
            ("-N", _) => (config.capabilities, config.threaded) = (count(value)?, true),
            ("-maxN", _) => (config.capabilities, config.threaded) = (count(value)?.min(cores()), true),
            ("-T", "") => config.collects_stats = true,
            ("-s" | "-S" | "-t", file) => {
                config.collects_stats = true;
                self.report = Some(if name == "-t" { Report::OneLine } else { Report::Summary });
                self.report_file = (!["", "stderr"].contains(&file)).then(|| file.into());
            }
            ("--machine-readable", "") => self.is_machine_readable = true,
            ("-I", "") => {}
            ("-I", _) => config.idle_collection = Some(seconds(value)?).filter(|wait| !wait.is_zero()),
            ("-C", _) => config.time_slice = seconds(value)?.max(SHORTEST_SLICE),
            ("-xc", "") => self.reports_failure = true,
            ("-xq", _) => config.allocation_grace = size_or_zero(value)?,
            ("--install-signal-handlers=", "yes" | "no") => self.leaves_signals_alone = value == "no",
            ("--install-signal-handlers=", _) => return Err("it takes `yes` or `no`".into()),
            ("--info", "") => self.question = Some(Question::Info),
            ("-?", "") => self.question = Some(Question::Help),
            _ => return self.ignore(name, value),
        }
        Ok(())
    }

    fn ignore(&mut self, name: &str, value: &str) -> Result<(), String> {
        let has = |names: &str| names.split(' ').any(|listed| listed == name);
        if let Some((_, command)) = ELSEWHERE.iter().find(|(names, _)| has(names)) {
            self.notices.push(format!("the RTS flag `{name}{value}` is ignored: {command}"));
            return Ok(());
        }
        match HINTS.iter().find(|(_, names)| has(names)).map_or(Value::Nothing, |&(kind, _)| kind) {
            _ if value.is_empty() => Ok(()),
            Value::Nothing => Err(format!("nothing can follow `{name}`")),
            Value::Size => size_or_zero(value).map(drop),
            Value::Number => value.parse::<f64>().map(drop).map_err(|_| format!("`{value}` is no number")),
            Value::Anything => Ok(()),
        }
    }
}

fn size_or_zero(text: &str) -> Result<usize, String> {
    if text.trim_end_matches(|c| "kmgKMG".contains(c)).parse() == Ok(0.0) { Ok(0) } else { parse_size(text) }
}

fn count(text: &str) -> Result<usize, String> {
    text.parse().ok().filter(|&count| count > 0).ok_or_else(|| format!("`{text}` is no positive whole number"))
}

/// No text at all is zero, as it is to GHC.
fn seconds(text: &str) -> Result<Duration, String> {
    let number = if text.is_empty() { Some(0.0) } else { text.parse().ok() };
    number
        .and_then(|it| Duration::try_from_secs_f64(it).ok())
        .ok_or_else(|| format!("`{text}` is no number of seconds"))
}

/// What `-?` prints.
pub fn help() -> String {
    let row = |flags: String, meaning: &str| format!("  {flags:<34}{meaning}\n");
    let obeyed: String = OBEYED.map(|(name, value, meaning)| row(format!("{name}{value}"), meaning)).concat();
    let elsewhere: String = ELSEWHERE.map(|(names, command)| row(names.into(), command)).concat();
    let hints: String = HINTS.map(|(_, names)| format!("  {names}\n")).concat();
    format!(
        "RTS flags go between +RTS and -RTS among a program's arguments, or in GHCRTS.\n\n{obeyed}\n\
         A command does the job of each of these:\n\n{elsewhere}\nThese are accepted and ignored:\n\n{hints}"
    )
}

#[test]
fn the_manual_has_every_flag() {
    let manual = include_str!("../../../docs/running.md");
    let listed = HINTS.map(|(_, names)| names).into_iter().chain(ELSEWHERE.map(|(names, _)| names));
    for name in listed.flat_map(|names| names.split(' ')).chain(OBEYED.map(|(name, ..)| name)) {
        assert!(manual.contains(&format!("`{}`", name.trim_end_matches('='))), "{name}");
    }
}

#[test]
fn the_flags_for_the_runtime_are_read() {
    let (mut flags, mut config) = (RtsFlags::default(), Config::default());
    for flag in "-T -I0 -Iw60 -C -V0.5 --install-signal-handlers=no -xq1k".split(' ') {
        flags.take(flag, &mut config).unwrap();
    }
    assert!(flags.leaves_signals_alone && config.collects_stats);
    assert_eq!((config.idle_collection, config.time_slice, config.allocation_grace), (None, SHORTEST_SLICE, 1024));
}
