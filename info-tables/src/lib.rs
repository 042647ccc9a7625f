//! Closure and frame layouts of the Spineless STG machine.
//!
//! Everything in the heap and on a stack starts with a header word that leads to one of the tables here. They say
//! where the pointers are, which is all that a collector needs, and name the variables, which is what people need.
//!
//! | Part | Holds |
//! |---|---|
//! | [`Rep`], [`Shape`] | how values and results are represented |
//! | [`Bitmap`] | which words of a frame are live pointers |
//! | [`InfoTable`] | the layout and entry code of a heap object |
//! | [`FrameInfo`] | the layout and return vector of a stack frame |
//! | [`Srt`] | the static closures and the code that a piece of code may still need |
//! | [`Arena`] | where tables live, since they never move |

mod arena;
mod bitmap;
mod closure;
mod frame;
mod rep;
mod site;
mod srt;

pub use arena::Arena;
pub use bitmap::{Bitmap, LargeBitmap, SmallBitmap, SmallBitmap32, SmallBitmap64};
pub use closure::{ClosureType, Field, InfoTable, TAG_MASK};
pub use frame::{FrameInfo, FrameType, LayoutError, Liveness, RETURN_VECTOR_LIMIT, SlotInfo};
pub use rep::{Rep, Shape, ShapeCode, Variable};
pub use site::Site;
pub use srt::{Mark, Srt};
