//! Runs cabal with the stand-in for its compiler. See Note [Standing in for GHC].

use std::ffi::OsString;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::SystemTime;

use super::plan::{Executable, Plan, Planned};
use crate::ghc::assemble::{Parts, Unit};
use crate::ghc::cache::{self, Lock};
use crate::ghc::error::{At, Error};
use crate::ghc::exporter::{self, Outcome, UNITS_VARIABLE};
use crate::ghc::libraries::Libraries;
use crate::ghc::packages;
use crate::ghc::progress::{Progress, notice};
use crate::ghc::reports::Reports;
use crate::ghc::toolchain::{Toolchain, locate};

/// What comes with GHC and has no recipe. The first two have no Haskell. The rest can serve tools and `Setup.hs`.
const NOT_REBUILT: [&str; 10] =
    ["rts", "system-cxx-std-lib", "Cabal", "Cabal-syntax", "ghc", "ghc-boot", "ghc-compact", "ghc-heap", "ghci", "libiserv"];

/// How the lines begin in which cabal only says what it is doing.
const CHATTER: &str = "Resolving dependencies|Build profile:|In order, the following| - |Configuring |Preprocessing |Building \
    |Starting |Completed |Installing |Downloading |Downloaded |Up to date|Linking |[";

/// A configuration that names none.
const NO_REPOSITORIES: &str = "config";

/// Cabal, set up for one project, of which it has the sole use.
pub struct Cabal<'a> {
    toolchain: &'a Toolchain,
    program: PathBuf,
    /// Where it runs.
    folder: &'a Path,
    /// The project's folder in the cache.
    work: &'a Path,
    flags: Vec<OsString>,
    lock: Lock,
    /// Whether the repositories in its configuration are out of reach.
    is_cut_off: bool,
}

/// What a build has left.
#[derive(Default)]
pub struct Built {
    pub parts: Parts,
    /// The executable's folder of object files, its reports, and what it was compiled and linked with.
    pub folder: PathBuf,
    pub reports: Reports,
    pub compile: Vec<String>,
    pub link: Vec<String>,
    /// The files and folders whose change calls for another build.
    pub inputs: Vec<String>,
    /// GHC's warnings for the local packages, and those of them that are new.
    pub warnings: String,
    pub new_warnings: String,
}

impl<'a> Cabal<'a> {
    pub fn new(toolchain: &'a Toolchain, folder: &'a Path, work: &'a Path, given: &[OsString]) -> Result<Self, Error> {
        let program = locate("cabal".as_ref()).ok_or(Error::NoCabal)?;
        Libraries(toolchain).ensure(&["base"])?;
        let lock = Lock::acquire(work, || notice("waiting for another build of this project"))?;
        let mut flags = given.to_vec();
        flags.extend([joined("--builddir=", &work.join("dist")), joined("--with-compiler=", &stand_in(toolchain)?)]);
        flags.push(format!("--jobs={}", exporter::jobs()).into());
        let fixed = "--write-ghc-environment-files=never --disable-profiling --disable-documentation --disable-coverage";
        flags.extend(fixed.split(' ').map(OsString::from));
        // That is linked in a fraction of the time.
        flags.extend(toolchain.compiler.facts.dynamic.then(|| "--enable-executable-dynamic".into()));
        // Other packages that are installed beside GHC's own are only machine code.
        let others = toolchain.packages.iter().map(|package| &*package.name).filter(|name| !name.starts_with("z-"));
        let others = others.filter(|name| toolchain.recipe(name).is_none() && !NOT_REBUILT.contains(name));
        flags.extend(others.map(|name| format!("--constraint={name} source").into()));
        Ok(Cabal { toolchain, program, folder, work, flags, lock, is_cut_off: false })
    }

    fn store(&self) -> PathBuf {
        self.toolchain.compiler.root.join("store")
    }

    fn run(&self, words: &[&str], watch: impl FnMut(&str)) -> Result<(), Error> {
        let mut command = Command::new(&self.program);
        command.current_dir(self.folder).arg(joined("--store-dir=", &self.store()));
        command.args(self.is_cut_off.then(|| joined("--config-file=", &self.work.join(NO_REPOSITORIES))));
        command.arg(words[0]).args(&self.flags).args(&words[1..]).env(UNITS_VARIABLE, self.work.join("units.txt"));
        let outcome = exporter::run(command, &self.lock, watch)?;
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
                solve(self).map_err(|second| Error::Rejected(format!("{why}\nWithout cabal's configuration:\n{second}")))?;
                notice("cabal cannot reach its repositories, so this build goes without its configuration");
            }
            other => other?,
        }
        Plan::read(&self.work.join("dist/cache/plan.json"))
    }

    /// Builds an executable, or without one the project's libraries.
    pub fn build(&self, plan: &Plan, executable: Option<&Executable>) -> Result<Built, Error> {
        let libraries = plan.units.iter().filter(|unit| unit.is_local() && unit.is_library()).map(|it| it.id.clone());
        let closure = plan.closure(&executable.map_or_else(|| libraries.collect(), |it| it.depends.clone()));
        let (installed, built): (Vec<_>, Vec<_>) = closure.into_iter().partition(|(unit, _)| unit.style.is_none());
        self.ensure_installed(&installed)?;
        // Each has a key for the stand-in, a folder, and its place in the plan.
        let mut exported: Vec<_> = built.iter().map(|(unit, _)| (unit.id.clone(), self.folder_of(unit), *unit)).collect();
        exported.extend(executable.and_then(|it| {
            let folder = self.work.join("units").join(it.target.replace(':', "+"));
            Some((it.file.parent()?.to_string_lossy().into_owned(), folder, plan.unit(&it.unit)?))
        }));
        write_units(&self.work.join("units.txt"), exported.iter().map(|(key, folder, _)| (&**key, &**folder)))?;
        let started = SystemTime::now();
        self.bring_up_to_date(&exported, executable.map_or("all:libs", |it| &it.target))?;

        let mut result = Built { inputs: inputs_of(plan), ..Built::default() };
        for (id, folder, unit) in exported.iter().rev() {
            let file = folder.join("report");
            let reports = Reports::read(&fs::read_to_string(&file).unwrap_or_default());
            if unit.is_local() {
                result.warnings += &reports.keep_warnings(folder)?;
                if cache::modified(&file) >= Some(started) {
                    result.new_warnings += &reports.messages;
                }
                let reads = reports.reads.iter().map(|file| reports.within.join(file));
                let reads = reads.filter(|file| !file.starts_with(&self.toolchain.compiler.root));
                result.inputs.extend(reads.map(|file| file.to_string_lossy().into_owned()));
            }
            if *id == unit.id {
                result.parts.units.push(Unit { id: id.clone(), folder: folder.clone(), modules: reports.modules });
            } else {
                (result.compile, result.link) = (lines_of(&folder.join("compile"))?, lines_of(&folder.join("link"))?);
                (result.folder, result.reports) = (folder.clone(), reports);
            }
        }
        result.parts.c.add_arguments(&result.link, &result.reports.within);
        let databases = Vec::from_iter(result.link.windows(2).filter(|pair| pair[0] == "-package-db").map(|pair| &pair[1]));
        for (unit, _) in &built {
            let mut files = databases.iter().map(|folder| Path::new(folder).join(format!("{}.conf", unit.id)));
            if let Some(file) = files.find(|file| file.exists()) {
                result.parts.c.add_package(&packages::read(&file)?);
            }
        }
        if installed.iter().any(|(unit, _)| unit.pkg_name == NOT_REBUILT[1]) {
            result.parts.c.add_package(self.toolchain.package(NOT_REBUILT[1])?);
        }
        Ok(result)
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

    fn ensure_installed(&self, units: &[(&Planned, Option<&str>)]) -> Result<(), Error> {
        let mut names = Vec::new();
        for (unit, importer) in units.iter().filter(|(unit, _)| !NOT_REBUILT[..2].contains(&&*unit.pkg_name)) {
            names.push(self.toolchain.recipe(&unit.pkg_name).map(|recipe| recipe.name).ok_or_else(|| {
                Error::Project(format!(
                    "{} depends on the package {}, which is part of GHC's compiler and cannot be built for Spineless",
                    importer.unwrap_or("the target"),
                    unit.pkg_name
                ))
            })?);
        }
        Libraries(self.toolchain).ensure(&names)
    }

    fn folder_of(&self, unit: &Planned) -> PathBuf {
        let shared = unit.dist_dir.is_none().then_some(&*self.toolchain.compiler.root);
        shared.unwrap_or(self.work).join("units").join(&unit.id)
    }

    /// Where cabal's store has a unit, or would have.
    fn entries_of(&self, unit: &Planned) -> Vec<PathBuf> {
        fs::read_dir(self.store()).into_iter().flatten().flatten().map(|entry| entry.path().join(&unit.id)).collect()
    }

    fn bring_up_to_date(&self, exported: &[(String, PathBuf, &Planned)], target: &str) -> Result<(), Error> {
        let in_store = || exported.iter().filter(|(_, _, unit)| unit.dist_dir.is_none());
        let is_stored = |unit: &Planned| self.entries_of(unit).iter().any(|entry| entry.exists());
        let lacking = || in_store().filter(|(_, folder, unit)| !folder.join("report").exists() || !is_stored(unit));
        let waiting = || notice("waiting for another build of dependencies");
        let _sole = lacking().next().map(|_| Lock::acquire(&self.store(), waiting)).transpose()?;
        let count = lacking().count();
        lacking().flat_map(|(_, _, unit)| self.entries_of(unit)).try_for_each(|entry| cache::remove(&entry))?;
        for (_, folder, unit) in exported {
            if let Some(dist) = unit.dist_dir.as_ref().filter(|dist| is_stale(folder, dist)) {
                cache::remove(&dist.join("cache/build"))?;
            }
        }
        let progress = Progress::new(count + 1);
        self.run(&["build", target], |line| match Vec::from_iter(line.split_whitespace())[..] {
            ["Starting", package, ..] => progress.stage(package),
            ["Completed", package, ..] if line.contains("lib") => progress.step(package, ""),
            _ => (),
        })?;
        // A library without modules is never compiled.
        exported.iter().map(|(_, folder, _)| folder.join("report")).filter(|it| !it.exists()).try_for_each(|it| cache::write(&it, ""))?;
        exported.iter().filter(|(_, _, unit)| unit.dist_dir.is_some()).try_for_each(|(_, folder, _)| cache::write(&folder.join("current"), ""))
    }
}

/// Whether cabal must compile a unit again, whatever it thinks. It may have built that without the exporter, as part of a
/// tool, and it does not know which files splices have read.
fn is_stale(folder: &Path, dist: &Path) -> bool {
    let (Some(current), Ok(text)) = (cache::modified(&folder.join("current")), fs::read_to_string(folder.join("report"))) else {
        return true;
    };
    let Reports { reads, within, .. } = Reports::read(&text);
    let mut files = reads.iter().map(|file| within.join(file)).chain([dist.join("cache/build")]);
    files.any(|file| cache::modified(&file).is_none_or(|time| time > current))
}

/// Writes a units file.
pub fn write_units<'a>(file: &Path, units: impl Iterator<Item = (&'a str, &'a Path)>) -> Result<(), Error> {
    cache::write(file, String::from_iter(units.map(|(key, folder)| format!("{key}\t{}\n", folder.display()))))
}

/// The local packages, and the places where cabal's own configuration may be.
fn inputs_of(plan: &Plan) -> Vec<String> {
    let variable = |name| std::env::var_os(name).map(PathBuf::from);
    let folders = [variable("CABAL_DIR"), dirs::home_dir().map(|it| it.join(".cabal")), dirs::config_dir().map(|it| it.join("cabal"))];
    let configurations = folders.into_iter().flatten().map(|folder| folder.join("config")).chain(variable("CABAL_CONFIG"));
    let packages = plan.units.iter().filter_map(Planned::path).map(|path| if path.is_dir() { path.join("") } else { path.into() });
    let mut inputs: Vec<_> = configurations.chain(packages).map(|path| path.to_string_lossy().into_owned()).collect();
    inputs.sort();
    inputs.dedup();
    inputs
}

/// Writes the script that cabal takes for GHC, with the tools beside it that cabal looks for there.
fn stand_in(toolchain: &Toolchain) -> Result<PathBuf, Error> {
    let (compiler, folder) = (&toolchain.compiler, toolchain.compiler.root.join("stand-in"));
    let tools = ["ghc-pkg", "hsc2hs", "haddock"].into_iter().filter_map(|name| Some((name, vec![compiler.tool(name)?])));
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

fn lines_of(file: &Path) -> Result<Vec<String>, Error> {
    Ok(String::from_utf8_lossy(&fs::read(file).at(file)?).lines().map(str::to_owned).collect())
}

/// What a failed cabal has said, without its account of what went well.
fn complaint(outcome: &Outcome) -> String {
    let lines = outcome.output.lines().filter(|line| {
        // The solver's explanation has lines like `[__1] rejecting: …`.
        line.starts_with("[_") || !CHATTER.split('|').any(|beginning| line.starts_with(beginning))
    });
    let text = Vec::from_iter(lines).join("\n").trim().to_owned();
    if text.is_empty() { format!("cabal stopped ({})", outcome.status) } else { text }
}
