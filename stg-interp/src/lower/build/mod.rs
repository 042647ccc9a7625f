//! Turns checked trees into blocks. Each part uses only those before it.
//!
//! | Part | Job |
//! |---|---|
//! | `emit/` | adds blocks and instructions to one procedure. It knows no tree |
//! | `primops/` | how each primop is carried out |
//! | `wrappers` | the code of the primops that perform an action over a frame of the runtime's |
//! | `helpers` | the code that no source text stands for: unknown calls, partial applications, indirections |
//! | `forms/` | each form of expression |

mod emit;
mod forms;
mod helpers;
mod primops;
mod wrappers;

pub(super) use forms::{Pending, binding, closure};
pub(super) use helpers::helper;
