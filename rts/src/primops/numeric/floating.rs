//! Floating-point primops. Each transcendental one is the C library's function, as in GHC.

use crate::platform::math::*;

primops! {
    /// Arithmetic on doubles, or on floats.
    DOUBLE of Real as Double:
    Plus "+##"(a: f64, b: f64) -> f64 = a + b;
    Minus "-##"(a: f64, b: f64) -> f64 = a - b;
    Times "*##"(a: f64, b: f64) -> f64 = a * b;
    Divide "/##"(a: f64, b: f64) -> f64 = a / b;
    Power "**##"(a: f64, b: f64) -> f64 = pow(a, b);
    Negate "negateDouble#"(a: f64) -> f64 = -a;
    Fabs "fabsDouble#"(a: f64) -> f64 = a.abs();
    Sqrt "sqrtDouble#"(a: f64) -> f64 = a.sqrt();
    Exp "expDouble#"(a: f64) -> f64 = exp(a);
    Expm1 "expm1Double#"(a: f64) -> f64 = expm1(a);
    Log "logDouble#"(a: f64) -> f64 = log(a);
    Log1p "log1pDouble#"(a: f64) -> f64 = log1p(a);
    Sin "sinDouble#"(a: f64) -> f64 = sin(a);
    Cos "cosDouble#"(a: f64) -> f64 = cos(a);
    Tan "tanDouble#"(a: f64) -> f64 = tan(a);
    Asin "asinDouble#"(a: f64) -> f64 = asin(a);
    Acos "acosDouble#"(a: f64) -> f64 = acos(a);
    Atan "atanDouble#"(a: f64) -> f64 = atan(a);
    Sinh "sinhDouble#"(a: f64) -> f64 = sinh(a);
    Cosh "coshDouble#"(a: f64) -> f64 = cosh(a);
    Tanh "tanhDouble#"(a: f64) -> f64 = tanh(a);
    Asinh "asinhDouble#"(a: f64) -> f64 = asinh(a);
    Acosh "acoshDouble#"(a: f64) -> f64 = acosh(a);
    Atanh "atanhDouble#"(a: f64) -> f64 = atanh(a);
}

primops! {
    also FLOAT of Real as Float:
    Plus "plusFloat#"(a: f32, b: f32) -> f32 = a + b;
    Minus "minusFloat#"(a: f32, b: f32) -> f32 = a - b;
    Times "timesFloat#"(a: f32, b: f32) -> f32 = a * b;
    Divide "divideFloat#"(a: f32, b: f32) -> f32 = a / b;
    Power "powerFloat#"(a: f32, b: f32) -> f32 = powf(a, b);
    Negate "negateFloat#"(a: f32) -> f32 = -a;
    Fabs "fabsFloat#"(a: f32) -> f32 = a.abs();
    Sqrt "sqrtFloat#"(a: f32) -> f32 = a.sqrt();
    Exp "expFloat#"(a: f32) -> f32 = expf(a);
    Expm1 "expm1Float#"(a: f32) -> f32 = expm1f(a);
    Log "logFloat#"(a: f32) -> f32 = logf(a);
    Log1p "log1pFloat#"(a: f32) -> f32 = log1pf(a);
    Sin "sinFloat#"(a: f32) -> f32 = sinf(a);
    Cos "cosFloat#"(a: f32) -> f32 = cosf(a);
    Tan "tanFloat#"(a: f32) -> f32 = tanf(a);
    Asin "asinFloat#"(a: f32) -> f32 = asinf(a);
    Acos "acosFloat#"(a: f32) -> f32 = acosf(a);
    Atan "atanFloat#"(a: f32) -> f32 = atanf(a);
    Sinh "sinhFloat#"(a: f32) -> f32 = sinhf(a);
    Cosh "coshFloat#"(a: f32) -> f32 = coshf(a);
    Tanh "tanhFloat#"(a: f32) -> f32 = tanhf(a);
    Asinh "asinhFloat#"(a: f32) -> f32 = asinhf(a);
    Acosh "acoshFloat#"(a: f32) -> f32 = acoshf(a);
    Atanh "atanhFloat#"(a: f32) -> f32 = atanhf(a);
}

primops! {
    /// Conversions to and from floating point.
    CONVERSIONS of Cast as Cast:
    Int2Double "int2Double#"(a: i64) -> f64 = a as f64;
    Int2Float "int2Float#"(a: i64) -> f32 = a as f32;
    Word2Double "word2Double#"(a: u64) -> f64 = a as f64;
    Word2Float "word2Float#"(a: u64) -> f32 = a as f32;
    Double2Int "double2Int#"(a: f64) -> i64 = truncate(a);
    Float2Int "float2Int#"(a: f32) -> i64 = truncate(a.into());
    Double2Float "double2Float#"(a: f64) -> f32 = a as f32;
    Float2Double "float2Double#"(a: f32) -> f64 = a.into();
    DecodeDoubleToInt64 "decodeDouble_Int64#"(a: f64) -> (i64, i64) = decode_double(a);
    DecodeDoubleTo2Int "decodeDouble_2Int#"(a: f64) -> (i64, u32, u32, i64) = decode_double_in_halves(a);
    DecodeFloatToInt "decodeFloat_Int#"(a: f32) -> (i64, i64) = decode(a.to_bits().into(), 8, 23);
    DoubleToWord64 "castDoubleToWord64#"(a: f64) -> u64 = a.to_bits();
    Word64ToDouble "castWord64ToDouble#"(a: u64) -> f64 = f64::from_bits(a);
    FloatToWord32 "castFloatToWord32#"(a: f32) -> u32 = a.to_bits();
    Word32ToFloat "castWord32ToFloat#"(a: u32) -> f32 = f32::from_bits(a);
}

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
