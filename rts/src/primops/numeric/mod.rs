//! Primops that are functions of words alone.
//!
//! Where GHC leaves a result undefined, these give what its x86-64 code gives. Where that code would trap, they give
//! an error, except that the least integer divided by -1 wraps.

/// As `table!`, with each meaning written as a Rust function whose types give its representations. `also` is for a
/// group whose identities another has declared.
macro_rules! primops {
    (also $rows:ident of $group:ident as $wrap:ident: $($id:ident $name:literal $args:tt -> $result:ty = $body:expr;)*) => {
        pub(super) const $rows: &[$crate::primops::row::Row] =
            &[$(function!($crate::primops::Id::$wrap($group::$id), $name $args -> $result = $body)),*];
    };
    (
        $(#[$doc:meta])* $rows:ident of $group:ident as $wrap:ident:
        $($id:ident $name:literal $args:tt -> $result:ty = $body:expr;)*
    ) => {
        identities!($(#[$doc])* $group: $($id $name,)*);
        primops!(also $rows of $group as $wrap: $($id $name $args -> $result = $body;)*);
    };
}

macro_rules! function {
    ($id:expr, $name:literal ($($arg:ident: $type:ty),*) -> $result:ty = $body:expr) => {
        $crate::primops::row::Row {
            id: $id,
            names: &[$name],
            args: &[$(<$type as $crate::primops::numeric::scalar::Scalar>::REP),*],
            result: Some(<$result as $crate::primops::numeric::scalar::Results>::SHAPE),
            unchecked: false,
            effects: $crate::primops::Effects::Pure,
            quick: None,
            meaning: $crate::primops::Meaning::Pure(|words| {
                let [$($arg,)* ..] = *words;
                $(let $arg = <$type as $crate::primops::numeric::scalar::Scalar>::from_word($arg);)*
                <$result as $crate::primops::numeric::scalar::Results>::store($body, words);
                Ok(())
            }),
        }
    };
}

/// The six comparisons of a type.
macro_rules! comparisons {
    ($compared:ident $type:ty: $eq:literal $ne:literal $lt:literal $le:literal $gt:literal $ge:literal) => {
        &[
            function!(Id::Compare(Compared::$compared, Relation::Eq), $eq(a: $type, b: $type) -> bool = a == b),
            function!(Id::Compare(Compared::$compared, Relation::Ne), $ne(a: $type, b: $type) -> bool = a != b),
            function!(Id::Compare(Compared::$compared, Relation::Lt), $lt(a: $type, b: $type) -> bool = a < b),
            function!(Id::Compare(Compared::$compared, Relation::Le), $le(a: $type, b: $type) -> bool = a <= b),
            function!(Id::Compare(Compared::$compared, Relation::Gt), $gt(a: $type, b: $type) -> bool = a > b),
            function!(Id::Compare(Compared::$compared, Relation::Ge), $ge(a: $type, b: $type) -> bool = a >= b),
        ]
    };
}

pub(super) mod bits;
pub(super) mod floating;
pub(super) mod integral;
mod scalar;
#[cfg(test)]
mod tests;

use scalar::{Address, Char};

use super::Id;
use super::row::Row;

/// What a comparison takes its words for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[expect(missing_docs, reason = "they are named for what they are")]
pub enum Compared {
    Signed,
    Unsigned,
    Doubles,
    Floats,
    /// Integers of 8 or 16 bits.
    Narrow,
}

/// What a comparison asks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[expect(missing_docs, reason = "they are named as Rust's methods are")]
pub enum Relation {
    Eq,
    Ne,
    Lt,
    Le,
    Gt,
    Ge,
}

pub(super) const TABLES: &[&[Row]] = &[
    integral::INT,
    integral::WORD,
    integral::NARROW,
    integral::CONVERSIONS,
    integral::ADDR,
    bits::LOGIC,
    bits::COUNTS,
    bits::PERMUTATIONS,
    floating::DOUBLE,
    floating::FLOAT,
    floating::CONVERSIONS,
    comparisons!(Signed i64: "==#" "/=#" "<#" "<=#" ">#" ">=#"),
    comparisons!(Doubles f64: "==##" "/=##" "<##" "<=##" ">##" ">=##"),
    comparisons!(Unsigned u64: "eqWord#" "neWord#" "ltWord#" "leWord#" "gtWord#" "geWord#"),
    comparisons!(Floats f32: "eqFloat#" "neFloat#" "ltFloat#" "leFloat#" "gtFloat#" "geFloat#"),
    comparisons!(Unsigned Char: "eqChar#" "neChar#" "ltChar#" "leChar#" "gtChar#" "geChar#"),
    comparisons!(Unsigned Address: "eqAddr#" "neAddr#" "ltAddr#" "leAddr#" "gtAddr#" "geAddr#"),
    comparisons!(Narrow i8: "eqInt8#" "neInt8#" "ltInt8#" "leInt8#" "gtInt8#" "geInt8#"),
    comparisons!(Narrow i16: "eqInt16#" "neInt16#" "ltInt16#" "leInt16#" "gtInt16#" "geInt16#"),
    comparisons!(Narrow u8: "eqWord8#" "neWord8#" "ltWord8#" "leWord8#" "gtWord8#" "geWord8#"),
    comparisons!(Narrow u16: "eqWord16#" "neWord16#" "ltWord16#" "leWord16#" "gtWord16#" "geWord16#"),
];
