//! The one table of primitive operations. The checker, the engines and the manual all derive from it.
//!
//! Each row's meaning checks its own arguments, so it is safe for a checked program to call. The lowering of an
//! unchecked program replaces the common ones with a few instructions, and tests hold those to the meaning here.
//!
//! | File | Job |
//! |---|---|
//! | `row` | what a row holds: an identity, names, types, effects and a meaning |
//! | `index` | finding a primop by name or by identity |
//! | `numeric/`, `arrays`, `bytes`, `access`, `variables`, `control`, `console`, `identity` | the rows that programs name |
//! | [`untyped`] | the rows of the untyped dialects |
//! | `ghc` | the rows that stand for C functions of GHC's runtime |
//! | `internal`, `push_enter` | what only the lowering calls |

#[macro_use]
mod row;
mod access;
mod arrays;
mod bytes;
mod console;
mod control;
mod ghc;
pub mod id;
mod identity;
mod index;
mod internal;
mod numeric;
mod push_enter;
pub mod untyped;
mod variables;

pub use console::show_double;
pub use ghc::needs_bound_threads;
pub use index::{all, groups, lookup, runtime_call};
pub use internal::{APPLY_PARTIALLY, INTERRUPTIBLE_CALL, SAFE_CALL, SHARE_THUNK, WIDE_CALL};
pub use push_enter::{CHECK_ARGUMENTS, PENDING_ARGUMENT, pending_argument};
pub use row::{Effects, Id, Quick};

pub use crate::driver::{
    Access, Base, Element, Failure, ForeignFunction, LeafCall, Lowered, Meaning, Primop, Subject, Words,
};
pub use crate::process::Process;
