//! The state of one mutator: what compiled code reads and writes as it runs.

use std::cell::Cell;
use std::ops::Deref;
use std::sync::atomic::{AtomicU32, AtomicUsize, Ordering::Relaxed};

use spineless_info_tables::{ShapeCode, Site};

use crate::address::{Address, WORD};
use crate::heap::Closure;
use crate::heap::blocks::SpaceTable;
use crate::platform::{Mapping, OutOfMemory};

/// The number of virtual registers. They take memory only as far as they are used.
pub const REGISTERS: usize = 1 << 21;

/// The most words that a primop or a foreign call can take or return without a frame.
pub const SCRATCH_WORDS: usize = 40;

/// The registers of the abstract machine. Generated code finds the fields at fixed offsets.
///
/// # Note [Passing values]
///
/// A call passes the closure in register 0 and its arguments from register 1 on; a state token takes a register and
/// leaves it undefined. Results come back from register 0 on. The native engine keeps the first few in the
/// processor's own, and stores them here whenever it leaves for the runtime.
#[repr(C)]
pub struct Capability {
    /// A stack check fails below this. Anyone may raise it to stop the thread. See Note [Safe points].
    pub sp_limit: AtomicUsize,
    /// A heap check fails above this.
    pub hp_limit: Cell<Address>,
    /// The next free word of the nursery.
    pub hp: Cell<Address>,
    /// The word that the running thread pushed last.
    pub sp: Cell<Address>,
    /// The header of a black hole.
    pub blackhole_header: Cell<usize>,
    /// The header of an indirection.
    pub indirection_header: Cell<usize>,
    /// A byte for each block that gives its space, biased so that a shifted address is the index.
    pub(crate) spaces: Cell<SpaceTable>,
    /// Where the next entry of the remembered set goes. There is room for every old object, so nobody checks.
    pub remembered_top: Cell<Address>,
    /// In a checked program, the shape of what is being returned.
    pub shape: Cell<ShapeCode>,
    /// The place in the source that a failure is blamed on.
    pub site: Cell<Option<&'static Site>>,
    /// With a seeded schedule, the checks that are left of this time slice.
    pub fuel: Cell<u64>,
    /// The passes of a breakpoint that are left before the machine stops.
    pub countdown: Cell<u64>,
    /// The start and size of the memory whose thunks only this capability may enter. See Note [Private nurseries].
    pub private: [Cell<usize>; 2],
    /// The space whose thunks it may not enter, unless they are its own.
    pub forbidden_space: Cell<usize>,
    /// An MVar, or 0, and the value that is to be put in it. See Note [Deferred puts].
    pub deferred_put: [Cell<usize>; 2],
    /// The running thread's `errno`. It is kept here, safe from what the runtime does between two calls of C.
    pub errno: Cell<i32>,
    /// Where C keeps that of the OS thread.
    pub errno_location: Cell<Address>,
    /// For the engine's own use.
    pub engine: [Cell<usize>; 32],
    /// The arguments and results of a call that needs no frame.
    pub scratch: [Cell<u64>; SCRATCH_WORDS],
    remembered_start: Cell<Address>,
    /// Why the thread has been asked to stop: bits of [`request`].
    requests: AtomicU32,
    /// See Note [Passing values].
    pub registers: [Cell<u64>; REGISTERS],
}

/// Reasons to stop a thread at its next check.
pub(crate) mod request {
    /// The timer has ticked.
    pub const TICK: u32 = 1;
    /// The runtime has work to do that needs the thread's state on its stack.
    pub const ATTENTION: u32 = 2;
}

impl Capability {
    /// The offset of the table that gives each block's space.
    pub const SPACES: usize = std::mem::offset_of!(Capability, spaces);

    #[inline]
    pub(crate) fn register(&self, index: usize) -> usize {
        self.registers[index].get() as usize
    }

    #[inline]
    pub(crate) fn set_register(&self, index: usize, word: usize) {
        self.registers[index].set(word as u64);
    }

    #[inline]
    pub(crate) fn pointer(&self, register: usize) -> Closure {
        Closure(self.register(register))
    }

    /// Adds an old object to the remembered set.
    #[inline]
    pub fn remember(&self, object: Closure) {
        let top = self.remembered_top.get();
        top.store(object);
        self.remembered_top.set(top.plus(1));
    }

    pub(crate) fn remembered(&self) -> impl Iterator<Item = Closure> + use<> {
        let start = self.remembered_start.get();
        (0..self.remembered_top.get().words_from(start)).map(move |index| Closure(start.word(index)))
    }

    pub(crate) fn forget_all(&self) {
        self.remembered_top.set(self.remembered_start.get());
    }

    /// Makes the next stack check fail.
    pub(crate) fn request(&self, reasons: u32) {
        self.stopper().request(reasons);
    }

    #[inline]
    pub(crate) fn requests(&self) -> u32 {
        self.requests.load(Relaxed)
    }

    pub(crate) fn take_requests(&self) -> u32 {
        if self.requests() == 0 { 0 } else { self.requests.swap(0, Relaxed) }
    }

    /// Sets the stack limit, unless a request is waiting. One that arrives in between is late by a tick, not lost.
    #[inline]
    pub(crate) fn set_stack_limit(&self, limit: Address) {
        self.sp_limit.store(if self.requests() == 0 { limit.0 } else { usize::MAX }, Relaxed);
    }

    pub(crate) fn stopper(&self) -> Stopper<'_> {
        Stopper { sp_limit: &self.sp_limit, requests: &self.requests }
    }
}

/// The part of a capability that other OS threads may touch.
#[derive(Clone, Copy)]
pub(crate) struct Stopper<'a> {
    sp_limit: &'a AtomicUsize,
    requests: &'a AtomicU32,
}

impl Stopper<'_> {
    pub fn request(self, reasons: u32) {
        self.requests.fetch_or(reasons, Relaxed);
        self.sp_limit.store(usize::MAX, Relaxed);
    }
}

/// A capability at a fixed address, with its remembered set after it.
pub struct CapabilityBox(Mapping);

impl CapabilityBox {
    pub(crate) fn new(most_remembered: usize) -> Result<CapabilityBox, OutOfMemory> {
        let cap = CapabilityBox(Mapping::new(size_of::<Capability>() + most_remembered * WORD, "a capability")?);
        cap.remembered_start.set(cap.0.start().plus_bytes(size_of::<Capability>()));
        cap.forget_all();
        Ok(cap)
    }

    /// The capability, without borrowing the runtime that owns it.
    ///
    /// # Safety
    ///
    /// The reference must not be used once that runtime is dropped.
    #[inline]
    pub unsafe fn unbounded<'a>(&self) -> &'a Capability {
        // SAFETY: the mapping is large enough and page-aligned, and all zeros is a valid value of every field.
        unsafe { &*self.0.start().as_ptr() }
    }
}

impl Deref for CapabilityBox {
    type Target = Capability;

    #[inline]
    fn deref(&self) -> &Capability {
        // SAFETY: the reference borrows `self`.
        unsafe { self.unbounded() }
    }
}
