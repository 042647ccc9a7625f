//! The unbounded integers of the untyped dialects.
//!
//! On the heap, one is laid out as a byte array with a table of its own. The bytes are its two's complement, least
//! significant first, and there are exactly eight if it fits in a word.

use std::fmt;

use dashu_int::ops::{BitTest, DivRem};
use dashu_int::{IBig, Sign, UBig};
use spineless_info_tables::InfoTable;

use super::{Allocator, ByteArray, Closure, Heap, HeapOverflow};
use crate::platform::WORD;

/// An integer of any size, outside the heap.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Integer(pub(crate) IBig);

impl Integer {
    /// The name of the info table of integers.
    pub(crate) const TABLE: &str = "Integer";

    /// The number with these digits.
    pub fn from_digits(negative: bool, digits: &str, radix: u32) -> Option<Integer> {
        let sign = if negative { Sign::Negative } else { Sign::Positive };
        Some(Integer(IBig::from_parts(sign, UBig::from_str_radix(digits, radix).ok()?)))
    }

    /// The value of an object, if it is an integer.
    pub fn of(closure: Closure) -> Option<Integer> {
        let array = Integer::array(closure)?;
        Some(Integer(match array.length() {
            WORD => array.contents().load::<i64>().into(),
            length => array.contents().with_bytes(length, IBig::from_le_bytes),
        }))
    }

    /// The same as a word, if it fits in one.
    pub fn to_word(&self) -> Option<i64> {
        i64::try_from(&self.0).ok()
    }

    /// Its decimal text, in pieces. See [`Digits`].
    pub fn into_digits(self) -> Digits {
        let (sign, magnitude) = self.0.into_parts();
        Digits { sign: if sign == Sign::Negative { "-" } else { "" }, parts: vec![(magnitude, 0)] }
    }

    /// The bytes of an object, if it is an integer.
    pub(crate) fn array(closure: Closure) -> Option<ByteArray> {
        ByteArray::of(closure).filter(|_| closure.info().name == Integer::TABLE)
    }

    pub(crate) fn with_bytes<R>(&self, read: impl FnOnce(&[u8]) -> R) -> R {
        match self.to_word() {
            Some(word) => read(&word.to_ne_bytes()),
            None => read(&self.0.to_le_bytes()),
        }
    }
}

impl fmt::Display for Integer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// The decimal text of an integer. The whole can take seconds, but a piece takes at most one division, so whoever prints
/// it can watch the clock. A piece may be empty.
pub struct Digits {
    sign: &'static str,
    /// What is left to write, last first, each with the count of digits to pad it to.
    parts: Vec<(UBig, usize)>,
}

impl Digits {
    /// A part of this size is written in a few milliseconds.
    const PIECE_BITS: usize = 1 << 16;
}

impl Iterator for Digits {
    type Item = String;

    fn next(&mut self) -> Option<String> {
        let (part, width) = self.parts.pop()?;
        if part.bit_len() <= Digits::PIECE_BITS {
            let digits = part.to_string();
            return Some(
                [std::mem::take(&mut self.sign), &"0".repeat(width.saturating_sub(digits.len())), &digits].concat(),
            );
        }
        // A bit is worth just over 0.3 digits, so this is nearly half of them.
        let lower_width = part.bit_len() * 3 / 20;
        let (upper, lower) = part.div_rem(UBig::from(10u8).pow(lower_width));
        self.parts.extend([(lower, lower_width), (upper, width.saturating_sub(lower_width))]);
        Some(String::new())
    }
}

impl Heap {
    pub fn static_integer(&mut self, value: &Integer) -> Closure {
        relabel(value.with_bytes(|bytes| self.static_byte_array(bytes)), self.builtins.integer)
    }
}

impl Allocator<'_> {
    /// An integer, from what [`Integer::with_bytes`] lends.
    pub fn integer_of(&mut self, bytes: &[u8]) -> Result<Closure, HeapOverflow> {
        Ok(relabel(self.byte_array_of(bytes)?.0, self.heap.builtins.integer))
    }
}

fn relabel(array: Closure, info: &'static InfoTable) -> Closure {
    array.set_info(info);
    array
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn digits_come_in_small_pieces_and_keep_their_zeros() {
        let power = |base: i8, exponent| IBig::from(base).pow(exponent);
        for value in [IBig::ZERO, power(-3, 99_999), power(10, 90_000), power(10, 90_000) + power(7, 30_000)] {
            let pieces: Vec<String> = Integer(value.clone()).into_digits().collect();
            assert!(pieces.concat() == value.to_string());
            assert!(pieces.iter().all(|piece| piece.trim_start_matches('0').len() < Digits::PIECE_BITS / 3));
        }
    }
}
