//! Arithmetic on integers of each width, and on addresses.

use super::scalar::{Address, Char};

primops! {
    /// Arithmetic on signed words.
    INT of Int as Int:
    Plus "+#"(a: i64, b: i64) -> i64 = a.wrapping_add(b);
    Minus "-#"(a: i64, b: i64) -> i64 = a.wrapping_sub(b);
    Times "*#"(a: i64, b: i64) -> i64 = a.wrapping_mul(b);
    Negate "negateInt#"(a: i64) -> i64 = a.wrapping_neg();
    Quot "quotInt#"(a: i64, b: i64) -> i64 = a.wrapping_div(divisor(b)?);
    Rem "remInt#"(a: i64, b: i64) -> i64 = a.wrapping_rem(divisor(b)?);
    QuotRem "quotRemInt#"(a: i64, b: i64) -> (i64, i64) = (a.wrapping_div(divisor(b)?), a.wrapping_rem(b));
    AddC "addIntC#"(a: i64, b: i64) -> (i64, bool) = a.overflowing_add(b);
    SubC "subIntC#"(a: i64, b: i64) -> (i64, bool) = a.overflowing_sub(b);
    Times2 "timesInt2#"(a: i64, b: i64) -> (bool, i64, i64) = signed_product(a, b);
    MulMayOflo "mulIntMayOflo#"(a: i64, b: i64) -> i64 = product_excess(a, b);
}

primops! {
    /// Arithmetic on unsigned words.
    WORD of Word as Word:
    Plus "plusWord#"(a: u64, b: u64) -> u64 = a.wrapping_add(b);
    Minus "minusWord#"(a: u64, b: u64) -> u64 = a.wrapping_sub(b);
    Times "timesWord#"(a: u64, b: u64) -> u64 = a.wrapping_mul(b);
    Quot "quotWord#"(a: u64, b: u64) -> u64 = a / divisor(b)?;
    Rem "remWord#"(a: u64, b: u64) -> u64 = a % divisor(b)?;
    QuotRem "quotRemWord#"(a: u64, b: u64) -> (u64, u64) = (a / divisor(b)?, a % b);
    AddC "addWordC#"(a: u64, b: u64) -> (u64, bool) = a.overflowing_add(b);
    SubC "subWordC#"(a: u64, b: u64) -> (u64, bool) = a.overflowing_sub(b);
    Plus2 "plusWord2#"(a: u64, b: u64) -> (u64, u64) = halves(u128::from(a) + u128::from(b));
    Times2 "timesWord2#"(a: u64, b: u64) -> (u64, u64) = halves(u128::from(a) * u128::from(b));
    QuotRem2 "quotRemWord2#"(high: u64, low: u64, by: u64) -> (u64, u64) = divide_double_word(high, low, by)?;
}

primops! {
    /// Arithmetic on 8 and 16 bits.
    NARROW of Narrow as Narrow:
    PlusInt8 "plusInt8#"(a: i8, b: i8) -> i8 = a.wrapping_add(b);
    SubInt8 "subInt8#"(a: i8, b: i8) -> i8 = a.wrapping_sub(b);
    TimesInt8 "timesInt8#"(a: i8, b: i8) -> i8 = a.wrapping_mul(b);
    NegateInt8 "negateInt8#"(a: i8) -> i8 = a.wrapping_neg();
    QuotInt8 "quotInt8#"(a: i8, b: i8) -> i8 = a.wrapping_div(divisor(b)?);
    RemInt8 "remInt8#"(a: i8, b: i8) -> i8 = a.wrapping_rem(divisor(b)?);
    QuotRemInt8 "quotRemInt8#"(a: i8, b: i8) -> (i8, i8) = (a.wrapping_div(divisor(b)?), a.wrapping_rem(b));
    NarrowInt8 "narrowInt8#"(a: i64) -> i8 = a as i8;
    ExtendInt8 "extendInt8#"(a: i8) -> i64 = a.into();

    PlusInt16 "plusInt16#"(a: i16, b: i16) -> i16 = a.wrapping_add(b);
    SubInt16 "subInt16#"(a: i16, b: i16) -> i16 = a.wrapping_sub(b);
    TimesInt16 "timesInt16#"(a: i16, b: i16) -> i16 = a.wrapping_mul(b);
    NegateInt16 "negateInt16#"(a: i16) -> i16 = a.wrapping_neg();
    QuotInt16 "quotInt16#"(a: i16, b: i16) -> i16 = a.wrapping_div(divisor(b)?);
    RemInt16 "remInt16#"(a: i16, b: i16) -> i16 = a.wrapping_rem(divisor(b)?);
    QuotRemInt16 "quotRemInt16#"(a: i16, b: i16) -> (i16, i16) = (a.wrapping_div(divisor(b)?), a.wrapping_rem(b));
    NarrowInt16 "narrowInt16#"(a: i64) -> i16 = a as i16;
    ExtendInt16 "extendInt16#"(a: i16) -> i64 = a.into();

    PlusWord8 "plusWord8#"(a: u8, b: u8) -> u8 = a.wrapping_add(b);
    SubWord8 "subWord8#"(a: u8, b: u8) -> u8 = a.wrapping_sub(b);
    TimesWord8 "timesWord8#"(a: u8, b: u8) -> u8 = a.wrapping_mul(b);
    NotWord8 "notWord8#"(a: u8) -> u8 = !a;
    QuotWord8 "quotWord8#"(a: u8, b: u8) -> u8 = a / divisor(b)?;
    RemWord8 "remWord8#"(a: u8, b: u8) -> u8 = a % divisor(b)?;
    QuotRemWord8 "quotRemWord8#"(a: u8, b: u8) -> (u8, u8) = (a / divisor(b)?, a % b);
    NarrowWord8 "narrowWord8#"(a: u64) -> u8 = a as u8;
    ExtendWord8 "extendWord8#"(a: u8) -> u64 = a.into();

    PlusWord16 "plusWord16#"(a: u16, b: u16) -> u16 = a.wrapping_add(b);
    SubWord16 "subWord16#"(a: u16, b: u16) -> u16 = a.wrapping_sub(b);
    TimesWord16 "timesWord16#"(a: u16, b: u16) -> u16 = a.wrapping_mul(b);
    NotWord16 "notWord16#"(a: u16) -> u16 = !a;
    QuotWord16 "quotWord16#"(a: u16, b: u16) -> u16 = a / divisor(b)?;
    RemWord16 "remWord16#"(a: u16, b: u16) -> u16 = a % divisor(b)?;
    QuotRemWord16 "quotRemWord16#"(a: u16, b: u16) -> (u16, u16) = (a / divisor(b)?, a % b);
    NarrowWord16 "narrowWord16#"(a: u64) -> u16 = a as u16;
    ExtendWord16 "extendWord16#"(a: u16) -> u64 = a.into();
}

primops! {
    /// Conversions between integers.
    CONVERSIONS of Convert as Convert:
    Int2Word "int2Word#"(a: i64) -> u64 = a as u64;
    Word2Int "word2Int#"(a: u64) -> i64 = a as i64;
    Chr "chr#"(a: i64) -> Char = Char(a as u64);
    Ord "ord#"(a: Char) -> i64 = a.0 as i64;
    Narrow8Int "narrow8Int#"(a: i64) -> i8 = a as i8;
    Narrow16Int "narrow16Int#"(a: i64) -> i16 = a as i16;
    Narrow32Int "narrow32Int#"(a: i64) -> i32 = a as i32;
    Narrow8Word "narrow8Word#"(a: u64) -> u8 = a as u8;
    Narrow16Word "narrow16Word#"(a: u64) -> u16 = a as u16;
    Narrow32Word "narrow32Word#"(a: u64) -> u32 = a as u32;
}

primops! {
    /// Arithmetic on addresses.
    ADDR of Addr as Addr:
    PlusAddr "plusAddr#"(a: Address, offset: i64) -> Address = Address(a.0.wrapping_add_signed(offset));
    MinusAddr "minusAddr#"(a: Address, b: Address) -> i64 = a.0.wrapping_sub(b.0) as i64;
    RemAddr "remAddr#"(a: Address, b: i64) -> i64 = (a.0 % divisor(b as u64)?) as i64;
    Addr2Int "addr2Int#"(a: Address) -> i64 = a.0 as i64;
    Int2Addr "int2Addr#"(a: i64) -> Address = Address(a as u64);
}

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
