//! The runtime system of the Spineless STG machine.

pub mod primops;
