//! Shared libraries.

use std::ffi::{CStr, CString, c_int, c_void};
use std::io;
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

    /// The same for a library that is no file. A function that it lacks is an error only if it is called.
    ///
    /// # Safety
    ///
    /// As for [`Library::open`].
    pub unsafe fn open_bytes(bytes: &[u8], is_shared: bool) -> Result<Library, String> {
        let name = nameless_file(bytes).map_err(|error| error.to_string())?;
        let scope = if is_shared { libc::RTLD_GLOBAL } else { libc::RTLD_LOCAL };
        // SAFETY: the caller's promise.
        let opened = unsafe { Library::open_named(&name, libc::RTLD_LAZY | scope) };
        opened.map_err(|reason| reason.replace(&format!("{}: ", name.to_string_lossy()), ""))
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

    /// The address of a symbol that it defines itself.
    pub fn find_defined(self, name: &str) -> Option<usize> {
        let address = self.find(name)?;
        let mut place = std::mem::MaybeUninit::<libc::Dl_info>::uninit();
        // SAFETY: `dladdr` fills in the structure if it succeeds. Opening the file that is loaded there runs nothing.
        let home = unsafe {
            (libc::dladdr(address as *const c_void, place.as_mut_ptr()) != 0)
                .then(|| libc::dlopen(place.assume_init().dli_fname, libc::RTLD_LAZY | libc::RTLD_NOLOAD))
        };
        (home == Some(self.0)).then_some(address)
    }

    /// The system's GMP, if it has one. The current directory is not searched.
    pub fn gmp() -> Option<Library> {
        let name = if cfg!(target_vendor = "apple") { c"libgmp.10.dylib" } else { c"libgmp.so.10" };
        // SAFETY: it is the system's own, and does nothing as it is loaded.
        unsafe { Library::open_named(name, libc::RTLD_LAZY | libc::RTLD_LOCAL) }.ok()
    }

    /// The address of a symbol in this executable, in what it was linked with, or in libm.
    ///
    /// On Apple silicon a variadic function takes its unnamed arguments from the stack, and an import does not say which
    /// those are. So of the C library's only `fcntl`, which `base` needs, is found.
    pub fn find_in_system(name: &str) -> Option<usize> {
        if cfg!(all(target_vendor = "apple", target_arch = "aarch64")) {
            unsafe extern "C" fn fcntl(fd: c_int, command: c_int, argument: usize) -> c_int {
                // SAFETY: see Note [Shims trust their callers].
                unsafe { libc::fcntl(fd, command, argument) }
            }
            const VARIADIC: &str = "open openat ioctl sem_open shm_open semctl syslog execl execle execlp syscall";
            let has_format = ["printf", "scanf"].iter().any(|family| name.ends_with(family)) && !name.starts_with('v');
            if name == "fcntl" {
                return Some(fcntl as *const () as usize);
            } else if has_format || VARIADIC.split(' ').any(|known| known == name) {
                return None;
            }
        }
        // SAFETY: libm is part of the C library.
        let libm = || unsafe { Library::open_named(c"libm.so.6", libc::RTLD_NOW) }.ok();
        Library(libc::RTLD_DEFAULT).find(name).or_else(|| libm()?.find(name))
    }
}

/// A path that leads to these bytes. The descriptor stays open, because `dlopen` tells libraries apart by their paths.
#[cfg(target_os = "linux")]
fn nameless_file(bytes: &[u8]) -> io::Result<CString> {
    use std::io::Write;
    use std::os::fd::FromRawFd;
    let checked = |fd: c_int| if fd < 0 { Err(io::Error::last_os_error()) } else { Ok(fd) };
    // SAFETY: the name is a C string, and the new descriptor has no other owner.
    let (first, mut file) = unsafe {
        let first = checked(libc::memfd_create(c"library".as_ptr(), libc::MFD_CLOEXEC))?;
        (first, std::fs::File::from_raw_fd(first))
    };
    file.write_all(bytes)?;
    // SAFETY: the descriptor is open. The copy is well above those that a program expects to be given next.
    let kept = checked(unsafe { libc::fcntl(first, libc::F_DUPFD_CLOEXEC, 10) })?;
    Ok(CString::new(format!("/proc/self/fd/{kept}"))?)
}

#[cfg(not(target_os = "linux"))]
fn nameless_file(_bytes: &[u8]) -> io::Result<CString> {
    Err(io::Error::other("only Linux can load a library from memory"))
}
