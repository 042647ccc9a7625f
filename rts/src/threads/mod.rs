//! Lightweight threads, and all that makes them wait or stop.
//!
//! A thread that is not running is nothing but its stack: the top frame says what it does next. So the collector
//! needs to know of no other state, and an exception can freeze any thread by copying frames.
//!
//! | File | Job |
//! |---|---|
//! | `queue` | lists of threads, linked through the threads |
//! | `scheduler` | who runs next; delays, file descriptors and deadlock |
//! | `ticker` | the timer that ends a time slice |
//! | `mvar` | MVars |
//! | `unwind` | what an exception does to a stack |
//! | `throw` | when an asynchronous exception is delivered: masking and `throwTo` |
//! | `stm`, `transaction` | software transactional memory |

mod mvar;
mod queue;
mod scheduler;
mod stm;
mod throw;
mod ticker;
mod transaction;
mod unwind;

use std::collections::VecDeque;
use std::num::NonZeroU32;
use std::ops::{Index, IndexMut};

pub(crate) use queue::Queue;
pub(crate) use scheduler::Scheduler;
pub(crate) use stm::Stm;
pub use throw::Mask;
use throw::Pending;
pub use ticker::Interrupter;
pub(crate) use ticker::Ticker;
use transaction::Transaction;

use crate::heap::Closure;
use crate::heap::objects::tso;
use crate::platform::Interest;
use crate::stack::Stack;

/// A thread's place in the table of threads, which is used again once it has ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct ThreadId(NonZeroU32);

impl ThreadId {
    /// Stands for the running thread before any has run.
    pub(crate) const NONE: ThreadId = ThreadId(NonZeroU32::MAX);

    /// The thread that a TSO object stands for, unless it has ended.
    pub(crate) fn of(handle: Closure) -> Option<ThreadId> {
        u32::try_from(handle.word(tso::STATE)).ok().and_then(NonZeroU32::new).map(ThreadId)
    }

    #[inline]
    fn index(self) -> usize {
        self.0.get() as usize - 1
    }

    fn at(index: usize) -> ThreadId {
        ThreadId(NonZeroU32::MIN.saturating_add(index as u32))
    }
}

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

/// A TSO: a thread's stack and control block.
#[derive(Debug)]
pub struct Thread {
    /// Its stack.
    pub stack: Stack,
    /// What it is waiting for.
    pub state: State,
    /// Which asynchronous exceptions it accepts.
    pub mask: Mask,
    /// The heap object that programs know it by.
    pub(crate) handle: Closure,
    /// Exceptions that wait for it to unmask.
    pending: VecDeque<Pending>,
    transaction: Option<Box<Transaction>>,
    /// Its neighbours in the one queue that it is in.
    previous: Option<ThreadId>,
    next: Option<ThreadId>,
    /// The callback that it is, whose OS thread alone may run it. See Note [Calls from C].
    pub(crate) bound: Option<crate::parallel::Ticket>,
    pub(crate) errno: i32,
    /// Counts down as it allocates.
    pub(crate) allocation_counter: i64,
    pub(crate) has_allocation_limit: bool,
    /// Whether it is on the dirty list, so may point at young objects.
    pub(crate) is_dirty: bool,
    /// The last major collection that reached it.
    pub(crate) reached: u64,
}

/// The pointers that a thread holds outside its stack, taken out so that the collector can update them.
pub(crate) struct References {
    handle: Closure,
    pending: VecDeque<Pending>,
    transaction: Option<Box<Transaction>>,
}

impl References {
    pub fn for_each(&mut self, mut visit: impl FnMut(&mut Closure)) {
        visit(&mut self.handle);
        self.pending.iter_mut().for_each(|pending| visit(&mut pending.exception));
        self.transaction.iter_mut().flat_map(|transaction| transaction.references_mut()).for_each(visit);
    }

    /// The threads that wait for this one to accept an exception.
    pub fn throwers(&self) -> impl Iterator<Item = ThreadId> {
        self.pending.iter().filter_map(|pending| pending.thrower)
    }
}

impl Thread {
    /// Its number, which no other thread of the machine has had.
    pub fn number(&self) -> usize {
        self.handle.word(tso::NUMBER)
    }

    pub(crate) fn references(&self) -> Vec<Closure> {
        let (pending, transaction) = (self.pending.clone(), self.transaction.clone());
        let mut all = Vec::new();
        References { handle: self.handle, pending, transaction }.for_each(|closure| all.push(*closure));
        all
    }

    pub(crate) fn take_references(&mut self) -> References {
        References {
            handle: self.handle,
            pending: std::mem::take(&mut self.pending),
            transaction: self.transaction.take(),
        }
    }

    pub(crate) fn restore_references(&mut self, references: References) {
        References { handle: self.handle, pending: self.pending, transaction: self.transaction } = references;
    }
}

/// All threads that have not ended.
#[derive(Debug, Default)]
pub struct Threads {
    table: slab::Slab<Thread>,
    /// The roots of a minor collection. Some may have ended since.
    dirty: Vec<ThreadId>,
}

impl Threads {
    /// Every thread.
    pub fn ids(&self) -> impl Iterator<Item = ThreadId> {
        self.table.iter().map(|(index, _)| ThreadId::at(index))
    }

    pub(crate) fn get(&self, id: ThreadId) -> Option<&Thread> {
        self.table.get(id.index())
    }

    pub(crate) fn count(&self) -> usize {
        self.table.len()
    }

    pub(crate) fn remove(&mut self, id: ThreadId) -> Thread {
        self.table.remove(id.index())
    }

    /// Gives a thread in order to change it: the write barrier of threads and stacks.
    #[inline]
    pub(crate) fn soil(&mut self, id: ThreadId) -> &mut Thread {
        let thread = &mut self.table[id.index()];
        thread.stack.soil_top();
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

    pub(crate) fn take_dirty(&mut self) -> Vec<ThreadId> {
        let mut dirty = std::mem::take(&mut self.dirty);
        dirty.retain(|id| self.table.get_mut(id.index()).is_some_and(|thread| std::mem::take(&mut thread.is_dirty)));
        dirty
    }
}

impl Index<ThreadId> for Threads {
    type Output = Thread;

    #[inline]
    fn index(&self, id: ThreadId) -> &Thread {
        &self.table[id.index()]
    }
}

impl IndexMut<ThreadId> for Threads {
    #[inline]
    fn index_mut(&mut self, id: ThreadId) -> &mut Thread {
        &mut self.table[id.index()]
    }
}

impl crate::Runtime {
    /// A thread with nothing to do, in no queue.
    pub(crate) fn new_thread(&mut self) -> ThreadId {
        self.stats.threads_created += 1;
        let id = ThreadId::at(self.threads.table.vacant_key());
        let thread = Thread {
            handle: self.allocate(self.builtins.thread, &[id.0.get() as usize, self.stats.threads_created as usize]),
            stack: self.new_stack(),
            state: State::Runnable,
            mask: Mask::Unmasked,
            pending: VecDeque::new(),
            transaction: None,
            previous: None,
            next: None,
            bound: None,
            errno: 0,
            allocation_counter: 0,
            has_allocation_limit: false,
            is_dirty: false,
            reached: 0,
        };
        self.threads.table.insert(thread);
        self.threads.list_as_dirty(id);
        id
    }

    /// Frees a thread that is in no queue, and leaves how it ended in its heap object.
    pub(crate) fn end_thread(&mut self, id: ThreadId, how: usize) {
        let thread = self.threads.remove(id);
        thread.handle.set_word(tso::STATE, how);
        self.free_stack(thread.stack);
        thread.pending.into_iter().filter_map(|pending| pending.thrower).for_each(|thrower| self.finish_throw(thrower));
    }
}
