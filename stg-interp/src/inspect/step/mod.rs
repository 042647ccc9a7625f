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
//! | `narrate` | says what the runtime did between two steps |
//! | `prose` | keeps a program's text apart from a sentence's own marks |
//! | `figures` | measures the stack and the live heap |
//! | `collection` | tells what a collection did, as several moments |
//! | `goal`, `watch` | where to pause, and the observer that does it |
//! | `stepper` | moves forwards and backwards |
//! | `quiz` | asks which rule applies |
//! | `setup` | the settings that a lesson or a link may choose |
//! | `plain`, `data` | moments as text, and as JSON |

mod collection;
mod data;
mod explain;
mod figures;
mod goal;
mod moment;
mod narrate;
mod plain;
pub mod prose;
mod quiz;
mod read;
mod setup;
mod stepper;
mod watch;

pub use data::Data;
pub use explain::listed;
pub use figures::Figures;
pub use goal::{Breakpoint, Goal, places_named};
pub use moment::{Event, Fold, Frame, Mark, Moment, Object, Place, Position, Scene, Thread, Word, WordKind};
pub use plain::{Plain, printable};
pub use setup::Setup;
pub use stepper::{Arrival, Host, Stepper};
