//! Division by one limb, which must not be zero.
//!
//! # Note [Division in lanes]
//!
//! In short division each step waits for the remainder of the one before, and the multiplier sits idle. A long dividend
//! is instead cut into `LANES` segments of m limbs, which are worked on together.
//!
//! An odd d has an inverse modulo B, so a segment s can be divided from its low end with no estimates: starting from a
//! borrow c, that finds q and a final borrow c' with s - c = q d - c' B^m.
//!
//! 1. A pass with c = 0 shows that s = -c' B^m modulo d. So if the limbs above a segment leave the remainder r, then
//!    with the segment they leave (r - c') B^m modulo d.
//! 2. A pass with that remainder as c divides exactly, so its q is the segment's part of the true quotient.
//!
//! An even divisor's factors of two are shifted out of both operands first.

use std::array;

use super::{Limb, join, shift_right, split, widening_product};

const LANES: usize = 4;

/// From this many limbs on, lanes repay the cost of setting them up.
const LONG: usize = 40;

/// Sets `quotient`, which is as long as `a`, to `a / divisor`, and gives the remainder.
pub fn divide_by_limb(quotient: &mut [Limb], a: &[Limb], divisor: Limb) -> Limb {
    if a.len() < LONG {
        let mut division = ShortDivision::new(divisor);
        quotient.iter_mut().zip(a).rev().for_each(|(digit, &limb)| *digit = division.bring_down(limb));
        return division.remainder();
    }
    let twos = divisor.trailing_zeros();
    shift_right(quotient, a, twos as usize);
    let odd = OddDivisor::new(divisor >> twos);

    let (body, top) = quotient.split_at_mut(a.len() / LANES * LANES);
    let mut division = ShortDivision::new(odd.divisor);
    top.iter_mut().rev().for_each(|limb| *limb = division.bring_down(*limb));
    let remainders = odd.remainders(body, division.remainder());
    odd.divide_exactly(body, remainders);
    remainders[0] << twos | a[0] & ((1 << twos) - 1)
}

/// `a` modulo `divisor`.
pub fn remainder_by_limb(a: &[Limb], divisor: Limb) -> Limb {
    if a.len() < LONG {
        return ShortDivision::remainder_of(a, divisor);
    }
    let twos = divisor.trailing_zeros();
    let odd = OddDivisor::new(divisor >> twos);
    let (body, top) = a.split_at(a.len() / LANES * LANES);
    let by_odd = odd.remainders(body, ShortDivision::remainder_of(top, odd.divisor))[0];
    // Adding a multiple of the odd factor keeps that remainder, and this multiple makes the low bits agree with `a`'s.
    by_odd + odd.divisor * (a[0].wrapping_sub(by_odd).wrapping_mul(odd.inverse) & ((1 << twos) - 1))
}

/// A divisor with its top bit set, and what turns division by it into multiplication. The method is Möller and
/// Granlund's division by invariant integers.
pub(super) struct Reciprocal {
    divisor: Limb,
    /// The floor of (B² - 1) / `divisor`, less B.
    reciprocal: Limb,
}

impl Reciprocal {
    pub(super) fn new(divisor: Limb) -> Reciprocal {
        Reciprocal { divisor, reciprocal: (join(!divisor, Limb::MAX) / u128::from(divisor)) as Limb }
    }

    /// The quotient and remainder of a two-limb number, whose high limb is less than the divisor.
    #[inline]
    pub(super) fn divide(&self, high: Limb, low: Limb) -> (Limb, Limb) {
        let (estimate, fraction) = split(widening_product(high, self.reciprocal) + join(high, low));
        let quotient = estimate.wrapping_add(1);
        let remainder = low.wrapping_sub(quotient.wrapping_mul(self.divisor));
        let (quotient, remainder) = std::hint::select_unpredictable(
            remainder > fraction,
            (estimate, remainder.wrapping_add(self.divisor)),
            (quotient, remainder),
        );
        if remainder < self.divisor { (quotient, remainder) } else { self.correct(quotient, remainder) }
    }

    /// Out of line, so that this rare step is a predicted branch and no part of the chain from limb to limb.
    #[cold]
    #[inline(never)]
    fn correct(&self, quotient: Limb, remainder: Limb) -> (Limb, Limb) {
        (quotient + 1, remainder - self.divisor)
    }
}

/// A division in progress, from the high end. Divisor and remainder are both kept shifted left by `shift`.
struct ShortDivision {
    by: Reciprocal,
    shift: u32,
    remainder: Limb,
}

impl ShortDivision {
    fn new(divisor: Limb) -> ShortDivision {
        let shift = divisor.leading_zeros() % 64;
        ShortDivision { by: Reciprocal::new(divisor << shift), shift, remainder: 0 }
    }

    /// Takes the dividend's next limb and gives the quotient's.
    #[inline]
    fn bring_down(&mut self, limb: Limb) -> Limb {
        let (high, low) = split(u128::from(limb) << (self.shift % 64));
        let digit;
        (digit, self.remainder) = self.by.divide(self.remainder | high, low);
        digit
    }

    fn remainder(&self) -> Limb {
        self.remainder >> self.shift
    }

    fn remainder_of(a: &[Limb], divisor: Limb) -> Limb {
        let mut division = ShortDivision::new(divisor);
        a.iter().rev().for_each(|&limb| _ = division.bring_down(limb));
        division.remainder()
    }
}

/// See Note [Division in lanes].
struct OddDivisor {
    divisor: Limb,
    /// Modulo B.
    inverse: Limb,
}

impl OddDivisor {
    fn new(divisor: Limb) -> OddDivisor {
        // An odd number is its own inverse modulo 8, and each of Newton's steps doubles the bits that are right.
        let inverse = (0..5).fold(divisor, |x: Limb, _| x.wrapping_mul(2u64.wrapping_sub(x.wrapping_mul(divisor))));
        OddDivisor { divisor, inverse }
    }

    /// Takes a segment's next limb, from the low end, and gives the quotient's.
    #[inline(always)]
    fn step(&self, limb: Limb, borrow: &mut Limb) -> Limb {
        let (rest, wrapped) = limb.overflowing_sub(*borrow);
        let digit = rest.wrapping_mul(self.inverse);
        *borrow = split(widening_product(digit, self.divisor)).0 + Limb::from(wrapped);
        digit
    }

    /// For each segment of `body`, the remainder of all from there up, given that of the limbs above `body`.
    fn remainders(&self, body: &[Limb], mut remainder: Limb) -> [Limb; LANES] {
        let length = body.len() / LANES;
        let segments: [_; LANES] = array::from_fn(|lane| &body[lane * length..][..length]);
        let mut borrows = [0; LANES];
        for i in 0..length {
            for (segment, borrow) in segments.iter().zip(&mut borrows) {
                self.step(segment[i], borrow);
            }
        }
        let base = self.divisor.wrapping_neg() % self.divisor;
        let weight = super::power_modulo_limb(base, &[length as Limb], self.divisor);
        for borrow in borrows.iter_mut().rev() {
            let (difference, wrapped) = remainder.overflowing_sub(*borrow);
            let difference = if wrapped { difference.wrapping_add(self.divisor) } else { difference };
            remainder = (widening_product(difference, weight) % u128::from(self.divisor)) as Limb;
            *borrow = remainder;
        }
        borrows
    }

    /// Replaces `body` by its quotient, given its [`remainders`](Self::remainders).
    fn divide_exactly(&self, body: &mut [Limb], mut borrows: [Limb; LANES]) {
        let length = body.len() / LANES;
        let mut chunks = body.chunks_exact_mut(length);
        let mut segments: [_; LANES] = array::from_fn(|_| &mut chunks.next().unwrap_or_default()[..length]);
        for i in 0..length {
            for (segment, borrow) in segments.iter_mut().zip(&mut borrows) {
                segment[i] = self.step(segment[i], borrow);
            }
        }
    }
}
