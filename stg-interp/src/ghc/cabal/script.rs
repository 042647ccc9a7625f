//! The packages that a single file asks for, in a `{- cabal: -}` block or by `--package`.
//!
//! Cabal builds an empty program with those dependencies. The user's file is then compiled like any other, with the
//! flags that cabal gave for that program. So an edit starts no cabal, and files that ask for the same share a build.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::SystemTime;

use serde::{Deserialize, Serialize};

use super::build::{Built, write_units};
use super::command::Cabal;
use super::project::with_compiler;
use crate::ghc::assemble::Parts;
use crate::ghc::cache::{self, Digest};
use crate::ghc::error::Error;
use crate::ghc::exporter::UNITS_VARIABLE;
use crate::ghc::flags::Flags;
use crate::ghc::libraries::Libraries;
use crate::ghc::memo::Memo;
use crate::ghc::toolchain::Toolchain;

const MAIN_FILE: &str = "Empty.hs";
const MAIN: &str = "{-# OPTIONS_GHC -w -Wwarn #-}\nimport Prelude (IO)\nmain :: IO ()\nmain = main\n";

/// The fields of an executable, and those of its project.
#[derive(Debug, PartialEq)]
pub struct Wanted {
    executable: Vec<String>,
    project: Vec<String>,
}

/// What a file is compiled and linked with.
#[derive(Default, Deserialize, Serialize)]
pub struct Dependencies {
    pub parts: Parts,
    pub flags: Vec<String>,
    /// For the export to declare.
    pub options: Vec<String>,
    /// The files and folders whose change calls for another build.
    pub inputs: Vec<String>,
}

impl Wanted {
    /// What a file's blocks ask for, and these packages, each of which may have bounds.
    pub fn by(file: &Path, packages: &[String]) -> Wanted {
        Wanted::in_text(&String::from_utf8_lossy(&fs::read(file).unwrap_or_default()), packages)
    }

    fn in_text(text: &str, packages: &[String]) -> Wanted {
        let block = |opening: &str| {
            let lines = text.lines().map(|line| line.strip_prefix("> ").unwrap_or(line).trim_end());
            let inside = lines.skip_while(|line| *line != opening).skip(1).take_while(|line| line.trim() != "-}");
            let inside: Vec<_> = inside.filter(|line| !line.is_empty()).collect();
            let indent = inside.iter().map(|line| line.len() - line.trim_start_matches(' ').len()).min().unwrap_or(0);
            Vec::from_iter(inside.iter().map(|line| line[indent..].to_owned()))
        };
        let mut executable = block("{- cabal:");
        executable.extend(packages.iter().map(|package| format!("build-depends: {package}")));
        Wanted { executable, project: block("{- project:") }
    }

    /// The compiler that it asks for.
    pub fn compiler(&self) -> Option<PathBuf> {
        with_compiler(&self.project.join("\n")).map(PathBuf::from)
    }

    /// Builds them, unless that has been done.
    pub fn build(&self, toolchain: &Toolchain) -> Result<Dependencies, Error> {
        if self.executable.is_empty() {
            return Ok(Dependencies::default());
        }
        Libraries(toolchain).ensure(&["base"])?;
        let compiler = &toolchain.compiler;
        let name = Digest::default().add(crate::ghc::LINKER).add(format!("{self:?}")).finish();
        let work = compiler.root.join("projects").join(name);
        let (folder, memo) = (work.join("package"), Memo { folder: &work, sources: &work, ghc: &compiler.ghc });
        let recalled = memo.recall().and_then(|it| serde_json::from_str::<Dependencies>(&it.export.read().ok()?).ok());
        if let Some(found) = recalled.filter(Dependencies::are_there) {
            return Ok(found);
        }
        let mut cabal = Cabal::new(toolchain, &folder, &work, &[])?;
        let package = "cabal-version: 3.4\nname: script\nversion: 0\nexecutable script";
        let fields = format!("  main-is: {MAIN_FILE}\n  build-depends: base\n  {}", self.executable.join("\n  "));
        cache::write(&folder.join("script.cabal"), format!("{package}\n{fields}\n"))?;
        cache::write(&folder.join("cabal.project"), format!("packages: .\n{}\n", self.project.join("\n")))?;
        cache::write(&folder.join(MAIN_FILE), MAIN)?;
        let plan = cabal.plan(&[])?;
        let executable = plan.executables().into_iter().find(|it| it.is_called("script:script"));
        let Built { parts, compile, link, mut inputs, .. } = cabal.build(&plan, executable.as_ref())?;
        inputs.retain(|input| !Path::new(input).starts_with(&work));
        let mut flags = self.flags_among(&compile);
        // GHC's own packages can be imported too, unless cabal has chosen another version.
        let chosen = plan.closure(&executable.map(|it| it.depends).unwrap_or_default());
        for recipe in toolchain.recipes() {
            if !chosen.iter().any(|(unit, _)| unit.pkg_name == recipe.name && unit.style.is_some()) {
                flags.extend(["-package-id".into(), toolchain.package(recipe.name)?.id.clone()]);
            }
        }
        let built = Dependencies { parts, flags, options: Flags::sort(&link, &folder).options, inputs };
        memo.store(serde_json::to_string(&built).unwrap_or_default(), "", &built.inputs, SystemTime::now())?;
        Ok(built)
    }

    /// Those of cabal's flags for the empty program that say more than where its files are. Its `ghc-options` come last.
    fn flags_among(&self, all: &[String]) -> Vec<String> {
        let place = all.iter().position(|flag| flag.ends_with(MAIN_FILE)).unwrap_or(all.len());
        let has_language = self.executable.iter().any(|line| line.to_lowercase().starts_with("default-language"));
        let is_kept = |before: &str, flag: &str| {
            [before, flag].iter().any(|it| ["-package-db", "-package-id"].contains(it))
                || ["-X", "-optP", "-hide-all"].iter().any(|it| flag.starts_with(it))
                    && (has_language || !flag.starts_with("-XHaskell"))
        };
        let first = all[..place].windows(2).filter(|pair| is_kept(&pair[0], &pair[1])).map(|pair| pair[1].clone());
        first.chain(Flags::sort(all.get(place + 1..).unwrap_or_default(), Path::new("/")).compiler).collect()
    }
}

impl Dependencies {
    fn are_there(&self) -> bool {
        let mut databases = self.flags.windows(2).filter(|pair| pair[0] == "-package-db");
        self.parts.units.iter().all(|unit| unit.folder.join("report").exists())
            && databases.all(|pair| Path::new(&pair[1]).exists())
    }

    /// Tells the exporter of them, with the help of a file in `scratch`.
    pub fn tell(&self, exporter: &mut Command, scratch: &Path) -> Result<(), Error> {
        let file = scratch.join("units.txt");
        exporter.args(&self.flags).env(UNITS_VARIABLE, &file);
        write_units(&file, self.parts.units.iter().map(|unit| (&*unit.id, &*unit.folder)))
    }
}

#[test]
fn blocks_and_packages_become_fields() {
    let text =
        "#!/usr/bin/env cabal\n{- cabal:\n  build-depends: a,\n    b\n-}\n{- project:\nwith-compiler: g\n-}\nmain = a";
    let wanted = Wanted::in_text(text, &["c < 2".into()]);
    assert_eq!(wanted.executable, ["build-depends: a,", "  b", "build-depends: c < 2"]);
    assert_eq!(wanted.compiler(), Some("g".into()));
    assert_eq!(Wanted::in_text("main = a", &[]), Wanted { executable: vec![], project: vec![] });
}
