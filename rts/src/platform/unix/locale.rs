//! The user's character encoding, and conversion between encodings.
//!
//! GHC's runtime starts with `setlocale(LC_CTYPE, "")`. That would change the locale of the program that embeds a
//! machine, so these functions adopt the environment's locale for one call, on one thread.
#![cfg_attr(target_vendor = "apple", expect(deprecated, reason = "the crate means to stop linking libiconv there"))]

use std::ffi::{c_char, c_int};
use std::ptr;
use std::sync::OnceLock;

use libc::{iconv_t, locale_t};

use crate::platform::Table;

pub(super) const SHIMS: Table = shims![localeEncoding, hs_iconv_open, hs_iconv, hs_iconv_close];

/// The locale that `LC_ALL`, `LC_CTYPE` or `LANG` names, or "C" if that one is not installed. It is never freed.
fn user_locale() -> locale_t {
    static LOCALE: OnceLock<usize> = OnceLock::new();
    *LOCALE.get_or_init(|| {
        // SAFETY: the name is a C string, and there is no base locale.
        let load =
            |name: &std::ffi::CStr| unsafe { libc::newlocale(libc::LC_CTYPE_MASK, name.as_ptr(), ptr::null_mut()) };
        let named = load(c"");
        (if named.is_null() { load(c"C") } else { named }) as usize
    }) as locale_t
}

fn in_user_locale<T>(action: impl FnOnce() -> T) -> T {
    // SAFETY: the locale lives for ever.
    let previous = unsafe { libc::uselocale(user_locale()) };
    let result = action();
    // SAFETY: this is what the thread was using.
    unsafe { libc::uselocale(previous) };
    result
}

extern "C" fn localeEncoding() -> *const c_char {
    // SAFETY: `CODESET` is an item of every locale, and the string lasts as long as the locale.
    in_user_locale(|| unsafe { libc::nl_langinfo(libc::CODESET) })
}

unsafe extern "C" fn hs_iconv_open(to: *const c_char, from: *const c_char) -> iconv_t {
    // SAFETY: see Note [Shims trust their callers].
    in_user_locale(|| unsafe { libc::iconv_open(to, from) })
}

/// The locale matters here because `//TRANSLIT` takes its replacements from it.
unsafe extern "C" fn hs_iconv(
    converter: iconv_t,
    source: *mut *mut c_char,
    source_left: *mut usize,
    target: *mut *mut c_char,
    target_left: *mut usize,
) -> usize {
    // SAFETY: see Note [Shims trust their callers].
    in_user_locale(|| unsafe { libc::iconv(converter, source, source_left, target, target_left) })
}

unsafe extern "C" fn hs_iconv_close(converter: iconv_t) -> c_int {
    // SAFETY: see Note [Shims trust their callers].
    unsafe { libc::iconv_close(converter) }
}
