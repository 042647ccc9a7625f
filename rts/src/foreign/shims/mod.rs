//! The C functions that ship with GHC and its libraries, as far as they need no machine.
//!
//! # Note [Shims trust their callers]
//!
//! A shim has the name, signature and contract of the C function that it stands for, and only unchecked programs can
//! reach it. Every unsafe shim has the same safety condition: each pointer is valid for as many elements as that
//! contract says, and an output overlaps no input. Shims are not exported from the executable, so they cannot clash
//! with a real GHC runtime or GMP in the same process.
//!
//! A result that Haskell imports as `Int` or `Bool` must fill its register, since the caller does not narrow it.

#![allow(non_snake_case)]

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

mod bytestring;
mod floating;
mod gmp;
mod headers;
mod locale;
mod md5;
mod posix;
mod runtime;
mod text;
mod unicode;

/// C names with their addresses.
type Table = &'static [(&'static str, *const ())];

const SHIMS: &[Table] = &[
    bytestring::SHIMS,
    floating::SHIMS,
    gmp::SHIMS,
    gmp::ON_WORDS,
    locale::SHIMS,
    md5::SHIMS,
    posix::CONSTANTS,
    posix::SHIMS,
    runtime::ABSENT_FEATURES,
    runtime::SHIMS,
    text::SHIMS,
    unicode::SHIMS,
];

const FALLBACKS: &[Table] = &[headers::MACROS, headers::STATIC_FUNCTIONS];

/// The address of the shim of this name.
pub(super) fn lookup(name: &str) -> Option<usize> {
    search(SHIMS, name)
}

/// The address of a stand-in for something that C's headers offer and its shared libraries may not.
pub(super) fn fallback(name: &str) -> Option<usize> {
    search(FALLBACKS, name)
}

fn search(tables: &[Table], name: &str) -> Option<usize> {
    tables.iter().copied().flatten().find(|entry| entry.0 == name).map(|entry| entry.1 as usize)
}

/// A C array as a slice. An empty one may be null, as in an empty `ByteString`.
///
/// # Safety
///
/// See Note [Shims trust their callers].
unsafe fn input<'a, T>(start: *const T, length: usize) -> &'a [T] {
    // SAFETY: the caller vouches for an array that is not empty.
    if length == 0 { &[] } else { unsafe { std::slice::from_raw_parts(start, length) } }
}

/// Like [`input`], for an array that is to be written.
///
/// # Safety
///
/// See Note [Shims trust their callers].
unsafe fn output<'a, T>(start: *mut T, length: usize) -> &'a mut [T] {
    // SAFETY: the caller vouches for an array that is not empty.
    if length == 0 { &mut [] } else { unsafe { std::slice::from_raw_parts_mut(start, length) } }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_are_distinct() {
        let mut seen = std::collections::HashSet::new();
        for (name, _) in SHIMS.iter().chain(FALLBACKS).copied().flatten() {
            assert!(seen.insert(name), "{name} is defined twice");
        }
    }
}
