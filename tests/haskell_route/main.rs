//! Tests of the route from Haskell to Spineless STG. They need GHC, and build its libraries in the user's cache if they
//! are not there yet. Each test then works in a cache of its own, which starts as a copy of part of that one.

mod cache;
mod errors;
mod foreign;
mod libraries;
mod programs;
mod project;
mod recompilation;
mod untidy;
