//! From the name of a C symbol to its address.

use std::ffi::{CStr, CString, c_void};
use std::fmt;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use super::shims;

/// The C symbols that a program can see.
#[derive(Clone, Debug, Default)]
pub struct Linker {
    libraries: Vec<Library>,
}

/// Why a shared library could not be opened.
#[derive(Debug)]
pub struct LinkError {
    path: PathBuf,
    reason: String,
}

impl Linker {
    /// A linker that knows the runtime's shims, libc and libm.
    pub fn new() -> Linker {
        Linker::default()
    }

    /// Adds a shared library, and runs its initialisers. A bare file name is looked for in the current directory, then
    /// where the system keeps its libraries.
    pub fn open(&mut self, path: &Path) -> Result<(), LinkError> {
        let error = |reason| LinkError { path: path.to_owned(), reason };
        // `dlopen` tries the current directory only for a name with a slash in it, and takes an empty one for the host.
        let local = Path::new(".").join(path);
        let file = if local.exists() { &local } else { path };
        let file = CString::new(file.as_os_str().as_bytes()).map_err(|_| error("its name holds a NUL".into()))?;
        self.libraries.push(Library::open(&file).map_err(error)?);
        Ok(())
    }

    /// The address of a function or variable: a shim, or else from the first library opened that defines it, or else
    /// from libc or libm.
    pub fn resolve(&self, name: &str) -> Option<usize> {
        shims::lookup(name).or_else(|| {
            let name = CString::new(name).ok()?;
            let system = Library::HOST.find(&name).or_else(|| Library::open(c"libm.so.6").ok()?.find(&name));
            // A library answers for those that it depends on too, and its libc must not hide a later library.
            let mut linked = self.libraries.iter().filter_map(|library| library.find(&name));
            linked.find(|&address| Some(address) != system).or(system).or_else(|| shims::fallback(name.to_str().ok()?))
        })
    }
}

/// A handle from `dlopen`. It is never closed, since C finalizers and `atexit` keep addresses past a machine's end.
#[derive(Clone, Copy, Debug)]
struct Library(*mut c_void);

// SAFETY: the handle is only passed to `dlsym`, which any thread may call.
unsafe impl Send for Library {}
// SAFETY: as for `Send`.
unsafe impl Sync for Library {}

impl Library {
    /// This executable and what it was linked with.
    const HOST: Library = Library(libc::RTLD_DEFAULT);

    fn open(file: &CStr) -> Result<Library, String> {
        // SAFETY: the name is a C string. Whoever names a library trusts its initialisers.
        let handle = unsafe { libc::dlopen(file.as_ptr(), libc::RTLD_NOW | libc::RTLD_LOCAL) };
        if handle.is_null() {
            // SAFETY: after a failure, `dlerror` gives a C string that lasts until this thread's next such call.
            return Err(unsafe { CStr::from_ptr(libc::dlerror()) }.to_string_lossy().into_owned());
        }
        Ok(Library(handle))
    }

    fn find(self, name: &CStr) -> Option<usize> {
        // SAFETY: the handle is open, and the name is a C string.
        let address = unsafe { libc::dlsym(self.0, name.as_ptr()) };
        (!address.is_null()).then_some(address as usize)
    }
}

impl fmt::Display for LinkError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let path = self.path.display().to_string();
        let reason = self.reason.split_once(&format!("{path}: ")).map_or(&*self.reason, |(_, rest)| rest);
        write!(f, "cannot link {path}: {reason}")
    }
}

impl std::error::Error for LinkError {}

#[cfg(test)]
mod tests {
    use spineless_info_tables::Rep;

    use super::*;
    use crate::foreign::call;

    #[test]
    fn finds_libc_and_libm() {
        let linker = Linker::new();
        let (abs, gamma) = (linker.resolve("labs").unwrap(), linker.resolve("tgamma").unwrap());
        // SAFETY: these are the signatures of `labs` and `tgamma`.
        unsafe {
            assert_eq!(call(abs, &[Rep::Int], &[-7i64 as u64], Rep::Int), 7);
            assert_eq!(call(gamma, &[Rep::Double], &[5f64.to_bits()], Rep::Double), 24f64.to_bits());
        }
        for name in ["atexit", "stat", "environ"] {
            assert!(linker.resolve(name).is_some(), "{name}");
        }
        for name in ["no_such_function", "", "a\0b"] {
            assert_eq!(linker.resolve(name), None);
        }
    }

    #[test]
    #[cfg(target_env = "gnu")]
    fn a_library_is_seen_only_by_the_linker_that_opened_it() {
        let mut linker = Linker::new();
        linker.open(Path::new("libresolv.so.2")).unwrap();
        assert!(linker.resolve("inet_net_pton").is_some());
        assert_eq!(Linker::new().resolve("inet_net_pton"), None);
    }

    #[test]
    fn an_error_names_the_library_once() {
        let message = Linker::new().open(Path::new("/nowhere/libx.so")).unwrap_err().to_string();
        assert!(message.starts_with("cannot link /nowhere/libx.so: ") && message.contains("No such file"), "{message}");
        assert_eq!(message.matches("libx.so").count(), 1);
    }
}
