//! `spineless run`, and what the other commands that run a program share with it.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;
use std::process::exit;
use std::thread;
use std::time::Instant;

use clap::Args;

use super::arguments::{MachineOptions, Source};
use super::settings::Settings;
use super::{Failure, files, images, tell, wants_color};
use crate::inspect::is_stop;
use crate::machine::Noting;
use crate::{Ending, EngineKind, Machine, Options, Program};

#[derive(Args)]
pub struct Run {
    #[command(flatten)]
    source: Source,
    #[command(flatten)]
    machine: MachineOptions,
    /// Name generated code for `perf`, in /tmp/perf-PID.map
    #[arg(long, help_heading = "Statistics")]
    perf_map: bool,
}

/// A machine for a program that the user has named, and so trusts unless they passed `--checked`.
pub fn machine(program: Program, options: Options) -> Result<Machine, Failure> {
    let expects_native = options.engine.is_none() && EngineKind::Native.is_available();
    // SAFETY: to run a program from the command line is to trust it, as it is with any executable.
    let machine = unsafe { Machine::new_unchecked(program, options) }?;
    if expects_native && machine.engine() == EngineKind::Bytecode {
        tell("notice: the system gives no executable memory, so the program runs as bytecode");
    }
    Ok(machine)
}

/// Makes Ctrl-C an exception in the program. A second one, before the first is taken, ends the process.
#[cfg(unix)]
pub fn catch_interrupts(machine: &Machine) {
    use signal_hook::consts::SIGINT;

    let flag = machine.interrupter().flag();
    _ = signal_hook::flag::register_conditional_default(SIGINT, flag.clone());
    _ = signal_hook::flag::register(SIGINT, flag);
}

/// The same, by a handler of the console. `signal_hook` needs `SIG_GET`, which Wine takes for a function and calls.
#[cfg(windows)]
pub fn catch_interrupts(machine: &Machine) {
    use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
    use std::sync::{Arc, Mutex};

    const STATUS_CONTROL_C_EXIT: u32 = 0xC000_013A;
    static FLAGS: Mutex<Vec<Arc<AtomicBool>>> = Mutex::new(Vec::new());

    FLAGS.lock().unwrap().push(machine.interrupter().flag());
    // Only the first call sets it.
    _ = ctrlc::set_handler(|| {
        if FLAGS.lock().unwrap().iter().any(|flag| flag.swap(true, Relaxed)) {
            exit(STATUS_CONTROL_C_EXIT as i32);
        }
    });
}

/// Gives the process to a program that is all that the command runs.
pub fn take_over_process(machine: &mut Machine, installs_handlers: bool) {
    machine.rt.take_over_process(installs_handlers);
    if installs_handlers {
        catch_interrupts(machine);
    }
}

pub fn run(arguments: &Run) -> Result<u8, Failure> {
    let Run { source, machine: given, .. } = arguments;
    // The optimiser would change what is counted.
    let source = if given.counts { source.clone() } else { source.for_speed() };
    let (settings, program) = Settings::with_program(given, &source.files, || files::load(&source))?;
    run_program(program, settings, None, arguments.perf_map)
}

/// Gives the process to a program, which runs in this `folder` or else the current one.
pub fn run_program(program: Program, settings: Settings, folder: Option<&Path>, perf_map: bool) -> Result<u8, Failure> {
    let (started, Settings { mut options, explains, reporting, installs_handlers }) = (Instant::now(), settings);
    options.noting = if explains { Noting::Ending } else { Noting::Nothing };
    // The process is about to end, which frees everything sooner than dropping it would.
    let mut machine = std::mem::ManuallyDrop::new(machine(program, options)?);
    images::use_saved_code(&mut machine);
    if let Some(folder) = folder {
        std::env::set_current_dir(folder).map_err(|why| Failure::new(format!("{}: {why}", folder.display())))?;
    }
    take_over_process(&mut machine, installs_handlers);
    let home_work = machine.rt.take_home_work();
    let mut finish = || {
        let ended = machine.run();
        machine.rt.shut_down();
        images::save_code(&machine);
        machine.render_warning(wants_color()).inspect(|warning| tell(warning));
        reporting.deliver(&machine, started)?;
        if perf_map {
            let line = |(address, size, name)| format!("{address:x} {size:x} {name}\n");
            let map: String = machine.code_map().into_iter().map(line).collect();
            files::write(format!("/tmp/perf-{}.map", std::process::id()).as_ref(), map)?;
        }
        let was_stopped = ended.as_ref().is_err_and(|error| is_stop(error.kind()));
        let report = if explains { machine.failure_report(was_stopped) } else { String::new() };
        let ending = ended.map_err(|error| Failure::from(error).followed_by(&report))?;
        tell(&report);
        Ok(exit_status(ending))
    };
    match home_work {
        Some(home_work) => exit_beside(home_work, finish),
        None => finish(),
    }
}

/// Keeps the process's first thread for the program's main thread, since some C libraries accept no other. The rest of
/// the command happens in a new one, which ends the process.
fn exit_beside(home_work: impl FnOnce(), rest: impl FnOnce() -> Result<u8, Failure> + Send) -> Result<u8, Failure> {
    const STACK_BYTES: usize = 8 << 20;
    const PANICKED: u8 = 101;
    thread::scope(|scope| {
        let status = || catch_unwind(AssertUnwindSafe(rest)).map_or(PANICKED, super::conclude);
        let started = thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, || exit(status().into()));
        started.map_err(|error| Failure::new(format!("cannot start a thread: {error}")))?;
        home_work();
        loop {
            thread::park();
        }
    })
}

/// The status to exit with, unless the program's wish is a signal that ends the process here.
pub fn exit_status(ending: Ending) -> u8 {
    match ending {
        Ending::Exited(status) => status as u8,
        Ending::Signalled(signal) => {
            spineless_rts::process::raise_unhandled(signal);
            // As under GHC, if the signal does not end a process.
            255
        }
        Ending::Finished | Ending::Stopped => 0,
    }
}
