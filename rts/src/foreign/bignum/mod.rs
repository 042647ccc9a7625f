//! Arithmetic on natural numbers held as slices of limbs, least significant first.
//!
//! Results go into slices that the caller has sized, so `Integer`s are computed in place on the heap. Whatever takes
//! linear time, or has a short operand, is done here. The rest goes to `dashu_int`, whose faster algorithms repay the
//! copying. In comments, B is the base, 2^64.

mod divide;
mod divide_by_limb;
mod linear;
mod multiply;
mod number_theory;
mod shift;
#[cfg(test)]
mod tests;

use dashu_int::{UBig, Word};
pub(super) use divide::{divide, quotient, remainder};
pub(super) use divide_by_limb::{divide_by_limb, remainder_by_limb};
pub(super) use linear::{add, compare, subtract};
pub(super) use multiply::{multiply, multiply_by_limb};
pub(super) use number_theory::{Signed, extended_gcd, gcd, gcd_of_limbs, invert, power_modulo, power_modulo_limb};
pub(super) use shift::{leading_bits, shift_left, shift_right, shift_right_rounding_up};

/// One digit of a number.
pub(super) type Limb = u64;

/// Room for intermediate results, which for small numbers is on the stack.
pub(super) type Scratch = smallvec::SmallVec<[Limb; 32]>;

pub(super) fn scratch(length: usize) -> Scratch {
    smallvec::smallvec![0; length]
}

/// The number without its leading zero limbs.
fn trim(limbs: &[Limb]) -> &[Limb] {
    &limbs[..limbs.iter().rposition(|&limb| limb != 0).map_or(0, |top| top + 1)]
}

/// How many of `dashu_int`'s words make a limb. They have 32 bits in WebAssembly.
const PARTS: usize = (Limb::BITS / Word::BITS) as usize;

fn load(limbs: &[Limb]) -> UBig {
    let parts =
        |&limb: &Limb| std::array::from_fn::<_, PARTS, _>(|index| (limb >> (index as u32 * Word::BITS)) as Word);
    UBig::from_words(smallvec::SmallVec::<[_; 32]>::from_iter(limbs.iter().map(parts)).as_flattened())
}

/// Fills `result` with the number, and gives the count of its significant limbs.
fn store(result: &mut [Limb], number: &UBig) -> usize {
    let parts = number.as_words().chunks(PARTS);
    let (low, high) = result.split_at_mut(parts.len());
    for (limb, parts) in low.iter_mut().zip(parts) {
        *limb = (0..).zip(parts).map(|(index, &part)| (part as Limb) << (index * Word::BITS)).sum();
    }
    high.fill(0);
    low.len()
}

fn join(high: Limb, low: Limb) -> u128 {
    u128::from(high) << 64 | u128::from(low)
}

/// The high limb, then the low one.
fn split(wide: u128) -> (Limb, Limb) {
    ((wide >> 64) as Limb, wide as Limb)
}

fn widening_product(a: Limb, b: Limb) -> u128 {
    u128::from(a) * u128::from(b)
}
