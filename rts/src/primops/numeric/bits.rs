//! Words as strings of bits.

// A wrapping shift takes its count modulo 64, as the processor does.
primops! {
    /// Logic and shifts.
    LOGIC of Logic as Logic:
    And "and#"(a: u64, b: u64) -> u64 = a & b;
    Or "or#"(a: u64, b: u64) -> u64 = a | b;
    Xor "xor#"(a: u64, b: u64) -> u64 = a ^ b;
    Not "not#"(a: u64) -> u64 = !a;
    AndI "andI#"(a: i64, b: i64) -> i64 = a & b;
    OrI "orI#"(a: i64, b: i64) -> i64 = a | b;
    XorI "xorI#"(a: i64, b: i64) -> i64 = a ^ b;
    NotI "notI#"(a: i64) -> i64 = !a;
    ShiftL "uncheckedShiftL#"(a: u64, count: i64) -> u64 = a.wrapping_shl(count as u32);
    ShiftRL "uncheckedShiftRL#"(a: u64, count: i64) -> u64 = a.wrapping_shr(count as u32);
    IShiftL "uncheckedIShiftL#"(a: i64, count: i64) -> i64 = a.wrapping_shl(count as u32);
    IShiftRA "uncheckedIShiftRA#"(a: i64, count: i64) -> i64 = a.wrapping_shr(count as u32);
    IShiftRL "uncheckedIShiftRL#"(a: i64, count: i64) -> i64 = (a as u64).wrapping_shr(count as u32) as i64;
}

primops! {
    /// Counts of bits.
    COUNTS of Count as Count:
    PopCnt "popCnt#"(a: u64) -> u32 = a.count_ones();
    PopCnt8 "popCnt8#"(a: u8) -> u32 = a.count_ones();
    PopCnt16 "popCnt16#"(a: u16) -> u32 = a.count_ones();
    PopCnt32 "popCnt32#"(a: u32) -> u32 = a.count_ones();
    PopCnt64 "popCnt64#"(a: u64) -> u32 = a.count_ones();
    Clz "clz#"(a: u64) -> u32 = a.leading_zeros();
    Clz8 "clz8#"(a: u8) -> u32 = a.leading_zeros();
    Clz16 "clz16#"(a: u16) -> u32 = a.leading_zeros();
    Clz32 "clz32#"(a: u32) -> u32 = a.leading_zeros();
    Clz64 "clz64#"(a: u64) -> u32 = a.leading_zeros();
    Ctz "ctz#"(a: u64) -> u32 = a.trailing_zeros();
    Ctz8 "ctz8#"(a: u8) -> u32 = a.trailing_zeros();
    Ctz16 "ctz16#"(a: u16) -> u32 = a.trailing_zeros();
    Ctz32 "ctz32#"(a: u32) -> u32 = a.trailing_zeros();
    Ctz64 "ctz64#"(a: u64) -> u32 = a.trailing_zeros();
}

primops! {
    /// Rearrangements of bits.
    PERMUTATIONS of Permute as Permute:
    ByteSwap "byteSwap#"(a: u64) -> u64 = a.swap_bytes();
    ByteSwap16 "byteSwap16#"(a: u16) -> u16 = a.swap_bytes();
    ByteSwap32 "byteSwap32#"(a: u32) -> u32 = a.swap_bytes();
    ByteSwap64 "byteSwap64#"(a: u64) -> u64 = a.swap_bytes();
    BitReverse "bitReverse#"(a: u64) -> u64 = a.reverse_bits();
    BitReverse8 "bitReverse8#"(a: u8) -> u8 = a.reverse_bits();
    BitReverse16 "bitReverse16#"(a: u16) -> u16 = a.reverse_bits();
    BitReverse32 "bitReverse32#"(a: u32) -> u32 = a.reverse_bits();
    BitReverse64 "bitReverse64#"(a: u64) -> u64 = a.reverse_bits();
    // GHC 9.0.2 takes no notice of the width in these names.
    Pdep "pdep#"(a: u64, mask: u64) -> u64 = deposit(a, mask);
    Pdep8 "pdep8#"(a: u64, mask: u64) -> u64 = deposit(a, mask);
    Pdep16 "pdep16#"(a: u64, mask: u64) -> u64 = deposit(a, mask);
    Pdep32 "pdep32#"(a: u64, mask: u64) -> u64 = deposit(a, mask);
    Pdep64 "pdep64#"(a: u64, mask: u64) -> u64 = deposit(a, mask);
    Pext "pext#"(a: u64, mask: u64) -> u64 = extract(a, mask);
    Pext8 "pext8#"(a: u64, mask: u64) -> u64 = extract(a, mask);
    Pext16 "pext16#"(a: u64, mask: u64) -> u64 = extract(a, mask);
    Pext32 "pext32#"(a: u64, mask: u64) -> u64 = extract(a, mask);
    Pext64 "pext64#"(a: u64, mask: u64) -> u64 = extract(a, mask);
}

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
