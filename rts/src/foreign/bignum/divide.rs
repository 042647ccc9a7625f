//! Division. The divisor's top limb is never zero, and the dividend is at least as long. The quotient has one limb more
//! than the difference of their lengths, and the remainder is as long as the divisor.

use dashu_int::ops::DivRem;

use super::divide_by_limb::Reciprocal;
use super::multiply::subtract_multiple;
use super::{Limb, compare, divide_by_limb, join, load, scratch, shift_left, shift_right, store, widening_product};
use crate::platform::add_with_carry;

/// Up to this many limbs in the quotient or the divisor, long division is the fastest way.
const LONG_DIVISION: usize = 128;

/// Computes `a / divisor` and `a % divisor`.
pub fn divide(quotient: &mut [Limb], remainder: &mut [Limb], a: &[Limb], divisor: &[Limb]) {
    if let [limb] = *divisor {
        remainder[0] = divide_by_limb(quotient, a, limb);
    } else if quotient.len().min(divisor.len()) <= LONG_DIVISION {
        long_division(quotient, remainder, a, divisor);
    } else {
        let results = load(a).div_rem(load(divisor));
        store(quotient, &results.0);
        store(remainder, &results.1);
    }
}

/// Computes `a % divisor`.
pub fn remainder(remainder: &mut [Limb], a: &[Limb], divisor: &[Limb]) {
    divide(&mut scratch(a.len() - divisor.len() + 1), remainder, a, divisor);
}

/// Computes `a / divisor`.
pub fn quotient(quotient: &mut [Limb], a: &[Limb], divisor: &[Limb]) {
    // The leading limbs nearly always decide a short quotient. Ignoring k limbs of each operand never gives too small
    // a q, and overstates the remainder by less than q B^k. So q is right if it is at most its own remainder.
    let kept = quotient.len() + 2;
    if divisor.len() > kept {
        let ignored = divisor.len() - kept;
        let mut remainder = scratch(kept);
        divide(quotient, &mut remainder, &a[ignored..], &divisor[ignored..]);
        let (low, high) = remainder.split_at(quotient.len());
        if high != [0, 0] || compare(low, quotient).is_ge() {
            return;
        }
    }
    divide(quotient, &mut scratch(divisor.len()), a, divisor);
}

/// Knuth's Algorithm D, for a divisor of two limbs or more.
fn long_division(quotient: &mut [Limb], remainder: &mut [Limb], a: &[Limb], divisor: &[Limb]) {
    let n = divisor.len();
    let shift = divisor[n - 1].leading_zeros() as usize;
    let mut rest = scratch(a.len() + 1);
    shift_left(&mut rest, a, shift);
    // The remainder's room is free until the end.
    shift_left(remainder, divisor, shift);
    let divisor = &*remainder;
    let reciprocal = Reciprocal::new(divisor[n - 1]);

    for (place, digit) in quotient.iter_mut().enumerate().rev() {
        let window = &mut rest[place..=place + n];
        *digit = estimate([window[n], window[n - 1], window[n - 2]], [divisor[n - 1], divisor[n - 2]], &reciprocal);
        if subtract_multiple(&mut window[..n], divisor, *digit) > window[n] {
            *digit -= 1;
            let mut carry = false;
            for (limb, &addend) in window.iter_mut().zip(divisor) {
                (*limb, carry) = add_with_carry(*limb, addend, carry);
            }
        }
    }
    shift_right(remainder, &rest[..n], shift);
}

/// The next limb of the quotient, or one more, from the leading limbs of what is left and of the divisor.
fn estimate([a2, a1, a0]: [Limb; 3], [d1, d0]: [Limb; 2], reciprocal: &Reciprocal) -> Limb {
    let (mut digit, mut left_over) = if a2 < d1 {
        let (digit, left_over) = reciprocal.divide(a2, a1);
        (digit, Some(left_over))
    } else {
        (Limb::MAX, a1.checked_add(d1))
    };
    while let Some(left) = left_over.filter(|&left| widening_product(digit, d0) > join(left, a0)) {
        digit -= 1;
        left_over = left.checked_add(d1);
    }
    digit
}
