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
//! | a thunk | it is private, or is made a black hole by compare-and-swap, so one thread evaluates it |
//! | an update, a mutable variable | x86-64 shows stores in order, so an object is whole before a pointer to it is seen |
//! | code | it is only added to, and a direct call is aimed with one store |
//!
//! A collection stops the world. Whoever wants one makes the others' next check fail, and the last to stop collects.
//!
//! | File | Job |
//! |---|---|
//! | `seat` | the part of the runtime's state that each capability has its own of |
//! | `pool` | the lock, and what it guards |
//! | `worker` | the OS threads, and which of them has a capability |
//! | `advance` | what one does under the lock |
//! | `privacy` | the thunks that need no compare-and-swap |
//! | `sparks` | `par#` |
//! | `calls` | `safe` calls of C, which give up their capability |
//! | `callbacks` | calls from C, and bound threads |

mod advance;
mod callbacks;
mod calls;
mod pool;
mod privacy;
mod seat;
mod sparks;
mod worker;

use std::collections::VecDeque;
use std::sync::Arc;

pub use self::callbacks::needs_bound_threads;
pub(crate) use self::callbacks::{CALLBACK_CALLS, Ticket};
pub use self::calls::SAFE_CALL;
use self::pool::Pool;
pub use self::privacy::SHARE_THUNK;
pub(crate) use self::seat::Seat;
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
    /// Whether a collection has found that only a call from C can wake a thread, and none has run since.
    pub awaits_callback: bool,
    /// Whether the nurseries are to be shared after the next collection. See Note [Private nurseries].
    wants_sharing: bool,
    callbacks: callbacks::Callbacks,
    pub pool: Arc<Pool>,
}
