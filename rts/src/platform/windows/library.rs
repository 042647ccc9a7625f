//! DLLs, and the C library.

use std::ffi::{CString, c_void};
use std::io;
use std::os::windows::ffi::OsStrExt;
use std::path::Path;

use windows_sys::Win32::System::LibraryLoader::{GetModuleHandleW, GetProcAddress, LoadLibraryW};
use windows_sys::core::w;

/// It is never freed, since C finalizers and `atexit` keep addresses past a machine's end.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Library(*mut c_void);

// SAFETY: the handle is only passed to `GetProcAddress`, which any thread may call.
unsafe impl Send for Library {}
// SAFETY: as for `Send`.
unsafe impl Sync for Library {}

impl Library {
    /// A DLL names what it imports and from where, so none is shared.
    pub unsafe fn open(path: &Path, _is_shared: bool) -> Result<Library, String> {
        // A relative path would be looked for beside the executable first.
        let local = std::path::absolute(path).ok().filter(|local| local.exists());
        let name: Vec<u16> = local.as_deref().unwrap_or(path).as_os_str().encode_wide().chain([0]).collect();
        // SAFETY: the name ends in a NUL, and the caller answers for the library's initialisers.
        let handle = unsafe { LoadLibraryW(name.as_ptr()) };
        if handle.is_null() { Err(io::Error::last_os_error().to_string()) } else { Ok(Library(handle)) }
    }

    pub unsafe fn open_bytes(_bytes: &[u8], _is_shared: bool) -> Result<Library, String> {
        Err("only Linux can load a library from memory".into())
    }

    pub fn find(self, name: &str) -> Option<usize> {
        let name = CString::new(name).ok()?;
        // SAFETY: the library is loaded, and the name is a C string.
        unsafe { GetProcAddress(self.0, name.as_ptr().cast()) }.map(|function| function as usize)
    }

    pub fn find_defined(self, name: &str) -> Option<usize> {
        self.find(name)
    }

    pub fn gmp() -> Option<Library> {
        None
    }

    /// The address of a symbol in the C library that this executable uses, or in kernel32.
    pub fn find_in_system(name: &str) -> Option<usize> {
        let c = if cfg!(target_env = "msvc") { w!("ucrtbase.dll") } else { w!("msvcrt.dll") };
        // SAFETY: the names end in a NUL.
        let loaded = [c, w!("kernel32.dll")].map(|library| unsafe { GetModuleHandleW(library) });
        loaded.into_iter().filter(|handle| !handle.is_null()).find_map(|handle| Library(handle).find(name))
    }
}

pub(crate) fn errno_location() -> *mut i32 {
    unsafe extern "C" {
        safe fn _errno() -> *mut i32;
    }
    _errno()
}

pub(crate) fn errno() -> i32 {
    // SAFETY: the location is this thread's own.
    unsafe { *errno_location() }
}

pub(crate) fn set_errno(value: i32) {
    // SAFETY: the location is this thread's own.
    unsafe { *errno_location() = value }
}
