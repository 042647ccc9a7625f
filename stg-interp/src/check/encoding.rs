//! How the parts of a tree that are not this crate's own are written in an image.

use serde::de::Error;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

/// By its place in a list of all.
pub(super) mod rep {
    use spineless_info_tables::Rep;

    use super::*;

    pub fn serialize<S: Serializer>(rep: &Rep, to: S) -> Result<S::Ok, S::Error> {
        Rep::ALL.iter().position(|other| other == rep).unwrap_or_default().serialize(to)
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(from: D) -> Result<Rep, D::Error> {
        Rep::ALL.get(usize::deserialize(from)?).copied().ok_or_else(|| Error::custom("no such representation"))
    }
}

/// By its number.
pub(super) mod primop {
    use spineless_rts::primops::Primop;

    use super::*;

    pub fn serialize<S: Serializer>(primop: &&'static Primop, to: S) -> Result<S::Ok, S::Error> {
        primop.number().serialize(to)
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(from: D) -> Result<&'static Primop, D::Error> {
        Option::deserialize(from)?.and_then(Primop::numbered).ok_or_else(|| Error::custom("no such primop"))
    }
}

/// As it is, but on a stack that grows.
pub(super) mod deep {
    use super::*;
    use crate::syntax::with_stack;

    pub fn serialize<T: Serialize, S: Serializer>(value: &T, to: S) -> Result<S::Ok, S::Error> {
        with_stack(|| value.serialize(to))
    }

    pub fn deserialize<'de, T: Deserialize<'de>, D: Deserializer<'de>>(from: D) -> Result<T, D::Error> {
        with_stack(|| T::deserialize(from))
    }
}
