//! Spineless, an STG machine.

pub mod check;
pub mod ghc;
pub mod lower;
pub mod syntax;
