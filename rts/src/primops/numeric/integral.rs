//! Arithmetic on integers of each width, and on addresses.

use super::scalar::{Addr, Char};
use crate::primops::Primop;

pub(super) const INT: &[Primop] = primops! {
    "+#"(a: i64, b: i64) -> i64 = a.wrapping_add(b);
    "-#"(a: i64, b: i64) -> i64 = a.wrapping_sub(b);
    "*#"(a: i64, b: i64) -> i64 = a.wrapping_mul(b);
    "negateInt#"(a: i64) -> i64 = a.wrapping_neg();
    "quotInt#"(a: i64, b: i64) -> i64 = a.wrapping_div(divisor(b)?);
    "remInt#"(a: i64, b: i64) -> i64 = a.wrapping_rem(divisor(b)?);
    "quotRemInt#"(a: i64, b: i64) -> (i64, i64) = (a.wrapping_div(divisor(b)?), a.wrapping_rem(b));
    "addIntC#"(a: i64, b: i64) -> (i64, bool) = a.overflowing_add(b);
    "subIntC#"(a: i64, b: i64) -> (i64, bool) = a.overflowing_sub(b);
    "timesInt2#"(a: i64, b: i64) -> (bool, i64, i64) = signed_product(a, b);
    "mulIntMayOflo#"(a: i64, b: i64) -> i64 = product_excess(a, b);
};

pub(super) const WORD: &[Primop] = primops! {
    "plusWord#"(a: u64, b: u64) -> u64 = a.wrapping_add(b);
    "minusWord#"(a: u64, b: u64) -> u64 = a.wrapping_sub(b);
    "timesWord#"(a: u64, b: u64) -> u64 = a.wrapping_mul(b);
    "quotWord#"(a: u64, b: u64) -> u64 = a / divisor(b)?;
    "remWord#"(a: u64, b: u64) -> u64 = a % divisor(b)?;
    "quotRemWord#"(a: u64, b: u64) -> (u64, u64) = (a / divisor(b)?, a % b);
    "addWordC#"(a: u64, b: u64) -> (u64, bool) = a.overflowing_add(b);
    "subWordC#"(a: u64, b: u64) -> (u64, bool) = a.overflowing_sub(b);
    "plusWord2#"(a: u64, b: u64) -> (u64, u64) = halves(u128::from(a) + u128::from(b));
    "timesWord2#"(a: u64, b: u64) -> (u64, u64) = halves(u128::from(a) * u128::from(b));
    "quotRemWord2#"(high: u64, low: u64, by: u64) -> (u64, u64) = divide_double_word(high, low, by)?;
};

pub(super) const NARROW: &[Primop] = primops! {
    "plusInt8#"(a: i8, b: i8) -> i8 = a.wrapping_add(b);
    "subInt8#"(a: i8, b: i8) -> i8 = a.wrapping_sub(b);
    "timesInt8#"(a: i8, b: i8) -> i8 = a.wrapping_mul(b);
    "negateInt8#"(a: i8) -> i8 = a.wrapping_neg();
    "quotInt8#"(a: i8, b: i8) -> i8 = a.wrapping_div(divisor(b)?);
    "remInt8#"(a: i8, b: i8) -> i8 = a.wrapping_rem(divisor(b)?);
    "quotRemInt8#"(a: i8, b: i8) -> (i8, i8) = (a.wrapping_div(divisor(b)?), a.wrapping_rem(b));
    "narrowInt8#"(a: i64) -> i8 = a as i8;
    "extendInt8#"(a: i8) -> i64 = a.into();

    "plusInt16#"(a: i16, b: i16) -> i16 = a.wrapping_add(b);
    "subInt16#"(a: i16, b: i16) -> i16 = a.wrapping_sub(b);
    "timesInt16#"(a: i16, b: i16) -> i16 = a.wrapping_mul(b);
    "negateInt16#"(a: i16) -> i16 = a.wrapping_neg();
    "quotInt16#"(a: i16, b: i16) -> i16 = a.wrapping_div(divisor(b)?);
    "remInt16#"(a: i16, b: i16) -> i16 = a.wrapping_rem(divisor(b)?);
    "quotRemInt16#"(a: i16, b: i16) -> (i16, i16) = (a.wrapping_div(divisor(b)?), a.wrapping_rem(b));
    "narrowInt16#"(a: i64) -> i16 = a as i16;
    "extendInt16#"(a: i16) -> i64 = a.into();

    "plusWord8#"(a: u8, b: u8) -> u8 = a.wrapping_add(b);
    "subWord8#"(a: u8, b: u8) -> u8 = a.wrapping_sub(b);
    "timesWord8#"(a: u8, b: u8) -> u8 = a.wrapping_mul(b);
    "notWord8#"(a: u8) -> u8 = !a;
    "quotWord8#"(a: u8, b: u8) -> u8 = a / divisor(b)?;
    "remWord8#"(a: u8, b: u8) -> u8 = a % divisor(b)?;
    "quotRemWord8#"(a: u8, b: u8) -> (u8, u8) = (a / divisor(b)?, a % b);
    "narrowWord8#"(a: u64) -> u8 = a as u8;
    "extendWord8#"(a: u8) -> u64 = a.into();

    "plusWord16#"(a: u16, b: u16) -> u16 = a.wrapping_add(b);
    "subWord16#"(a: u16, b: u16) -> u16 = a.wrapping_sub(b);
    "timesWord16#"(a: u16, b: u16) -> u16 = a.wrapping_mul(b);
    "notWord16#"(a: u16) -> u16 = !a;
    "quotWord16#"(a: u16, b: u16) -> u16 = a / divisor(b)?;
    "remWord16#"(a: u16, b: u16) -> u16 = a % divisor(b)?;
    "quotRemWord16#"(a: u16, b: u16) -> (u16, u16) = (a / divisor(b)?, a % b);
    "narrowWord16#"(a: u64) -> u16 = a as u16;
    "extendWord16#"(a: u16) -> u64 = a.into();
};

pub(super) const CONVERSIONS: &[Primop] = primops! {
    "int2Word#"(a: i64) -> u64 = a as u64;
    "word2Int#"(a: u64) -> i64 = a as i64;
    "chr#"(a: i64) -> Char = Char(a as u64);
    "ord#"(a: Char) -> i64 = a.0 as i64;
    "narrow8Int#"(a: i64) -> i8 = a as i8;
    "narrow16Int#"(a: i64) -> i16 = a as i16;
    "narrow32Int#"(a: i64) -> i32 = a as i32;
    "narrow8Word#"(a: u64) -> u8 = a as u8;
    "narrow16Word#"(a: u64) -> u16 = a as u16;
    "narrow32Word#"(a: u64) -> u32 = a as u32;
};

pub(super) const ADDR: &[Primop] = primops! {
    "plusAddr#"(a: Addr, offset: i64) -> Addr = Addr(a.0.wrapping_add_signed(offset));
    "minusAddr#"(a: Addr, b: Addr) -> i64 = a.0.wrapping_sub(b.0) as i64;
    "remAddr#"(a: Addr, b: i64) -> i64 = (a.0 % divisor(b as u64)?) as i64;
    "addr2Int#"(a: Addr) -> i64 = a.0 as i64;
    "int2Addr#"(a: i64) -> Addr = Addr(a as u64);
};

fn divisor<T: Default + PartialEq>(n: T) -> Result<T, &'static str> {
    if n == T::default() { Err("division by zero") } else { Ok(n) }
}

/// The high word, then the low one.
fn halves(n: u128) -> (u64, u64) {
    ((n >> 64) as u64, n as u64)
}

/// Whether the high word is needed, the high word, and the low one.
fn signed_product(a: i64, b: i64) -> (bool, i64, i64) {
    let product = i128::from(a) * i128::from(b);
    (i64::try_from(product).is_err(), (product >> 64) as i64, product as i64)
}

/// How far the product's high word is from being the sign of its low word: zero unless the product overflows.
fn product_excess(a: i64, b: i64) -> i64 {
    let (_, high, low) = signed_product(a, b);
    (low >> 63).wrapping_sub(high)
}

fn divide_double_word(high: u64, low: u64, by: u64) -> Result<(u64, u64), &'static str> {
    if high >= divisor(by)? {
        return Err("the quotient does not fit in a word");
    }
    let quotient = ((u128::from(high) << 64 | u128::from(low)) / u128::from(by)) as u64;
    Ok((quotient, low.wrapping_sub(quotient.wrapping_mul(by))))
}
