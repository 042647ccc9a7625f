//! Turns checked trees into blocks.
//!
//! | File | Job |
//! |---|---|
//! | `code` | adds blocks and instructions to one procedure |
//! | `flow` | calls, returns and evaluation, and their checks |
//! | `claim` | entering a thunk while other capabilities run |
//! | `helpers` | the code that no source text stands for: unknown calls, partial applications, indirections |
//! | `primop` | how each primop is carried out |
//! | `arithmetic`, `division`, `memory` | those that are done in line |
//! | `usual` | those whose usual case is |
//! | `body` | closures and expressions |
//! | `call`, `case`, `object` | those forms of expression |
//! | `inline` | calls that are replaced by the function's body |
//! | `stops` | a breakpoint before each rule, for the stepper |

mod arithmetic;
mod body;
mod call;
mod case;
mod claim;
mod code;
mod division;
mod flow;
mod helpers;
mod inline;
mod memory;
mod object;
mod primop;
mod stops;
mod usual;

pub(super) use body::binding;
pub(super) use helpers::helper;
