//! The runtime system of the Spineless STG machine. It knows no syntax and no instructions.
//!
//! It is built in *floors*, each of which uses only those below it. A test holds the order.
//!
//! | Floor | Job |
//! |---|---|
//! | [`builder`], [`observe`] | closures and frames laid out by hand; reading a machine that has paused |
//! | [`primops`] | the one table of primitive operations |
//! | `driver`, [`foreign`] | a whole machine, [`Runtime`], and the loop that joins it to an [`Engine`]; C symbols |
//! | `workers`, [`profile`], [`process`] | the OS threads that run capabilities; censuses; the console and signals |
//! | `scheduler` | time slices, delays, descriptors and sparks |
//! | `collector`, [`threads`] | evacuation and scavenging; TSOs, MVars, exceptions and STM. Neither knows the other |
//! | [`stack`] | stacklets, `morestack`, and the one frame walker |
//! | [`code`] | code vectors, and return addresses that move with them |
//! | [`heap`] | objects, blocks, capabilities, allocation and the write barriers |
//! | `config`, `stats` | settings; totals |
//! | `platform` | all that depends on the operating system or the processor, with [`os_threads`] |
//!
//! This crate is the inside of a machine, for the engines to build on. A [`heap::Closure`] or a [`stack::Frame`] is a
//! raw view that a collection makes stale: see Note [Valid addresses]. That is why [`Runtime::create`] is `unsafe`.
//! The builder, and the `spineless` crate that hosts use, hand out no such views.

// First, for its macros.
#[macro_use]
mod platform;

pub mod builder;
pub mod code;
mod collector;
mod config;
mod driver;
pub mod foreign;
pub mod heap;
pub mod observe;
pub mod primops;
pub mod process;
pub mod profile;
mod scheduler;
pub mod stack;
mod stats;
pub mod threads;
mod workers;

pub use config::Config;
pub use driver::{
    Breakpoints, Engine, Exit, Goal, RESULTS, Reply, Runner, Runtime, Services, Start, StubCode, WrapperFrames,
};
pub use heap::{
    Builtins, Capability, CapabilityBox, Collection, Digits, Hook, Integer, Mutable, REGISTERS, RuntimeException,
    SCRATCH_WORDS, StablePointer, StablePointers, Support, Wrappers,
};
pub use platform::{
    Address, OutOfMemory, STORES_ARE_ORDERED, WORD, name as platform_name, os_threads, prefer_large_pages_for_malloc,
};
pub use primops::{INTERRUPTIBLE_CALL, SAFE_CALL, SHARE_THUNK, WIDE_CALL, needs_bound_threads};
pub use process::Console;
pub use stats::{Count, Counts, Stats};
pub use threads::{Fault, Next, Outcome, Trouble};
