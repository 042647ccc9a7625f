//! Seeded comparisons with `num_bigint`, on lengths around every threshold and on limbs that provoke rare carries.

use fastrand::Rng;
use num_bigint::{BigInt, BigUint, Sign};
use num_integer::Integer;

use super::*;

/// What results are filled with beforehand, so that a limb left unwritten shows.
const JUNK: Limb = 0xdead_beef_dead_beef;

fn limb(rng: &mut Rng) -> Limb {
    match rng.u8(..8) {
        0 | 1 => rng.u64(..3),
        2 | 3 => !rng.u64(..2),
        4 => (1u64 << rng.u32(..64)).wrapping_sub(rng.u64(..2)),
        5 => rng.u64(..) >> rng.u32(..64) << rng.u32(..8),
        _ => rng.u64(..),
    }
}

/// A number of at most `longest` limbs, the top one not zero.
fn number(rng: &mut Rng, longest: usize) -> Vec<Limb> {
    let longest = if rng.bool() { longest } else { longest.min(4) };
    let run = rng.usize(1..4).pow(2);
    let mut limbs: Vec<_> = (0..longest).flat_map(|_| vec![limb(rng); run]).collect();
    limbs.truncate(rng.usize(1..=longest));
    *limbs.last_mut().unwrap() = limb(rng).max(1);
    limbs
}

fn big(limbs: &[Limb]) -> BigUint {
    BigUint::from_bytes_le(&limbs.iter().flat_map(|limb| limb.to_le_bytes()).collect::<Vec<_>>())
}

fn big_signed(negative: bool, limbs: &[Limb]) -> BigInt {
    BigInt::from_biguint(if negative { Sign::Minus } else { Sign::Plus }, big(limbs))
}

/// Checks a property of pairs of numbers, the longer first.
fn for_pairs(cases: usize, longest: usize, property: impl Fn(&[Limb], &[Limb], &mut Rng)) {
    let mut rng = Rng::with_seed(1);
    for _ in 0..cases {
        let (a, b) = (number(&mut rng, longest), number(&mut rng, longest));
        if a.len() < b.len() { property(&b, &a, &mut rng) } else { property(&a, &b, &mut rng) }
    }
}

#[test]
fn sums_differences_and_order() {
    for_pairs(5000, 40, |a, b, _| {
        let mut result = vec![JUNK; a.len()];
        let weight = |carry: bool| BigUint::from(carry) << (64 * a.len());
        let carry = add(&mut result, a, b);
        assert_eq!(big(&result) + weight(carry), big(a) + big(b));
        let borrow = subtract(&mut result, a, b);
        assert_eq!(big(&result) + big(b), big(a) + weight(borrow));
        assert_eq!(compare(&a[..b.len()], b), big(&a[..b.len()]).cmp(&big(b)));
    });
}

#[test]
fn products() {
    for_pairs(2000, 200, |a, b, _| {
        for (a, b) in [(a, b), (b, a), (a, a)] {
            let mut product = vec![JUNK; a.len() + b.len()];
            multiply(&mut product, a, b);
            assert_eq!(big(&product), big(a) * big(b));
        }
    });
}

#[test]
fn division_by_a_limb() {
    for_pairs(10_000, 150, |a, _, rng| {
        let divisor = limb(rng).max(1);
        let mut result = vec![JUNK; a.len()];
        let rest = divide_by_limb(&mut result, a, divisor);
        assert_eq!((big(&result), rest.into()), big(a).div_rem(&divisor.into()), "{a:?} / {divisor}");
        assert_eq!(remainder_by_limb(a, divisor), rest);
    });
}

fn check_division(a: &[Limb], divisor: &[Limb]) {
    let expected = big(a).div_rem(&big(divisor));
    let fresh = || (vec![JUNK; a.len() - divisor.len() + 1], vec![JUNK; divisor.len()]);
    let (mut q, mut r) = fresh();
    divide(&mut q, &mut r, a, divisor);
    assert_eq!((big(&q), big(&r)), expected);
    let (mut q, mut r) = fresh();
    quotient(&mut q, a, divisor);
    remainder(&mut r, a, divisor);
    assert_eq!((big(&q), big(&r)), expected);
}

#[test]
fn division_at_and_just_below_multiples() {
    for (cases, longest) in [(10_000, 12), (300, 400)] {
        for_pairs(cases, longest, |a, b, _| {
            check_division(a, b);
            let product = big(a) * big(b);
            for dividend in [product.clone(), product + big(a) - 1u8] {
                let mut limbs = dividend.to_u64_digits();
                limbs.resize(limbs.len().max(a.len()), 0);
                check_division(&limbs, a);
            }
        });
    }
}

#[test]
fn shifts() {
    for_pairs(5000, 10, |a, _, rng| {
        let count = if rng.bool() { rng.usize(1..64 * a.len()) } else { 64 * rng.usize(1..=a.len()) };
        let shifted = |length, shift: fn(&mut [Limb], &[Limb], usize)| {
            let mut result = vec![JUNK; length];
            shift(&mut result, a, count);
            big(&result)
        };
        assert_eq!(shifted(a.len() + count.div_ceil(64), shift_left), big(a) << count);
        assert_eq!(shifted(a.len() - count / 64, shift_right), big(a) >> count);
        let ceiling = Integer::div_ceil(&big(a), &(BigUint::from(1u8) << count));
        assert_eq!(shifted(a.len() - (count - 1) / 64, shift_right_rounding_up), ceiling);
        let (bits, dropped) = leading_bits(a, 53);
        assert_eq!((bits.into(), dropped as u64), (big(a) >> dropped, big(a).bits().saturating_sub(53)));
    });
}

#[test]
fn common_divisors() {
    for_pairs(3000, 12, |a, b, rng| {
        assert_eq!(gcd_of_limbs(a[0], b[0]), a[0].gcd(&b[0]));
        let factor = big(&number(rng, 3));
        let (a, b) = ((big(a) * &factor).to_u64_digits(), (big(b) * &factor).to_u64_digits());
        let expected = big(&a).gcd(&big(&b));
        let (mut g, mut x, mut y) = (vec![JUNK; a.len().min(b.len())], vec![JUNK; b.len()], vec![JUNK; a.len()]);
        let size = gcd(&mut g, &a, &b);
        assert_eq!(g[..size], expected.to_u64_digits());

        let [a, b] = [&a, &b].map(|magnitude| Signed { negative: rng.bool(), magnitude });
        let sizes = extended_gcd(&mut g, &mut x, &mut y, a, b);
        let [g, x, y] = [(g, sizes[0]), (x, sizes[1]), (y, sizes[2])]
            .map(|(limbs, size)| big_signed(size < 0, &limbs[..size.unsigned_abs()]));
        assert_eq!(g, expected.into());
        assert_eq!(big_signed(a.negative, a.magnitude) * &x + big_signed(b.negative, b.magnitude) * y, g);
        assert!((x * g * 2u8).magnitude() <= &big(b.magnitude));
    });
}

#[test]
fn modular_powers_and_inverses() {
    for_pairs(1000, 6, |magnitude, exponent, rng| {
        let (modulus, negative) = (number(rng, 6), rng.bool());
        let (base, big_base) = (Signed { negative, magnitude }, big_signed(negative, magnitude));
        let big_modulus = BigInt::from(big(&modulus));
        let mut result = vec![JUNK; modulus.len()];
        let size = power_modulo(&mut result, base, exponent, &modulus);
        assert_eq!(result[..size], big_base.modpow(&big(exponent).into(), &big_modulus).to_u64_digits().1);
        let size = invert(&mut result, base, &modulus);
        // For a negative number modulo one, `modinv` gives one.
        let inverse = big_base.mod_floor(&big_modulus).modinv(&big_modulus);
        assert_eq!(result[..size], inverse.unwrap_or_default().to_u64_digits().1);

        let modulus = limb(rng).max(1);
        let power = power_modulo_limb(magnitude[0], exponent, modulus);
        assert_eq!(big(&[power]), big(&magnitude[..1]).modpow(&big(exponent), &modulus.into()));
    });
}
