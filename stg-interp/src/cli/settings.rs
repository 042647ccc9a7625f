//! Turns options and RTS flags into a machine's settings.
//!
//! Each of these overrides those before it: the flags that the program declares, those in `GHCRTS`, the command's
//! options, and the flags after `+RTS` among the program's arguments.

use std::ffi::OsString;
use std::io::{IsTerminal, stderr};
use std::path::PathBuf;

use super::arguments::{Calls, MachineOptions};
use super::rts_flags::{self, Question, Report, RtsFlags};
use super::stats::Reporting;
use super::{Failure, files, tell};
use crate::inspect::step::Setup;
use crate::{Options, Program, ghc};

const MOST_CAPABILITIES: usize = 256;
const SMALLEST_HEAP: usize = 64 << 10;

pub struct Settings {
    pub options: Options,
    pub reporting: Reporting,
    /// Whether a failure is to be followed by where in the Haskell source it comes from.
    pub explains: bool,
    /// Whether the command handles signals on the program's behalf.
    pub installs_handlers: bool,
}

impl Settings {
    /// Reads a program, and gives it with its settings. A bad option is refused before a compilation that may be long.
    pub fn with_program(
        given: &MachineOptions,
        files: &[PathBuf],
        load: impl FnOnce() -> Result<Program, Failure>,
    ) -> Result<(Settings, Program), Failure> {
        given.stats_json.iter().try_for_each(|path| files::check_destination(path, files))?;
        let program = load()?;
        Ok((Settings::of(given, files, &program)?, program))
    }

    /// The first of the program's files, if it has any, gives it its name, unless it declares one.
    fn of(given: &MachineOptions, files: &[PathBuf], program: &Program) -> Result<Settings, Failure> {
        let mut options = Options { engine: given.engine, libraries: given.link.clone(), ..Options::default() };
        let name = files.first().and_then(|file| file.file_stem()).unwrap_or("repl".as_ref());
        options.argv.push(program.options.name.as_deref().map_or(name.as_encoded_bytes(), str::as_bytes).to_vec());
        for (name, value) in program.options.environment.iter().filter(|(name, _)| std::env::var_os(name).is_none()) {
            // SAFETY: no machine exists yet, so no other thread reads the environment from C.
            unsafe { std::env::set_var(name, value) };
        }
        let flags = gather(given, program, &mut options).map_err(Failure::usage)?;
        if let Some(question) = flags.question {
            files::print(answer(question, program, &options))?;
            return Err(Failure::answered());
        }
        if flags.reports_failure && !program.is_haskell() {
            tell(
                "notice: `-xc` is ignored: `spineless stack --at-failure` shows the stack of a program that is not Haskell",
            );
        }
        flags.notices.iter().for_each(|notice| tell(&format!("notice: {notice}")));
        if options.config.max_heap < SMALLEST_HEAP {
            return Err(Failure::usage("the heap's limit must be at least 64k"));
        }
        match (options.config.capabilities, given.seed) {
            (count, _) if count > MOST_CAPABILITIES => {
                return Err(Failure::usage(format!("there can be at most {MOST_CAPABILITIES} capabilities")));
            }
            (2.., Some(_)) => tell("warning: a seeded schedule runs on one capability"),
            _ => {}
        }
        let RtsFlags { report, report_file: file, is_machine_readable, leaves_signals_alone, .. } = flags;
        let reporting =
            Reporting { report, file, is_machine_readable, json: given.stats_json.clone(), counts: given.counts };
        reporting.file.iter().try_for_each(|path| files::check_destination(path, files))?;
        let explains =
            program.options.is_debug || program.is_haskell() && (flags.reports_failure || stderr().is_terminal());
        Ok(Settings { options, reporting, explains, installs_handlers: !leaves_signals_alone })
    }
}

fn gather(given: &MachineOptions, program: &Program, options: &mut Options) -> Result<RtsFlags, String> {
    let (mut flags, declared, config) = (RtsFlags::default(), &program.options, &mut options.config);
    let environment = std::env::var_os("GHCRTS").filter(|_| !declared.ignores_environment).unwrap_or_default();
    for (source, text) in [("-with-rtsopts", &*declared.rts_flags), ("GHCRTS", &environment.to_string_lossy())] {
        let mut take = |flag| flags.take(flag, config).map_err(|why| format!("{why} (in {source})"));
        text.split_whitespace().try_for_each(&mut take)?;
    }
    let MachineOptions { nursery, stacklet, max_heap, max_stack, seed, vectored_returns, stress_gc, .. } = *given;
    let push_enter = given.calls.map(|calls| calls == Calls::PushEnter);
    given.defaults.apply(config);
    Setup { nursery, stacklet, max_heap, max_stack, seed, push_enter, vectored_returns, stress_gc, ..Setup::default() }
        .apply(config);
    config.capabilities = given.threads.map_or(config.capabilities, |count| count as usize);
    config.threaded |= given.threads.is_some() || declared.threaded;
    (config.timeout, config.verify, options.counts) = (given.timeout, given.verify, given.counts);
    if given.stats {
        (flags.report, flags.report_file) = (Some(Report::Summary), None);
    }
    take_arguments(&given.args, declared.ignores_arguments, &mut flags, options)?;
    Ok(flags)
}

fn take_arguments(args: &[OsString], ignores: bool, flags: &mut RtsFlags, options: &mut Options) -> Result<(), String> {
    let (mut in_flags, mut is_verbatim) = (false, ignores && args.first().is_none_or(|first| first != "--RTS"));
    for arg in args {
        match arg.to_str().filter(|_| !is_verbatim) {
            Some("--RTS") => (in_flags, is_verbatim) = (false, true),
            Some("+RTS") => in_flags = true,
            Some("-RTS") if in_flags => in_flags = false,
            text if in_flags && text != Some("--") => flags.take(&arg.to_string_lossy(), &mut options.config)?,
            text => {
                (in_flags, is_verbatim) = (false, is_verbatim || text == Some("--"));
                options.argv.push(arg.as_encoded_bytes().to_vec());
            }
        }
    }
    Ok(())
}

fn answer(question: Question, program: &Program, options: &Options) -> String {
    match question {
        Question::Help => rts_flags::help(),
        Question::Info => super::stats::haskell_list([
            ("GHC RTS", "NO".into()),
            ("Spineless version", env!("CARGO_PKG_VERSION").into()),
            ("GHC version", program.options.ghc.as_deref().unwrap_or(ghc::VERSION).into()),
            ("RTS way", if options.config.threaded { "rts_thr" } else { "rts_v" }.into()),
            ("Host architecture", std::env::consts::ARCH.into()),
            ("Host OS", std::env::consts::OS.into()),
            ("Word size", usize::BITS.to_string()),
            ("Flag -with-rtsopts", program.options.rts_flags.to_string()),
        ]),
    }
}
