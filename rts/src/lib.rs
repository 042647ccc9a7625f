//! The runtime system of the Spineless STG machine.

pub mod foreign;
pub mod primops;
