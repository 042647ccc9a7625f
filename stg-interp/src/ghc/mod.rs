//! The route from Haskell to Spineless STG, through the installed GHC.
//!
//! GHC's libraries are installed as machine code, so they are compiled again, once, from the sources in its
//! documentation. The compiler for them and for the user's modules is the *exporter*: GHC with another back end.
//!
//! | Module | Job |
//! |---|---|
//! | `toolchain` | finds GHC and its packages |
//! | `cache` | seals and locks the cache's folders |
//! | `exporter` | builds and runs the exporter |
//! | `recover`, `recipe`, `libraries` | rebuild the packages |
//! | `flags`, `program`, `memo` | sort the user's flags, compile a program, and remember the result |
//! | `assemble`, `link` | choose what an export starts from, and prune and join its modules |
//! | `untidy` | decodes files that GHC cannot read, and names pasted characters |
//! | `progress`, `error` | tell the user how it goes |
//! | `v9_0_2` | holds all that depends on GHC's version |

mod assemble;
mod cache;
mod error;
mod exporter;
mod flags;
mod libraries;
mod link;
mod memo;
mod program;
mod progress;
mod recipe;
mod recover;
mod toolchain;
mod untidy;
#[path = "v9_0_2/mod.rs"]
mod version;

use std::io::{self, Write};
use std::path::PathBuf;
use std::{env, fmt};

pub use error::Error;
use libraries::Libraries;
use program::{Compiled, Program};
use toolchain::Toolchain;
pub(crate) use untidy::is_haskell;
use version::RECIPES;
pub use version::VERSION;

/// How to compile a Haskell program.
#[derive(Clone, Debug, Default)]
pub struct Options {
    /// More arguments for GHC, one word each. They come after `-O2`, so can override it.
    pub flags: Vec<String>,
    /// The cache to use, in place of `$SPINELESS_CACHE` or the user's own.
    pub cache: Option<PathBuf>,
}

/// Compiles a Haskell program to self-contained Spineless STG.
///
/// The first file is the main module, and the modules that it imports are looked for beside it. Libraries that are not
/// in the cache yet are built first, with progress on standard error. If nothing has changed since the last call, no
/// process is started. A first module that is not `Main` and exports no `main` is a library: the result has all that it
/// exports.
pub fn export(files: &[PathBuf], options: &Options) -> Result<String, Error> {
    let Compiled { text, new_warnings, .. } = compile(files, options)?;
    // Flags may have asked for warnings or dumps. Otherwise standard error is the caller's.
    if !options.flags.is_empty() && !new_warnings.is_empty() {
        let _ = writeln!(io::stderr(), "{new_warnings}");
    }
    Ok(text)
}

/// The same, and gives GHC's warnings in place of showing any.
pub(crate) fn compile(files: &[PathBuf], options: &Options) -> Result<Compiled, Error> {
    Program::new(files, &options.flags)?.export(&find_ghc()?, &cache::root(options.cache.clone())?)
}

/// Builds every library that is not in the cache yet, so that no later [`export`] has to.
pub fn prepare() -> Result<(), Error> {
    let toolchain = Toolchain::examine(&find_ghc()?)?;
    Libraries { toolchain: &toolchain, root: &cache::root(None)? }.ensure(&Vec::from_iter(package_names()))
}

/// What is installed and what is built. It displays as a few lines for a person.
#[derive(Debug)]
pub struct Status {
    /// The compiler, or why Haskell cannot be run.
    pub ghc: Result<PathBuf, Error>,
    /// The cache's folder, which may not exist yet.
    pub cache: Result<PathBuf, Error>,
    /// The packages that are built and undamaged.
    pub built: Vec<&'static str>,
    /// The packages that will be built when a program needs them.
    pub unbuilt: Vec<&'static str>,
}

/// Examines GHC and the cache, and changes nothing.
pub fn status() -> Status {
    let toolchain = find_ghc().and_then(|ghc| Toolchain::examine(&ghc));
    let cache = cache::root(None);
    let built = match (&toolchain, &cache) {
        (Ok(toolchain), Ok(root)) => Libraries { toolchain, root }.built().unwrap_or_default(),
        _ => Vec::new(),
    };
    let unbuilt: Vec<_> = package_names().filter(|name| !built.contains(name)).collect();
    let ghc = toolchain.and_then(|toolchain| {
        toolchain.package("ghc")?;
        unbuilt.iter().try_for_each(|name| toolchain.documented(name).map(drop))?;
        Ok(toolchain.ghc)
    });
    Status { ghc, cache, built, unbuilt }
}

impl fmt::Display for Status {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let list = |names: &[&str]| if names.is_empty() { "none".to_owned() } else { names.join(", ") };
        match &self.ghc {
            Ok(path) => writeln!(f, "GHC: {VERSION} at {}", path.display())?,
            Err(error) => writeln!(f, "GHC: {error}")?,
        }
        match &self.cache {
            Ok(path) => writeln!(f, "Cache: {}", path.display())?,
            Err(error) => writeln!(f, "Cache: {error}")?,
        }
        writeln!(f, "Packages built: {}", list(&self.built))?;
        write!(f, "Packages to build on first use: {}", list(&self.unbuilt))
    }
}

fn find_ghc() -> Result<PathBuf, Error> {
    toolchain::locate(&env::var_os("PATH").unwrap_or_default())
}

fn package_names() -> impl Iterator<Item = &'static str> {
    RECIPES.iter().map(|recipe| recipe.name)
}
