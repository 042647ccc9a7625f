//! Stepping: the machine, paused before each rule, as a sequence of [`Moment`]s.
//!
//! Nothing here models the machine. A moment is read from its registers, stacks and heap, and an earlier one is had
//! by running the program again. See Note [A pause leaves no trace].
//!
//! | File | Job |
//! |---|---|
//! | `moment` | what is shown of one step, and what changed |
//! | `read` | reads that from the runtime |
//! | `explain` | says why a rule applies |
//! | `collection` | tells what a collection did, as several moments |
//! | `goal`, `watch` | where to pause, and the observer that does it |
//! | `stepper` | moves forwards and backwards |
//! | `plain` | a moment as text |

mod collection;
mod explain;
mod goal;
mod moment;
mod plain;
mod read;
mod stepper;
mod watch;

pub use explain::listed;
pub use goal::{Breakpoint, Goal, places_named};
pub use moment::{Event, Fold, Frame, Mark, Moment, Object, Place, Position, Scene, Thread, Word, WordKind};
pub use plain::{Plain, printable};
pub use stepper::{Arrival, Host, Stepper};
