//! A program, a runtime and an engine together.
//!
//! | File | Job |
//! |---|---|
//! | `options` | how a machine is set up |
//! | `engine` | the choice of engine |
//! | `linking` | opens the C that a program calls |
//! | `run` | what it means to run `main` |
//! | `ending` | how a run ended |
//! | `prompt` | adds code to a machine that has run |
//! | `show` | forces and prints a value |
//! | `untyped` | prints the results of ministg and stgi |
//! | `embed/` | what a Rust program that hosts a machine uses |
//! | `health` | failures after which a machine can only be dropped |
//! | `error` | what went wrong, and where |
//! | `output` | captures what a program prints |

mod embed;
mod ending;
mod engine;
mod error;
mod health;
mod linking;
mod options;
mod output;
mod prompt;
mod run;
mod show;
mod untyped;

use std::rc::Rc;

pub use spineless_rts::threads::Interrupter;
pub use spineless_rts::{Config, Stats};
use spineless_rts::{Count, Counts, OutOfMemory, Runtime};

use self::embed::Embedding;
pub use self::embed::{Arguments, FromHeap, Handle, Host, IntoHeap, Parameters, raw};
pub use self::ending::Ending;
use self::engine::Engine;
pub use self::engine::EngineKind;
pub use self::error::{Error, ErrorKind};
pub use self::options::Options;
pub(crate) use self::options::{Noting, parse_size};
pub use self::output::Captured;
use self::run::Task;
pub(crate) use self::show::{escape, literal};
use crate::check::Program;
use crate::lower::{Lowering, Stops};
use crate::syntax::{Diagnostic, SourceFile};

/// A loaded program with its own heap, threads and code. Dropping it frees them all.
///
/// It can be sent to another OS thread, and shared between several behind a `Mutex`.
pub struct Machine {
    pub(crate) lowering: Lowering,
    pub(crate) engine: Engine,
    /// What is left to do of `main`.
    task: Task,
    warning: Option<Diagnostic>,
    /// Once the value of `main` is being printed: the counts until then, and how many thunks the printer has asked for.
    printing: Option<(Counts, u64)>,
    embedding: Embedding,
    /// Why it can only be dropped, if that is so.
    damage: Option<Error>,
    /// Once it takes prompt code, what keeps its top-level values alive.
    held: Option<Vec<spineless_rts::StablePointer>>,
    /// Last, because the others point into its tables.
    pub(crate) rt: Runtime,
}

// SAFETY: its pointers lead only to memory that it owns, and every clone of its `Rc`s that a user can reach is inside
// it. It keeps nothing in an OS thread's own storage, and its output and its host's functions are `Send`.
unsafe impl Send for Machine {}

impl Machine {
    /// Checks these files, with the declarations of the host's functions, and loads them as a checked program.
    ///
    /// # Errors
    ///
    /// If they have static errors, and as for [`Machine::new`].
    pub fn load(mut files: Vec<SourceFile>, options: Options) -> Result<Machine, Error> {
        files.extend((!options.host.is_empty()).then(|| options.host.declarations()));
        Machine::new(crate::load(files)?, options)
    }

    /// Loads a checked program.
    ///
    /// # Errors
    ///
    /// If the program is unchecked, if a library cannot be linked, or if the system gives no memory.
    pub fn new(program: Program, options: Options) -> Result<Machine, Error> {
        if !program.checked {
            return Err(Error::new(
                ErrorKind::Refused,
                "the program declares itself `unchecked`, so it could break memory safety",
            ));
        }
        // SAFETY: a checked program calls no C, and no library is opened for it.
        unsafe { Machine::new_unchecked(program, Options { libraries: Vec::new(), ..options }) }
    }

    /// Loads any program.
    ///
    /// # Errors
    ///
    /// If a library cannot be linked, or if the system gives no memory.
    ///
    /// # Safety
    ///
    /// An unchecked program can do all that C can, as can a library. The caller answers for both, and for giving
    /// its bindings only arguments of their types and calling only those that return one pointer.
    pub unsafe fn new_unchecked(program: Program, options: Options) -> Result<Machine, Error> {
        // SAFETY: the caller answers for the program.
        unsafe { Machine::sharing(Rc::new(program), options) }
    }

    /// The same, for a program that several machines run.
    ///
    /// # Safety
    ///
    /// As for [`Machine::new_unchecked`].
    pub(crate) unsafe fn sharing(program: Rc<Program>, options: Options) -> Result<Machine, Error> {
        // SAFETY: the caller answers for the program and the libraries.
        let linker = unsafe { linking::linker_for(&program, &options.libraries) }?;
        let mut config = options.config;
        (config.checked, config.calls_back) = (program.checked, program.calls_back);
        config.as_written = !program.is_optimised;
        config.threaded |= program.options.threaded;
        if config.push_enter && !program.checked {
            return Err(Error::new(
                ErrorKind::Refused,
                "push/enter runs only checked programs, and this one is unchecked",
            ));
        }
        // Calls of the host nest on one OS thread. A profile's clock and the count of stops are one capability's.
        if !options.host.is_empty() || options.profile.is_some() || options.stops != Stops::Nowhere || options.counts {
            config.keep_to_one_thread();
        }
        let (engine, mut rt) = Engine::with_runtime(options.engine, config)?;
        rt.process.set_argv(options.argv);
        options.profile.into_iter().for_each(|interval| rt.start_profile(interval));
        let noting = if program.options.is_debug { Noting::Everything } else { options.noting };
        if noting != Noting::Nothing {
            rt.note_incidents(noting == Noting::Everything, program.is_haskell());
        }
        rt.process.journal = options.journal;
        let lowering = OutOfMemory::catch(|| Lowering::new(program, &mut rt, linker, options.stops, options.counts))?;
        Ok(Machine {
            lowering,
            engine,
            task: Task::Begin,
            warning: None,
            printing: None,
            embedding: Embedding::new(options.host),
            damage: None,
            held: None,
            rt,
        })
    }

    /// The program.
    pub fn program(&self) -> &Program {
        self.lowering.program()
    }

    /// The engine in use.
    pub fn engine(&self) -> EngineKind {
        self.engine.kind()
    }

    /// Why a ministg program that ended well stopped short of its result, if it did.
    pub fn render_warning(&self, color: bool) -> Option<String> {
        self.warning.as_ref().map(|warning| warning.render_warning(&self.program().sources, color))
    }

    /// Collects both generations, and moves all code.
    ///
    /// # Errors
    ///
    /// If the heap is over its limit, or if the verifier is on and finds it damaged.
    pub fn collect(&mut self) -> Result<(), Error> {
        self.release_roots();
        self.attempt(Runtime::collect_and_move_code)
    }

    /// The same, and counts what is left.
    pub(crate) fn census(&mut self) -> Result<spineless_rts::profile::Census, Error> {
        self.rt.census().map_err(|outcome| self.ending_of(outcome).expect_err("a collection ends no run well"))
    }

    /// What the runtime has counted so far.
    pub fn stats(&self) -> Stats {
        self.rt.stats()
    }

    /// Each count's name, with what the program did by itself, and what it did only so that its value could be printed.
    pub(crate) fn counts(&self) -> Vec<(&'static str, [u64; 2])> {
        let (all, is_shown) =
            (self.rt.counts(), |count| count != Count::ArgumentsPushed || self.rt.config().push_enter);
        let own = self.printing.as_ref().map_or(all, |printing| &printing.0);
        let parts = |count| [own.of(count).get(), all.of(count).get() - own.of(count).get()];
        Count::ALL.iter().filter(|it| is_shown(it.0)).map(|&(count, name)| (name, parts(count))).collect()
    }

    /// How many thunks the printer of `main` has asked for.
    pub(crate) fn thunks_printed(&self) -> u64 {
        self.printing.as_ref().map_or(0, |printing| printing.1)
    }

    /// A way to throw the program `Rts.userInterrupt` from another thread.
    pub fn interrupter(&self) -> Interrupter {
        self.rt.interrupter()
    }

    /// Collects what `putChar#` writes from now on, in place of printing it.
    pub fn capture_output(&mut self) -> Captured {
        let captured = Captured::default();
        self.rt.console.set_output(Box::new(captured.clone()));
        captured
    }

    /// Makes these bytes all that `getChar#` reads.
    pub fn set_input(&mut self, input: impl Into<Vec<u8>>) {
        self.rt.console.set_input(input.into());
    }

    /// The address, size and name of each piece of code, as `perf` wants them.
    pub(crate) fn code_map(&self) -> Vec<(usize, usize, String)> {
        let entry = |info: &spineless_info_tables::InfoTable| {
            let vector = self.rt.code.vector_of(info)?;
            Some((
                vector.entry().to_usize(),
                vector.code().len(),
                info.site.map_or(info.name, |site| site.binding).to_owned(),
            ))
        };
        self.lowering.tables().filter_map(entry).collect()
    }
}
