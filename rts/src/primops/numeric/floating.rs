//! Floating-point primops. Each transcendental one is the C library's function, as in GHC.

use crate::primops::Primop;

// Rust's methods of these names do not call the C library, and round differently.
unsafe extern "C" {
    safe fn asinh(x: f64) -> f64;
    safe fn acosh(x: f64) -> f64;
    safe fn atanh(x: f64) -> f64;
    safe fn asinhf(x: f32) -> f32;
    safe fn acoshf(x: f32) -> f32;
    safe fn atanhf(x: f32) -> f32;
}

pub(super) const DOUBLE: &[Primop] = primops! {
    "+##"(a: f64, b: f64) -> f64 = a + b;
    "-##"(a: f64, b: f64) -> f64 = a - b;
    "*##"(a: f64, b: f64) -> f64 = a * b;
    "/##"(a: f64, b: f64) -> f64 = a / b;
    "**##"(a: f64, b: f64) -> f64 = a.powf(b);
    "negateDouble#"(a: f64) -> f64 = -a;
    "fabsDouble#"(a: f64) -> f64 = a.abs();
    "sqrtDouble#"(a: f64) -> f64 = a.sqrt();
    "expDouble#"(a: f64) -> f64 = a.exp();
    "expm1Double#"(a: f64) -> f64 = a.exp_m1();
    "logDouble#"(a: f64) -> f64 = a.ln();
    "log1pDouble#"(a: f64) -> f64 = a.ln_1p();
    "sinDouble#"(a: f64) -> f64 = a.sin();
    "cosDouble#"(a: f64) -> f64 = a.cos();
    "tanDouble#"(a: f64) -> f64 = a.tan();
    "asinDouble#"(a: f64) -> f64 = a.asin();
    "acosDouble#"(a: f64) -> f64 = a.acos();
    "atanDouble#"(a: f64) -> f64 = a.atan();
    "sinhDouble#"(a: f64) -> f64 = a.sinh();
    "coshDouble#"(a: f64) -> f64 = a.cosh();
    "tanhDouble#"(a: f64) -> f64 = a.tanh();
    "asinhDouble#"(a: f64) -> f64 = asinh(a);
    "acoshDouble#"(a: f64) -> f64 = acosh(a);
    "atanhDouble#"(a: f64) -> f64 = atanh(a);
};

pub(super) const FLOAT: &[Primop] = primops! {
    "plusFloat#"(a: f32, b: f32) -> f32 = a + b;
    "minusFloat#"(a: f32, b: f32) -> f32 = a - b;
    "timesFloat#"(a: f32, b: f32) -> f32 = a * b;
    "divideFloat#"(a: f32, b: f32) -> f32 = a / b;
    "powerFloat#"(a: f32, b: f32) -> f32 = a.powf(b);
    "negateFloat#"(a: f32) -> f32 = -a;
    "fabsFloat#"(a: f32) -> f32 = a.abs();
    "sqrtFloat#"(a: f32) -> f32 = a.sqrt();
    "expFloat#"(a: f32) -> f32 = a.exp();
    "expm1Float#"(a: f32) -> f32 = a.exp_m1();
    "logFloat#"(a: f32) -> f32 = a.ln();
    "log1pFloat#"(a: f32) -> f32 = a.ln_1p();
    "sinFloat#"(a: f32) -> f32 = a.sin();
    "cosFloat#"(a: f32) -> f32 = a.cos();
    "tanFloat#"(a: f32) -> f32 = a.tan();
    "asinFloat#"(a: f32) -> f32 = a.asin();
    "acosFloat#"(a: f32) -> f32 = a.acos();
    "atanFloat#"(a: f32) -> f32 = a.atan();
    "sinhFloat#"(a: f32) -> f32 = a.sinh();
    "coshFloat#"(a: f32) -> f32 = a.cosh();
    "tanhFloat#"(a: f32) -> f32 = a.tanh();
    "asinhFloat#"(a: f32) -> f32 = asinhf(a);
    "acoshFloat#"(a: f32) -> f32 = acoshf(a);
    "atanhFloat#"(a: f32) -> f32 = atanhf(a);
};

pub(super) const CONVERSIONS: &[Primop] = primops! {
    "int2Double#"(a: i64) -> f64 = a as f64;
    "int2Float#"(a: i64) -> f32 = a as f32;
    "word2Double#"(a: u64) -> f64 = a as f64;
    "word2Float#"(a: u64) -> f32 = a as f32;
    "double2Int#"(a: f64) -> i64 = truncate(a);
    "float2Int#"(a: f32) -> i64 = truncate(a.into());
    "double2Float#"(a: f64) -> f32 = a as f32;
    "float2Double#"(a: f32) -> f64 = a.into();
    "decodeDouble_Int64#"(a: f64) -> (i64, i64) = decode_double(a);
    "decodeDouble_2Int#"(a: f64) -> (i64, u32, u32, i64) = decode_double_in_halves(a);
    "decodeFloat_Int#"(a: f32) -> (i64, i64) = decode(a.to_bits().into(), 8, 23);
    "castDoubleToWord64#"(a: f64) -> u64 = a.to_bits();
    "castWord64ToDouble#"(a: u64) -> f64 = f64::from_bits(a);
    "castFloatToWord32#"(a: f32) -> u32 = a.to_bits();
    "castWord32ToFloat#"(a: u32) -> f32 = f32::from_bits(a);
};

/// Rounds towards zero. A NaN, or any number out of range, gives the least integer, where Rust's cast would saturate.
fn truncate(x: f64) -> i64 {
    if x < -(i64::MIN as f64) { x as i64 } else { i64::MIN }
}

/// Splits an IEEE 754 number into a signed mantissa of full width and an exponent of two. Zero gives two zeros;
/// infinities and NaNs are read as if they were finite.
fn decode(bits: u64, exponent_width: u32, fraction_width: u32) -> (i64, i64) {
    let hidden_bit = 1 << fraction_width;
    let fraction = bits & (hidden_bit - 1);
    let biased = (bits >> fraction_width & ((1 << exponent_width) - 1)) as i64;
    let (magnitude, biased) = match (biased, fraction) {
        (0, 0) => return (0, 0),
        (0, _) => {
            let shift = fraction_width - fraction.ilog2();
            (fraction << shift, 1 - i64::from(shift))
        }
        _ => (fraction | hidden_bit, biased),
    };
    let sign = if bits >> (exponent_width + fraction_width) == 0 { 1 } else { -1 };
    let bias = (1 << (exponent_width - 1)) - 1;
    (sign * magnitude as i64, biased - bias - i64::from(fraction_width))
}

fn decode_double(x: f64) -> (i64, i64) {
    decode(x.to_bits(), 11, 52)
}

/// The sign, the high and low halves of the mantissa, and the exponent.
fn decode_double_in_halves(x: f64) -> (i64, u32, u32, i64) {
    let (mantissa, exponent) = decode_double(x);
    let magnitude = mantissa.unsigned_abs();
    (if mantissa < 0 { -1 } else { 1 }, (magnitude >> 32) as u32, magnitude as u32, exponent)
}
