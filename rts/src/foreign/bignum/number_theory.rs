//! Greatest common divisors and modular arithmetic. A function that fills a slice gives the count of significant limbs.

use dashu_int::fast_div::ConstDivisor;
use dashu_int::ops::{ExtendedGcd, Gcd, RemEuclid, UnsignedAbs};
use dashu_int::{IBig, Sign, UBig};

use super::{Limb, load, store, trim, widening_product};

/// An integer.
#[derive(Clone, Copy)]
pub struct Signed<'a> {
    /// Whether it is below zero.
    pub negative: bool,
    /// Its absolute value.
    pub magnitude: &'a [Limb],
}

impl Signed<'_> {
    fn sign(self) -> Sign {
        if self.negative { Sign::Negative } else { Sign::Positive }
    }

    fn to_big(self) -> IBig {
        IBig::from_parts(self.sign(), load(self.magnitude))
    }
}

/// The greatest common divisor, by the binary method.
pub fn gcd_of_limbs(a: Limb, b: Limb) -> Limb {
    let (small, large) = (a.min(b), a.max(b));
    if small == 0 {
        return large;
    }
    // One division saves the many subtractions that operands of unlike size would take.
    let (mut a, mut b) = (small >> small.trailing_zeros(), large % small);
    while b != 0 {
        b >>= b.trailing_zeros();
        (a, b) = (a.min(b), a.abs_diff(b));
    }
    a << (small | large).trailing_zeros()
}

/// The greatest common divisor of two numbers that are not zero.
pub fn gcd(result: &mut [Limb], a: &[Limb], b: &[Limb]) -> usize {
    store(result, &load(a).gcd(load(b)))
}

/// Solves `a x + b y = g`, the greatest common divisor of two numbers that are not zero. Of all solutions this is
/// GMP's, in which `x` is nearest to zero. The sizes of `g`, `x` and `y` carry their signs.
pub fn extended_gcd(g: &mut [Limb], x: &mut [Limb], y: &mut [Limb], a: Signed<'_>, b: Signed<'_>) -> [isize; 3] {
    let (a_size, b_size) = (load(a.magnitude), load(b.magnitude));
    let (divisor, any_x, _) = (&a_size).gcd_ext(&b_size);
    let period = IBig::from(&b_size / &divisor);
    let least = IBig::from(any_x.rem_euclid(&period));
    let x_value = if &least * 2 > period { least - period } else { least };
    let y_value = (&divisor - &x_value * a_size) / b_size;
    [store(g, &divisor) as isize, store_signed(x, x_value * a.sign()), store_signed(y, y_value * b.sign())]
}

fn store_signed(result: &mut [Limb], number: IBig) -> isize {
    let sign = if number.sign() == Sign::Negative { -1 } else { 1 };
    sign * store(result, &number.unsigned_abs()) as isize
}

/// The inverse of `a` modulo a number that is not zero, or zero if there is none.
pub fn invert(result: &mut [Limb], a: Signed<'_>, modulus: &[Limb]) -> usize {
    let modulus = load(modulus);
    let (divisor, x, _) = load(a.magnitude).gcd_ext(&modulus);
    let inverse = if divisor.is_one() { (x * a.sign()).rem_euclid(IBig::from(modulus)) } else { UBig::ZERO };
    store(result, &inverse)
}

/// `base` to the power of `exponent`, modulo a number that is not zero.
pub fn power_modulo(result: &mut [Limb], base: Signed<'_>, exponent: &[Limb], modulus: &[Limb]) -> usize {
    let ring = ConstDivisor::new(load(modulus));
    store(result, &ring.reduce(base.to_big()).pow(&load(exponent)).residue())
}

/// `base` to the power of `exponent`, modulo a limb that is not zero.
pub fn power_modulo_limb(base: Limb, exponent: &[Limb], modulus: Limb) -> Limb {
    let times = |a, b| (widening_product(a, b) % u128::from(modulus)) as Limb;
    let exponent = trim(exponent);
    let bits = exponent.last().map_or(0, |top| 64 * exponent.len() - top.leading_zeros() as usize);
    (0..bits).rev().fold(1 % modulus, |power, bit| {
        let square = times(power, power);
        if exponent[bit / 64] >> (bit % 64) & 1 == 0 { square } else { times(square, base) }
    })
}
