//! Closure and frame layouts of the Spineless STG machine.

mod rep;

pub use rep::{Rep, Shape};
