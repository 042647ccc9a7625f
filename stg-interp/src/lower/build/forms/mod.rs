//! Each form of expression.
//!
//! | File | Job |
//! |---|---|
//! | `body` | closures and expressions |
//! | `call`, `case`, `object` | those forms |
//! | `inline` | calls that are replaced by the function's body |
//! | `stops` | a breakpoint before each rule, for the stepper |

mod body;
mod call;
mod case;
mod inline;
mod object;
mod stops;

pub(in crate::lower) use body::{Pending, binding, closure};
