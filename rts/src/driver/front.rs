//! What engines and hosts ask of a machine's parts. Each method only passes the question on.

use std::sync::Arc;
use std::time::Duration;

use spineless_info_tables::{FrameInfo, InfoTable, Rep};

use super::Runtime;
use crate::code::Assembly;
use crate::config::Config;
use crate::heap::{Capability, Closure, Hook, Integer, RuntimeException, Space, ThreadId, Value};
use crate::platform::os_threads::ThreadManager;
use crate::stack::Stub;
use crate::stats::Stats;
use crate::threads::Interrupter;

/// The tables of the frames that the [`Wrappers`](crate::Wrappers) push. Their slots say what they hold.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct WrapperFrames {
    /// That of `catch#`.
    pub catch: &'static FrameInfo,
    /// The one that restores the masking state.
    pub mask: &'static FrameInfo,
    /// That of `atomically#`.
    pub atomically: &'static FrameInfo,
}

impl Runtime {
    /// The settings in force, which may be lower than those asked for.
    pub fn config(&self) -> &Config {
        &self.heap.config
    }

    /// Whether code runs without the runtime's lock, on any of several OS threads. See Note [One lock].
    #[inline]
    pub fn is_parallel(&self) -> bool {
        self.heap.config.has_workers()
    }

    /// Every capability.
    pub fn capabilities(&self) -> impl Iterator<Item = &Capability> {
        self.heap.capabilities.iter().map(|cap| &**cap)
    }

    /// The totals so far.
    pub fn stats(&self) -> Stats {
        let peak_heap_bytes = self.heap.pool.peak_bytes as u64;
        Stats { bytes_allocated: self.heap.bytes_allocated(), peak_heap_bytes, ..self.heap.stats.clone() }
    }

    /// Moves a new table into the arena, with no code yet.
    pub fn define(&self, info: InfoTable) -> &'static InfoTable {
        self.heap.define(info)
    }

    /// The table of partial applications that hold arguments of the first representations and lack the second.
    pub fn partial_table(&mut self, held: &[Rep], lacking: &[Rep]) -> &'static InfoTable {
        self.heap.partial_table(held, lacking)
    }

    /// A new object, from a value for each of [`InfoTable::fields`].
    pub fn construct(&mut self, info: &'static InfoTable, values: &[Value]) -> Closure {
        self.allocator().construct(info, values)
    }

    /// A top-level closure. Its fields must be given with [`Runtime::fill`] before it is used.
    pub fn allocate_static(&mut self, info: &'static InfoTable) -> Closure {
        self.heap.allocate_static(info, info.words as usize)
    }

    /// Sets the fields of a new object, from a value for each of [`InfoTable::fields`].
    pub fn fill(object: Closure, values: &[Value]) {
        object.fill(values);
    }

    /// A top-level byte array.
    pub fn static_byte_array(&mut self, bytes: &[u8]) -> Closure {
        self.heap.static_byte_array(bytes)
    }

    /// A top-level integer.
    pub fn static_integer(&mut self, value: &Integer) -> Closure {
        self.heap.static_integer(value)
    }

    /// Lets the collector replace each box of a small number with a static one. The table must have one raw field.
    pub fn share_boxes(&mut self, info: &'static InfoTable) {
        self.heap.share_boxes(info);
    }

    /// Carries out [the update rule](crate::heap::thunks::update).
    pub fn update(&mut self, thunk: Closure, result: Closure) {
        self.allocator().update(thunk, result);
    }

    /// Sets the static closure that the runtime throws for an event.
    pub fn set_exception(&mut self, which: RuntimeException, closure: Closure) {
        assert_eq!(self.space_of(closure), Space::Static);
        self.heap.exceptions[which as usize] = closure;
    }

    /// Sets the static closure that the runtime uses for a purpose.
    pub fn set_hook(&mut self, which: Hook, closure: Closure) {
        assert_eq!(self.space_of(closure), Space::Static);
        self.heap.hooks[which as usize] = Some(closure);
    }

    /// Puts a word in a register of every capability, and of any that is added later.
    pub fn set_constant(&self, register: usize, word: u64) {
        self.capabilities().for_each(|cap| cap.registers[register].set(word));
        self.constants.borrow_mut().push((register, word));
    }

    /// What a user who has met the heap's limit can do.
    pub fn heap_advice(&self) -> &'static str {
        match self.is_heap_capped {
            true => "that is all that the process's address space has room for: raise `ulimit -v`",
            false => "raise it with `--max-heap`",
        }
    }

    /// The table of the last thunk that was found to need its own value.
    pub fn looped(&self) -> Option<&'static InfoTable> {
        self.threads.looped.map(|table| table.table())
    }

    /// The closure that the runtime throws for an event.
    pub fn exception(&self, which: RuntimeException) -> Closure {
        self.heap.exception(which)
    }

    /// A static constructor that means nothing, for wherever a pointer is needed and none is at hand.
    pub fn nothing(&self) -> Closure {
        self.heap.filler
    }

    /// The word that an empty MVar holds, for code that tests one in line. See Note [Marks and fillers].
    pub fn empty_mark(&self) -> u64 {
        self.heap.mark.0
    }

    /// Which part of the heap an object is in.
    pub fn space_of(&self, closure: Closure) -> Space {
        self.heap.space_of(closure)
    }

    /// Makes bytecode, which starts with a marker and has no links, the entry code of `owner`. It is born old.
    pub fn install_object(&mut self, owner: &'static InfoTable, assembly: Assembly) {
        self.code.install_object(&mut self.heap, owner, assembly);
    }

    /// The header of a RET_BCO frame.
    pub fn object_frame_header(&self) -> usize {
        self.threads.stubs.address(Stub::Bytecode).0.to_usize()
    }

    /// The header of an update frame, for code that no frame can hold an address in.
    pub fn update_frame_header(&self) -> usize {
        self.threads.stubs.address(Stub::Update).0.to_usize()
    }

    /// See [`WrapperFrames`].
    pub fn wrapper_frames(&self) -> WrapperFrames {
        let [catch, mask, atomically] =
            [Stub::Catch, Stub::RestoreMask, Stub::Atomically].map(|stub| self.threads.stubs.table(stub));
        WrapperFrames { catch, mask, atomically }
    }

    /// Says that the program is only partly loaded. See Note [Unloaded code].
    pub fn set_unloaded(&mut self, unloaded: Box<dyn crate::heap::Unloaded>) {
        self.heap.unloaded = Some(unloaded);
    }

    /// Whether the program is an export of Haskell.
    pub fn runs_haskell(&self) -> bool {
        self.heap.runs_haskell()
    }

    /// The thread that was running when the machine stopped.
    pub fn stopped_thread(&self) -> Option<ThreadId> {
        self.cap.running()
    }

    /// A way to interrupt the machine from elsewhere.
    pub fn interrupter(&self) -> Interrupter {
        self.scheduler.interrupter.clone()
    }

    /// Gives all that runs from now on this long.
    pub fn set_timeout(&mut self, limit: Option<Duration>) {
        self.heap.config.timeout = limit;
        self.scheduler.set_deadline(limit);
    }

    /// Whether the configured time is up. It counts from the first run.
    pub fn is_past_deadline(&self) -> bool {
        self.scheduler.overdue().is_some()
    }

    /// Whether a collection is to run at the next safe point.
    pub fn wants_collection(&self) -> bool {
        self.heap.demand.wanted.is_some()
    }

    /// From now on, collections scan the threads that are registered with `manager`.
    pub fn set_thread_manager(&mut self, manager: Arc<dyn ThreadManager>) {
        self.collecting.thread_manager = Some(manager);
    }

    /// Runs every C finalizer that is left, as a program does when it exits.
    pub fn run_remaining_c_finalizers(&mut self) {
        self.heap.run_all_c_finalizers();
    }
}
