//! Multiplication.

use super::{Limb, load, split, store, widening_product};
use crate::platform::{add_with_carry, subtract_with_borrow};

/// Up to this many limbs in the shorter factor, long multiplication is the fastest way.
const LONG_MULTIPLICATION: usize = 48;

/// How many limbs are multiplied before any is added, so that multiplications do not break the chain of carries.
const BLOCK: usize = 4;

/// Sets `product`, which is as long as `a` and `b` together, to `a * b`.
pub fn multiply(product: &mut [Limb], a: &[Limb], b: &[Limb]) {
    let (long, short) = if a.len() < b.len() { (b, a) } else { (a, b) };
    if short.len() > LONG_MULTIPLICATION {
        let a_big = load(a);
        store(product, &if std::ptr::eq(a, b) { a_big.sqr() } else { a_big * load(b) });
        return;
    }
    let Some((&first, rest)) = short.split_first() else { return product.fill(0) };
    product[long.len()] = multiply_by_limb(&mut product[..long.len()], long, first);
    for (row, &limb) in (1..).zip(rest) {
        product[row + long.len()] = accumulate(&mut product[row..][..long.len()], long, limb, add_with_carry);
    }
}

/// Sets `product`, which is as long as `a`, to `a * factor`, and gives the limb that is carried out.
pub fn multiply_by_limb(product: &mut [Limb], a: &[Limb], factor: Limb) -> Limb {
    accumulate(product, a, factor, |_, limb, _| (limb, false))
}

/// Takes `a * factor` from `total`, which is as long as `a`, and gives the limb that is borrowed.
pub(super) fn subtract_multiple(total: &mut [Limb], a: &[Limb], factor: Limb) -> Limb {
    accumulate(total, a, factor, subtract_with_borrow)
}

/// Combines `a * factor` into `total` by a chain of `step`s, and gives the limb that is left over.
#[inline(always)]
fn accumulate(total: &mut [Limb], a: &[Limb], factor: Limb, step: impl Fn(Limb, Limb, bool) -> (Limb, bool)) -> Limb {
    let ((total_blocks, total_rest), (a_blocks, a_rest)) = (total.as_chunks_mut::<BLOCK>(), a.as_chunks::<BLOCK>());
    let mut spill = 0;
    for (total, a) in total_blocks.iter_mut().zip(a_blocks) {
        spill = accumulate_block(total, a, factor, spill, &step);
    }
    for (total, &a) in total_rest.iter_mut().zip(a_rest) {
        spill = accumulate_block(std::array::from_mut(total), &[a], factor, spill, &step);
    }
    spill
}

/// What spills over fits in a limb, since `a * factor + spill + total` is less than B^(N+1).
#[inline(always)]
fn accumulate_block<const N: usize>(
    total: &mut [Limb; N],
    a: &[Limb; N],
    factor: Limb,
    mut spill: Limb,
    step: impl Fn(Limb, Limb, bool) -> (Limb, bool),
) -> Limb {
    let (mut product, mut carry) = ([0; N], false);
    for i in 0..N {
        let (high, low) = split(widening_product(a[i], factor));
        (product[i], carry) = add_with_carry(low, spill, carry);
        spill = high;
    }
    spill = add_with_carry(spill, 0, carry).0;
    carry = false;
    for i in 0..N {
        (total[i], carry) = step(total[i], product[i], carry);
    }
    spill + Limb::from(carry)
}
