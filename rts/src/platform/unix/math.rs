//! Functions of the C library that Rust lacks, or computes itself and rounds differently.

unsafe extern "C" {
    pub safe fn asinh(x: f64) -> f64;
    pub safe fn acosh(x: f64) -> f64;
    pub safe fn atanh(x: f64) -> f64;
    pub safe fn asinhf(x: f32) -> f32;
    pub safe fn acoshf(x: f32) -> f32;
    pub safe fn atanhf(x: f32) -> f32;
    pub safe fn ldexp(x: f64, exponent: std::ffi::c_int) -> f64;
}
