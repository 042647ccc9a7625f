//! The C functions that ship with GHC and its libraries, as far as they need neither a machine nor the system.
//! See Note [Shims trust their callers].

#![allow(non_snake_case)]

/// Defines shims whose only unsafe act is to take their arguments for arrays.
macro_rules! on_arrays {
    ($($(#[$doc:meta])* $name:ident($($arg:ident: $type:ty),*) $(-> $result:ty)? = $body:expr;)*) => {$(
        $(#[$doc])*
        unsafe extern "C" fn $name($($arg: $type),*) $(-> $result)? {
            // SAFETY: see Note [Shims trust their callers].
            unsafe { $body }
        }
    )*};
}

mod bytestring;
mod floating;
mod gmp;
mod md5;
mod runtime;
mod system_gmp;
mod text;
mod unicode;
mod utf8;

use crate::platform::{self, Table};

const SHIMS: &[Table] = &[
    bytestring::SHIMS,
    floating::SHIMS,
    gmp::SHIMS,
    gmp::ON_WORDS,
    md5::SHIMS,
    runtime::ABSENT_FEATURES,
    runtime::SHIMS,
    crate::process::c::SHIMS,
    text::SHIMS,
    unicode::SHIMS,
    utf8::SHIMS,
];

/// The address of the shim of this name, among these and those that need the `system`.
pub(super) fn lookup(name: &str, system: &[Table]) -> Option<usize> {
    let own = search(SHIMS, name).or_else(|| search(system, name));
    own.map(|own| system_gmp::lookup(name).unwrap_or(own))
}

/// The address of a stand-in for something that C's headers offer and its shared libraries may not.
pub(super) fn fallback(name: &str) -> Option<usize> {
    search(platform::FALLBACKS, name)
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
        for system in [&[platform::SHIMS, platform::FALLBACKS].concat(), platform::portable::SHIMS] {
            let mut seen = std::collections::HashSet::new();
            for (name, _) in SHIMS.iter().chain(system).copied().flatten() {
                assert!(seen.insert(name), "{name} is defined twice");
            }
        }
    }
}
