//! Opens the C that a program calls.

use std::env::consts::{ARCH, OS};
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
    let own = program.options.c_library.as_deref();
    // An export of release e0215a9 loads its C by itself, with code of this name.
    let has_c = || own.is_some() || program.globals.iter().any(|global| global.name.starts_with("Rts.Stubs."));
    let mut linker = if !libraries.is_empty() && has_c() { Linker::sharing_symbols() } else { Linker::new() };
    // SAFETY: the caller's promise.
    libraries.iter().try_for_each(|library| unsafe { linker.open_trusted(library) }).map_err(refused)?;
    let Some(bytes) = own else { return Ok(linker) };
    if let Some(platform) = program.options.platform.as_deref().filter(|it| *it != format!("{ARCH}-{OS}")) {
        let message = format!("the program has C that was compiled for {platform}, and this is {ARCH}-{OS}");
        return Err(Error::new(ErrorKind::Refused, message + "; export it again here"));
    }
    // SAFETY: the caller's promise.
    unsafe { linker.open_own(bytes) }.map_err(refused)?;
    Ok(linker)
}
