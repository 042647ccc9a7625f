//! What a running thread may touch, and what it does next.

use spineless_info_tables::{InfoTable, ShapeCode};

use super::{Mask, State, Thread, ThreadId, Threads};
use crate::code::ReturnAddress;
use crate::heap::objects::tso;
use crate::heap::{Allocator, Capability, Closure, Heap, Mutable};
use crate::stack::{Frame, Stack, Stub};

/// What the running thread does next.
#[derive(Clone, Copy, Debug)]
pub enum Next {
    /// Returns what is in the registers to the top frame.
    Return,
    /// Runs a table's entry code.
    Enter(&'static InfoTable),
    /// Goes on just after a check, or at any point in a bytecode object.
    Resume(ReturnAddress),
    /// Has all its state on its stack, so that the runtime can do whatever is waiting.
    Poll,
    /// Is no longer running.
    Schedule,
    /// Can do nothing until another capability has. See Note [One lock].
    Wait,
}

/// The heap and the threads, as one capability changes them.
pub(crate) struct Mutator<'a> {
    pub cap: &'a Capability,
    pub heap: &'a mut Heap,
    pub threads: &'a mut Threads,
}

impl Mutator<'_> {
    #[inline(always)]
    pub fn allocator(&mut self) -> Allocator<'_> {
        Allocator { cap: self.cap, heap: self.heap }
    }

    /// See [`Allocator::allocate`].
    #[inline]
    pub fn allocate(&mut self, info: &'static InfoTable, fields: &[u64]) -> Closure {
        self.allocator().allocate(info, fields)
    }

    /// See [`Allocator::dirty`].
    #[inline]
    pub fn write_barrier(&mut self, object: Closure, kind: Mutable) {
        self.allocator().dirty(object, kind);
    }

    /// The thread that is running, or ran last.
    #[inline(always)]
    pub fn current(&self) -> ThreadId {
        self.cap.current.get()
    }

    #[inline(always)]
    pub fn thread(&mut self) -> &mut Thread {
        &mut self.threads[self.cap.current.get()]
    }

    /// A thread with nothing to do, in no queue.
    pub fn new_thread(&mut self) -> ThreadId {
        self.heap.stats.threads_created += 1;
        let id = ThreadId::at(self.threads.table.0.vacant_key());
        let (table, fields) = (self.heap.builtins.thread, [id.0.get().into(), self.heap.stats.threads_created]);
        let thread = Thread {
            handle: self.allocate(table, &fields),
            stack: Stack::new(self.heap, self.threads.stubs),
            ordinal: (self.heap.stats.threads_created - self.heap.later_main_threads) as u32,
            state: State::Runnable,
            mask: Mask::Unmasked,
            pending: Default::default(),
            transaction: None,
            previous: None,
            next: None,
            ticket: 0,
            bound: None,
            lane: None,
            errno: 0,
            call: None,
            allocation_counter: 0,
            has_allocation_limit: false,
            is_dirty: false,
        };
        self.threads.table.0.insert(thread);
        self.threads.list_as_dirty(id);
        id
    }

    /// A thread that will evaluate or perform a closure, at the back of the run queue.
    pub fn spawn(&mut self, how: Stub, closure: Closure) -> ThreadId {
        let thread = self.new_thread();
        self.push_onto(thread, how, [closure.0]);
        self.threads.wake(thread);
        thread
    }

    /// `fork#`. The parent goes on, but gives way soon, as it does under GHC.
    pub fn fork(&mut self, action: Closure, lane: Option<u32>) -> Closure {
        const WORDS_BEFORE_GIVING_WAY: usize = 512;
        let (mask, child) = (Mask::from_word(self.cap.mask.get()), self.spawn(Stub::Perform, action));
        self.cap.stop_after(WORDS_BEFORE_GIVING_WAY);
        let child = &mut self.threads[child];
        (child.mask, child.lane) = (mask, lane);
        child.handle
    }

    /// Frees a thread that is in no queue, and leaves how it ended in its heap object.
    pub fn end_thread(&mut self, id: ThreadId, how: u64) {
        let thread = self.threads.table.0.remove(id.index());
        thread.handle.set_word(tso::STATE, how);
        thread.throwers().for_each(|thrower| self.finish_throw(thrower));
        thread.stack.free(self.heap);
    }

    /// Pushes one of the runtime's frames.
    #[inline]
    pub fn push_onto<const N: usize>(&mut self, thread: ThreadId, stub: Stub, payload: [u64; N]) {
        self.threads.dirty(thread).stack.push(self.heap, stub, payload);
    }

    /// The same on the running thread's stack.
    #[inline]
    pub fn push<const N: usize>(&mut self, stub: Stub, payload: [u64; N]) {
        self.push_onto(self.current(), stub, payload);
    }

    /// See [`Stack::newest_frame`].
    #[inline]
    pub fn newest_frame(&mut self, thread: ThreadId) -> Frame {
        self.threads.dirty(thread).stack.newest_frame(self.heap)
    }

    /// See [`Stack::pop`].
    #[inline]
    pub fn pop(&mut self, thread: ThreadId, frame: Frame) {
        self.threads.dirty(thread).stack.pop(self.heap, frame);
    }

    /// Blames what goes wrong next on the newest frame that comes from the source.
    pub fn blame_top_frame(&mut self) {
        self.cap.site.set(self.thread().stack.frames().find_map(|frame| frame.return_address().info().site));
    }

    pub fn evaluate(&self, closure: Closure) -> Next {
        self.cap.set_register(0, closure.0);
        self.cap.shape.set(ShapeCode::OBJECT);
        if closure.is_evaluated() { Next::Return } else { Next::Enter(closure.info()) }
    }

    /// Applies an action to the state token.
    #[inline]
    pub fn perform(&self, action: Closure) -> Next {
        self.cap.set_register(0, action.0);
        Next::Enter(self.heap.builtins.support.perform)
    }

    /// Applies a handler to an exception and the state token.
    pub fn handle(&self, handler: Closure, exception: Closure) -> Next {
        self.cap.set_register(0, handler.0);
        self.cap.set_register(1, exception.0);
        Next::Enter(self.heap.builtins.support.handle)
    }

    #[inline]
    pub fn return_nothing(&self) -> Next {
        self.cap.shape.set(ShapeCode::NOTHING);
        Next::Return
    }

    #[inline]
    pub fn return_pointer(&self, result: Closure) -> Next {
        self.cap.set_register(0, result.0);
        self.cap.shape.set(ShapeCode::POINTER);
        Next::Return
    }

    /// What an action is returning, if that is one pointer, as it always is in what GHC emits.
    pub fn returned_pointer(&self) -> Option<Closure> {
        (!self.heap.config.checked || self.cap.shape.get() == ShapeCode::POINTER).then(|| self.cap.pointer(0))
    }

    /// Takes what the running thread has allocated since it was last charged off its counter, and gives the thread.
    #[inline]
    pub fn charge_allocation(&mut self) -> &mut Thread {
        let now = self.heap.bytes_allocated_on(self.cap);
        let bytes = now - self.cap.charged_up_to.replace(now);
        let thread = self.thread();
        thread.allocation_counter = thread.allocation_counter.wrapping_sub(bytes as i64);
        thread
    }

    /// Makes a heap check fail when the running thread, which has just been charged, passes its allocation limit.
    pub fn watch_allocation(&mut self) {
        let Thread { has_allocation_limit, allocation_counter, .. } = *self.thread();
        self.cap.limits_allocation.set(has_allocation_limit);
        if has_allocation_limit {
            self.cap.stop_after(usize::try_from(allocation_counter.max(0) / 8).unwrap_or(usize::MAX));
        }
    }
}
