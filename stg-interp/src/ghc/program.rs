//! Compiles the user's program against the rebuilt libraries, and links it.

use std::fmt::Debug;
use std::fs;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use super::assemble::{Assembled, OBJECT, Purpose};
use super::cabal::{Dependencies, Wanted};
use super::cache::{self, Digest, Lock};
use super::error::{At, Error};
use super::exporter;
use super::flags::{Flags, has_positions, relative};
use super::libraries::Libraries;
use super::memo::{Compiled, Memo};
use super::progress::notice;
use super::reports::{Reports, module_file};
use super::toolchain::{Compiler, Toolchain};
use super::untidy::{self, Copies};

/// A program to export. GHC runs in the main file's folder, so the export does not depend on where that is.
pub struct Program {
    pub sources: PathBuf,
    /// The files, relative to `sources`.
    pub files: Vec<PathBuf>,
    pub flags: Flags,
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

    /// The main file.
    pub fn first(&self) -> PathBuf {
        self.sources.join(&self.files[0])
    }

    /// Its folder in the cache.
    pub fn folder(&self, compiler: &Compiler, wanted: &impl Debug) -> PathBuf {
        let mut digest = Digest::default();
        digest.add(super::LINKER).add_path(&self.sources).add(format!("{:?}", (&self.files, &self.flags, wanted)));
        compiler.root.join("programs").join(digest.finish())
    }

    /// The program as Spineless STG. It may import the packages that are `wanted`.
    pub fn export(&self, compiler: Compiler, wanted: &Wanted) -> Result<Compiled, Error> {
        self.flags.notices.iter().for_each(|text| notice(text));
        let (folder, ghc) = (self.folder(&compiler, wanted), compiler.ghc.clone());
        let memo = Memo { folder: &folder, sources: &self.sources, ghc: &ghc };
        if let Some(compiled) = memo.recall() {
            return Ok(compiled);
        }
        let toolchain = Toolchain::of(compiler)?;
        let dependencies = wanted.build(&toolchain)?;
        let started = SystemTime::now();
        let (export, reports, warnings) =
            self.build(&toolchain, &dependencies, &folder, |reports| match &reports.library {
                Some(module) => Purpose::Library(module, &reports.keeps),
                None => Purpose::Program(reports.main.as_deref().unwrap_or("Main")),
            })?;
        let (text, inputs) = (export.text(), Vec::from_iter(dependencies.inputs.into_iter().chain(reports.reads)));
        Ok(Compiled {
            export: memo.store(text, &warnings, &inputs, started)?,
            warnings,
            new_warnings: reports.messages,
        })
    }

    /// Compiles it in a folder of the cache, and links it for a purpose. Also gives the warnings of all the modules.
    pub fn build(
        &self,
        toolchain: &Toolchain,
        dependencies: &Dependencies,
        folder: &Path,
        purpose: impl FnOnce(&Reports) -> Purpose<'_>,
    ) -> Result<(Assembled, Reports, String), Error> {
        Libraries(toolchain).ensure(&["base"])?;
        let lock = Lock::acquire(folder, || ())?;
        let mut copies = Copies::new(&self.sources, &self.files, folder.join("decoded"));
        copies.add_misnamed()?;
        let (mut reports, warnings) = loop {
            match self.compile(&toolchain.compiler, dependencies, folder, &copies, &lock) {
                Ok(compiled) if compiled.0.needs.is_empty() => break compiled,
                Ok((reports, _)) => Libraries(toolchain).ensure(&packages_for(&reports.needs, toolchain)?)?,
                Err(Error::Rejected(messages)) if copies.add_blamed(&messages)? => {}
                Err(error) => return Err(error),
            }
        };
        reports.reads = reports.reads.iter().map(|file| copies.original_of(file)).collect();
        let mut parts = dependencies.parts.clone();
        parts.add_own(&folder.join("objects"), &reports.modules);
        let mut export = parts.assemble(purpose(&reports), toolchain, &folder.join("temporary"))?;
        export.options.extend(dependencies.options.iter().chain(&self.flags.options).cloned());
        if has_positions(&self.flags.compiler) {
            export.add_sources(&self.sources, &reports.reads);
        }
        Ok((export, reports, warnings))
    }

    /// Brings `folder/objects` up to date, unless the reports say that packages are needed first. Also gives the
    /// warnings of all the modules.
    fn compile(
        &self,
        compiler: &Compiler,
        dependencies: &Dependencies,
        folder: &Path,
        copies: &Copies,
        lock: &Lock,
    ) -> Result<(Reports, String), Error> {
        let (objects, temporary) = (folder.join("objects"), folder.join("temporary"));
        if cache::verify(&objects, "").is_none() {
            cache::empty_folder(&objects)?;
        }
        cache::empty_folder(&temporary)?;
        let mut command = exporter::command(compiler, "program");
        dependencies.tell(&mut command, &temporary)?;
        command.current_dir(&self.sources).args(&self.flags.compiler).arg("-outputdir").arg(&objects);
        command.arg("-tmpdir").arg(&temporary).arg("-hpcdir").arg(&temporary);
        copies.name_targets(&mut command);
        let outcome = exporter::run(command, lock, |_| ())?;
        let reports = Reports::read(&outcome.output);
        if !outcome.status.success() {
            // GHC takes any recent object file for a whole one, though a full disk may have cut it short.
            let in_progress =
                if self.flags.compiler.iter().any(|flag| flag.starts_with("-j")) { usize::MAX } else { 1 };
            for module in reports.compiling.iter().rev().take(in_progress) {
                cache::remove(&module_file(&objects, module, OBJECT))?;
            }
        }
        let warnings = reports.keep_warnings(&objects)?;
        // If it ended by itself, it touched only the files of the modules that it reported.
        if outcome.status.code().is_some() {
            cache::seal(&objects, "")?;
        }
        if !outcome.status.success() && reports.needs.is_empty() {
            return Err(Error::Rejected(untidy::with_hint(outcome.messages(), &self.sources)));
        }
        Ok((reports, warnings))
    }
}

fn packages_for(needs: &[(String, String)], toolchain: &Toolchain) -> Result<Vec<&'static str>, Error> {
    let package_for = |(package, module): &(String, String)| {
        let unavailable = || Error::UnavailablePackage { module: module.clone(), package: package.clone() };
        toolchain.recipe(package).map(|recipe| recipe.name).ok_or_else(unavailable)
    };
    needs.iter().map(package_for).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    #[cfg(unix)]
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
