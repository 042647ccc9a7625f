//! The functions of libm. On Unix they are the C library's, as under GHC. Elsewhere they are musl's in Rust, since those
//! that come with Windows are less exact. Two libraries may differ in the last place of a result.

use super::Table;

macro_rules! functions {
    ($($name:ident($($arg:ident: $type:ty),*) -> $result:ty;)*) => {
        #[cfg(all(unix, not(miri)))]
        unsafe extern "C" {
            $(pub safe fn $name($($arg: $type),*) -> $result;)*
        }
        #[cfg(any(not(unix), miri))]
        pub use libm::{$($name),*};

        /// The same, for a program from another platform.
        pub(super) const SHIMS: Table = expressions! { $($name($($arg: $type),*) -> $result = self::$name($($arg),*);)* };
    };
}

/// Adds the functions of one argument, each for doubles and for floats.
macro_rules! with_pairs {
    ($($double:ident $float:ident)*; $($rest:tt)*) => {
        functions! { $($double(x: f64) -> f64; $float(x: f32) -> f32;)* $($rest)* }
    };
}

with_pairs! {
    exp expf  expm1 expm1f  log logf  log1p log1pf
    sin sinf  cos cosf  tan tanf  asin asinf  acos acosf  atan atanf
    sinh sinhf  cosh coshf  tanh tanhf  asinh asinhf  acosh acoshf  atanh atanhf;
    pow(x: f64, y: f64) -> f64;
    powf(x: f32, y: f32) -> f32;
    ldexp(x: f64, exponent: i32) -> f64;
}
