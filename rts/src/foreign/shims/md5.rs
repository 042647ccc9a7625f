//! MD5, from which `Typeable` makes its fingerprints.

use std::ffi::c_int;

use md5::Context;

use super::{Table, input};

pub(super) const SHIMS: Table = shims![__hsbase_MD5Init / 1, __hsbase_MD5Update / 3, __hsbase_MD5Final / 2];

// `base` sets aside 88 bytes for the context, aligned to a word, and never looks inside.
const _: () = assert!(size_of::<Context>() <= 88 && align_of::<Context>() <= 8 && !std::mem::needs_drop::<Context>());

unsafe extern "C" fn __hsbase_MD5Init(context: *mut Context) {
    // SAFETY: see Note [Shims trust their callers].
    unsafe { context.write(Context::new()) }
}

unsafe extern "C" fn __hsbase_MD5Update(context: &mut Context, bytes: *const u8, length: c_int) {
    // SAFETY: see Note [Shims trust their callers].
    context.consume(unsafe { input(bytes, length as usize) });
}

extern "C" fn __hsbase_MD5Final(digest: &mut [u8; 16], context: &Context) {
    *digest = context.clone().finalize().0;
}
