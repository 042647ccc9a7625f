//! Spineless, an STG machine.

pub mod check;
pub mod ghc;
pub mod syntax;
