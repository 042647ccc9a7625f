//! Spineless, an STG machine.

pub mod check;
pub mod syntax;
