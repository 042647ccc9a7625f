//! Classifying, rounding and building floating-point numbers.

use std::ffi::c_int;

use super::Table;
use crate::platform::math::ldexp;

pub(super) const SHIMS: Table = expressions! {
    isDoubleNaN(x: f64) -> i64 = x.is_nan().into();
    isDoubleFinite(x: f64) -> i64 = x.is_finite().into();
    isDoubleInfinite(x: f64) -> i64 = x.is_infinite().into();
    isDoubleDenormalized(x: f64) -> i64 = x.is_subnormal().into();
    isDoubleNegativeZero(x: f64) -> i64 = (x == 0.0 && x.is_sign_negative()).into();
    isFloatNaN(x: f32) -> i64 = x.is_nan().into();
    isFloatFinite(x: f32) -> i64 = x.is_finite().into();
    isFloatInfinite(x: f32) -> i64 = x.is_infinite().into();
    isFloatDenormalized(x: f32) -> i64 = x.is_subnormal().into();
    isFloatNegativeZero(x: f32) -> i64 = (x == 0.0 && x.is_sign_negative()).into();
    rintDouble(x: f64) -> f64 = x.round_ties_even();
    rintFloat(x: f32) -> f32 = x.round_ties_even();
    __int_encodeDouble(mantissa: i64, exponent: i64) -> f64 = scale(mantissa as f64, exponent);
    __word_encodeDouble(mantissa: u64, exponent: i64) -> f64 = scale(mantissa as f64, exponent);
    __int_encodeFloat(mantissa: i64, exponent: i64) -> f32 = scale((mantissa as f32).into(), exponent) as f32;
    __word_encodeFloat(mantissa: u64, exponent: i64) -> f32 = scale((mantissa as f32).into(), exponent) as f32;
};

/// `x` times two to the power of `exponent`.
pub(super) fn scale(x: f64, exponent: i64) -> f64 {
    ldexp(x, exponent.clamp(c_int::MIN.into(), c_int::MAX.into()) as c_int)
}
