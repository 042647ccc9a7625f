//! What is saved of one procedure. A number is a place in one of the unit's own lists. Variables lose their names.

use std::borrow::Cow;

use serde::{Deserialize, Serialize};

use super::Symbol;
use crate::check::tree::{GlobalId, LocalId};

#[derive(Default, Serialize, Deserialize)]
pub(super) struct Unit<'a> {
    #[serde(borrow, with = "bytes")]
    pub code: Cow<'a, [u8]>,
    pub symbols: Vec<Symbol>,
    #[serde(borrow)]
    pub strings: Vec<&'a str>,
    pub sites: Vec<Site>,
    /// Each comes after those that it links to.
    pub srts: Vec<Srt>,
    /// That of the procedure's own table.
    pub srt: Option<u32>,
    /// The closures that it allocates.
    #[serde(borrow)]
    pub inner: Vec<Inner<'a>>,
    #[serde(borrow)]
    pub leaves: Vec<Leaf<'a>>,
    /// The offset of each address, whether it is wide, and its symbol.
    pub patches: Vec<(u32, bool, u32)>,
    /// The offset of each direct call and of its fallback, and the symbol of its table.
    pub links: Vec<(u32, u32, u32)>,
    #[serde(borrow)]
    pub return_points: Vec<(u32, Frame<'a>)>,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Site {
    pub binding: u32,
    pub span: [u32; 3],
    pub origin: Option<u32>,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Srt {
    pub closures: Vec<u32>,
    pub infos: Vec<u32>,
    pub rest: Vec<u32>,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Inner<'a> {
    pub global: GlobalId,
    pub local: LocalId,
    pub name: u32,
    pub site: Option<u32>,
    #[serde(borrow, with = "bytes")]
    pub fields: Cow<'a, [u8]>,
    #[serde(borrow, with = "bytes")]
    pub params: Cow<'a, [u8]>,
    /// For a selector thunk, its constructor and the word that it picks.
    pub selection: Option<(u32, u32)>,
    /// All that it names.
    pub closures: Vec<u32>,
}

#[derive(Serialize, Deserialize)]
pub(super) enum Leaf<'a> {
    Primop(usize, Option<u32>),
    /// The result, then the arguments.
    Foreign(#[serde(borrow, with = "bytes")] Cow<'a, [u8]>),
}

#[derive(Serialize, Deserialize)]
pub(super) enum Frame<'a> {
    Builtin(usize),
    Own {
        kind: u8,
        name: u32,
        /// A slot that is stubbed counts as a word.
        #[serde(borrow, with = "bytes")]
        slots: Cow<'a, [u8]>,
        #[serde(borrow, with = "bytes")]
        receives: Cow<'a, [u8]>,
        shape: Option<u64>,
        stack_words: usize,
        heap_words: usize,
        static_function: Option<u32>,
        srt: Option<u32>,
        site: Option<u32>,
    },
}

/// Writes bytes all at once, and reads them in place.
mod bytes {
    use std::borrow::Cow;

    use serde::{Deserialize, Deserializer, Serializer};

    pub fn serialize<S: Serializer>(bytes: &[u8], to: S) -> Result<S::Ok, S::Error> {
        to.serialize_bytes(bytes)
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(from: D) -> Result<Cow<'de, [u8]>, D::Error> {
        <&[u8]>::deserialize(from).map(Cow::Borrowed)
    }
}
