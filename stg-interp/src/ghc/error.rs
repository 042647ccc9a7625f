//! Why a Haskell program could not be exported.

use std::io;
use std::path::{Path, PathBuf};

use super::versions::{INSTALL, SUPPORTED};

/// Why a Haskell program could not be exported, or the libraries could not be built.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// There is no GHC on the `PATH`.
    #[error("found no ghc on the PATH\n{SUPPORTED}\n{INSTALL}")]
    NoGhc,
    /// This is Windows, whose GHC has other libraries.
    #[error(
        "Haskell source cannot be compiled on Windows\n\
         Run an export, which `spineless export` writes on Linux, or run Spineless itself under WSL."
    )]
    Windows,
    /// The GHC that was chosen is another version, or does not work.
    #[error("found {found} at {}\n{SUPPORTED}\n{INSTALL}", .path.display())]
    WrongGhc {
        /// The program.
        path: PathBuf,
        /// What it turned out to be.
        found: String,
    },
    /// GHC's documentation, from which the libraries' sources are recovered, is not installed.
    #[error(
        "found GHC, but not its documentation, which holds the libraries' sources: there is no {}\n{INSTALL}",
        .0.display()
    )]
    NoDocumentation(PathBuf),
    /// GHC's installation lacks a package that normally comes with it.
    #[error("found GHC, but not its package {0}\n{INSTALL}")]
    NotInstalled(String),
    /// The user has no cache folder.
    #[error("found no cache folder: set SPINELESS_CACHE to a folder for GHC's rebuilt libraries")]
    NoCache,
    /// No file was given.
    #[error("no Haskell file was given")]
    NoInput,
    /// A file is not named like Haskell source.
    #[error("{} is not Haskell source: its name must end in .hs or .lhs, or it must start with #!", .0.display())]
    NotHaskell(PathBuf),
    /// GHC rejected the program, with these messages.
    #[error("{0}")]
    Rejected(String),
    /// Never given, since splices run.
    #[doc(hidden)]
    #[error("{0} uses Template Haskell")]
    TemplateHaskell(String),
    /// The program imports a package that is installed but cannot be rebuilt.
    #[error(
        "module {module} is in the package {package}, which is installed only as machine code\n\
         If cabal can build it from source, add `--package {package}`. GHC's compiler and its internals cannot be built."
    )]
    UnavailablePackage {
        /// What was imported.
        module: String,
        /// Where it is.
        package: String,
    },
    /// A project needs cabal-install, which is not on the `PATH`.
    #[error("found no cabal on the PATH\nOn Debian: apt install cabal-install\nElsewhere: ghcup install cabal")]
    NoCabal,
    /// A project cannot be built or run as it was asked to be, for this reason.
    #[error("{0}")]
    Project(String),
    /// The exporter or a library did not compile.
    #[error("could not build {what}:\n{messages}")]
    Build {
        /// The exporter, or a package.
        what: String,
        /// What GHC said.
        messages: String,
    },
    /// The program refers to this name, for which there is no code.
    #[error("the program uses {0}, for which GHC produced no code")]
    Undefined(String),
    /// A file could not be read or written, or a program could not be started.
    #[error("{}: {cause}", .path.display())]
    Io {
        /// The file or program.
        path: PathBuf,
        /// What the system said.
        cause: io::Error,
    },
}

/// Adds the path to an I/O error.
pub(super) trait At<T> {
    /// The result, with any error blamed on `path`.
    fn at(self, path: &Path) -> Result<T, Error>;
}

impl<T> At<T> for io::Result<T> {
    fn at(self, path: &Path) -> Result<T, Error> {
        self.map_err(|cause| Error::Io { path: path.to_owned(), cause })
    }
}
