//! Shared libraries.

use std::ffi::{CStr, CString, c_int, c_void};
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

/// A handle from `dlopen`. It is never closed, since C finalizers and `atexit` keep addresses past a machine's end.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Library(*mut c_void);

// SAFETY: the handle is only passed to `dlsym`, which any thread may call.
unsafe impl Send for Library {}
// SAFETY: as for `Send`.
unsafe impl Sync for Library {}

impl Library {
    /// With `is_shared`, it and the libraries that are opened later can use each other's functions.
    ///
    /// # Safety
    ///
    /// The caller answers for the library's initialisers.
    pub unsafe fn open(path: &Path, is_shared: bool) -> Result<Library, String> {
        // `dlopen` tries the current directory only for a name with a slash in it, and takes an empty one for the host.
        let local = Path::new(".").join(path);
        let file = if local.exists() { &local } else { path };
        let file = CString::new(file.as_os_str().as_bytes()).map_err(|_| "its name holds a NUL")?;
        let mode = if is_shared { libc::RTLD_LAZY | libc::RTLD_GLOBAL } else { libc::RTLD_NOW | libc::RTLD_LOCAL };
        // SAFETY: the caller's promise.
        unsafe { Library::open_named(&file, mode) }
    }

    unsafe fn open_named(file: &CStr, mode: c_int) -> Result<Library, String> {
        // SAFETY: the name is a C string, and the caller trusts the library.
        let handle = unsafe { libc::dlopen(file.as_ptr(), mode) };
        if handle.is_null() {
            // SAFETY: after a failure, `dlerror` gives a C string that lasts until this thread's next such call.
            return Err(unsafe { CStr::from_ptr(libc::dlerror()) }.to_string_lossy().into_owned());
        }
        Ok(Library(handle))
    }

    /// The address of a symbol in it, or in a library that it depends on.
    pub fn find(self, name: &str) -> Option<usize> {
        let name = CString::new(name).ok()?;
        // SAFETY: the handle is open, and the name is a C string.
        let address = unsafe { libc::dlsym(self.0, name.as_ptr()) };
        (!address.is_null()).then_some(address as usize)
    }

    /// The address of a symbol in this executable, in what it was linked with, or in libm.
    pub fn find_in_system(name: &str) -> Option<usize> {
        // SAFETY: libm is part of the C library.
        let libm = || unsafe { Library::open_named(c"libm.so.6", libc::RTLD_NOW) }.ok();
        Library(libc::RTLD_DEFAULT).find(name).or_else(|| libm()?.find(name))
    }
}
