//! Comparison, addition and subtraction.

use std::cmp::Ordering;

use super::Limb;
use crate::platform::{add_with_carry, subtract_with_borrow};

/// Compares numbers of the same length.
pub fn compare(a: &[Limb], b: &[Limb]) -> Ordering {
    a.iter().rev().cmp(b.iter().rev())
}

/// Sets `sum` to `a + b` and gives the carry. `sum` is as long as `a`, and `b` is no longer.
pub fn add(sum: &mut [Limb], a: &[Limb], b: &[Limb]) -> bool {
    ripple(sum, a, b, add_with_carry)
}

/// Sets `difference` to `a - b` and gives the borrow. `difference` is as long as `a`, and `b` is no longer.
pub fn subtract(difference: &mut [Limb], a: &[Limb], b: &[Limb]) -> bool {
    ripple(difference, a, b, subtract_with_borrow)
}

#[inline(always)]
fn ripple(result: &mut [Limb], a: &[Limb], b: &[Limb], step: impl Fn(Limb, Limb, bool) -> (Limb, bool)) -> bool {
    let (result, result_high) = result.split_at_mut(b.len());
    let (a, a_high) = a.split_at(b.len());
    let mut carry = false;

    // Within a block the carry stays in the processor's flag. It must be saved only around the loop's own test.
    const BLOCK: usize = 8;
    let (result_blocks, result_rest) = result.as_chunks_mut::<BLOCK>();
    let ((a_blocks, a_rest), (b_blocks, b_rest)) = (a.as_chunks::<BLOCK>(), b.as_chunks::<BLOCK>());
    for ((result, a), b) in result_blocks.iter_mut().zip(a_blocks).zip(b_blocks) {
        for i in 0..BLOCK {
            (result[i], carry) = step(a[i], b[i], carry);
        }
    }
    for ((result, &a), &b) in result_rest.iter_mut().zip(a_rest).zip(b_rest) {
        (*result, carry) = step(a, b, carry);
    }

    if !a_high.is_empty() {
        result_high.copy_from_slice(a_high);
    }
    for limb in result_high {
        if !carry {
            break;
        }
        (*limb, carry) = step(*limb, 0, true);
    }
    carry
}
