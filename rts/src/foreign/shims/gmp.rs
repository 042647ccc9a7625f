//! The functions of GMP that `ghc-bignum` calls, and its C wrappers around them, in Rust.
//!
//! A number is an address and a count of limbs. Where a count is signed, its sign is the number's.

use std::ffi::c_int;

use super::floating::scale;
use super::{Table, input, output};
use crate::foreign::bignum::{self, Limb, Signed};

pub(super) const SHIMS: Table = shims![
    __gmpn_add / 5,
    __gmpn_add_1 / 4,
    __gmpn_sub / 5,
    __gmpn_sub_1 / 4,
    __gmpn_mul / 5,
    __gmpn_mul_1 / 4,
    __gmpn_cmp / 3,
    __gmpn_popcount / 2,
    __gmpn_divrem_1 / 5,
    __gmpn_mod_1 / 3,
    __gmpn_tdiv_qr / 7,
    integer_gmp_mpn_tdiv_q / 5,
    integer_gmp_mpn_tdiv_r / 5,
    integer_gmp_mpn_lshift / 4,
    integer_gmp_mpn_rshift / 4,
    integer_gmp_mpn_rshift_2c / 4,
    integer_gmp_mpn_and_n / 4,
    integer_gmp_mpn_andn_n / 4,
    integer_gmp_mpn_ior_n / 4,
    integer_gmp_mpn_xor_n / 4,
    integer_gmp_mpn_get_d / 3,
    integer_gmp_mpn_gcd / 5,
    integer_gmp_mpn_gcd_1 / 3,
    integer_gmp_gcdext / 10,
    integer_gmp_invert / 5,
    integer_gmp_powm / 7,
    integer_gmp_powm1 / 5,
];

pub(super) const ON_WORDS: Table = expressions! {
    integer_gmp_gcd_word(a: Limb, b: Limb) -> Limb = bignum::gcd_of_limbs(a, b);
    integer_gmp_powm_word(base: Limb, exponent: Limb, modulus: Limb) -> Limb =
        bignum::power_modulo_limb(base, &[exponent], modulus);
};

pub(super) type In = *const Limb;
pub(super) type Out = *mut Limb;

on_arrays! {
    __gmpn_add(r: Out, a: In, an: usize, b: In, bn: usize) -> Limb =
        bignum::add(output(r, an), input(a, an), input(b, bn)).into();
    __gmpn_add_1(r: Out, a: In, n: usize, b: Limb) -> Limb = bignum::add(output(r, n), input(a, n), &[b]).into();
    __gmpn_sub(r: Out, a: In, an: usize, b: In, bn: usize) -> Limb =
        bignum::subtract(output(r, an), input(a, an), input(b, bn)).into();
    __gmpn_sub_1(r: Out, a: In, n: usize, b: Limb) -> Limb = bignum::subtract(output(r, n), input(a, n), &[b]).into();
    __gmpn_mul(r: Out, a: In, an: usize, b: In, bn: usize) -> Limb =
        top_limb_after(output(r, an + bn), |r| bignum::multiply(r, input(a, an), input(b, bn)));
    __gmpn_mul_1(r: Out, a: In, n: usize, b: Limb) -> Limb = bignum::multiply_by_limb(output(r, n), input(a, n), b);
    __gmpn_cmp(a: In, b: In, n: usize) -> c_int = bignum::compare(input(a, n), input(b, n)) as c_int;
    __gmpn_popcount(a: In, n: usize) -> u64 = input(a, n).iter().map(|limb| u64::from(limb.count_ones())).sum();

    /// `fraction` more limbs of the quotient are developed below the point.
    __gmpn_divrem_1(q: Out, fraction: usize, a: In, n: usize, d: Limb) -> Limb = match fraction {
        0 => bignum::divide_by_limb(output(q, n), input(a, n), d),
        _ => bignum::divide_by_limb(output(q, fraction + n), &[&vec![0; fraction], input(a, n)].concat(), d),
    };
    __gmpn_mod_1(a: In, n: usize, d: Limb) -> Limb = bignum::remainder_by_limb(input(a, n), d);
    __gmpn_tdiv_qr(q: Out, r: Out, _zero: usize, a: In, an: usize, d: In, dn: usize) =
        bignum::divide(output(q, an - dn + 1), output(r, dn), input(a, an), input(d, dn));
    integer_gmp_mpn_tdiv_q(q: Out, a: In, an: usize, d: In, dn: usize) =
        bignum::quotient(output(q, an - dn + 1), input(a, an), input(d, dn));
    integer_gmp_mpn_tdiv_r(r: Out, a: In, an: usize, d: In, dn: usize) =
        bignum::remainder(output(r, dn), input(a, an), input(d, dn));

    integer_gmp_mpn_lshift(r: Out, a: In, n: usize, count: usize) -> Limb =
        top_limb_after(output(r, n + count.div_ceil(64)), |r| bignum::shift_left(r, input(a, n), count));
    integer_gmp_mpn_rshift(r: Out, a: In, n: usize, count: usize) -> Limb =
        top_limb_after(output(r, n - count / 64), |r| bignum::shift_right(r, input(a, n), count));
    /// Shifts the magnitude of a negative number as its two's complement would shift.
    integer_gmp_mpn_rshift_2c(r: Out, a: In, n: usize, count: usize) -> Limb =
        top_limb_after(output(r, n - (count - 1) / 64), |r| bignum::shift_right_rounding_up(r, input(a, n), count));

    integer_gmp_mpn_and_n(r: Out, a: In, b: In, n: usize) =
        zip_with(output(r, n), input(a, n), input(b, n), |a, b| a & b);
    integer_gmp_mpn_andn_n(r: Out, a: In, b: In, n: usize) =
        zip_with(output(r, n), input(a, n), input(b, n), |a, b| a & !b);
    integer_gmp_mpn_ior_n(r: Out, a: In, b: In, n: usize) =
        zip_with(output(r, n), input(a, n), input(b, n), |a, b| a | b);
    integer_gmp_mpn_xor_n(r: Out, a: In, b: In, n: usize) =
        zip_with(output(r, n), input(a, n), input(b, n), |a, b| a ^ b);

    /// The number times two to the power of `exponent`, with its mantissa cut short rather than rounded.
    integer_gmp_mpn_get_d(a: In, n: isize, exponent: i64) -> f64 = {
        let (mantissa, dropped) = bignum::leading_bits(input(a, n.unsigned_abs()), f64::MANTISSA_DIGITS);
        scale(mantissa as f64, exponent.saturating_add(dropped as i64)).copysign(n as f64)
    };

    integer_gmp_mpn_gcd(r: Out, a: In, an: usize, b: In, bn: usize) -> usize =
        bignum::gcd(output(r, an.min(bn)), input(a, an), input(b, bn));
    integer_gmp_mpn_gcd_1(a: In, n: usize, b: Limb) -> Limb =
        bignum::gcd_of_limbs(bignum::remainder_by_limb(input(a, n), b), b);
    integer_gmp_gcdext(
        x: Out, xn: *mut i32, y: Out, yn: *mut i32, g: Out, gn: *mut i32, a: In, an: isize, b: In, bn: isize
    ) = {
        let (a, b) = (signed(a, an), signed(b, bn));
        let (an, bn) = (a.magnitude.len(), b.magnitude.len());
        let sizes = bignum::extended_gcd(output(g, an.min(bn)), output(x, bn), output(y, an), a, b);
        [*gn, *xn, *yn] = sizes.map(|size| size as i32);
    };
    integer_gmp_invert(r: Out, a: In, an: isize, m: In, mn: usize) -> usize =
        bignum::invert(output(r, mn), signed(a, an), input(m, mn));
    integer_gmp_powm(r: Out, b: In, bn: isize, e: In, en: usize, m: In, mn: usize) -> usize =
        bignum::power_modulo(output(r, mn), signed(b, bn), input(e, en), input(m, mn));
    integer_gmp_powm1(b: In, bn: usize, e: In, en: usize, m: Limb) -> Limb =
        bignum::power_modulo_limb(bignum::remainder_by_limb(input(b, bn), m), input(e, en), m);
}

/// # Safety
///
/// As for [`input`].
unsafe fn signed<'a>(limbs: In, size: isize) -> Signed<'a> {
    // SAFETY: the caller vouches for the limbs.
    Signed { negative: size < 0, magnitude: unsafe { input(limbs, size.unsigned_abs()) } }
}

fn top_limb_after(result: &mut [Limb], compute: impl FnOnce(&mut [Limb])) -> Limb {
    compute(result);
    result.last().copied().unwrap_or(0)
}

fn zip_with(result: &mut [Limb], a: &[Limb], b: &[Limb], operation: impl Fn(Limb, Limb) -> Limb) {
    result.iter_mut().zip(a.iter().zip(b)).for_each(|(limb, (&a, &b))| *limb = operation(a, b));
}
