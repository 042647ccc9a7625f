//! The route from Haskell to Spineless STG, through the installed GHC.
//!
//! GHC's libraries are installed as machine code, so they are compiled again, once, from the sources in its
//! documentation. The compiler for them and for the user's modules is the *exporter*: GHC with another back end.
//!
//! | Module | Job |
//! |---|---|
//! | `toolchain`, `packages` | find GHC and its packages |
//! | `cache` | seals and locks the cache's folders |
//! | `exporter`, `reports` | build and run the exporter, and read what it says |
//! | `recover`, `recipe`, `libraries` | rebuild GHC's own packages |
//! | `cabal/` | builds projects and other packages |
//! | `flags`, `program`, `memo` | sort the user's flags, compile single files, and remember an export |
//! | `positions`, `prompt` | give optimised code its lines, and compile Haskell that is typed in |
//! | `assemble`, `link`, `c_library` | choose what an export starts from, prune and join its modules, and link its C |
//! | `untidy` | decodes files that GHC cannot read, and names pasted characters |
//! | `progress`, `error`, `status` | tell the user how it goes |
//! | `versions/` | holds all that depends on GHC's version |

mod assemble;
mod c_library;
mod cabal;
mod cache;
mod error;
mod exporter;
mod flags;
mod libraries;
mod link;
mod memo;
mod packages;
mod positions;
mod program;
mod progress;
mod prompt;
mod recipe;
mod recover;
mod reports;
mod status;
mod toolchain;
mod untidy;
mod versions;

use std::io::{self, Write};
use std::path::{Path, PathBuf};

pub(crate) use cabal::{Executable, is_project};
use cabal::{Project, Wanted};
pub(crate) use cache::{Fingerprint, folder as cache_folder};
pub use error::Error;
pub(crate) use flags::DEBUG;
use libraries::Libraries;
use memo::Compiled;
pub(crate) use memo::Export;
use program::Program;
pub(crate) use prompt::{Prompt, declarations, is_declaration};
pub(crate) use status::status_of;
pub use status::{Status, status};
use toolchain::{Compiler, Toolchain};
pub(crate) use untidy::is_haskell;

/// The oldest version of GHC that is supported. [`status`] says which is in use.
pub const VERSION: &str = "9.0.2";

/// What makes exports of object files. Those that are remembered depend on it.
const LINKER: &str = concat!(
    include_str!("assemble.rs"),
    include_str!("c_library.rs"),
    include_str!("link.rs"),
    include_str!("versions/mod.rs")
);

/// How to compile a Haskell program.
#[derive(Clone, Debug, Default)]
pub struct Options {
    /// More arguments for GHC, one word each. They come after `-O2`, so can override it.
    pub flags: Vec<String>,
    /// The cache to use, in place of `$SPINELESS_CACHE` or the user's own.
    pub cache: Option<PathBuf>,
}

/// What else the command can choose.
#[derive(Clone, Default)]
pub(crate) struct Choices {
    pub options: Options,
    pub ghc: Option<PathBuf>,
    /// A project's executable.
    pub target: Option<String>,
    /// Packages for files to import.
    pub packages: Vec<String>,
    /// Whether a project may be only libraries, which give no text.
    pub is_checking: bool,
    /// Whether the export is to say where each expression comes from. See Note [Positions].
    pub has_positions: bool,
}

impl Choices {
    /// The compiler that the user has chosen, or else the one that the program `asks` for, or else the `PATH`'s.
    fn compiler(&self, asks: Option<PathBuf>) -> Result<Compiler, Error> {
        Compiler::find(self.ghc.as_deref().or(asks.as_deref()), &cache::folder(self.options.cache.clone())?)
    }

    fn project(&self, path: &Path) -> Result<(Project, Compiler), Error> {
        if !self.packages.is_empty() {
            return Err(Error::Project("`--package` is for single files: a project has its `build-depends`".into()));
        }
        let project = Project::new(path, &self.options.flags)?;
        self.compiler(project.compiler()).map(|compiler| (project, compiler))
    }
}

/// Compiles a Haskell program to self-contained Spineless STG.
///
/// The first file is the main module, and the modules that it imports are looked for beside it. Or the only one is a
/// Cabal project with one executable: a folder, a `.cabal` file or a `cabal.project`. Libraries that are not in the cache
/// yet are built first, with progress on standard error. If nothing has changed since the last call, no process is
/// started. A first module that is not `Main` and exports no `main` is a library: the result has all that it exports.
pub fn export(files: &[PathBuf], options: &Options) -> Result<String, Error> {
    let Compiled { export, new_warnings, .. } =
        compile(files, &Choices { options: options.clone(), ..Choices::default() })?;
    // Flags may have asked for warnings or dumps. Otherwise standard error is the caller's.
    if !options.flags.is_empty() && !new_warnings.is_empty() {
        let _ = writeln!(io::stderr(), "{new_warnings}");
    }
    export.read()
}

/// The same, and gives GHC's warnings in place of showing any.
pub(crate) fn compile(files: &[PathBuf], choices: &Choices) -> Result<Compiled, Error> {
    let plain = compile_once(files, choices)?;
    if !choices.has_positions || flags::has_positions(&choices.options.flags) {
        return Ok(plain);
    }
    let mut noted = choices.clone();
    noted.options.flags.push(flags::POSITIONS.into());
    let text = positions::transplant(&plain.export.read()?, &compile_once(files, &noted)?.export.read()?);
    Ok(Compiled { export: Export::Text(text), ..plain })
}

fn compile_once(files: &[PathBuf], choices: &Choices) -> Result<Compiled, Error> {
    if let [path] = files
        && is_project(path)
    {
        let (project, compiler) = choices.project(path)?;
        return project.export(compiler, choices.target.as_deref(), choices.is_checking);
    }
    let program = Program::new(files, &choices.options.flags)?;
    let wanted = Wanted::by(&program.first(), &choices.packages);
    program.export(choices.compiler(wanted.compiler())?, &wanted)
}

/// A project's test suites, or the one that is chosen.
pub(crate) fn suites(path: &Path, choices: &Choices) -> Result<Vec<Executable>, Error> {
    let (project, compiler) = choices.project(path)?;
    project.suites(compiler, choices.target.as_deref())
}

/// Builds each of GHC's own packages but Cabal that is not in the cache yet, so that no later [`export`] has to.
pub fn prepare() -> Result<(), Error> {
    let toolchain = Toolchain::of(Choices::default().compiler(None)?)?;
    Libraries(&toolchain).ensure(&Vec::from_iter(toolchain.recipes().filter(|it| !it.is_large).map(|it| it.name)))
}
