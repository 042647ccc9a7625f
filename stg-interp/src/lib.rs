//! Spineless, an STG machine: GHC's runtime model, with native code that moves and stacks that can be read.
//!
//! ```
//! use spineless::{Machine, Options, SourceFile};
//!
//! let program = spineless::load(vec![SourceFile::new("sum.stg", "main = \\u [] add 20 22")])?;
//! let mut machine = Machine::new(program, Options::default())?;
//! let output = machine.capture_output();
//! machine.run()?;
//! assert_eq!(output.text(), "42\n");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! | To | Start at |
//! |---|---|
//! | run a program, call it and offer it functions | [`Machine`], [`Host`] |
//! | test the frames that a program makes | [`stack`], [`Probe`], and [`inspect`] for the rest |
//! | turn Haskell into STG | [`ghc::export`] |
//!
//! # The source
//!
//! Each stage is a folder, and uses only those before it. Beside them, `ghc` turns Haskell into source text.
//!
//! | Stage | Job |
//! |---|---|
//! | `syntax` | text to trees |
//! | `check` | names, scopes and representations |
//! | `optimise` | rewrites an unchecked program, as a whole, to run faster |
//! | `image` | keeps that in a form that need not be read whole |
//! | `lower` | layouts, frames, SRTs and registers |
//! | `bytecode`, `native` | the two engines |
//! | `machine` | a program, a runtime and an engine together |
//! | `inspect` | snapshots, layouts, steps and profiles |
//! | `cli` | the `spineless` command |

#![cfg_attr(not(any(unix, windows)), allow(dead_code, unused_imports, reason = "much is there for the command"))]

mod bytecode;
mod check;
#[cfg(any(unix, windows))]
mod cli;
#[cfg(any(unix, windows))]
pub mod ghc;
mod image;
pub mod inspect;
mod lower;
mod machine;
#[cfg(native)]
mod native;
mod optimise;
#[cfg(all(feature = "playground", target_family = "wasm"))]
mod playground;
mod syntax;

pub use check::{Errors, Extent, Problem, Program, load, load_as};
pub use inspect::{At, Probe, Snapshot, Style, stack, stack_of_file};
pub use machine::{
    Arguments, Captured, Config, Ending, EngineKind, Error, ErrorKind, FromHeap, Handle, Host, Interrupter, IntoHeap,
    Machine, Options, Parameters, Stats, raw,
};
pub use syntax::{Dialect, Position, SourceFile};

/// What this package's own binary, tests and benchmarks need. It is no part of the API, and may change in any release.
#[doc(hidden)]
pub mod internal {
    pub use crate::check::extend;
    #[cfg(any(unix, windows))]
    pub use crate::cli::{Allocator, main};
    pub use crate::syntax::untyped::parse as parse_untyped;
    pub use crate::syntax::{Context, Sources, limits, parse};
}
