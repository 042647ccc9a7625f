//! The primops that read or write one element of a byte array or of raw memory.

use spineless_info_tables::{Rep, Shape};

use super::row::Row;
use super::{Access, Base, Effects, Element, Id, Meaning};

/// The three primops for each element: `index` is pure, and `read` and `write` take the state token.
macro_rules! accesses {
    ($base:ident $holder:ident $before:literal $after:literal: $($name:literal $rep:ident $element:ident),*) => {
        &[$(
            accesses!(@one $base $element false concat!("index", $before, $name, $after),
                [$holder, Int] Shape::Value(Rep::$rep)),
            accesses!(@one $base $element false concat!("read", $before, $name, $after),
                [$holder, Int, Void] Shape::Tuple(&[Rep::Void, Rep::$rep])),
            accesses!(@one $base $element true concat!("write", $before, $name, $after),
                [$holder, Int, $rep, Void] Shape::Value(Rep::Void)),
        )*]
    };
    (@one $base:ident $element:ident $writes:literal $name:expr, [$($arg:ident),*] $result:expr) => {
        Row {
            id: Id::Element,
            names: &[$name],
            effects: Effects::Element,
            quick: None,
            args: &[$(Rep::$arg),*],
            result: Some($result),
            unchecked: matches!(Base::$base, Base::Address),
            meaning: Meaning::Access(Access { base: Base::$base, element: Element::$element, writes: $writes }),
        }
    };
}

macro_rules! every_element {
    ($($how:tt)*) => {
        accesses!($($how)* "Char" Char U8, "WideChar" Char U32, "Int" Int U64, "Word" Word U64, "Double" Double U64,
            "Float" Float U32, "Addr" Addr U64, "StablePtr" Addr U64, "Int16" Int I16, "Int32" Int I32,
            "Int64" Int U64, "Word16" Word U16, "Word32" Word U32, "Word64" Word U64)
    };
}

pub(super) const TABLES: &[&[Row]] = &[
    every_element!(Array Ptr "" "Array#":),
    accesses!(Array Ptr "" "Array#": "Int8" Int I8, "Word8" Word U8),
    every_element!(ArrayBytes Ptr "Word8ArrayAs" "#":),
    every_element!(Address Addr "" "OffAddr#":),
    accesses!(Address Addr "" "OffAddr#": "Int8" Int I8, "Word8" Word U8),
];
