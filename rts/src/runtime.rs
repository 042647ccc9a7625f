//! The state of one machine.

use std::sync::Arc;
use std::time::Instant;

use spineless_info_tables::{Arena, InfoTable};

use crate::address::{Address, WORD};
use crate::builtins::{Builtins, RuntimeException};
use crate::capability::CapabilityBox;
use crate::code::{CodeSpace, ReturnAddress};
use crate::console::Console;
use crate::driver::Goal;
use crate::gc::Policy;
use crate::heap::objects::tso;
use crate::heap::{Closure, Heap, Space};
use crate::host::Host;
use crate::observe::Observer;
use crate::os_threads::ThreadManager;
use crate::parallel::{Parallel, Seat};
use crate::partial::PartialTables;
use crate::platform::{Mapping, OutOfMemory, STORES_ARE_ORDERED};
use crate::primops::Process;
use crate::safe_point::Breakpoints;
use crate::stable::{StableNames, StablePointer, StablePointers};
use crate::stack::Stubs;
use crate::threads::{Interrupter, Scheduler, State, Stm, ThreadId, Threads, Ticker};
use crate::weak::Weaks;
use crate::{Config, Stats};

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
    /// First, so that it stops before the capability that it writes to is unmapped.
    pub(crate) ticker: Ticker,
    /// The state of the mutator.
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
    pub(crate) config: Config,
    pub(crate) stats: Stats,
    pub(crate) heap: Heap,
    /// Where the nursery counts as full. The capability's heap limit may be lower.
    pub(crate) nursery_limit: Address,
    pub(crate) policy: Policy,
    pub(crate) thread_manager: Option<Arc<dyn ThreadManager>>,
    pub(crate) stubs: Stubs,
    pub(crate) profile: Option<Box<crate::profile::Profile>>,
    pub(crate) bytecode_objects: crate::code::BytecodeObjects,
    /// The thread that is running, or ran last.
    pub(crate) current: ThreadId,
    pub(crate) scheduler: Scheduler,
    pub(crate) slice_is_over: bool,
    pub(crate) allocated_at_switch: u64,
    pub(crate) goal: Goal,
    pub(crate) parallel: Parallel,
    pub(crate) host: Host,
    pub(crate) stm: Stm,
    pub(crate) weaks: Weaks,
    pub(crate) stable_names: StableNames,
    /// The labels that ministg's `stack` has pushed.
    pub(crate) call_stack: Option<StablePointer>,
    pub(crate) partial_tables: PartialTables,
    /// See Note [Marks and fillers].
    pub(crate) nothing: Closure,
    pub(crate) empty: Closure,
    pub(crate) exceptions: [Closure; RuntimeException::ALL.len()],
    pub(crate) interrupter: Interrupter,
    pub(crate) deadline: Option<Instant>,
    pub(crate) is_native: bool,
    pub(crate) observer: Option<Box<dyn Observer>>,
    /// Where the running thread goes on. See Note [A pause leaves no trace].
    pub(crate) paused_at: Option<ReturnAddress>,
}

/// Address space is reserved for the largest heap that the limit allows, and less if the system refuses that.
const SPARE_RESERVE: usize = 64 << 20;
const SMALLEST_RESERVE: usize = 16 << 20;
const LARGEST_RESERVE: usize = 1 << 42;
const LARGEST_CODE_HALF: usize = 512 << 20;

impl Runtime {
    /// An empty machine.
    pub fn new(config: Config, stubs: StubCode<'_>) -> Result<Runtime, OutOfMemory> {
        // Twice the limit for the old generation and its copy, and as much again for stacks and for what arrives
        // between passing the limit and noticing it.
        let mut reserve = config.max_heap.saturating_mul(4).saturating_add(SPARE_RESERVE).min(LARGEST_RESERVE);
        loop {
            match Runtime::with_reserve(config.clone(), stubs, reserve) {
                Err(_) if reserve / 2 >= SMALLEST_RESERVE => reserve /= 2,
                made => return made,
            }
        }
    }

    fn with_reserve(mut config: Config, stub_code: StubCode<'_>, reserve: usize) -> Result<Runtime, OutOfMemory> {
        config.max_heap = config.max_heap.min(reserve / 4);
        config.stacklet = config.stacklet.min(config.max_heap / 8);
        config.capabilities = config.capabilities.max(1);
        if config.seed.is_some() || !STORES_ARE_ORDERED {
            config.keep_to_one_thread();
        }
        let mut heap = Heap::new(reserve, config.nursery_bytes())?;
        let code_half = (reserve / 4).min(LARGEST_CODE_HALF);
        let mut code = CodeSpace::new(code_half, stub_code.is_native, config.vectored_returns, stub_code.enter)?;
        // Under a limit on address space, some must be left for stacklets, tables and the compiler.
        drop(Mapping::new(reserve / 2, "the system's allocator")?);
        // SAFETY: the field says what its users owe, and the runtime's own tables go with it.
        let arena = unsafe { Arena::new() };
        let builtins = Builtins::new(&arena, code.uncompiled_entry());
        let nothing = heap.allocate_static(builtins.nothing, 1);
        let empty = heap.allocate_static(builtins.nothing, 1);
        let mut scheduler = Scheduler::new(config.seed);
        let new_capability = || {
            // An object is two words at least, and is remembered twice at most: by the collector and by its update.
            let cap = CapabilityBox::new(reserve / WORD)?;
            cap.spaces.set(heap.pool.spaces);
            cap.blackhole_header.set(builtins.blackhole.header());
            cap.indirection_header.set(builtins.indirection.header());
            cap.countdown.set(u64::MAX);
            Ok(cap)
        };
        let cap = new_capability()?;
        cap.fuel.set(scheduler.next_slice());
        let mut parallel = Parallel::default();
        for number in 1..config.capabilities {
            parallel.others.push(Seat::new(number, new_capability().inspect(|cap| cap.fuel.set(u64::MAX))?));
        }
        let all = parallel.others.iter().map(|seat| &seat.cap).chain([&cap]);
        code.is_shared = config.capabilities > 1;
        let mut rt = Runtime {
            // SAFETY: the ticker is dropped first.
            ticker: Ticker::start(all.map(|cap| unsafe { cap.unbounded() }.stopper()).collect())?,
            parallel,
            stubs: Stubs::install(&arena, &mut code, stub_code.leave),
            profile: None,
            bytecode_objects: Default::default(),
            cap,
            code,
            builtins,
            threads: Threads::default(),
            stable_pointers: StablePointers::default(),
            console: Console::default(),
            process: Process::default(),
            breakpoints: Breakpoints::default(),
            arena,
            config,
            stats: Stats::default(),
            heap,
            nursery_limit: Address::NULL,
            policy: Policy::default(),
            thread_manager: None,
            current: ThreadId::NONE,
            scheduler,
            slice_is_over: false,
            allocated_at_switch: 0,
            goal: Goal::Perform,
            host: Host::default(),
            stm: Stm::default(),
            weaks: Weaks::default(),
            stable_names: StableNames::default(),
            call_stack: None,
            partial_tables: PartialTables::default(),
            nothing,
            empty,
            exceptions: [nothing; RuntimeException::ALL.len()],
            interrupter: Interrupter::default(),
            deadline: None,
            is_native: stub_code.is_native,
            observer: None,
            paused_at: None,
        };
        rt.process.set_capabilities(rt.config.capabilities);
        rt.release_after_collection();
        Ok(rt)
    }

    /// The settings in force, which may be lower than those asked for.
    pub fn config(&self) -> &Config {
        &self.config
    }

    /// The totals so far.
    pub fn stats(&self) -> Stats {
        let peak_heap_bytes = self.heap.pool.peak_bytes as u64;
        Stats {
            bytes_allocated: self.bytes_allocated() + self.bytes_in_other_nurseries(),
            peak_heap_bytes,
            ..self.stats.clone()
        }
    }

    #[inline]
    pub(crate) fn bytes_allocated(&self) -> u64 {
        self.stats.bytes_allocated + self.bytes_since_collection()
    }

    /// Moves a new table into the arena, with no code yet.
    pub fn define(&self, info: InfoTable) -> &'static InfoTable {
        info.entry.set(self.code.uncompiled_entry());
        self.arena.alloc(info)
    }

    /// Sets the static closure that the runtime throws for an event.
    pub fn set_exception(&mut self, which: RuntimeException, closure: Closure) {
        assert_eq!(self.space_of(closure), Space::Static);
        self.exceptions[which as usize] = closure;
    }

    /// The closure that the runtime throws for an event.
    pub fn exception(&self, which: RuntimeException) -> Closure {
        self.exceptions[which as usize]
    }

    /// A static constructor that means nothing, for wherever a pointer is needed and none is at hand.
    pub fn nothing(&self) -> Closure {
        self.nothing
    }

    /// The word that an empty MVar holds, for code that tests one in line. See Note [Marks and fillers].
    pub fn empty_mark(&self) -> u64 {
        self.empty.0 as u64
    }

    /// Which part of the heap an object is in.
    pub fn space_of(&self, closure: Closure) -> Space {
        self.heap.space_of(closure)
    }

    /// The thread that was running when the machine stopped.
    pub fn stopped_thread(&self) -> Option<ThreadId> {
        self.scheduler.is_running.then_some(self.current)
    }

    /// A way to interrupt the machine from elsewhere.
    pub fn interrupter(&self) -> Interrupter {
        self.interrupter.clone()
    }

    /// Ends the main thread of an earlier run. It is interrupted first, which leaves its thunks able to resume.
    /// A thread that a fault cut off is ended too.
    pub fn abandon_main_thread(&mut self) {
        if self.scheduler.is_running {
            self.suspend(State::Runnable);
            if std::mem::take(&mut self.host.is_derailed) {
                self.discard(self.current);
            }
        }
        if let Some(main) = self.scheduler.main.take() {
            self.interrupt_to_the_bottom(main);
            self.scheduler.runnable.remove(&mut self.threads, main);
            self.end_thread(main, tso::DIED);
        }
    }
}

impl Drop for Runtime {
    fn drop(&mut self) {
        self.parallel.pool.close();
        for id in self.threads.ids().collect::<Vec<_>>() {
            let stack = self.threads.remove(id).stack;
            self.free_stack(stack);
        }
    }
}
