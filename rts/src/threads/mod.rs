//! Lightweight threads, and all that makes them wait or stop. They use `heap`, `code` and `stack`, and know neither the
//! collector nor who runs next.
//!
//! A thread that is not running is nothing but its stack: the top frame says what it does next. So the collector
//! needs to know of no other state, and an exception can freeze any thread by copying frames.
//!
//! | File | Job |
//! |---|---|
//! | `mutator` | what a running thread may touch, and what it does next |
//! | `outcome` | how an operation, or a run, can end |
//! | `queue` | lists of threads |
//! | `waits` | blocking and waking |
//! | `blackholes` | waiting for a thunk that another thread is evaluating |
//! | `mvar` | MVars |
//! | `frozen` | frames in the heap |
//! | `continuations` | `prompt#` and `control0#` |
//! | `unwind` | what an exception does to a stack |
//! | `throw` | when an asynchronous exception is delivered: masking and `throwTo` |
//! | `incidents` | where threads were when something went wrong |
//! | `interrupter` | Ctrl-C, from outside |
//! | `stm` | software transactional memory |

mod blackholes;
mod continuations;
mod frozen;
mod incidents;
mod interrupter;
mod mutator;
mod mvar;
mod outcome;
mod queue;
mod stm;
mod throw;
mod unwind;
mod waits;

use std::collections::{BTreeMap, VecDeque};
use std::ops::{Index, IndexMut};
use std::sync::Arc;

use blackholes::Blackholes;
pub(crate) use incidents::Incidents;
pub use incidents::{Incident, Trail};
pub use interrupter::Interrupter;
pub(crate) use mutator::Mutator;
pub use mutator::Next;
pub use outcome::{Fault, Outcome, Trouble};
pub(crate) use queue::Queue;
use queue::WaitList;
use rustc_hash::FxHashMap;
pub use throw::Mask;
use throw::Pending;

use crate::code::Encoding;
pub use crate::heap::ThreadId;
use crate::heap::objects::tso;
use crate::heap::transaction::Transaction;
use crate::heap::{Capability, Closure, Heap, StablePointer};
use crate::platform::{Address, Interest, Interruptible};
use crate::stack::{Stack, Stacklet, Stubs};

/// What a thread is waiting for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum State {
    /// Nothing: it runs, or is in the run queue.
    Runnable,
    /// The MVar in its top frame.
    OnMVar,
    /// The thunk in its top frame, which another thread is evaluating.
    OnBlackhole,
    /// A write to one of the TVars that its transaction read.
    OnStm,
    /// This time, in nanoseconds on the scheduler's clock.
    OnDelay(u64),
    /// A file descriptor.
    OnFile(Interest),
    /// This thread, to accept an exception.
    OnThrowTo(ThreadId),
    /// A `safe` call of C, to return.
    OnCall,
    /// A function of the host's, to return. See Note [Host calls].
    OnHost,
}

/// Names an OS thread that some thread is bound to. See Note [Bound threads].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Binding(pub u64);

impl Binding {
    /// The OS thread that has started the run.
    pub const CALLER: Binding = Binding(0);
    /// The main thread's.
    pub const HOME: Binding = Binding(u64::MAX);
}

/// A TSO: a thread's stack and control block.
#[derive(Debug)]
pub struct Thread {
    /// Its stack.
    pub stack: Stack,
    /// What it is waiting for.
    pub state: State,
    /// Which asynchronous exceptions it accepts.
    pub mask: Mask,
    /// Its place among the program's own threads. Every main thread has 1, however many the runtime has started.
    pub ordinal: u32,
    /// The heap object that programs know it by.
    pub(crate) handle: Closure,
    /// Exceptions that wait for it to unmask, by ticket.
    pending: BTreeMap<u64, Pending>,
    transaction: Option<Box<Transaction>>,
    /// Its neighbours in the one queue that it is in.
    previous: Option<ThreadId>,
    next: Option<ThreadId>,
    /// When it began to wait. Threads that are woken together go in this order.
    ticket: u64,
    /// The OS thread that alone may run it.
    pub(crate) bound: Option<Binding>,
    /// The number that `forkOn#` gave it. See Note [Lanes].
    pub(crate) lane: Option<u32>,
    pub(crate) errno: i32,
    /// The `interruptible` call of C that it is in.
    pub(crate) call: Option<Arc<Interruptible>>,
    /// Counts down as it allocates.
    pub(crate) allocation_counter: i64,
    pub(crate) has_allocation_limit: bool,
    /// Whether it is on the dirty list, so may point at young objects.
    pub(crate) is_dirty: bool,
}

impl Thread {
    /// The TVars that its transaction has touched, if it is in one.
    pub fn tvars(&self) -> impl Iterator<Item = Closure> {
        self.transaction.iter().flat_map(|log| &log.entries).map(|entry| entry.tvar)
    }

    /// Its number, which no other thread of the machine has had.
    pub fn number(&self) -> usize {
        self.handle.size_at(tso::NUMBER)
    }

    /// See Note [Lent state].
    #[inline(always)]
    pub(crate) fn lend_to(&mut self, cap: &Capability) {
        cap.mask.set(self.mask as u64);
        cap.is_thrown_to.set(self.pending.len() as u64);
        if self.transaction.is_some() {
            cap.transaction.set(self.transaction.take());
        }
    }

    #[inline(always)]
    pub(crate) fn take_back_from(&mut self, cap: &Capability) {
        self.mask = Mask::from_word(cap.mask.get());
        if let Some(transaction) = cap.take_transaction() {
            self.transaction = Some(transaction);
        }
    }

    /// The pointers that it holds outside its stack.
    pub(crate) fn references_mut(&mut self) -> impl Iterator<Item = &mut Closure> {
        [&mut self.handle].into_iter().chain(self.transaction.iter_mut().flat_map(|it| it.references_mut()))
    }

    pub(crate) fn references(&self) -> Vec<Closure> {
        let mut transaction = self.transaction.clone();
        let logged = transaction.iter_mut().flat_map(|it| it.references_mut()).map(|closure| *closure);
        [self.handle].into_iter().chain(logged).collect()
    }

    /// The threads that wait for this one to accept an exception.
    pub(crate) fn throwers(&self) -> impl Iterator<Item = ThreadId> {
        self.pending.values().filter_map(|pending| pending.thrower())
    }

    /// Whether it runs a call from C.
    pub(crate) fn is_callback(&self) -> bool {
        self.bound.is_some_and(|binding| binding != Binding::HOME)
    }

    /// Whether more must be done than to run it, when its turn comes.
    #[inline]
    fn needs_care(&self) -> bool {
        self.transaction.is_some() || !self.pending.is_empty() || self.has_allocation_limit
    }
}

#[derive(Debug, Default)]
pub(crate) struct Table(slab::Slab<Thread>);

/// All threads that have not ended, and the lists that they wait in.
#[derive(Debug, Default)]
pub struct Threads {
    table: Table,
    /// The roots of a minor collection. Some may have ended since.
    dirty: Vec<ThreadId>,
    runnable: Queue,
    lanes: FxHashMap<u32, waits::Lane>,
    /// By the time to wake.
    sleepers: WaitList,
    /// By descriptor and direction.
    on_files: WaitList,
    /// By the number of each TVar that they read.
    on_tvars: WaitList,
    on_blackholes: Blackholes,
    /// A weak pointer to each label, by its thread's number.
    pub(crate) labels: FxHashMap<u64, StablePointer>,
    pub(crate) incidents: Option<Box<Incidents>>,
    /// How many are in calls of C.
    pub(crate) in_calls: usize,
    /// Those among them that an exception waits for, and whose calls can be cut short.
    interrupted: Vec<ThreadId>,
    /// The table of the last thunk that was found to need its own value. A reference would not be `Send`.
    pub(crate) looped: Option<Address>,
    /// Thunks that may be evaluated early, oldest first. They keep nothing alive.
    pub(crate) sparks: VecDeque<Closure>,
    tickets: u64,
    tvars_made: u64,
    pub(crate) stubs: Stubs,
    /// How the frames of a frozen stack hold return addresses.
    frozen: Encoding,
}

impl Threads {
    pub(crate) fn new(stubs: Stubs, frozen: Encoding) -> Threads {
        Threads { stubs, frozen, ..Threads::default() }
    }

    /// Every thread.
    pub fn ids(&self) -> impl Iterator<Item = ThreadId> {
        self.table.0.iter().map(|(index, _)| ThreadId::at(index))
    }

    pub(crate) fn get(&self, id: ThreadId) -> Option<&Thread> {
        self.table.0.get(id.index())
    }

    pub(crate) fn count(&self) -> usize {
        self.table.0.len()
    }

    /// Gives a thread in order to change it: the write barrier of threads and stacks.
    #[inline]
    pub(crate) fn dirty(&mut self, id: ThreadId) -> &mut Thread {
        let thread = &mut self.table[id];
        thread.stack.dirty_top();
        if !thread.is_dirty {
            thread.is_dirty = true;
            self.dirty.push(id);
        }
        thread
    }

    pub(crate) fn list_as_dirty(&mut self, id: ThreadId) {
        if !std::mem::replace(&mut self[id].is_dirty, true) {
            self.dirty.push(id);
        }
    }

    pub(crate) fn take_dirty_list(&mut self) -> Vec<ThreadId> {
        let mut dirty = std::mem::take(&mut self.dirty);
        dirty.retain(|id| self.table.0.get_mut(id.index()).is_some_and(|thread| std::mem::take(&mut thread.is_dirty)));
        dirty
    }

    /// Frees the spare stacklets of all threads but this one.
    pub(crate) fn free_spares(&mut self, heap: &mut Heap, but: ThreadId) {
        let others = self.table.0.iter_mut().filter(|(index, _)| *index != but.index());
        others.for_each(|(_, thread)| thread.stack.free_spares(heap));
    }

    /// Frees every stack, as the machine is dropped.
    pub(crate) fn free_all(&mut self, heap: &mut Heap) {
        self.table.0.drain().for_each(|thread| thread.stack.free(heap));
        Stacklet::replace_spare(heap, None);
    }
}

impl Index<ThreadId> for Table {
    type Output = Thread;

    #[inline]
    fn index(&self, id: ThreadId) -> &Thread {
        &self.0[id.index()]
    }
}

impl IndexMut<ThreadId> for Table {
    #[inline]
    fn index_mut(&mut self, id: ThreadId) -> &mut Thread {
        &mut self.0[id.index()]
    }
}

impl Index<ThreadId> for Threads {
    type Output = Thread;

    #[inline]
    fn index(&self, id: ThreadId) -> &Thread {
        &self.table[id]
    }
}

impl IndexMut<ThreadId> for Threads {
    #[inline]
    fn index_mut(&mut self, id: ThreadId) -> &mut Thread {
        &mut self.table[id]
    }
}
