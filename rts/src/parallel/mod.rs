//! Several capabilities over one heap.
//!
//! # Note [One lock]
//!
//! Compiled code runs on all capabilities at once, and the runtime on one at a time. An OS thread, a *worker*, takes
//! the lock whenever its code leaves, and lets it go to run code again. So MVars, transactions, exceptions, the run
//! queue and the compiler are written as if for one core, and are right on many. Code shares only these:
//!
//! | What | Is safe because |
//! |---|---|
//! | the nursery, the remembered set | each capability has its own |
//! | a thunk | it is made a black hole by compare-and-swap, so one thread evaluates it |
//! | an update, a mutable variable | x86-64 shows stores in order, so an object is whole before a pointer to it is seen |
//! | code | it is only added to, and a direct call is aimed with one store |
//!
//! A collection stops the world. Whoever wants one makes the others' next check fail, and the last to stop collects.
//!
//! | File | Job |
//! |---|---|
//! | `seat` | the part of the runtime's state that each capability has its own of |
//! | `worker` | the OS threads and their lock |
//! | `sparks` | `par#` |
//! | `calls` | `safe` calls of C, which give up their capability |

mod calls;
mod seat;
mod sparks;
mod worker;

use std::collections::VecDeque;
use std::sync::Arc;

pub use self::calls::SAFE_CALL;
pub(crate) use self::seat::Seat;
use self::worker::Pool;
use crate::heap::Closure;

/// What a runtime holds for the sake of its other capabilities.
#[derive(Default)]
pub(crate) struct Parallel {
    /// The number of the capability whose state is in the runtime's own fields.
    seated: usize,
    pub others: Vec<Seat>,
    /// How many workers are running code, so have a thread whose state is not on its stack.
    pub in_code: usize,
    /// Thunks that may be evaluated early, oldest first. They keep nothing alive.
    pub sparks: VecDeque<Closure>,
    /// The call that the thread which has just been suspended is to make.
    call: Option<calls::Call>,
    pub pool: Arc<Pool>,
}
