//! The C loops of the `bytestring` package.

use std::ffi::{c_int, c_uint};

use super::{Table, input, output};

pub(super) const SHIMS: Table = shims![
    fps_reverse / 3,
    fps_intersperse / 4,
    fps_maximum / 2,
    fps_minimum / 2,
    fps_count / 3,
    fps_memcpy_offsets / 5,
    _hs_bytestring_int_dec / 2,
    _hs_bytestring_long_long_int_dec / 2,
    _hs_bytestring_uint_dec / 2,
    _hs_bytestring_long_long_uint_dec / 2,
    _hs_bytestring_uint_hex / 2,
    _hs_bytestring_long_long_uint_hex / 2,
    _hs_bytestring_int_dec_padded9 / 2,
    _hs_bytestring_long_long_int_dec_padded18 / 2,
];

unsafe extern "C" fn fps_reverse(target: *mut u8, source: *const u8, length: usize) {
    // SAFETY: see Note [Shims trust their callers].
    let (target, source) = unsafe { (output(target, length), input(source, length)) };
    target.iter_mut().zip(source.iter().rev()).for_each(|(to, from)| *to = *from);
}

unsafe extern "C" fn fps_intersperse(target: *mut u8, source: *const u8, length: usize, separator: u8) {
    // SAFETY: see Note [Shims trust their callers].
    let (target, source) = unsafe { (output(target, (2 * length).saturating_sub(1)), input(source, length)) };
    target.fill(separator);
    target.iter_mut().step_by(2).zip(source).for_each(|(to, from)| *to = *from);
}

unsafe extern "C" fn fps_maximum(bytes: *const u8, length: usize) -> u8 {
    // SAFETY: see Note [Shims trust their callers].
    unsafe { input(bytes, length) }.iter().copied().fold(u8::MIN, u8::max)
}

unsafe extern "C" fn fps_minimum(bytes: *const u8, length: usize) -> u8 {
    // SAFETY: see Note [Shims trust their callers].
    unsafe { input(bytes, length) }.iter().copied().fold(u8::MAX, u8::min)
}

unsafe extern "C" fn fps_count(bytes: *const u8, length: usize, wanted: u8) -> usize {
    // SAFETY: see Note [Shims trust their callers].
    let bytes = unsafe { input(bytes, length) };
    // Counts that fit in a byte let the compiler compare a whole vector at a time.
    bytes.chunks(128).map(|chunk| usize::from(chunk.iter().map(|&byte| u8::from(byte == wanted)).sum::<u8>())).sum()
}

unsafe extern "C" fn fps_memcpy_offsets(target: *mut u8, to: usize, source: *const u8, from: usize, length: usize) {
    // SAFETY: see Note [Shims trust their callers].
    unsafe { target.add(to).copy_from(source.add(from), length) }
}

/// Defines functions that write a number and return the address after it.
macro_rules! numerals {
    ($($name:ident: $type:ty, base $base:literal, width $width:literal;)*) => {$(
        unsafe extern "C" fn $name(number: $type, target: *mut u8) -> *mut u8 {
            // SAFETY: see Note [Shims trust their callers].
            unsafe { write_numeral::<$base>(number.into(), $width, target) }
        }
    )*};
}

numerals! {
    _hs_bytestring_int_dec: c_int, base 10, width 1;
    _hs_bytestring_long_long_int_dec: i64, base 10, width 1;
    _hs_bytestring_uint_dec: c_uint, base 10, width 1;
    _hs_bytestring_long_long_uint_dec: u64, base 10, width 1;
    _hs_bytestring_uint_hex: c_uint, base 16, width 1;
    _hs_bytestring_long_long_uint_hex: u64, base 16, width 1;
    _hs_bytestring_int_dec_padded9: c_int, base 10, width 9;
    _hs_bytestring_long_long_int_dec_padded18: i64, base 10, width 18;
}

/// Writes a signed or unsigned 64-bit number, padded with zeros to `width` digits.
///
/// # Safety
///
/// `target` must have room for it.
#[inline]
unsafe fn write_numeral<const BASE: u64>(number: i128, width: usize, target: *mut u8) -> *mut u8 {
    let mut magnitude = number.unsigned_abs() as u64;
    let digits = width.max(magnitude.checked_ilog(BASE).unwrap_or(0) as usize + 1);
    let sign = usize::from(number < 0);
    // SAFETY: the caller vouches for the room.
    let numeral = unsafe { output(target, sign + digits) };
    numeral[0] = b'-';
    for digit in numeral[sign..].iter_mut().rev() {
        *digit = b"0123456789abcdef"[(magnitude % BASE) as usize];
        magnitude /= BASE;
    }
    numeral.as_mut_ptr_range().end
}
