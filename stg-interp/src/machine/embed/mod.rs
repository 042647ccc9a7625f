//! What a Rust program that hosts a machine uses.
//!
//! | File | Job |
//! |---|---|
//! | `handle` | references that keep an object alive and follow it as it moves |
//! | `call` | evaluates and applies |
//! | `data` | builds constructors and takes them apart |
//! | `convert` | Rust values to and from heap objects |
//! | `host` | Rust functions that STG code calls |
//! | [`raw`] | references that the collector finds by scanning the host's threads |

mod call;
mod convert;
mod data;
mod handle;
mod host;
pub mod raw;

pub use self::convert::{Arguments, FromHeap, IntoHeap, Parameters};
pub use self::handle::Handle;
pub use self::host::Host;

#[cfg(doctest)]
#[doc = include_str!("../../../../docs/embedding.md")]
struct Manual;

/// What a machine keeps for its host.
#[derive(Default)]
pub(super) struct Embedding {
    roots: handle::Roots,
    constructors: data::Constructors,
    host: Host,
    /// How many of the host's requests are in progress, one within another.
    pub depth: usize,
    /// Whether the host has asked for any binding yet.
    has_started: bool,
}

impl Embedding {
    pub fn new(host: Host) -> Embedding {
        Embedding { host, ..Embedding::default() }
    }
}
