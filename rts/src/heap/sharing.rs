//! The two rules by which capabilities hand each other objects without a lock.
//!
//! # Note [Weak ordering]
//!
//! On AArch64 one core may see another's stores in any order, and may make its own loads in any order. So it could find a
//! pointer to an object whose fields it then reads before they were written. Every way for an object to reach another core
//! is listed here, with what keeps that from happening.
//!
//! | The pointer is in | The writer | The reader |
//! |---|---|---|
//! | a mutable variable, an array or an MVar | [`publish`]es it | needs nothing: a load waits for its own address |
//! | an updated thunk | stores the header with release | loads the header with acquire or [`follow`]s it, since it chose to by a branch, and a load does not wait for one |
//! | a TVar | stores with release | loads with acquire. See Note [Stamped TVars] |
//! | a variable that is swapped | swaps, which releases and acquires | needs nothing |
//! | a thread, a spark, or a table of the runtime's | holds the lock | holds the lock |
//!
//! An MVar's lock is taken by a swap, and is given up by publishing its empty queue, which shows the next owner all that was
//! done to it. A thunk's payload is read only after the swap that claims it, or by the core that wrote it. A swap is also a
//! full fence, as `atomicModifyIORef` promises. Code has rules of its own: see Note [Changing code].
//!
//! Two races remain, and do no harm. Two cores may both find an object clean, and both remember it. And a request to stop may
//! be seen late. The collector reads the heap only once every core has taken the lock.
//!
//! With one capability generated code has no fences, and on x86-64 none is an instruction.

use std::sync::atomic::Ordering::{self, Acquire, Release};

/// What carries out these rules, or turns them into instructions.
pub trait Fences {
    /// Keeps loads and stores from crossing this point, as far as `order` says.
    fn fence(&mut self, order: Ordering);
}

/// Stores a pointer where other capabilities can find it, once the object that it leads to is whole.
#[inline(always)]
pub fn publish<M: Fences, R>(machine: &mut M, store: impl FnOnce(&mut M) -> R) -> R {
    machine.fence(Release);
    store(machine)
}

/// Loads the result of a thunk whose header has been seen to be that of an indirection.
#[inline(always)]
pub fn follow<M: Fences, R>(machine: &mut M, load: impl FnOnce(&mut M) -> R) -> R {
    machine.fence(Acquire);
    load(machine)
}

/// The core that this runs on.
pub struct ThisCore;

impl Fences for ThisCore {
    #[inline(always)]
    fn fence(&mut self, order: Ordering) {
        crate::platform::fence(order);
    }
}
