//! Turns checked trees into blocks. Each part uses only those before it.
//!
//! | Part | Job |
//! |---|---|
//! | `emit/` | adds blocks and instructions to one procedure. It knows no tree |
//! | `primops/` | how each primop is carried out |
//! | `helpers` | the code that no source text stands for: unknown calls, partial applications, indirections |
//! | `forms/` | each form of expression |

mod emit;
mod forms;
mod helpers;
mod primops;

pub(super) use forms::binding;
pub(super) use helpers::helper;
