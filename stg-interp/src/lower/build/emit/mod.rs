//! Adds blocks and instructions to one procedure.
//!
//! | File | Job |
//! |---|---|
//! | `code` | blocks, variables and instructions |
//! | `flow` | calls, returns and evaluation, and their checks |
//! | `claim` | entering a thunk while other capabilities run |
//! | `breakpoint` | a stop for the stepper |

mod breakpoint;
mod claim;
mod code;
mod flow;

pub(super) use breakpoint::{Subjects, subject};
pub(super) use code::*;
pub(super) use flow::*;
