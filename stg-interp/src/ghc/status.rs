//! What `doctor` says of GHC and the cache.

use std::fmt;
use std::path::{Path, PathBuf};

use super::cache;
use super::error::Error;
use super::libraries::Libraries;
use super::toolchain::{Compiler, Toolchain, locate};

/// What is installed and what is built. It displays as a few lines for a person.
#[derive(Debug)]
pub struct Status {
    /// The compiler, or why Haskell cannot be run.
    pub ghc: Result<PathBuf, Error>,
    /// The cache's folder for that compiler, which may not exist yet. Without a compiler it is the whole cache.
    pub cache: Result<PathBuf, Error>,
    /// The packages that are built and undamaged.
    pub built: Vec<&'static str>,
    /// The packages that will be built when a program needs them.
    pub unbuilt: Vec<&'static str>,
}

/// Examines GHC and the cache, and builds nothing.
pub fn status() -> Status {
    status_of(None)
}

/// The same for the compiler that is `chosen`.
pub(crate) fn status_of(chosen: Option<&Path>) -> Status {
    let toolchain = match cache::folder(None).and_then(|cache| Toolchain::of(Compiler::find(chosen, &cache)?)) {
        Ok(toolchain) => toolchain,
        Err(error) => return Status { ghc: Err(error), cache: cache::folder(None), built: vec![], unbuilt: vec![] },
    };
    let built = Libraries(&toolchain).built().unwrap_or_default();
    let unbuilt: Vec<_> = toolchain.recipes().map(|recipe| recipe.name).filter(|name| !built.contains(name)).collect();
    let whole =
        toolchain.package("ghc").and_then(|_| unbuilt.iter().try_for_each(|it| toolchain.documented(it).map(drop)));
    Status { ghc: whole.map(|()| toolchain.compiler.ghc), cache: Ok(toolchain.compiler.root), built, unbuilt }
}

impl fmt::Display for Status {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let list = |names: &[&str]| if names.is_empty() { "none".to_owned() } else { names.join(", ") };
        let whole = cache::folder(None);
        match &self.ghc {
            Ok(path) => {
                let found = whole.as_ref().ok().and_then(|cache| Compiler::find(Some(path), cache).ok());
                writeln!(f, "GHC: {} at {}", found.map(|it| it.facts.version).unwrap_or_default(), path.display())?;
            }
            Err(error) => writeln!(f, "GHC: {error}")?,
        }
        match locate("cabal".as_ref()) {
            Some(path) => writeln!(f, "Cabal: {}", path.display())?,
            None => writeln!(f, "Cabal: not found. Only projects and `--package` need it")?,
        }
        match &self.cache {
            Ok(path) => writeln!(f, "Cache: {}", path.display())?,
            Err(error) => writeln!(f, "Cache: {error}")?,
        }
        if let Ok(whole) = whole {
            let size = cache::size(&whole).div_ceil(1_000_000);
            writeln!(f, "Cache size: {size} MB in all. To clear it, or any part of it: rm -r '{}'", whole.display())?;
        }
        writeln!(f, "Packages built: {}", list(&self.built))?;
        write!(f, "Packages to build on first use: {}", list(&self.unbuilt))
    }
}
