//! A capability: all that belongs to one core. The [`Heap`](super::Heap) is what all share.

use std::cell::Cell;
use std::ops::{Deref, Range};
use std::sync::atomic::Ordering::{self, Relaxed};
use std::sync::atomic::{AtomicU32, AtomicUsize};

use smallvec::SmallVec;
use spineless_info_tables::{Rep, ShapeCode, Site};

use super::blocks::{Run, SpaceTable};
use super::stamps::{MOST_CAPABILITIES, Stamp};
use super::stop::Stopper;
use super::thunks::{self, Updater};
use super::transaction::Transaction;
use super::{Builtins, Closure, HEAP_SLACK_WORDS, Mutable, ThreadId, Value};
use crate::platform::{Address, Mapping, OutOfMemory, WORD};

/// A word that code reads whole. It is `usize` wherever that has 64 bits.
#[cfg(target_pointer_width = "64")]
type Word = usize;
#[cfg(not(target_pointer_width = "64"))]
type Word = u64;

/// Code is stopped once it has put this many entries in the store buffer.
const STORE_BUFFER_WORDS: usize = 1 << 16;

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
    pub blackhole_header: Cell<Word>,
    /// The header of an indirection.
    pub indirection_header: Cell<Word>,
    /// A byte for each block that gives its space, biased so that a shifted address is the index.
    pub(crate) spaces: Cell<SpaceTable>,
    /// Where the next entry of the store buffer goes. See Note [Clean and dirty].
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
    pub private: [Cell<Word>; 2],
    /// The space whose thunks it may not enter, unless they are its own.
    pub forbidden_space: Cell<Word>,
    /// An MVar, or 0, and the value that is to be put in it. See Note [Deferred puts].
    pub deferred_put: [Cell<Word>; 2],
    /// The running thread's `errno`. It is kept here, safe from what the runtime does between two calls of C.
    pub errno: Cell<i32>,
    /// Where C keeps that of the OS thread.
    pub errno_location: Cell<Address>,
    /// For the engine's own use.
    pub engine: [Cell<usize>; 32],
    /// The arguments and results of a call that needs no frame.
    pub scratch: [Cell<u64>; SCRATCH_WORDS],
    /// Code that takes the top of the store buffer this far must ask to be stopped.
    remembered_limit: Cell<Address>,
    /// Why the thread has been asked to stop: see [`Stopper`].
    requests: AtomicU32,
    /// See Note [Passing values].
    pub registers: [Cell<u64>; REGISTERS],
    /// The running thread's masking state, and whether an exception waits for it. See Note [Lent state].
    pub mask: Cell<u64>,
    /// See [`Capability::mask`].
    pub is_thrown_to: Cell<u64>,
    /// The start and end of what is left of the block that small pinned objects go to. The start is aligned for one.
    pub pinned: [Cell<Address>; 2],

    // Of the rest, code uses only what the constants below lead to.
    pub(crate) number: Cell<usize>,
    /// Where it allocates, and where that counts as full. The heap limit may be lower.
    pub(crate) nursery: Cell<Run>,
    pub(crate) nursery_limit: Cell<Address>,
    /// The thread that it is running, or ran last.
    pub(crate) current: Cell<ThreadId>,
    /// Whether it is running that thread, which is then in no queue.
    pub(crate) is_running: Cell<bool>,
    pub(crate) slice_is_over: Cell<bool>,
    /// Whether that thread has an allocation limit.
    pub(crate) limits_allocation: Cell<bool>,
    /// The count of bytes allocated up to which that thread has been charged.
    pub(crate) charged_up_to: Cell<u64>,
    /// Whether it is the only capability.
    pub(super) is_alone: Cell<bool>,
    /// Where its heap's are. A reference would keep it from being `Send`.
    pub(super) builtins: Cell<Address>,
    /// That thread's transaction. See Note [Lent state].
    pub(crate) transaction: Cell<Option<Box<Transaction>>>,
    /// Code reads each log as a word, though a pointer may be narrower.
    _next_word: [u64; 0],
    pub(super) spare_log: Cell<Option<Box<Transaction>>>,
    /// The entry of that log which was used last, if a write may go straight there.
    pub(super) latest_entry: Cell<Address>,
    /// The newest commit of each capability that this one has seen. See Note [Stamped TVars].
    pub(super) commits_seen: [Cell<Stamp>; MOST_CAPABILITIES],
}

impl Capability {
    /// The offset of the table that gives each block's space.
    pub const SPACES: usize = std::mem::offset_of!(Capability, spaces);
    /// The offset of the limit that [`Capability::remember`] compares with.
    pub const REMEMBERED_LIMIT: usize = std::mem::offset_of!(Capability, remembered_limit);
    /// The offsets of two words that are 0 or own a log: that of the transaction under way, and an empty one.
    pub const LOGS: [usize; 2] =
        [std::mem::offset_of!(Capability, transaction), std::mem::offset_of!(Capability, spare_log)];
    /// The offset of a word that is 0, or the address of a TVar followed by what the transaction takes it to hold.
    pub const LATEST_ENTRY: usize = std::mem::offset_of!(Capability, latest_entry);

    #[inline]
    pub(crate) fn register(&self, index: usize) -> u64 {
        self.registers[index].get()
    }

    #[inline]
    pub(crate) fn set_register(&self, index: usize, word: u64) {
        self.registers[index].set(word);
    }

    #[inline]
    pub(crate) fn pointer(&self, register: usize) -> Closure {
        Closure(self.register(register))
    }

    /// The values in the first registers, which have these representations.
    pub(crate) fn values(&self, reps: impl IntoIterator<Item = Rep>) -> SmallVec<[Value; 8]> {
        reps.into_iter().enumerate().map(|(register, rep)| Value::of(rep, self.register(register))).collect()
    }

    /// The thread that it is running.
    #[inline]
    pub(crate) fn running(&self) -> Option<ThreadId> {
        self.is_running.get().then(|| self.current.get())
    }

    /// The part of the nursery that is filled.
    #[inline]
    pub(crate) fn allocated(&self) -> Range<Address> {
        self.nursery.get().start..self.hp.get()
    }

    #[inline]
    pub(crate) fn bytes_in_nursery(&self) -> usize {
        self.hp.get().bytes_from(self.nursery.get().start)
    }

    /// Whether code that allocates `words` without another check may go on.
    pub(crate) fn nursery_holds(&self, words: usize) -> bool {
        self.hp.get().plus(words.saturating_sub(HEAP_SLACK_WORDS)) <= self.nursery_limit.get()
    }

    /// Takes room in the nursery, if there is enough.
    #[inline(always)]
    pub(super) fn bump(&self, words: usize) -> Option<Address> {
        let end = self.hp.get().plus(words);
        (end <= self.nursery_limit.get()).then(|| self.hp.replace(end))
    }

    #[inline(always)]
    pub(crate) fn builtins(&self) -> &'static Builtins {
        self.builtins.get().table()
    }

    /// The write barrier of a mutable object. See Note [Clean and dirty].
    #[inline(always)]
    pub(crate) fn dirty(&self, object: Closure, kind: Mutable) {
        if object.info() == kind.clean {
            object.set_info(kind.dirty);
            self.remember(object);
        }
    }

    /// Makes a heap check fail once this many more words are allocated, if none would sooner.
    pub(crate) fn stop_after(&self, words: usize) {
        let room = self.hp_limit.get().0.saturating_sub(self.hp.get().0) / WORD as u64;
        if (words as u64) < room {
            self.hp_limit.set(self.hp.get().plus(words));
        }
    }

    /// Carries out [the update rule](thunks::update).
    #[inline(always)]
    pub fn update(&self, thunk: Closure, result: Closure) {
        thunks::update(&mut Updating(self), thunk, result);
    }

    /// Adds an old object to the remembered set.
    #[inline]
    pub fn remember(&self, object: Closure) {
        let top = self.remembered_top.get();
        top.store(object);
        self.remembered_top.set(top.plus(1));
        if self.must_be_drained() {
            self.sp_limit.store(usize::MAX, Relaxed);
        }
    }

    #[inline]
    pub(crate) fn must_be_drained(&self) -> bool {
        self.remembered_top.get() >= self.remembered_limit.get()
    }

    fn store_buffer_start(&self) -> Address {
        self.remembered_limit.get().minus(STORE_BUFFER_WORDS)
    }

    pub(super) fn store_buffer(&self) -> impl Iterator<Item = Closure> + use<> {
        let start = self.store_buffer_start();
        (0..self.remembered_top.get().words_from(start)).map(move |index| start.plus(index).load())
    }

    pub(super) fn clear_store_buffer(&self) {
        self.remembered_top.set(self.store_buffer_start());
    }

    #[inline]
    pub(crate) fn stopper(&self) -> Stopper<'_> {
        Stopper { sp_limit: &self.sp_limit, requests: &self.requests }
    }
}

struct Updating<'a>(&'a Capability);

impl Updater for Updating<'_> {
    type Thunk = Closure;
    type Value = Closure;

    #[inline(always)]
    fn store_result(&mut self, thunk: Closure, result: Closure) {
        thunk.slot(1).set(result);
    }

    #[inline(always)]
    fn become_indirection(&mut self, thunk: Closure, order: Ordering) {
        thunk.address().atomic().store(self.0.indirection_header.get() as _, order);
    }

    #[inline(always)]
    fn remember_if_old(&mut self, thunk: Closure) {
        if !self.0.spaces.get().of(thunk.address()).is_young() {
            self.0.remember(thunk);
        }
    }
}

/// A capability at a fixed address, with its store buffer after it.
pub struct CapabilityBox {
    start: Address,
    /// Unless this is an alias.
    memory: Option<Mapping>,
}

impl CapabilityBox {
    /// The address space that one takes, with stacklets of this size.
    pub(crate) fn bytes(stacklet: usize) -> usize {
        // Between filling the store buffer and stopping, code can update the thunks of one stacklet, and run through
        // one procedure.
        const LONGEST_PROCEDURE: usize = 1 << 20;
        size_of::<Capability>() + (STORE_BUFFER_WORDS + LONGEST_PROCEDURE) * WORD + stacklet
    }

    pub(super) fn new(stacklet: usize) -> Result<CapabilityBox, OutOfMemory> {
        let memory = Mapping::new(CapabilityBox::bytes(stacklet), "a capability")?;
        let start = memory.start();
        start.plus_bytes(std::mem::offset_of!(Capability, current)).store(ThreadId::NONE.0.get());
        let cap = CapabilityBox { start, memory: Some(memory) };
        cap.remembered_limit.set(start.plus_bytes(size_of::<Capability>()).plus(STORE_BUFFER_WORDS));
        cap.clear_store_buffer();
        Ok(cap)
    }

    /// The same capability, for an owner of the heap to keep beside it.
    #[inline]
    pub(crate) fn alias(&self) -> CapabilityBox {
        CapabilityBox { start: self.start, memory: None }
    }

    /// The capability, without borrowing the runtime that owns it.
    ///
    /// # Safety
    ///
    /// The reference must not be used once that runtime is dropped.
    #[inline]
    pub unsafe fn unbounded<'a>(&self) -> &'a Capability {
        // SAFETY: the mapping is large enough and aligned, and all zeros is a valid value of every field but the one
        // that `new` wrote.
        unsafe { &*self.start.as_ptr() }
    }
}

impl Drop for CapabilityBox {
    #[inline]
    fn drop(&mut self) {
        if self.memory.is_some() {
            drop((self.transaction.take(), self.spare_log.take()));
        }
    }
}

impl Deref for CapabilityBox {
    type Target = Capability;

    #[inline]
    fn deref(&self) -> &Capability {
        // SAFETY: the reference borrows `self`, which owns the memory or is dropped with the heap that does.
        unsafe { self.unbounded() }
    }
}
