//! Multiplication and division by powers of two.

use super::{Limb, join, trim};

/// Sets `result` to `a << count`. It is longer than `a` by `count / 64` limbs, and by one more unless the bits that
/// would go there are zeros.
pub fn shift_left(result: &mut [Limb], a: &[Limb], count: usize) {
    let (zeros, result) = result.split_at_mut(count / 64);
    zeros.fill(0);
    let (result, spill) = result.split_at_mut(a.len());
    let bits = count % 64;
    if bits == 0 || a.is_empty() {
        result.copy_from_slice(a);
        return spill.fill(0);
    }
    result[0] = a[0] << bits;
    for ((limb, high), low) in result[1..].iter_mut().zip(&a[1..]).zip(a) {
        *limb = high << bits | low >> (64 - bits);
    }
    spill.fill(a[a.len() - 1] >> (64 - bits));
}

/// Sets `result` to `a >> count`. It is shorter than `a` by `count / 64` limbs.
pub fn shift_right(result: &mut [Limb], a: &[Limb], count: usize) {
    let (a, bits) = (&a[count / 64..], count % 64);
    if bits == 0 || a.is_empty() {
        return result.copy_from_slice(a);
    }
    for ((limb, high), low) in result.iter_mut().zip(&a[1..]).zip(a) {
        *limb = high << (64 - bits) | low >> bits;
    }
    result[a.len() - 1] = a[a.len() - 1] >> bits;
}

/// Sets `result` to the ceiling of `a / 2^count`. It is shorter than `a` by `(count - 1) / 64` limbs.
pub fn shift_right_rounding_up(result: &mut [Limb], a: &[Limb], count: usize) {
    let (dropped, kept) = a.split_at(count / 64);
    let (floor, spare) = result.split_at_mut(kept.len());
    shift_right(floor, a, count);
    spare.fill(0);
    let dropped_bits = kept.first().map_or(0, |limb| limb & ((1 << (count % 64)) - 1));
    if dropped_bits != 0 || dropped.iter().any(|&limb| limb != 0) {
        for limb in result {
            *limb = limb.wrapping_add(1);
            if *limb != 0 {
                break;
            }
        }
    }
}

/// The first `width` significant bits of `a`, at most 64, and how many bits follow them.
pub fn leading_bits(a: &[Limb], width: u32) -> (Limb, usize) {
    let (top, limbs_below) = match *trim(a) {
        [] => return (0, 0),
        [only] => (only.into(), 0),
        [ref below @ .., low, high] => (join(high, low), below.len()),
    };
    let excess = (u128::ilog2(top) + 1).saturating_sub(width);
    ((top >> excess) as Limb, 64 * limbs_below + excess as usize)
}
