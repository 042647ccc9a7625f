//! Builds and runs the exporter, a stand-in for `ghc --make` whose object files hold STG.
//!
//! # Note [The exporter's reports]
//!
//! The exporter tells the driver what it learns in lines on its standard output, each after `spineless: `.
//!
//! | Line | Meaning |
//! |---|---|
//! | `compiling MODULE` | work on a module begins |
//! | `messages MODULE` | what GHC says from here on is about this module |
//! | `module MODULE` | this is one of the program's modules |
//! | `main MODULE` | this module has the entry point |
//! | `library MODULE` | none has, and this is the first file's |
//! | `keeps KEY` | that module exports this name: see Note [Object files] |
//! | `reads FILE` | the result depends on this file, or on its absence |
//! | `needs UNIT MODULE` | the program imports a package that is not built, so nothing was compiled |
//! | `splices FILE` | the file asks for Template Haskell, so nothing was compiled |

use std::io::{self, BufRead, BufReader};
use std::path::{Path, PathBuf};
use std::process::Command;

use super::cache::{self, Lock};
use super::error::{At, Error};
use super::toolchain::Toolchain;
use super::version::FILES;

/// The suffix of object files.
pub const OBJECT_SUFFIX: &str = "stgo";

/// Only GHC's own packages count, whatever else the user has installed.
const GLOBAL_PACKAGES: [&str; 3] = ["-no-user-package-db", "-package-env", "-"];

/// How a run of a compiler went.
pub struct Outcome {
    /// Whether it succeeded.
    pub succeeded: bool,
    /// Whether it ended by itself, and so touched only the files of the modules that it reported.
    pub exited: bool,
    /// What it wrote, other than reports.
    pub messages: String,
    /// The same, in parts, each after the module that it is about. The first is about none.
    pub parts: Vec<(String, String)>,
}

impl Outcome {
    /// An error unless the build of `what` succeeded.
    pub fn built(self, what: &str) -> Result<(), Error> {
        if self.succeeded { Ok(()) } else { Err(Error::Build { what: what.to_owned(), messages: self.messages }) }
    }
}

/// The folder of the built exporter, within the cache.
pub fn folder(root: &Path) -> PathBuf {
    root.join("exporter")
}

/// The folder that has a folder for each built package, within the cache.
pub fn packages(root: &Path) -> PathBuf {
    root.join("packages")
}

/// How many modules to compile at once. GHC's own parallelism stops paying at about eight.
fn jobs() -> usize {
    std::thread::available_parallelism().map_or(1, |cores| cores.get().min(8))
}

/// The flags for a long run of the exporter: every core, and so much room that it seldom collects.
pub fn long_build() -> [String; 5] {
    let nursery = format!("-A{}m", 512 / jobs());
    [format!("-j{}", jobs()), "+RTS".into(), nursery, "-O256m".into(), "-RTS".into()]
}

/// Writes the embedded files under `prefix` into a folder, and returns their paths within it.
pub fn unpack(prefix: &str, folder: &Path) -> Result<Vec<&'static str>, Error> {
    let files = FILES.iter().filter_map(|(path, text)| Some((path.strip_prefix(prefix)?, text)));
    files.map(|(path, text)| cache::write(&folder.join(path), text).map(|()| path)).collect()
}

/// Compiles the exporter in the empty folder `work`, and puts it in the empty folder `output`.
pub fn build(toolchain: &Toolchain, work: &Path, output: &Path, lock: &Lock) -> Result<(), Error> {
    unpack("exporter/", work)?;
    let mut command = Command::new(&toolchain.ghc);
    command.current_dir(work).args(GLOBAL_PACKAGES).args(["-v0", "-package", "ghc", "-threaded", "-rtsopts"]);
    command.arg(format!("-j{}", jobs()));
    // A large nursery makes GHC much quicker, and its parallel collector only slows it on a busy machine.
    command.arg("-with-rtsopts=-A96m -qg").args(toolchain.dynamic.then_some("-dynamic"));
    command.args(["-tmpdir", ".", "Main.hs", "-o"]).arg(output.join("exporter"));
    run(command, lock, |_, _| ())?.built("the exporter")
}

/// A command line for the exporter, to which GHC's flags and targets can be added.
pub fn command(toolchain: &Toolchain, root: &Path, mode: &str) -> Command {
    let mut command = Command::new(folder(root).join("exporter"));
    command.arg(mode).arg(&toolchain.libdir).arg(packages(root));
    command.args(GLOBAL_PACKAGES).args(["-v0", "-O2", "-osuf", OBJECT_SUFFIX]);
    command
}

/// Runs a compiler, passing on the first word and the rest of each report. See Note [The exporter's reports].
pub fn run(mut command: Command, lock: &Lock, mut report: impl FnMut(&str, &str)) -> Result<Outcome, Error> {
    let program = PathBuf::from(command.get_program());
    let finish = || -> io::Result<Outcome> {
        let (output, writer) = io::pipe()?;
        command.env_remove("GHCRTS").env_remove("GHC_PACKAGE_PATH");
        let mut child = command.stdin(lock.share()?).stdout(writer.try_clone()?).stderr(writer).spawn()?;
        // The command holds the pipe's writing end, and the output ends only when that is closed.
        drop(command);
        let mut parts = vec![(String::new(), String::new())];
        for line in BufReader::new(output).split(b'\n') {
            let line = String::from_utf8_lossy(&line?).into_owned();
            match line.strip_prefix("spineless: ").and_then(|rest| rest.split_once(' ')) {
                Some(("messages", module)) => parts.push((module.to_owned(), String::new())),
                Some((kind, rest)) => report(kind, rest),
                None => parts.last_mut().expect("there is a first").1.extend([&line, "\n"]),
            }
        }
        let (status, mut messages) = (child.wait()?, String::from_iter(parts.iter().map(|(_, text)| &**text)));
        if !status.success() && (status.code().is_none() || messages.is_empty()) {
            messages.push_str(&format!("GHC stopped ({status})"));
        }
        Ok(Outcome {
            succeeded: status.success(),
            exited: status.code().is_some(),
            messages: messages.trim_matches('\n').to_owned(),
            parts,
        })
    };
    finish().at(&program)
}
