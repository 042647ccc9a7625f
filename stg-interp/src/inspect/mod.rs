//! Shows what a machine holds: its stacks, a program's layouts, its steps and its heap over time.
//!
//! | File | Job |
//! |---|---|
//! | `probe` | runs a program to a point |
//! | `places` | which places a name means |
//! | `layout` | the tables of closures and return points, without running |
//! | `snapshot` | every thread's frames, as plain data |
//! | `style` | what a snapshot includes |
//! | `capture` | reads one from the real stacks, through the one frame walker |
//! | `describe` | what the info tables say: origins, SRTs and return points |
//! | `bitmap` | bitmaps in each encoding |
//! | `value` | a short view of a value, which forces nothing |
//! | `notation` | the same as Haskell |
//! | `source/` | leads from a place in STG back to Haskell |
//! | `crash` | runs a program to where it fails |
//! | `failure` | where in its own source a Haskell program failed |
//! | `fold` | leaves out long runs of like frames |
//! | `text` | the text forms |
//! | `step/` | the machine paused before each rule, forwards and backwards |
//! | `page/` | such steps as one HTML page |
//! | `figure/` | one such step as a picture |
//! | `lesson` | a program with a text about its steps |
//! | `profile/` | the heap over time, where the time goes, and their pages |
//! | `session/` | what stands behind the prompt |

mod bitmap;
mod capture;
mod crash;
mod describe;
mod failure;
pub(crate) mod figure;
mod fold;
mod layout;
pub(crate) mod lesson;
mod notation;
pub(crate) mod page;
mod places;
mod probe;
mod profile;
pub(crate) mod session;
mod snapshot;
pub(crate) mod source;
pub(crate) mod step;
mod style;
mod text;
mod value;

pub use spineless_info_tables::FrameType;

pub use self::bitmap::{BitmapKind, BitmapView};
pub(crate) use self::crash::{Crash, is_stop};
pub use self::layout::{ClosureLayout, Instruction, Layout, PointLayout, Scope};
pub use self::probe::{At, Probe, stack, stack_of_file};
pub use self::profile::{HeapProfile, Retainer, Retainers, Series};
pub use self::snapshot::{
    FORMAT_VERSION, Fold, FoldedFrames, FrameView, Origin, ReturnView, SlotKind, SlotView, Snapshot, ThreadView,
};
pub use self::style::Style;
