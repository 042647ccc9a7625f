//! Runs cabal with the stand-in for its compiler. See Note [Standing in for GHC].

use std::ffi::OsString;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use super::plan::{Executable, Plan};
use crate::ghc::cache::{self, Lock};
use crate::ghc::error::{At, Error};
use crate::ghc::exporter::{self, Outcome, UNITS_VARIABLE};
use crate::ghc::libraries::Libraries;
use crate::ghc::progress::notice;
use crate::ghc::toolchain::{Toolchain, locate};

/// What comes with GHC and has no recipe. The first two have no Haskell. The rest can serve tools and `Setup.hs`.
pub const NOT_REBUILT: [&str; 6] = ["rts", "system-cxx-std-lib", "ghc", "ghc-boot", "ghci", "libiserv"];

/// How the lines begin in which cabal only says what it is doing.
const CHATTER: &str = "Resolving dependencies|Build profile:|In order, the following| - |Configuring |Preprocessing |Building \
    |Starting |Completed |Installing |Downloading |Downloaded |Up to date|Linking |[";

/// A configuration that names none.
const NO_REPOSITORIES: &str = "config";

/// Is there while cabal runs, and stays if it or one of its tools is cut short.
const UNFINISHED: &str = "unfinished";

/// Cabal, set up for one project, of which it has the sole use.
pub struct Cabal<'a> {
    pub toolchain: &'a Toolchain,
    program: PathBuf,
    /// Where it runs.
    folder: &'a Path,
    /// The project's folder in the cache.
    pub work: &'a Path,
    flags: Vec<OsString>,
    lock: Lock,
    /// Whether the repositories in its configuration are out of reach.
    is_cut_off: bool,
}

impl<'a> Cabal<'a> {
    pub fn new(toolchain: &'a Toolchain, folder: &'a Path, work: &'a Path, given: &[OsString]) -> Result<Self, Error> {
        let program = locate("cabal".as_ref()).ok_or(Error::NoCabal)?;
        Libraries(toolchain).ensure(&["base"])?;
        let lock = Lock::acquire(work, || notice("waiting for another build of this project"))?;
        // Cabal and GHC take any recent file for a whole one. What was exported may name tools among those files.
        if work.join(UNFINISHED).exists() {
            ["exports", "dist"].iter().try_for_each(|name| cache::remove(&work.join(name)))?;
        }
        let mut flags = given.to_vec();
        flags.extend([joined("--builddir=", &work.join("dist")), joined("--with-compiler=", &stand_in(toolchain)?)]);
        flags.push(format!("--jobs={}", exporter::jobs()).into());
        let fixed = "--write-ghc-environment-files=never --disable-profiling --disable-documentation --disable-coverage \
            --enable-library-vanilla --disable-executable-static";
        flags.extend(fixed.split(' ').map(OsString::from));
        // That is linked in a fraction of the time.
        flags.extend(toolchain.compiler.facts.dynamic.then(|| "--enable-executable-dynamic".into()));
        // Other packages that are installed beside GHC's own are only machine code.
        let others = toolchain.packages.iter().map(|package| &*package.name).filter(|name| !name.starts_with("z-"));
        let others = others.filter(|name| toolchain.recipe(name).is_none() && !NOT_REBUILT.contains(name));
        flags.extend(others.map(|name| format!("--constraint={name} source").into()));
        Ok(Cabal { toolchain, program, folder, work, flags, lock, is_cut_off: false })
    }

    pub fn store(&self) -> PathBuf {
        self.toolchain.compiler.root.join("store")
    }

    /// Runs one of its commands, and shows `watch` each line that it writes.
    pub fn run(&self, words: &[&str], watch: impl FnMut(&str)) -> Result<(), Error> {
        let mut command = Command::new(&self.program);
        command.current_dir(self.folder).arg(joined("--store-dir=", &self.store()));
        command.args(self.is_cut_off.then(|| joined("--config-file=", &self.work.join(NO_REPOSITORIES))));
        command.arg(words[0]).args(&self.flags).args(&words[1..]).env(UNITS_VARIABLE, self.work.join("units.txt"));
        cache::write(&self.work.join(UNFINISHED), "")?;
        let outcome = exporter::run(command, &self.lock, watch)?;
        if !was_cut_short(&outcome) {
            cache::remove(&self.work.join(UNFINISHED))?;
        }
        if outcome.status.success() { Ok(()) } else { Err(Error::Rejected(complaint(&outcome))) }
    }

    /// Solves, with these flags from now on.
    pub fn plan(&mut self, more: &[&str]) -> Result<Plan, Error> {
        self.flags.extend(more.iter().map(OsString::from));
        cache::write(&self.work.join("units.txt"), "")?;
        let solve = |cabal: &Cabal| cabal.run(&["build", "all", "--dry-run"], |_| ());
        match solve(self) {
            // Cabal asks for Hackage's keys at first even if no package is wanted from it.
            Err(Error::Rejected(why)) if why.contains("_mirrors lookup") => {
                self.is_cut_off = true;
                cache::write(&self.work.join(NO_REPOSITORIES), "")?;
                solve(self)
                    .map_err(|second| Error::Rejected(format!("{why}\nWithout cabal's configuration:\n{second}")))?;
                notice("cabal cannot reach its repositories, so this build goes without its configuration");
            }
            other => other?,
        }
        Plan::read(&self.work.join("dist/cache/plan.json"))
    }

    /// The variables that `cabal run` sets to say where packages' data files are, each as `NAME=VALUE`.
    pub fn data_folders(&self, executable: &Executable) -> Result<Vec<String>, Error> {
        let file = self.work.join("environment");
        self.run(&["run", &executable.target, "--", "--spineless-environment", &file.to_string_lossy()], |_| ())?;
        let mut variables = lines_of(&file)?;
        cache::remove(&file)?;
        variables.retain(|line| line.split_once('=').is_some_and(|(name, _)| name.ends_with("_datadir")));
        Ok(variables)
    }
}

/// Writes the script that cabal takes for GHC, with the tools beside it that cabal looks for there.
fn stand_in(toolchain: &Toolchain) -> Result<PathBuf, Error> {
    let (compiler, folder) = (&toolchain.compiler, toolchain.compiler.root.join("stand-in"));
    let tools =
        ["ghc-pkg", "hsc2hs", "haddock"].into_iter().filter_map(|name| Some((name, vec![compiler.tool(name)?])));
    for (name, words) in tools.chain([("ghc", exporter::invocation(compiler, "cabal").to_vec())]) {
        let quoted = words.iter().map(|word| format!("'{}' ", word.to_string_lossy().replace('\'', r"'\''")));
        let (file, script) = (folder.join(name), format!("#!/bin/sh\nexec {}\"$@\"\n", String::from_iter(quoted)));
        // Cabal configures everything again if the compiler's time changes.
        if fs::read_to_string(&file).ok().as_ref() != Some(&script) {
            let _sole = Lock::acquire(&folder, || ())?;
            cache::write_executable(&file, &script)?;
        }
    }
    Ok(folder.join("ghc"))
}

fn joined(flag: &str, path: &Path) -> OsString {
    OsString::from_iter([flag.as_ref(), path.as_os_str()])
}

pub fn lines_of(file: &Path) -> Result<Vec<String>, Error> {
    Ok(String::from_utf8_lossy(&fs::read(file).at(file)?).lines().map(str::to_owned).collect())
}

/// Cabal speaks of "the build process" only if that has ended otherwise than by reporting an error.
fn was_cut_short(outcome: &Outcome) -> bool {
    let words = Vec::from_iter(outcome.output.split_whitespace());
    outcome.status.code().is_none() || words.windows(3).any(|it| it == ["The", "build", "process"])
}

/// What a failed cabal has said, without its account of what went well.
fn complaint(outcome: &Outcome) -> String {
    let lines = outcome.output.lines().filter(|line| {
        // The solver's explanation has lines like `[__1] rejecting: …`.
        line.starts_with("[_") || !CHATTER.split('|').any(|beginning| line.starts_with(beginning))
    });
    let text = Vec::from_iter(lines).join("\n").trim().to_owned();
    if text.is_empty() {
        format!("cabal stopped ({})", outcome.status)
    } else {
        text.trim_start_matches("Error: ").into()
    }
}
