//! Has cabal build a target, and gathers what the exporter has left. See Note [Standing in for GHC].

use std::fs;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use super::command::{Cabal, NOT_REBUILT, lines_of};
use super::plan::{Executable, Plan, Planned};
use crate::ghc::assemble::{Parts, Unit};
use crate::ghc::cache::{self, Lock};
use crate::ghc::error::Error;
use crate::ghc::libraries::Libraries;
use crate::ghc::packages;
use crate::ghc::progress::{Progress, notice};
use crate::ghc::reports::Reports;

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
    /// The reports of the local libraries.
    pub libraries: Vec<Reports>,
    /// GHC's warnings for the local packages, and those of them that are new.
    pub warnings: String,
    pub new_warnings: String,
}

impl Cabal<'_> {
    /// Builds an executable, or without one the project's libraries.
    pub fn build(&self, plan: &Plan, executable: Option<&Executable>) -> Result<Built, Error> {
        let libraries = plan.units.iter().filter(|unit| unit.is_local() && unit.is_library()).map(|it| it.id.clone());
        let closure = plan.closure(&executable.map_or_else(|| libraries.collect(), |it| it.depends.clone()));
        let (installed, built): (Vec<_>, Vec<_>) = closure.into_iter().partition(|(unit, _)| unit.style.is_none());
        self.ensure_installed(&installed)?;
        // Each has a key for the stand-in, a folder, and its place in the plan.
        let mut exported: Vec<_> =
            built.iter().map(|(unit, _)| (unit.id.clone(), self.folder_of(unit), *unit)).collect();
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
                result.parts.units.push(Unit {
                    id: id.clone(),
                    folder: folder.clone(),
                    modules: reports.modules.clone(),
                });
                result.libraries.extend(unit.is_local().then_some(reports));
            } else {
                (result.compile, result.link) = (lines_of(&folder.join("compile"))?, lines_of(&folder.join("link"))?);
                (result.folder, result.reports) = (folder.clone(), reports);
            }
        }
        result.parts.c.add_arguments(&result.link, &result.reports.within);
        let databases =
            Vec::from_iter(result.link.windows(2).filter(|pair| pair[0] == "-package-db").map(|pair| &pair[1]));
        for (unit, _) in &built {
            let mut files = databases.iter().map(|folder| Path::new(folder).join(format!("{}.conf", unit.id)));
            if let Some(file) = files.find(|file| file.exists()) {
                result.parts.c.add_package(&packages::read(&file)?);
            }
        }
        // GHC's own packages may name it too, but their C++ is not used.
        if let Ok(cxx) = self.toolchain.package(NOT_REBUILT[1]) {
            let depends = built.iter().map(|(unit, _)| unit.depends()).chain(executable.map(|it| &it.depends[..]));
            depends.flatten().find(|id| **id == cxx.id).inspect(|_| result.parts.c.add_package(cxx));
        }
        Ok(result)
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
        fs::read_dir(self.store())
            .into_iter()
            .flatten()
            .flatten()
            .map(|entry| entry.path())
            .filter(|path| path.is_dir())
            .map(|path| path.join(&unit.id))
            .collect()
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
        exported
            .iter()
            .map(|(_, folder, _)| folder.join("report"))
            .filter(|it| !it.exists())
            .try_for_each(|it| cache::write(&it, ""))?;
        exported
            .iter()
            .filter(|(_, _, unit)| unit.dist_dir.is_some())
            .try_for_each(|(_, folder, _)| cache::write(&folder.join("current"), ""))
    }
}

/// Whether cabal must compile a unit again, whatever it thinks. It may have built that without the exporter, as part of a
/// tool, and it does not know which files splices have read.
fn is_stale(folder: &Path, dist: &Path) -> bool {
    let Ok(text) = fs::read_to_string(folder.join("report")) else { return true };
    let Reports { reads, within, .. } = Reports::read(&text);
    let is_newer =
        |file: &Path, than| cache::modified(file).is_none_or(|time| Some(time) > cache::modified(&folder.join(than)));
    is_newer(&dist.join("cache/build"), "current") || reads.iter().any(|file| is_newer(&within.join(file), "compile"))
}

/// Writes a units file.
pub fn write_units<'a>(file: &Path, units: impl Iterator<Item = (&'a str, &'a Path)>) -> Result<(), Error> {
    cache::write(file, String::from_iter(units.map(|(key, folder)| format!("{key}\t{}\n", folder.display()))))
}

/// The local packages, and the places where cabal's own configuration may be.
fn inputs_of(plan: &Plan) -> Vec<String> {
    let variable = |name| std::env::var_os(name).map(PathBuf::from);
    let folders = [
        variable("CABAL_DIR"),
        dirs::home_dir().map(|it| it.join(".cabal")),
        dirs::config_dir().map(|it| it.join("cabal")),
    ];
    let configurations =
        folders.into_iter().flatten().map(|folder| folder.join("config")).chain(variable("CABAL_CONFIG"));
    let packages =
        plan.units.iter().filter_map(Planned::path).map(|path| if path.is_dir() { path.join("") } else { path.into() });
    let mut inputs: Vec<_> = configurations.chain(packages).map(|path| path.to_string_lossy().into_owned()).collect();
    inputs.sort();
    inputs.dedup();
    inputs
}
