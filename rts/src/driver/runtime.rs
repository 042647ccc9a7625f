//! The parts of a machine, and making one.

use std::sync::Arc;

use spineless_info_tables::Arena;

use super::callbacks::Callbacks;
use super::collect::Collecting;
use super::host::Host;
use super::idle::Idleness;
use super::observer::{Breakpoints, Observing};
use super::reserve::Reserve;
use super::run::{Code, Lent};
use crate::code::CodeSpace;
use crate::config::Config;
use crate::heap::{Allocator, Builtins, CapabilityBox, Heap, StablePointers};
use crate::platform::{self, HAS_THREADS, OutOfMemory};
use crate::process::c::Inbox;
use crate::process::{Console, Outside, Process};
use crate::scheduler::Scheduler;
use crate::stack::Stubs;
use crate::threads::{Mutator, Threads};
use crate::workers::{Pool, Task};

/// The code of the runtime's fixed stubs, in an engine's own instructions.
#[derive(Clone, Copy, Debug)]
pub struct StubCode<'a> {
    /// Whether it is machine code.
    pub is_native: bool,
    /// Entry code that leaves with [`Exit::Enter`](crate::Exit::Enter).
    pub enter: &'a [u8],
    /// A return point, starting with its marker, that leaves with [`Exit::Return`](crate::Exit::Return).
    pub leave: &'a [u8],
}

/// A heap, its threads and its code. It knows no syntax and no instructions: an [`Engine`](crate::Engine) brings those.
pub struct Runtime {
    /// These two come first, so that nothing rings the bell once the capabilities are unmapped.
    pub(super) outside: Outside,
    pub(crate) scheduler: Scheduler,
    /// The capability that the runtime is working for.
    pub cap: CapabilityBox,
    /// All code.
    pub code: CodeSpace,
    /// The runtime's own info tables.
    pub builtins: Builtins,
    /// All threads.
    pub threads: Threads,
    /// Roots that the program or the host holds by number.
    pub stable_pointers: StablePointers,
    /// Where `putChar#` and `getChar#` go.
    pub console: Console,
    /// The program's arguments, and what else C code expects of a process.
    pub process: Process,
    /// Where to stop.
    pub breakpoints: Breakpoints,
    /// Where info tables live. Nothing from it may be used once the runtime and all clones of it are dropped.
    pub arena: Arena,
    pub(crate) heap: Heap,
    pub(crate) observing: Observing,
    pub(super) collecting: Collecting,
    pub(super) idleness: Idleness,
    pub(super) host: Host,
    pub(super) callbacks: Callbacks,
    pub(super) pool: Arc<Pool<Lent>>,
    /// What the worker is to do for the thread that has just stopped running.
    pub(super) errand: Option<Task<Code>>,
    pub(super) is_native: bool,
    /// The registers that hold the same word on every capability, and those words.
    pub(super) constants: std::cell::RefCell<Vec<(usize, u64)>>,
    /// Whether the heap's limit is lower than was asked for.
    pub(super) is_heap_capped: bool,
    /// Whether its tables and static closures are to outlast it.
    leaks: bool,
}

impl Runtime {
    /// As [`Runtime::create`], except that its tables and static closures are never freed. The rest of that function's
    /// conditions still hold, though nothing makes the caller promise them.
    #[doc(hidden)]
    #[deprecated = "a runtime hands out raw views and trusts its engine: use `Runtime::create`, or `builder::Builder`"]
    pub fn new(config: Config, stubs: StubCode<'_>) -> Result<Runtime, OutOfMemory> {
        // SAFETY: only in part, which is why this is deprecated.
        let mut rt = unsafe { Runtime::create(config, stubs) }?;
        rt.leaks = true;
        Ok(rt)
    }

    /// An empty machine.
    ///
    /// # Safety
    ///
    /// A runtime is a kit of raw parts, so its safe methods rely on what is promised here:
    ///
    /// - No closure, frame or address is used after a collection has made it stale, and nothing at all that came from
    ///   the runtime or its arena is used once it is dropped. See Note [Valid addresses].
    /// - What is passed to it, or stored in its public fields, came from the same runtime.
    /// - Installed code keeps to its tables, and an [`Engine`](crate::Engine) says truly why code left. With workers,
    ///   the engine and any observer can be used from another OS thread.
    /// - Each primop and [`LeafCall`](crate::primops::LeafCall) is given arguments of its representations. Those that
    ///   are unchecked, and C functions, are given what their own contracts ask for.
    pub unsafe fn create(mut config: Config, stubs: StubCode<'_>) -> Result<Runtime, OutOfMemory> {
        config.capabilities = config.capabilities.max(1);
        config.threaded |= config.capabilities > 1;
        config.seed = config.seed.or((!HAS_THREADS).then_some(0));
        if config.seed.is_some() {
            config.keep_to_one_thread();
        }
        let mut reserve = Reserve::plan(&config, platform::address_space_left());
        loop {
            match (Runtime::with_reserve(config.clone(), stubs, reserve), reserve.halved()) {
                (Err(_), Some(smaller)) => reserve = smaller,
                (made, _) => return made,
            }
        }
    }

    fn with_reserve(mut config: Config, stub_code: StubCode<'_>, reserve: Reserve) -> Result<Runtime, OutOfMemory> {
        let collects_stats = config.collects_stats;
        let is_heap_capped = reserve.most_live < config.max_heap;
        config.max_heap = config.max_heap.min(reserve.most_live);
        config.stacklet = config.stacklet.min(config.max_heap / 8);
        let mut code =
            CodeSpace::new(reserve.code_half, stub_code.is_native, config.vectored_returns, stub_code.enter)?;
        code.is_shared = config.threaded;
        // SAFETY: the caller of `create` uses nothing from it once the runtime is dropped.
        let arena = unsafe { Arena::new() };
        let heap = Heap::new(config, reserve.heap, arena.clone(), code.uncompiled_entry())?;
        let mut process = Process::default();
        process.publish(&heap.config, false);
        // SAFETY: it is dropped before the heap, and after all that holds its bell.
        let scheduler = unsafe { Scheduler::new(&heap) }?;
        Ok(Runtime {
            outside: Outside {
                inbox: (!heap.config.checked).then(|| Inbox::open(scheduler.bell.clone())),
                ..Outside::default()
            },
            scheduler,
            is_heap_capped,
            constants: Default::default(),
            cap: heap.capabilities[0].alias(),
            threads: Threads::new(Stubs::install(&arena, &mut code, stub_code.leave), code.heap_encoding()),
            code,
            builtins: heap.builtins,
            stable_pointers: StablePointers::default(),
            console: Console::default(),
            process,
            breakpoints: Breakpoints::default(),
            arena,
            heap,
            observing: Observing::default(),
            collecting: Collecting::new(collects_stats),
            idleness: Idleness::Active,
            host: Host::default(),
            callbacks: Callbacks::default(),
            pool: Arc::default(),
            errand: None,
            is_native: stub_code.is_native,
            leaks: false,
        })
    }

    /// Works for this capability from now on.
    #[inline]
    pub(super) fn act_for(&mut self, capability: usize) {
        self.cap = self.heap.capabilities[capability].alias();
    }

    #[inline(always)]
    pub(crate) fn allocator(&mut self) -> Allocator<'_> {
        Allocator { cap: &self.cap, heap: &mut self.heap }
    }

    #[inline(always)]
    pub(crate) fn mutator(&mut self) -> Mutator<'_> {
        self.scheduling().1
    }

    #[inline(always)]
    pub(crate) fn scheduling(&mut self) -> (&mut Scheduler, Mutator<'_>) {
        (&mut self.scheduler, Mutator { cap: &self.cap, heap: &mut self.heap, threads: &mut self.threads })
    }

    /// Does something for each capability that has a running thread. None may be running code.
    pub(super) fn for_each_running(&mut self, mut work: impl FnMut(&mut Mutator)) {
        for number in 0..self.heap.capabilities.len() {
            let cap = self.heap.capabilities[number].alias();
            if cap.is_running.get() {
                work(&mut Mutator { cap: &cap, heap: &mut self.heap, threads: &mut self.threads });
            }
        }
    }
}

impl Drop for Runtime {
    fn drop(&mut self) {
        self.process.stop_managers();
        self.pool.close();
        self.threads.free_all(&mut self.heap);
        if self.leaks {
            self.heap.leak_statics();
        }
    }
}

/// Safe code cannot come by a runtime without being warned, so it can neither make it call C nor give it an engine.
///
/// ```compile_fail,E0133
/// # use spineless_rts::*;
/// Runtime::create(Config::default(), StubCode { is_native: false, enter: &[], leave: &[] });
/// ```
/// ```compile_fail
/// #![deny(deprecated)]
/// # use spineless_rts::*;
/// Runtime::new(Config::default(), StubCode { is_native: false, enter: &[], leave: &[] });
/// ```
/// ```compile_fail,E0133
/// spineless_rts::builder::Builder::new().unwrap().runtime();
/// ```
///
/// Nor can it run a library's initialisers.
///
/// ```compile_fail,E0133
/// spineless_rts::foreign::Linker::new().open_trusted("libm.so.6".as_ref());
/// ```
/// ```compile_fail
/// #![deny(deprecated)]
/// spineless_rts::foreign::Linker::new().open("libm.so.6".as_ref());
/// ```
#[cfg(doctest)]
struct Refusals;
