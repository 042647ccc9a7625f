//! How Rust's numbers sit in the machine's words.

use spineless_info_tables::{Rep, Shape};

use crate::primops::Words;

/// A value that fills one word.
pub(super) trait Scalar {
    const REP: Rep;
    fn from_word(word: u64) -> Self;
    fn into_word(self) -> u64;
}

/// A `Char#`. Unlike Rust's `char` it may be any number.
#[derive(PartialEq, PartialOrd)]
pub(super) struct Char(pub u64);

/// An `Addr#`.
#[derive(PartialEq, PartialOrd)]
pub(super) struct Address(pub u64);

macro_rules! scalars {
    ($($type:ty: $rep:ident, $from_word:expr, $into_word:expr;)*) => {$(
        impl Scalar for $type {
            const REP: Rep = Rep::$rep;

            fn from_word(word: u64) -> Self {
                $from_word(word)
            }

            fn into_word(self) -> u64 {
                $into_word(self)
            }
        }
    )*};
}

// A narrow type drops the high bits of an argument, and extends a result by its sign or by zeros.
scalars! {
    i64: Int, u64::cast_signed, i64::cast_unsigned;
    i32: Int, |word| word as i32, |n| n as u64;
    i16: Int, |word| word as i16, |n| n as u64;
    i8: Int, |word| word as i8, |n| n as u64;
    u64: Word, u64::from, u64::from;
    u32: Word, |word| word as u32, u64::from;
    u16: Word, |word| word as u16, u64::from;
    u8: Word, |word| word as u8, u64::from;
    bool: Int, |word| word != 0, u64::from;
    f64: Double, f64::from_bits, f64::to_bits;
    f32: Float, |word| f32::from_bits(word as u32), |x: f32| u64::from(x.to_bits());
    Char: Char, Char, |Char(code)| code;
    Address: Addr, Address, |Address(address)| address;
}

/// What a primop returns: a scalar, or an unboxed tuple of them.
pub(super) trait Results {
    const SHAPE: Shape<'static>;
    fn store(self, words: &mut Words);
}

impl<T: Scalar> Results for T {
    const SHAPE: Shape<'static> = Shape::Value(T::REP);

    fn store(self, words: &mut Words) {
        words[0] = self.into_word();
    }
}

macro_rules! tuples {
    ($(($($type:ident $index:tt),*))*) => {$(
        impl<$($type: Scalar),*> Results for ($($type),*) {
            const SHAPE: Shape<'static> = Shape::Tuple(&[$($type::REP),*]);

            fn store(self, words: &mut Words) {
                $(words[$index] = self.$index.into_word();)*
            }
        }
    )*};
}

tuples! { (A 0, B 1) (A 0, B 1, C 2) (A 0, B 1, C 2, D 3) }
