//! A whole machine, and the loop that joins it to an engine. This is the only floor that sees all the others.
//!
//! An engine runs compiled code until that needs the runtime, and then *leaves*, saying why. The runtime does what is
//! needed and says where to start again. Neither calls back into the other, so no STG program grows the Rust stack.
//!
//! | File | Job |
//! |---|---|
//! | `runtime`, `reserve` | the parts of a machine, and making one; the address space that it takes |
//! | `front` | what engines and hosts ask of those parts |
//! | `engine`, `primop`, `element` | what the runtime and an engine ask of each other |
//! | `run` | starting and ending a run, and lending the machine to its workers |
//! | `advance` | the loop |
//! | `leaf` | calls that code makes without leaving |
//! | `returns` | returns to the runtime's own frames |
//! | `safe_point` | checks that fail |
//! | `failure` | overflows and deadlocks, and stopping at one |
//! | `sampling` | the samples of a time profile |
//! | `idle` | having nothing to run |
//! | `outside` | the timeout, Ctrl-C, signals and messages from C |
//! | `collect` | all that goes with a collection |
//! | `calls`, `callbacks` | `safe` calls of C, and calls from C |
//! | `host` | calls between a host program and the machine |
//! | `observer` | what a stepper is told |

mod advance;
mod callbacks;
mod calls;
mod collect;
mod element;
mod engine;
mod failure;
mod front;
mod host;
mod idle;
mod leaf;
mod observer;
mod outside;
mod primop;
mod reserve;
mod returns;
mod run;
mod runtime;
mod safe_point;
mod sampling;

pub use element::{Access, Base, Element};
pub use engine::{Engine, Exit, Runner, Services, Start};
pub use front::WrapperFrames;
pub use host::{RESULTS, Reply};
pub(crate) use leaf::check_call;
pub use leaf::{Failure, ForeignFunction, LeafCall, Subject};
pub use observer::{Breakpoints, Observer, Phase};
pub use primop::{Lowered, Meaning, Primop, Words};
pub(crate) use primop::{object, within};
pub use run::Goal;
pub use runtime::{Runtime, StubCode};

/// What happens next, or how the run ends. The box keeps it to two words, which come back in registers.
type Turn = Result<crate::threads::Next, Box<crate::threads::Outcome>>;
