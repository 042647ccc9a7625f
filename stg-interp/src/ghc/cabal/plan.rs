//! Cabal's `plan.json`: what it is going to build, and where.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use serde::Deserialize;

use crate::ghc::error::{At, Error};

#[derive(Deserialize)]
pub struct Plan {
    #[serde(rename = "install-plan")]
    pub units: Vec<Planned>,
}

/// A component, or a whole package if it has a `Setup.hs` or a `configure` of its own.
#[derive(Deserialize)]
#[serde(rename_all = "kebab-case")]
pub struct Planned {
    pub id: String,
    pub pkg_name: String,
    pub pkg_src: Option<Source>,
    /// `global` for the store, `local` or `inplace` for the build folder, and none if it is installed already.
    pub style: Option<String>,
    pub dist_dir: Option<PathBuf>,
    component_name: Option<String>,
    #[serde(flatten)]
    component: Component,
    #[serde(default)]
    components: BTreeMap<String, Component>,
}

#[derive(Deserialize)]
pub struct Source {
    /// A folder or an archive, unless it is from a repository.
    pub path: Option<PathBuf>,
}

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "kebab-case")]
struct Component {
    depends: Vec<String>,
    exe_depends: Vec<String>,
    bin_file: Option<PathBuf>,
}

/// An executable, a test suite or a benchmark of a local package.
#[derive(Clone)]
pub struct Executable {
    /// As cabal writes it in full, such as `tally:test:counts`.
    pub target: String,
    pub(super) unit: String,
    pub(super) depends: Vec<String>,
    pub(super) file: PathBuf,
    /// Its package's folder.
    pub package: PathBuf,
    /// The folders of the programs that it names as tools.
    pub tools: Vec<PathBuf>,
}

impl Executable {
    /// `exe`, `test` or `bench`.
    pub fn kind(&self) -> &str {
        self.target.split(':').nth(1).unwrap_or_default()
    }

    pub fn name(&self) -> &str {
        self.target.rsplit(':').next().unwrap_or_default()
    }

    /// Whether it goes by this: its name, with or without its kind and its package.
    pub fn is_called(&self, given: &str) -> bool {
        let (package, kind, name) = (self.target.split(':').next().unwrap_or_default(), self.kind(), self.name());
        [name, &format!("{kind}:{name}"), &format!("{package}:{name}"), &self.target].contains(&given)
    }
}

impl Planned {
    fn all_components(&self) -> impl Iterator<Item = (&str, &Component)> {
        let own = self.component_name.as_deref().map(|name| (name, &self.component));
        own.into_iter().chain(self.components.iter().map(|(name, component)| (name.as_str(), component)))
    }

    /// Whether it is one of the project's own.
    pub fn is_local(&self) -> bool {
        self.style.as_deref() == Some("local")
    }

    pub fn is_library(&self) -> bool {
        self.all_components().any(|(name, _)| name == "lib" || name.starts_with("lib:"))
    }

    pub fn path(&self) -> Option<&Path> {
        self.pkg_src.as_ref()?.path.as_deref()
    }

    /// The units that its library imports.
    pub fn depends(&self) -> &[String] {
        &self.components.get("lib").unwrap_or(&self.component).depends
    }
}

impl Plan {
    pub fn read(file: &Path) -> Result<Plan, Error> {
        serde_json::from_slice(&fs::read(file).at(file)?).map_err(std::io::Error::from).at(file)
    }

    pub fn unit(&self, id: &str) -> Option<&Planned> {
        self.units.iter().find(|unit| unit.id == id)
    }

    pub fn executables(&self) -> Vec<Executable> {
        let tool_folders = |id: &String| {
            let components = self.unit(id).into_iter().flat_map(Planned::all_components);
            Vec::from_iter(components.filter_map(|(_, it)| Some(it.bin_file.as_ref()?.parent()?.to_owned())))
        };
        let of = |unit: &Planned, (name, component): (&str, &Component)| {
            Some(Executable {
                target: format!("{}:{name}", unit.pkg_name),
                unit: unit.id.clone(),
                // Of a whole package, the plan does not say whether it imports its own library.
                depends: component.depends.iter().chain(unit.is_library().then_some(&unit.id)).cloned().collect(),
                file: component.bin_file.clone()?,
                package: unit.path()?.canonicalize().ok()?,
                tools: component.exe_depends.iter().flat_map(tool_folders).collect(),
            })
        };
        let local = self.units.iter().filter(|unit| unit.is_local());
        local.flat_map(|unit| unit.all_components().filter_map(|component| of(unit, component))).collect()
    }

    /// These libraries and all that they import, each with the package that first imports it, if it is not one of them.
    pub fn closure(&self, roots: &[String]) -> Vec<(&Planned, Option<&str>)> {
        let mut found: Vec<_> = roots.iter().filter_map(|id| Some((self.unit(id)?, None))).collect();
        for place in 0.. {
            let Some(&(importer, _)) = found.get(place) else { break };
            for unit in importer.depends().iter().filter_map(|id| self.unit(id)) {
                if found.iter().all(|(known, _)| known.id != unit.id) {
                    found.push((unit, Some(importer.pkg_name.as_str())));
                }
            }
        }
        found
    }
}
