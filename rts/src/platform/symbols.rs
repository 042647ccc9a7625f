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

/// A table of the functions named. Each may have another `"name" =` before it. After it is `/` and the number of its
/// arguments, unless it is only for platforms that have C: see `convention/none`.
macro_rules! shims {
    ($($($name:literal =)? $function:ident $(/ $arity:tt)?),* $(,)?) => {
        &[$(([$($name,)? stringify!($function)][0], entry!($function $($arity)?))),*]
    };
}

/// A table of functions that are one safe expression each.
macro_rules! expressions {
    ($($name:ident($($arg:ident: $type:ty),*) -> $result:ty = $body:expr;)*) => {{
        $(extern "C" fn $name($($arg: $type),*) -> $result { $body })*
        &[$((stringify!($name), entry!($name ($($type),*)))),*]
    }};
}

/// The address by which a shim is called.
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
macro_rules! entry {
    ($function:ident $($arguments:tt)?) => {
        $function as *const ()
    };
}

#[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
macro_rules! entry {
    ($f:ident ($($type:ty),*)) => {{
        let adapter: $crate::platform::Adapter = |words| {
            // SAFETY: see Note [Shims trust their callers].
            unsafe { $crate::platform::Signature::call($f as unsafe extern "C" fn($($type),*) -> _, words) }
        };
        adapter as *const ()
    }};
    ($f:ident 0) => { entry!($f ()) };
    ($f:ident 1) => { entry!($f (_)) };
    ($f:ident 2) => { entry!($f (_, _)) };
    ($f:ident 3) => { entry!($f (_, _, _)) };
    ($f:ident 4) => { entry!($f (_, _, _, _)) };
    ($f:ident 5) => { entry!($f (_, _, _, _, _)) };
    ($f:ident 6) => { entry!($f (_, _, _, _, _, _)) };
    ($f:ident 7) => { entry!($f (_, _, _, _, _, _, _)) };
    ($f:ident 8) => { entry!($f (_, _, _, _, _, _, _, _)) };
    ($f:ident 10) => { entry!($f (_, _, _, _, _, _, _, _, _, _)) };
}

/// C names with their addresses.
pub(crate) type Table = &'static [(&'static str, *const ())];
