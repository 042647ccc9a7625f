//! Builds and runs the exporter, a stand-in for `ghc --make` whose object files hold STG.

use std::io::{self, BufRead, BufReader};
use std::path::{Path, PathBuf};
use std::process::{Command, ExitStatus};

use super::cache::{self, Lock};
use super::error::{At, Error};
use super::reports::Reports;
use super::toolchain::Compiler;

/// Names the file that tells the exporter where the units are that cabal builds. See Note [Standing in for GHC].
pub const UNITS_VARIABLE: &str = "SPINELESS_UNITS";

/// Only GHC's own packages count, whatever else the user has installed.
const GLOBAL_PACKAGES: [&str; 3] = ["-no-user-package-db", "-package-env", "-"];

/// The folder of the built exporter, within the cache.
pub fn folder(root: &Path) -> PathBuf {
    root.join("exporter")
}

/// The folder that has a folder for each built package, within the cache.
pub fn packages(root: &Path) -> PathBuf {
    root.join("packages")
}

/// How many modules to compile at once. GHC's own parallelism stops paying at about eight.
pub fn jobs() -> usize {
    std::thread::available_parallelism().map_or(1, |cores| cores.get().min(8))
}

/// The flags for a long run of the exporter: every core, and so much room that it seldom collects.
pub fn long_build() -> [String; 5] {
    let nursery = format!("-A{}m", 512 / jobs());
    [format!("-j{}", jobs()), "+RTS".into(), nursery, "-O256m".into(), "-RTS".into()]
}

/// Writes the embedded files under `prefix` into a folder.
pub fn unpack(compiler: &Compiler, prefix: &str, folder: &Path) -> Result<(), Error> {
    compiler.series.files(prefix).into_iter().try_for_each(|(path, text)| {
        let is_included = path.extension().is_some_and(|extension| extension == "in");
        cache::write(&folder.join(if is_included { path.with_extension("") } else { path.to_owned() }), text)
    })
}

/// Compiles the exporter in the empty folder `work`, and puts it in the empty folder `output`.
pub fn build(compiler: &Compiler, work: &Path, output: &Path, lock: &Lock) -> Result<(), Error> {
    unpack(compiler, "exporter", work)?;
    let mut command = Command::new(&compiler.ghc);
    command.current_dir(work).args(GLOBAL_PACKAGES).args(["-v0", "-package", "ghc", "-threaded", "-rtsopts"]);
    command.arg(format!("-j{}", jobs())).arg("-XHaskell2010");
    // A large nursery makes GHC much quicker, and its parallel collector only slows it on a busy machine. Code that is
    // loaded for a splice may use any top-level value of the libraries.
    command.args(["-with-rtsopts=-A96m -qg", "-fkeep-cafs"]).args(compiler.facts.dynamic.then_some("-dynamic"));
    command.args(["-tmpdir", ".", "Main.hs", "-o"]).arg(output.join("exporter"));
    run(command, lock, |_| ())?.built("the exporter")
}

/// The exporter's program and its first arguments, which GHC's flags and targets follow.
pub fn invocation(compiler: &Compiler, mode: &str) -> [PathBuf; 5] {
    let Compiler { ghc, root, facts, .. } = compiler;
    [folder(root).join("exporter"), mode.into(), ghc.clone(), facts.libdir.clone(), packages(root)]
}

/// A command line for the exporter, to which GHC's flags and targets can be added.
pub fn command(compiler: &Compiler, mode: &str) -> Command {
    let [program, first @ ..] = invocation(compiler, mode);
    let mut command = Command::new(program);
    command.args(first).args(GLOBAL_PACKAGES).args(["-v0", "-O2"]).env_remove(UNITS_VARIABLE);
    command
}

/// How a run of a compiler went.
pub struct Outcome {
    pub status: ExitStatus,
    /// All that it wrote.
    pub output: String,
}

impl Outcome {
    /// What it wrote, other than reports.
    pub fn messages(&self) -> String {
        let mut messages = Reports::read(&self.output).messages;
        if !self.status.success() && (self.status.code().is_none() || messages.is_empty()) {
            messages.push_str(&format!("\nGHC stopped ({})", self.status));
        }
        messages.trim_matches('\n').to_owned()
    }

    /// An error unless the build of `what` succeeded.
    pub fn built(self, what: &str) -> Result<(), Error> {
        if self.status.success() {
            Ok(())
        } else {
            Err(Error::Build { what: what.to_owned(), messages: self.messages() })
        }
    }
}

/// Runs a compiler or cabal, and shows `watch` each line as it comes.
pub fn run(mut command: Command, lock: &Lock, mut watch: impl FnMut(&str)) -> Result<Outcome, Error> {
    let program = PathBuf::from(command.get_program());
    let finish = || -> io::Result<Outcome> {
        let (reader, writer) = io::pipe()?;
        command.env_remove("GHCRTS").env_remove("GHC_PACKAGE_PATH");
        let mut child = command.stdin(lock.share()?).stdout(writer.try_clone()?).stderr(writer).spawn()?;
        // The command holds the pipe's writing end, and the output ends only when that is closed.
        drop(command);
        let mut output = String::new();
        for line in BufReader::new(reader).split(b'\n') {
            let line = String::from_utf8_lossy(&line?).into_owned();
            watch(&line);
            output.extend([&line, "\n"]);
        }
        Ok(Outcome { status: child.wait()?, output })
    };
    finish().at(&program)
}
