//! The runtime system of the Spineless STG machine. It knows no syntax and no instructions.
//!
//! | Part | Job |
//! |---|---|
//! | [`heap`] | objects, blocks, allocation and the write barriers |
//! | [`stack`] | stacklets, `morestack`, and the one frame walker |
//! | [`code`] | code vectors, and return addresses that move with them |
//! | `gc` | the collector and the verifier |
//! | [`threads`] | the scheduler, MVars, exceptions and STM |
//! | [`os_threads`] | the host's threads, whose stacks and registers are ambiguous roots |
//! | `parallel` | several capabilities, sparks and `safe` calls of C |
//! | [`primops`] | the one table of primitive operations |
//! | [`foreign`] | C symbols and calls |
//! | [`Runtime`], [`Engine`] | the state of a machine, and the loop that joins it to whatever runs its code |
//! | [`observe`] | pauses and reports of collections, for a stepper |
//! | `host` | calls between a host program and the machine |
//! | [`profile`] | censuses of the heap, and what retains it |
//! | [`builder`] | closures and frames laid out by hand, behind a safe interface |
//! | `platform` | all that depends on the operating system or the processor |
//!
//! This crate is the inside of a machine, for the engines to build on. A [`heap::Closure`] or a [`stack::Frame`] is a
//! raw view that a collection makes stale: see Note [Valid addresses]. Programs that host the machine use the
//! `spineless` crate, which hands out none of them.

mod address;
pub mod builder;
mod builtins;
mod capability;
pub mod code;
mod config;
mod console;
mod driver;
pub mod foreign;
mod gc;
pub mod heap;
mod host;
mod integer;
pub mod observe;
pub mod os_threads;
mod outcome;
mod parallel;
mod partial;
mod platform;
pub mod primops;
pub mod profile;
mod runtime;
mod safe_point;
mod stable;
pub mod stack;
mod stats;
pub mod threads;
mod weak;

pub use address::{Address, WORD};
pub use builtins::{Builtins, Mutable, RuntimeException, Support};
pub use capability::{Capability, CapabilityBox, REGISTERS, SCRATCH_WORDS};
pub use config::Config;
pub use console::Console;
pub use driver::{Engine, Exit, Goal, Next, Runner, Services, Start};
pub use gc::Collection;
pub use host::{RESULTS, Reply};
pub use integer::{Digits, Integer};
pub use outcome::{Fault, Outcome, Trouble};
pub use parallel::{SAFE_CALL, SHARE_THUNK, needs_bound_threads};
pub use platform::{OutOfMemory, prefer_large_pages_for_malloc};
pub use runtime::{Runtime, StubCode};
pub use safe_point::Breakpoints;
pub use stable::{StablePointer, StablePointers};
pub use stats::Stats;
