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
//! Each stage uses only those before it. Beside them, [`ghc`] turns Haskell into source text.
//!
//! | Stage | Job |
//! |---|---|
//! | [`syntax`] | text to trees |
//! | [`check`] | names, scopes and representations |
//! | `lower` | layouts, frames, SRTs and registers |
//! | `bytecode`, `native` | the two engines |
//! | [`machine`] | a program, a runtime and an engine together |
//! | [`inspect`] | snapshots of stacks, and layouts |
//! | [`cli`] | the `spineless` command |

mod bytecode;
pub mod check;
pub mod cli;
pub mod ghc;
pub mod inspect;
mod lower;
pub mod machine;
#[cfg(native)]
mod native;
pub mod syntax;

pub use check::{Program, load};
pub use inspect::{At, Probe, Snapshot, Style, stack, stack_of_file};
pub use machine::{Ending, EngineKind, Error, ErrorKind, FromHeap, Handle, Host, IntoHeap, Machine, Options, raw};
pub use syntax::SourceFile;
