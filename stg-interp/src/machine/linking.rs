//! Opens the C that a program calls.

use std::path::PathBuf;

use spineless_rts::foreign::{LinkError, Linker};

use super::{Error, ErrorKind};
use crate::check::Program;

/// A linker that has these libraries, and the program's own. See Note [The C library].
///
/// # Safety
///
/// The caller answers for what they do as they are loaded.
pub(super) unsafe fn linker_for(program: &Program, libraries: &[PathBuf]) -> Result<Linker, Error> {
    let refused = |error: LinkError| Error::new(ErrorKind::Refused, error.to_string());
    // Release e0215a9 ran on one platform, and its exports do not say so.
    let origin = program.options.platform.as_deref().or(program.is_haskell().then_some("x86_64-linux"));
    let here = spineless_rts::platform_name();
    if let Some(origin) = origin.filter(|&origin| origin != here) {
        let message = format!("a library cannot be linked: the program was exported for {origin}, and this is {here}");
        return libraries
            .is_empty()
            .then(|| Linker::for_stranger(origin))
            .ok_or(Error::new(ErrorKind::Refused, message));
    }
    let own = program.options.c_library.as_deref();
    // An export of release e0215a9 loads its C by itself, with code of this name.
    let has_c = || own.is_some() || program.globals.iter().any(|global| global.name.starts_with("Rts.Stubs."));
    let mut linker = if !libraries.is_empty() && has_c() { Linker::sharing_symbols() } else { Linker::new() };
    // SAFETY: the caller's promise.
    libraries.iter().try_for_each(|library| unsafe { linker.open_trusted(library) }).map_err(refused)?;
    let Some(bytes) = own else { return Ok(linker) };
    // SAFETY: the caller's promise.
    unsafe { linker.open_own(bytes) }.map_err(refused)?;
    Ok(linker)
}
