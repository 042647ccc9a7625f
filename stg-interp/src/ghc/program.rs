//! Compiles the user's program against the rebuilt libraries, and links it.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use super::assemble::{Objects, Purpose, object_file};
use super::cache::{self, Digest, Lock};
use super::error::{At, Error};
use super::exporter;
use super::flags::Flags;
use super::libraries::Libraries;
use super::memo::Memo;
use super::progress::notice;
use super::toolchain::Toolchain;
use super::untidy::{self, Copies};
use super::version::RECIPES;

/// An export, and what GHC said of the program.
pub struct Compiled {
    /// The export.
    pub text: String,
    /// The warnings of all its modules, whenever they were compiled.
    pub warnings: String,
    /// The warnings of those that were compiled just now.
    pub new_warnings: String,
}

/// A program to export. GHC runs in the main file's folder, so the export does not depend on where that is.
pub struct Program {
    sources: PathBuf,
    /// The files, relative to `sources`.
    files: Vec<PathBuf>,
    flags: Flags,
}

/// What the exporter found out. See Note [The exporter's reports].
#[derive(Default)]
struct Reports {
    /// The modules that work began on, in order.
    compiling: Vec<String>,
    modules: Vec<String>,
    main: Option<String>,
    library: Option<String>,
    keeps: Vec<String>,
    reads: BTreeSet<String>,
    needs: Vec<(String, String)>,
    splices: Option<String>,
    /// All that GHC said, and the part of that which is about no module.
    messages: String,
    general_messages: String,
}

impl Reports {
    fn add(&mut self, kind: &str, rest: &str) {
        match kind {
            "compiling" => self.compiling.push(rest.to_owned()),
            "module" => self.modules.push(rest.to_owned()),
            "library" => self.library = Some(rest.to_owned()),
            "keeps" => self.keeps.push(rest.to_owned()),
            "main" => self.main = Some(rest.to_owned()),
            "reads" => self.reads.extend([rest.to_owned()]),
            "needs" => self.needs.extend(rest.split_once(' ').map(|(unit, module)| (unit.into(), module.into()))),
            "splices" => self.splices = Some(rest.to_owned()),
            _ => (),
        }
    }
}

impl Program {
    /// Checks that the files exist and are Haskell. Paths in `files` and `flags` are relative to the current folder.
    pub fn new(files: &[PathBuf], flags: &[String]) -> Result<Self, Error> {
        let mut resolved = Vec::new();
        for file in files {
            fs::metadata(file).at(file)?;
            let name =
                file.file_name().filter(|_| untidy::is_haskell(file)).ok_or_else(|| Error::NotHaskell(file.clone()))?;
            // Only the folder is resolved: a file that is a link still has its neighbours beside the link.
            resolved.push(Path::new(".").join(file).with_file_name("").canonicalize().at(file)?.join(name));
        }
        let sources = resolved.first().and_then(|main| main.parent()).ok_or(Error::NoInput)?.to_owned();
        let files = resolved.iter().map(|file| relative(file, &sources)).collect();
        let flags = Flags::sort(flags, &sources);
        Ok(Self { sources, files, flags })
    }

    /// The program as Spineless STG, by way of the cache at `root`.
    pub fn export(&self, ghc: &Path, root: &Path) -> Result<Compiled, Error> {
        self.flags.notices.iter().for_each(|text| notice(text));
        let folder = root.join("programs").join(self.identity());
        let memo = Memo { folder: &folder, sources: &self.sources, ghc };
        if let Some((text, warnings)) = memo.recall() {
            return Ok(Compiled { text, warnings, new_warnings: String::new() });
        }
        let toolchain = Toolchain::examine(ghc)?;
        let libraries = Libraries { toolchain: &toolchain, root };
        libraries.ensure(&["base"])?;
        let lock = Lock::acquire(&folder, || ())?;
        let (started, mut copies) =
            (SystemTime::now(), Copies::new(&self.sources, &self.files, folder.join("decoded")));
        copies.add_misnamed()?;
        let reports = loop {
            match self.compile(&libraries, &folder, &copies, &lock) {
                Ok(reports) if reports.needs.is_empty() => break reports,
                Ok(reports) => libraries.ensure(&packages_for(&reports.needs, &toolchain)?)?,
                Err(Error::Rejected(messages)) if copies.add_blamed(&messages)? => {}
                Err(error) => return Err(error),
            }
        };
        let objects = Objects { folder: &folder.join("objects"), modules: &reports.modules, libraries: &libraries };
        let purpose = match &reports.library {
            Some(module) => Purpose::Library(module, &reports.keeps),
            None => Purpose::Program(reports.main.as_deref().unwrap_or("Main")),
        };
        let text = objects.assemble(purpose, &self.flags.options)?;
        let kept = |module: &String| fs::read_to_string(warnings_file(objects.folder, module)).unwrap_or_default();
        let warnings = reports.general_messages + &String::from_iter(reports.modules.iter().map(kept));
        let inputs = Vec::from_iter(reports.reads.iter().map(|file| copies.original_of(file)));
        memo.store(&text, &warnings, &inputs, started)?;
        Ok(Compiled { text, warnings, new_warnings: reports.messages })
    }

    /// Names the program's folder in the cache. The linker counts because its output is kept there.
    fn identity(&self) -> String {
        let mut digest = Digest::default();
        digest.add(include_str!("link.rs")).add(include_str!("assemble.rs")).add(include_str!("v9_0_2/mod.rs"));
        digest.add_path(&self.sources).add(format!("{:?}", (&self.files, &self.flags))).finish()
    }

    /// Brings `folder/objects` up to date, unless the reports say that packages are needed first.
    fn compile(&self, libraries: &Libraries, folder: &Path, copies: &Copies, lock: &Lock) -> Result<Reports, Error> {
        let (objects, temporary) = (folder.join("objects"), folder.join("temporary"));
        if cache::verify(&objects, "").is_none() {
            cache::empty_folder(&objects)?;
        }
        cache::empty_folder(&temporary)?;
        let mut command = exporter::command(libraries.toolchain, libraries.root, "program");
        command.current_dir(&self.sources).args(&self.flags.compiler).arg("-outputdir").arg(&objects);
        command.arg("-tmpdir").arg(&temporary).arg("-hpcdir").arg(&temporary);
        copies.name_targets(&mut command);
        let mut reports = Reports::default();
        let outcome = exporter::run(command, lock, |kind, rest| reports.add(kind, rest))?;
        if !outcome.succeeded {
            // GHC takes any recent object file for a whole one, though a full disk may have cut it short.
            let in_progress =
                if self.flags.compiler.iter().any(|flag| flag.starts_with("-j")) { usize::MAX } else { 1 };
            for module in reports.compiling.iter().rev().take(in_progress) {
                cache::remove(&object_file(&objects, module))?;
            }
        }
        for (module, messages) in &outcome.parts[1..] {
            cache::write(&warnings_file(&objects, module), messages)?;
        }
        if outcome.exited {
            cache::seal(&objects, "")?;
        }
        if let Some(file) = reports.splices {
            return Err(Error::TemplateHaskell(copies.original_of(&file)));
        }
        if !outcome.succeeded && reports.needs.is_empty() {
            return Err(Error::Rejected(untidy::with_hint(outcome.messages, &self.sources)));
        }
        Ok(Reports { general_messages: outcome.parts[0].1.clone(), messages: outcome.messages, ..reports })
    }
}

fn packages_for(needs: &[(String, String)], toolchain: &Toolchain) -> Result<Vec<&'static str>, Error> {
    let package_for = |(unit, module): &(String, String)| {
        let package = toolchain.package_name(unit);
        let recipe = RECIPES.iter().find(|recipe| recipe.name == package);
        let unavailable = || Error::UnavailablePackage { module: module.clone(), package: package.to_owned() };
        recipe.map(|recipe| recipe.name).ok_or_else(unavailable)
    };
    needs.iter().map(package_for).collect()
}

/// Where GHC's messages about a module are kept for as long as its object file is.
fn warnings_file(folder: &Path, module: &str) -> PathBuf {
    object_file(folder, module).with_extension("warnings")
}

/// A path from `base` that GHC cannot take for a flag.
pub fn relative(path: &Path, base: &Path) -> PathBuf {
    let path = pathdiff::diff_paths(path, base).unwrap_or_else(|| path.to_owned());
    if path.as_os_str().is_empty() || path.to_string_lossy().starts_with('-') {
        Path::new(".").join(path)
    } else {
        path
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn paths_become_relative_to_the_main_file() {
        let root = tempfile::tempdir().unwrap();
        let files = ["app/-Main.hs", "lib/A.lhs"].map(|file| root.path().join(file));
        files.iter().for_each(|file| cache::write(file, "").unwrap());
        let flags = [format!("-i{0}/lib:{0}/app", root.path().display()), "-i".into(), "-O0".into()];
        let program = Program::new(&files, &flags).unwrap();
        assert_eq!(program.files, [Path::new("./-Main.hs"), Path::new("../lib/A.lhs")]);
        assert_eq!(program.flags.compiler, ["-i../lib:./", "-i", "-O0"]);
    }

    #[test]
    fn bad_files_are_named() {
        let root = tempfile::tempdir().unwrap();
        let (missing, other) = (root.path().join("Missing.hs"), root.path().join("notes.txt"));
        cache::write(&other, "").unwrap();
        let error = |files: &[PathBuf]| Program::new(files, &[]).err().unwrap();
        assert!(matches!(error(&[]), Error::NoInput));
        assert!(matches!(error(std::slice::from_ref(&missing)), Error::Io { path, .. } if path == missing));
        assert!(matches!(error(std::slice::from_ref(&other)), Error::NotHaskell(path) if path == other));
    }
}
