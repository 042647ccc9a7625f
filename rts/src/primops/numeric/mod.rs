//! Primops that are functions of words alone.
//!
//! Where GHC leaves a result undefined, these give what its x86-64 code gives. Where that code would trap, they give
//! an error, except that the least integer divided by -1 wraps.

/// A table of primops, each written as a Rust function whose types give its representations.
macro_rules! primops {
    ($($name:literal ($($arg:ident: $type:ty),*) -> $result:ty = $body:expr;)*) => {
        &[$($crate::primops::Primop {
            name: $name,
            args: &[$(<$type as $crate::primops::numeric::scalar::Scalar>::REP),*],
            result: Some(<$result as $crate::primops::numeric::scalar::Results>::SHAPE),
            unchecked: false,
            meaning: $crate::primops::Meaning::Pure(|words| {
                let [$($arg,)* ..] = *words;
                $(let $arg = <$type as $crate::primops::numeric::scalar::Scalar>::from_word($arg);)*
                <$result as $crate::primops::numeric::scalar::Results>::store($body, words);
                Ok(())
            }),
        }),*]
    };
}

/// The six comparisons of a type.
macro_rules! comparisons {
    ($type:ty: $eq:literal $ne:literal $lt:literal $le:literal $gt:literal $ge:literal) => {
        primops! {
            $eq(a: $type, b: $type) -> bool = a == b;
            $ne(a: $type, b: $type) -> bool = a != b;
            $lt(a: $type, b: $type) -> bool = a < b;
            $le(a: $type, b: $type) -> bool = a <= b;
            $gt(a: $type, b: $type) -> bool = a > b;
            $ge(a: $type, b: $type) -> bool = a >= b;
        }
    };
}

mod bits;
mod floating;
mod integral;
mod scalar;
#[cfg(test)]
mod tests;

use super::Primop;
use scalar::{Addr, Char};

pub(super) static GROUPS: &[&[Primop]] = &[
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
    comparisons!(i64: "==#" "/=#" "<#" "<=#" ">#" ">=#"),
    comparisons!(f64: "==##" "/=##" "<##" "<=##" ">##" ">=##"),
    comparisons!(u64: "eqWord#" "neWord#" "ltWord#" "leWord#" "gtWord#" "geWord#"),
    comparisons!(f32: "eqFloat#" "neFloat#" "ltFloat#" "leFloat#" "gtFloat#" "geFloat#"),
    comparisons!(Char: "eqChar#" "neChar#" "ltChar#" "leChar#" "gtChar#" "geChar#"),
    comparisons!(Addr: "eqAddr#" "neAddr#" "ltAddr#" "leAddr#" "gtAddr#" "geAddr#"),
    comparisons!(i8: "eqInt8#" "neInt8#" "ltInt8#" "leInt8#" "gtInt8#" "geInt8#"),
    comparisons!(i16: "eqInt16#" "neInt16#" "ltInt16#" "leInt16#" "gtInt16#" "geInt16#"),
    comparisons!(u8: "eqWord8#" "neWord8#" "ltWord8#" "leWord8#" "gtWord8#" "geWord8#"),
    comparisons!(u16: "eqWord16#" "neWord16#" "ltWord16#" "leWord16#" "gtWord16#" "geWord16#"),
];
