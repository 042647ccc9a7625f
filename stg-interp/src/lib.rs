//! Spineless, an STG machine.

pub mod bytecode;
pub mod check;
pub mod ghc;
pub mod lower;
#[cfg(native)]
pub mod native;
pub mod syntax;
