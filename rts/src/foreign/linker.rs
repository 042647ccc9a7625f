//! From the name of a C symbol to its address.

use std::fmt;
use std::path::{Path, PathBuf};

use super::shims;
use crate::platform::{self, Library};

/// The C symbols that a program can see.
#[derive(Clone, Debug, Default)]
pub struct Linker {
    libraries: Vec<Library>,
    /// The one that the program carries.
    own: Option<Library>,
    shares_symbols: bool,
    /// The platform that the program was made for, if that is another.
    origin: Option<Box<str>>,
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

    /// The same for a program that loads C of its own. That code can call the libraries, and they can call it, so the
    /// whole process sees their symbols.
    pub fn sharing_symbols() -> Linker {
        Linker { shares_symbols: true, ..Linker::default() }
    }

    /// A linker for a program that was made for another platform. It knows only the C that means the same everywhere. See
    /// Note [Portable exports].
    pub fn for_stranger(origin: &str) -> Linker {
        Linker { origin: Some(origin.into()), ..Linker::default() }
    }

    /// As [`Linker::open_trusted`], though it runs the library's code.
    #[doc(hidden)]
    #[deprecated = "a library's initialisers can do anything: use `open_trusted`"]
    pub fn open(&mut self, path: &Path) -> Result<(), LinkError> {
        // SAFETY: none, which is why this is deprecated.
        unsafe { self.open_trusted(path) }
    }

    /// Adds a shared library, and runs its initialisers. A bare file name is looked for in the current directory, then
    /// where the system keeps its libraries.
    ///
    /// # Safety
    ///
    /// The caller answers for what the library does as it is loaded, and as the process exits.
    pub unsafe fn open_trusted(&mut self, path: &Path) -> Result<(), LinkError> {
        // SAFETY: the caller's promise.
        let library = unsafe { Library::open(path, self.shares_symbols) }
            .map_err(|reason| LinkError { path: path.to_owned(), reason })?;
        self.libraries.push(library);
        Ok(())
    }

    /// Adds the shared library that these bytes are, as the program's own: what it defines hides all else, even a shim.
    ///
    /// # Safety
    ///
    /// As for [`Linker::open_trusted`].
    pub unsafe fn open_own(&mut self, bytes: &[u8]) -> Result<(), LinkError> {
        // SAFETY: the caller's promise.
        let library = unsafe { Library::open_bytes(bytes, self.shares_symbols) }
            .map_err(|reason| LinkError { path: "the program's own C".into(), reason })?;
        self.own = Some(library);
        Ok(())
    }

    /// Why a symbol that [`Linker::resolve`] does not find is missing, and what can be done.
    pub fn explain(&self, name: &str) -> String {
        let Some(origin) = &self.origin else { return Linker::explain_missing(name) };
        format!(
            "the C symbol `{name}` cannot be used: the program was exported for {origin}, and this is {}. On another \
             platform an export has only the console, arguments, clocks, threads and STM",
            platform::name()
        )
    }

    /// The same, for a program of this platform.
    pub fn explain_missing(name: &str) -> String {
        const PREFIXES: [&str; 6] = ["hs_spt_", "hs_hpc_", "rts_", "rtsTimer", "stg_", "getOrSetLib"];
        // Those that GHC's own packages name, and its public headers' that a program is likely to.
        const NAMES: &str = "barf errorBelch debugBelch \
            sysErrorBelch getProcessElapsedTime getAllocations newSpark newCAF setKeepCAFs revertCAFs suspendThread \
            resumeThread loadObj loadArchive unloadObj resolveObjs lookupSymbol addDLL initLinker registerForeignExports \
            startEventLogging endEventLogging flushEventLog getStablePtr freeStablePtr performBlockingMajorGC";
        if PREFIXES.iter().any(|prefix| name.starts_with(prefix)) || NAMES.split(' ').any(|known| known == name) {
            format!("`{name}` is part of GHC's runtime that Spineless does not support")
        } else {
            format!("the C symbol `{name}` was not found; name its library with `--link`")
        }
    }

    /// The address of a function or variable: the program's own, or else a shim, or else from the first library opened
    /// that defines it, or else from libc or libm.
    pub fn resolve(&self, name: &str) -> Option<usize> {
        if self.origin.is_some() {
            return shims::lookup(name, platform::portable::SHIMS);
        }
        self.own.and_then(|own| own.find_defined(name)).or_else(|| shims::lookup(name, platform::SHIMS)).or_else(|| {
            let system = Library::find_in_system(name);
            // A library answers for those that it depends on too, and its libc must not hide a later library.
            let mut linked = self.libraries.iter().chain(&self.own).filter_map(|library| library.find(name));
            linked.find(|&address| Some(address) != system).or(system).or_else(|| shims::fallback(name))
        })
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

#[cfg(all(test, not(feature = "bare")))]
mod tests {
    use spineless_info_tables::Rep;

    use super::*;
    use crate::foreign::call;

    #[test]
    fn finds_libc_and_libm() {
        let linker = Linker::new();
        let (abs, floor) = (linker.resolve("labs").unwrap(), linker.resolve("floor").unwrap());
        // SAFETY: these are the signatures of `labs` and `floor`.
        unsafe {
            assert_eq!(call(abs, &[Rep::Int], &[-7i64 as u64], Rep::Int), 7);
            assert_eq!(call(floor, &[Rep::Double], &[5.5f64.to_bits()], Rep::Double), 5f64.to_bits());
        }
        for name in if cfg!(unix) { ["atexit", "stat", "environ"] } else { ["malloc", "strlen", "write"] } {
            assert!(linker.resolve(name).is_some(), "{name}");
        }
        for name in ["no_such_function", "", "a\0b"] {
            assert_eq!(linker.resolve(name), None);
        }
    }

    #[test]
    #[cfg(all(unix, target_env = "gnu"))]
    fn a_library_is_seen_only_by_the_linker_that_opened_it() {
        let mut linker = Linker::new();
        // SAFETY: it is part of the C library.
        unsafe { linker.open_trusted(Path::new("libresolv.so.2")) }.unwrap();
        assert!(linker.resolve("inet_net_pton").is_some());
        assert_eq!(Linker::new().resolve("inet_net_pton"), None);
    }

    #[test]
    fn an_error_names_the_library_once() {
        // SAFETY: there is no such library.
        let message = unsafe { Linker::new().open_trusted(Path::new("/nowhere/libx.so")) }.unwrap_err().to_string();
        let cause = if cfg!(unix) { "No such file" } else { "not found" };
        assert!(message.starts_with("cannot link /nowhere/libx.so: ") && message.contains(cause), "{message}");
        assert_eq!(message.matches("libx.so").count(), 1);
    }
}
