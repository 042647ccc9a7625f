//! Reads what the exporter writes.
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
//! | `scope LINE` | for the prompt: a line that gives another module that one's language or one of its imports |
//! | `reads FILE` | the result depends on this file, or on its absence |
//! | `needs PACKAGE MODULE` | the program imports a package that is not built, so nothing was compiled |
//! | `within FOLDER` | the names of files start from here |

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

use super::cache;
use super::error::Error;

/// What the exporter found out, and what GHC said.
#[derive(Default)]
pub struct Reports {
    /// The modules that work began on, in order.
    pub compiling: Vec<String>,
    pub modules: Vec<String>,
    pub main: Option<String>,
    pub library: Option<String>,
    pub keeps: Vec<String>,
    pub scope: Vec<String>,
    pub reads: BTreeSet<String>,
    pub needs: Vec<(String, String)>,
    pub within: PathBuf,
    /// All that GHC said.
    pub messages: String,
    /// The same in parts, each after the module that it is about. The first is about none.
    parts: Vec<(String, String)>,
}

/// The first word and the rest of a report.
pub fn report(line: &str) -> Option<(&str, &str)> {
    line.strip_prefix("spineless: ")?.split_once(' ')
}

/// Where a module's file with this suffix is, in the exporter's output.
pub fn module_file(folder: &Path, module: &str, suffix: &str) -> PathBuf {
    folder.join(format!("{}.{suffix}", module.replace('.', "/")))
}

impl Reports {
    pub fn read(output: &str) -> Reports {
        let mut all = Reports { parts: vec![Default::default()], ..Reports::default() };
        for line in output.lines() {
            match report(line).map(|(kind, rest)| (kind, rest.to_owned())) {
                Some(("compiling", module)) => all.compiling.push(module),
                Some(("messages", module)) => all.parts.push((module, String::new())),
                Some(("module", module)) => all.modules.push(module),
                Some(("library", module)) => all.library = Some(module),
                Some(("keeps", key)) => all.keeps.push(key),
                Some(("scope", line)) => all.scope.push(line),
                Some(("main", module)) => all.main = Some(module),
                Some(("reads", file)) => _ = all.reads.insert(file),
                Some(("needs", rest)) => all.needs.extend(rest.split_once(' ').map(|(a, b)| (a.into(), b.into()))),
                Some(("within", folder)) => all.within = folder.into(),
                _ => all.parts.last_mut().expect("there is a first").1.extend([line, "\n"]),
            }
        }
        all.messages = String::from_iter(all.parts.iter().map(|(_, text)| &**text)).trim_matches('\n').to_owned();
        all
    }

    /// Keeps the messages about each module beside its object file. Gives those of all the modules, whenever they were
    /// compiled.
    pub fn keep_warnings(&self, folder: &Path) -> Result<String, Error> {
        for (module, messages) in &self.parts[1..] {
            cache::write(&module_file(folder, module, "warnings"), messages)?;
        }
        let kept = |module: &String| fs::read_to_string(module_file(folder, module, "warnings")).unwrap_or_default();
        Ok(self.parts[0].1.clone() + &String::from_iter(self.modules.iter().map(kept)))
    }
}
