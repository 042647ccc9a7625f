//! Tables of *shims*: Rust functions that stand in for C functions that ship with GHC.
//!
//! # Note [Shims trust their callers]
//!
//! A shim has the name, signature and contract of the C function that it stands for, and only unchecked programs can
//! reach it. Every unsafe shim has the same safety condition: each pointer is valid for as many elements as that
//! contract says, and an output overlaps no input. Shims are not exported from the executable, so they cannot clash
//! with a real GHC runtime or GMP in the same process.
//!
//! A result that Haskell imports as `Int` or `Bool` must fill its register, since the caller does not narrow it.

/// A table of the functions named.
macro_rules! shims {
    ($($function:ident),* $(,)?) => { &[$((stringify!($function), $function as *const ())),*] };
}

/// A table of functions that are one safe expression each.
macro_rules! expressions {
    ($($name:ident($($arg:ident: $type:ty),*) -> $result:ty = $body:expr;)*) => {{
        $(extern "C" fn $name($($arg: $type),*) -> $result { $body })*
        shims![$($name),*]
    }};
}

/// C names with their addresses.
pub(crate) type Table = &'static [(&'static str, *const ())];
