//! Words as strings of bits.

use crate::primops::Primop;

// A wrapping shift takes its count modulo 64, as the processor does.
pub(super) const LOGIC: &[Primop] = primops! {
    "and#"(a: u64, b: u64) -> u64 = a & b;
    "or#"(a: u64, b: u64) -> u64 = a | b;
    "xor#"(a: u64, b: u64) -> u64 = a ^ b;
    "not#"(a: u64) -> u64 = !a;
    "andI#"(a: i64, b: i64) -> i64 = a & b;
    "orI#"(a: i64, b: i64) -> i64 = a | b;
    "xorI#"(a: i64, b: i64) -> i64 = a ^ b;
    "notI#"(a: i64) -> i64 = !a;
    "uncheckedShiftL#"(a: u64, count: i64) -> u64 = a.wrapping_shl(count as u32);
    "uncheckedShiftRL#"(a: u64, count: i64) -> u64 = a.wrapping_shr(count as u32);
    "uncheckedIShiftL#"(a: i64, count: i64) -> i64 = a.wrapping_shl(count as u32);
    "uncheckedIShiftRA#"(a: i64, count: i64) -> i64 = a.wrapping_shr(count as u32);
    "uncheckedIShiftRL#"(a: i64, count: i64) -> i64 = (a as u64).wrapping_shr(count as u32) as i64;
};

pub(super) const COUNTS: &[Primop] = primops! {
    "popCnt#"(a: u64) -> u32 = a.count_ones();
    "popCnt8#"(a: u8) -> u32 = a.count_ones();
    "popCnt16#"(a: u16) -> u32 = a.count_ones();
    "popCnt32#"(a: u32) -> u32 = a.count_ones();
    "popCnt64#"(a: u64) -> u32 = a.count_ones();
    "clz#"(a: u64) -> u32 = a.leading_zeros();
    "clz8#"(a: u8) -> u32 = a.leading_zeros();
    "clz16#"(a: u16) -> u32 = a.leading_zeros();
    "clz32#"(a: u32) -> u32 = a.leading_zeros();
    "clz64#"(a: u64) -> u32 = a.leading_zeros();
    "ctz#"(a: u64) -> u32 = a.trailing_zeros();
    "ctz8#"(a: u8) -> u32 = a.trailing_zeros();
    "ctz16#"(a: u16) -> u32 = a.trailing_zeros();
    "ctz32#"(a: u32) -> u32 = a.trailing_zeros();
    "ctz64#"(a: u64) -> u32 = a.trailing_zeros();
};

pub(super) const PERMUTATIONS: &[Primop] = primops! {
    "byteSwap#"(a: u64) -> u64 = a.swap_bytes();
    "byteSwap16#"(a: u16) -> u16 = a.swap_bytes();
    "byteSwap32#"(a: u32) -> u32 = a.swap_bytes();
    "byteSwap64#"(a: u64) -> u64 = a.swap_bytes();
    "bitReverse#"(a: u64) -> u64 = a.reverse_bits();
    "bitReverse8#"(a: u8) -> u8 = a.reverse_bits();
    "bitReverse16#"(a: u16) -> u16 = a.reverse_bits();
    "bitReverse32#"(a: u32) -> u32 = a.reverse_bits();
    "bitReverse64#"(a: u64) -> u64 = a.reverse_bits();
    // GHC 9.0.2 takes no notice of the width in these names.
    "pdep#"(a: u64, mask: u64) -> u64 = deposit(a, mask);
    "pdep8#"(a: u64, mask: u64) -> u64 = deposit(a, mask);
    "pdep16#"(a: u64, mask: u64) -> u64 = deposit(a, mask);
    "pdep32#"(a: u64, mask: u64) -> u64 = deposit(a, mask);
    "pdep64#"(a: u64, mask: u64) -> u64 = deposit(a, mask);
    "pext#"(a: u64, mask: u64) -> u64 = extract(a, mask);
    "pext8#"(a: u64, mask: u64) -> u64 = extract(a, mask);
    "pext16#"(a: u64, mask: u64) -> u64 = extract(a, mask);
    "pext32#"(a: u64, mask: u64) -> u64 = extract(a, mask);
    "pext64#"(a: u64, mask: u64) -> u64 = extract(a, mask);
};

/// The positions of the bits that are set, lowest first.
fn positions(mask: u64) -> impl Iterator<Item = u32> {
    std::iter::successors(Some(mask), |rest| Some(rest & rest.wrapping_sub(1)))
        .take_while(|&rest| rest != 0)
        .map(u64::trailing_zeros)
}

/// Spreads the low bits of `source` over the positions that `mask` selects.
fn deposit(source: u64, mask: u64) -> u64 {
    positions(mask).enumerate().fold(0, |result, (from, to)| result | (source >> from & 1) << to)
}

/// Gathers the bits of `source` that `mask` selects at the low end of a word.
fn extract(source: u64, mask: u64) -> u64 {
    positions(mask).enumerate().fold(0, |result, (to, from)| result | (source >> from & 1) << to)
}
