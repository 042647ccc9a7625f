//! A user's Cabal project, and the choice of what to run in it.

use std::ffi::OsString;
use std::fs;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use super::build::Built;
use super::command::Cabal;
use super::plan::{Executable, Plan};
use super::script::Dependencies;
use crate::ghc::assemble::{Assembled, Purpose};
use crate::ghc::cache::Digest;
use crate::ghc::error::{At, Error};
use crate::ghc::flags::{Flags, has_positions};
use crate::ghc::memo::{Compiled, Memo};
use crate::ghc::program::Program;
use crate::ghc::progress::notice;
use crate::ghc::toolchain::{Compiler, Toolchain};
use crate::ghc::untidy::is_haskell;

const PROJECT_FILE: &str = "cabal.project";

/// Whether a path is a folder, or is named as the file of a package or a project.
pub fn is_project(path: &Path) -> bool {
    path.is_dir() || is_package_file(path) || path.extension().is_some_and(|extension| extension == "project")
}

fn is_package_file(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension == "cabal") && !path.is_dir()
}

/// The compiler that these project files name. The last one counts.
pub fn with_compiler(texts: &str) -> Option<&str> {
    texts
        .lines()
        .filter_map(|line| {
            Some(line.strip_prefix("with-compiler")?.trim_start().strip_prefix(':')?.trim().trim_matches('"'))
        })
        .next_back()
}

pub struct Project {
    /// The folder that the user named. Its packages are preferred to the project's others.
    folder: PathBuf,
    /// Its project file, which need not exist.
    file: PathBuf,
    /// For GHC.
    flags: Vec<String>,
}

impl Project {
    /// Finds the project as cabal would in that folder.
    pub fn new(path: &Path, flags: &[String]) -> Result<Self, Error> {
        let whole = path.canonicalize().at(path)?;
        let folder = if whole.is_dir() { &whole } else { whole.parent().unwrap_or(&whole) }.to_owned();
        let has_package = fs::read_dir(&folder).at(path)?.flatten().any(|entry| is_package_file(&entry.path()));
        let above = folder.ancestors().take_while(|it| has_package && Some(*it) != dirs::home_dir().as_deref());
        let file = match whole.is_dir() || is_package_file(&whole) {
            true => above.map(|it| it.join(PROJECT_FILE)).find(|it| it.exists()).unwrap_or(folder.join(PROJECT_FILE)),
            false => whole,
        };
        if !has_package && !file.exists() {
            let path = path.display();
            return Err(Error::Project(format!("{path} is a folder with no `.cabal` file and no `{PROJECT_FILE}`")));
        }
        Ok(Project { folder, file, flags: flags.to_vec() })
    }

    fn root(&self) -> &Path {
        self.file.parent().unwrap_or(&self.folder)
    }

    /// The compiler that it asks for.
    pub fn compiler(&self) -> Option<PathBuf> {
        let files = [self.file.clone(), self.file.with_added_extension("local")];
        let texts = files.map(|file| fs::read_to_string(file).unwrap_or_default()).join("\n");
        with_compiler(&texts).map(|name| if name.contains('/') { self.root().join(name) } else { name.into() })
    }

    /// Its folder in the cache.
    fn work(&self, compiler: &Compiler) -> PathBuf {
        let name = Digest::default().add_path(&self.file).add(self.flags.join("\n")).finish();
        compiler.root.join("projects").join(name)
    }

    fn cabal<'a>(&'a self, toolchain: &'a Toolchain, work: &'a Path) -> Result<Cabal<'a>, Error> {
        let sorted = Flags::sort(&self.flags, self.root());
        sorted.notices.iter().for_each(|text| notice(text));
        // Cabal would reverse their order if each had an option of its own.
        let quoted = Vec::from_iter(sorted.compiler.iter().map(|flag| format!("\"{}\"", flag.replace('"', "\\\""))));
        let mut flags =
            Vec::from_iter((!quoted.is_empty()).then(|| format!("--ghc-options={}", quoted.join(" ")).into()));
        let named = self.file.file_name().filter(|name| *name != PROJECT_FILE);
        flags.extend(named.map(|name| OsString::from_iter(["--project-file=".as_ref(), name])));
        Cabal::new(toolchain, self.root(), work, &flags)
    }

    /// Those of this kind, in the packages of the folder that the user named.
    fn of_kind(&self, plan: &Plan, kind: &str) -> Vec<Executable> {
        let mut all = plan.executables();
        all.retain(|it| it.kind() == kind && (self.folder == self.root() || it.package.starts_with(&self.folder)));
        all
    }

    /// Its test suites, or the one that is `named`.
    pub fn suites(&self, compiler: Compiler, named: Option<&str>) -> Result<Vec<Executable>, Error> {
        let (work, toolchain) = (self.work(&compiler), Toolchain::of(compiler)?);
        let all = self.of_kind(&self.cabal(&toolchain, &work)?.plan(&["--enable-tests"])?, "test");
        match named {
            _ if all.is_empty() => Err(Error::Project(format!("{} has no test suite", self.folder.display()))),
            None => Ok(all),
            Some(name) => self.choose(&all, Some(name), "test suite").map(|one| vec![one]),
        }
    }

    fn choose(&self, all: &[Executable], named: Option<&str>, what: &str) -> Result<Executable, Error> {
        let matching: Vec<_> = all.iter().filter(|it| named.is_none_or(|name| it.is_called(name))).collect();
        let is_unique = |name: &str| all.iter().filter(|it| it.name() == name).count() == 1;
        let names = Vec::from_iter(all.iter().map(|it| if is_unique(it.name()) { it.name() } else { &it.target }));
        let (place, names) = (self.folder.display(), names.join(", "));
        Err(Error::Project(match (&matching[..], named) {
            ([one], _) => return Ok((*one).clone()),
            _ if all.is_empty() => format!("{place} has no {what}"),
            ([], Some(name)) => format!("{place} has no {what} named {name}; it has {names}"),
            _ => format!("{place} has more than one {what}; choose with `--target NAME` among {names}"),
        }))
    }

    /// Plans for an executable. Test suites and benchmarks count only if they are named, since what they depend on may
    /// be out of reach.
    fn find(&self, cabal: &mut Cabal, named: Option<&str>) -> Result<(Plan, Result<Executable, Error>), Error> {
        let is_kind = |kind: &str| named.is_some_and(|name| name.rsplit(':').nth(1) == Some(kind));
        let stanzas = [("test", "--enable-tests"), ("bench", "--enable-benchmarks")];
        let plan = cabal.plan(&Vec::from_iter(stanzas.iter().filter(|it| is_kind(it.0)).map(|it| it.1)))?;
        let candidates = if named.is_some() { plan.executables() } else { self.of_kind(&plan, "exe") };
        let chosen = self.choose(&candidates, named, "executable");
        for (_, flag) in
            stanzas.iter().filter(|_| named.is_some_and(|name| !candidates.iter().any(|it| it.is_called(name))))
        {
            let Ok(wider) = cabal.plan(&[flag]) else { break };
            if let Ok(found) = self.choose(&wider.executables(), named, "executable") {
                return Ok((wider, Ok(found)));
            }
        }
        Ok((plan, chosen))
    }

    /// Its executable, or the one that is `named`, as Spineless STG. If it is only `checking`, a project of libraries
    /// gives their warnings and no text.
    pub fn export(&self, compiler: Compiler, named: Option<&str>, checking: bool) -> Result<Compiled, Error> {
        let (work, ghc) = (self.work(&compiler), compiler.ghc.clone());
        let name = Digest::default()
            .add(crate::ghc::LINKER)
            .add_path(&self.folder)
            .add(format!("{:?}", (named, &self.flags)))
            .finish();
        let folder = work.join("exports").join(name);
        let memo = Memo { folder: &folder, sources: self.root(), ghc: &ghc };
        if let Some(compiled) = memo.recall() {
            return Ok(compiled);
        }
        let (toolchain, started) = (Toolchain::of(compiler)?, SystemTime::now());
        let mut cabal = self.cabal(&toolchain, &work)?;
        let (plan, chosen) = self.find(&mut cabal, named)?;
        if checking && named.is_none() && self.of_kind(&plan, "exe").is_empty() {
            let Built { warnings, new_warnings, .. } = cabal.build(&plan, None)?;
            return Ok(Compiled { export: crate::ghc::Export::Text(String::new()), warnings, new_warnings });
        }
        let executable = chosen?;
        let mut built = cabal.build(&plan, Some(&executable))?;
        let mut parts = std::mem::take(&mut built.parts);
        parts.add_own(&built.folder, &built.reports.modules);
        let purpose = Purpose::Program(built.reports.main.as_deref().unwrap_or("Main"));
        let mut export = parts.assemble(purpose, &toolchain, &work.join("temporary"))?;
        self.add_options(&mut export, &executable, &built);
        // A test suite's tools look for their data files too.
        let runs_tools = executable.kind() != "exe" && !executable.tools.is_empty();
        let is_read = |name: &str| runs_tools || export.declarations.contains(&format!("{name}\"#"));
        if is_read("_datadir") {
            let mut variables = cabal.data_folders(&executable)?;
            variables.retain(|variable| variable.split_once('=').is_some_and(|(name, _)| is_read(name)));
            export.options.extend(variables.iter().map(|variable| format!("-environment={variable}")));
        }
        let Built { mut inputs, warnings, new_warnings, .. } = built;
        let text = export.text();
        inputs.push("./".into());
        Ok(Compiled { export: memo.store(text, &warnings, &inputs, started)?, warnings, new_warnings })
    }

    fn add_options(&self, export: &mut Assembled, executable: &Executable, built: &Built) {
        export.options.push(format!("-name={}", executable.name()));
        export.options.extend(Flags::sort(&[&built.link[..], &self.flags].concat(), self.root()).options);
        if has_positions(&self.flags) {
            [&built.reports]
                .into_iter()
                .chain(&built.libraries)
                .for_each(|it| export.add_sources(&it.within, &it.reads));
        }
    }

    /// Builds its executable, or the one that is `named`, and gives what it takes to compile that one's modules anew.
    pub fn as_program(&self, toolchain: &Toolchain, named: Option<&str>) -> Result<(Program, Dependencies), Error> {
        let work = self.work(&toolchain.compiler);
        let mut cabal = self.cabal(toolchain, &work)?;
        let (plan, chosen) = self.find(&mut cabal, named)?;
        let executable = chosen?;
        let built = cabal.build(&plan, Some(&executable))?;
        let mut export = Assembled::default();
        self.add_options(&mut export, &executable, &built);
        export.options.extend(cabal.data_folders(&executable)?.iter().map(|it| format!("-environment={it}")));
        let Built { parts, reports, compile, .. } = built;
        let arguments = compile.into_iter().filter(|argument| !reports.modules.contains(argument));
        let (files, flags): (Vec<_>, _) = arguments.partition(|it| !it.starts_with('-') && is_haskell(it.as_ref()));
        let files = files.into_iter().map(PathBuf::from).collect();
        let program = Program { sources: reports.within, files, flags: Flags::default() };
        Ok((program, Dependencies { parts, flags, options: export.options, inputs: Vec::new() }))
    }
}

#[test]
fn the_last_compiler_that_is_named_counts() {
    let text = "with-compiler: ghc-9.0.2\n-- with-compiler: other\nwith-compiler : \"/opt/my ghc\"\npackages: .";
    assert_eq!((with_compiler(text), with_compiler("packages: .")), (Some("/opt/my ghc"), None));
}
