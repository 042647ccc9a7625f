//! What the collector must be told of threads. To it, a thread is a stack and a few more pointers.

use crate::heap::{Closure, ThreadId};
use crate::stack::Stack;

/// A source of roots.
pub(crate) trait Roots {
    /// Every thread.
    fn all(&self) -> Vec<ThreadId>;

    /// The roots of a major collection: the threads that will run again whatever the others do.
    fn with_a_future(&self) -> Vec<ThreadId>;

    /// The roots of a minor collection: the threads that may point at young objects. They are then counted as clean.
    fn take_dirty(&mut self) -> Vec<ThreadId>;

    /// Makes a thread a root of the next minor collection.
    fn keep_dirty(&mut self, thread: ThreadId);

    fn stack(&mut self, thread: ThreadId) -> &mut Stack;

    /// Replaces each pointer that a thread holds outside its stack.
    fn update_references(&mut self, thread: ThreadId, evacuate: &mut dyn FnMut(Closure) -> Closure);

    /// The threads that this one could wake.
    fn woken_by_thread(&self, thread: ThreadId, keep: &mut dyn FnMut(ThreadId));

    /// The threads that could be woken through this TSO, MVar, TVar or black hole, which has been evacuated.
    fn woken_through(&self, object: Closure, keep: &mut dyn FnMut(ThreadId));

    /// Replaces each pointer that keeps nothing alive, or drops it if its object has died.
    fn update_hints(&mut self, survivor: &dyn Fn(Closure) -> Option<Closure>);

    /// For the verifier.
    fn inspect(&self, thread: ThreadId) -> StackRoots<'_>;
}

/// All the roots of one thread.
pub(crate) struct StackRoots<'a> {
    /// What messages call the thread.
    pub number: usize,
    pub stack: &'a Stack,
    pub references: Vec<Closure>,
    pub is_dirty: bool,
}
