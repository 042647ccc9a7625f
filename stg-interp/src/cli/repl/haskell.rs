//! Haskell at the prompt. Each line gives a whole export, and the machine is given the declarations that it lacks.

use std::path::PathBuf;

use rustc_hash::FxHashMap;

use crate::cli::arguments::Ghc;
use crate::cli::{Failure, files};
use crate::ghc::{self, Prompt};

pub struct Haskell {
    prompt: Prompt,
    /// The text of each declaration that the machine has.
    loaded: FxHashMap<String, String>,
    /// The declarations that have been accepted, each after its name in messages.
    declared: Vec<(String, String)>,
}

/// What a line adds to the machine, as STG.
pub struct Addition {
    pub declarations: String,
    pub expression: Option<String>,
}

impl Haskell {
    /// Also gives the export to start from.
    pub fn open(files: &[PathBuf], ghc: &Ghc) -> Result<(Haskell, String), Failure> {
        files::check_haskell(files)?;
        let (prompt, export) = Prompt::open(files, &ghc.choices()).map_err(Failure::new)?;
        let loaded = ghc::declarations(&export).map(|(name, text)| (name.into(), text.into())).collect();
        Ok((Haskell { prompt, loaded, declared: Vec::new() }, export))
    }

    pub fn enter(&mut self, name: &str, code: &str) -> Result<Addition, Failure> {
        let (export, expression) = match ghc::is_declaration(code) {
            true => (self.prompt.declare(name, code).map_err(Failure::new)?, None),
            false => {
                self.prompt.evaluate(name, code).map(|(export, entry)| (export, Some(entry))).map_err(Failure::new)?
            }
        };
        self.declared.extend(expression.is_none().then(|| (name.into(), code.into())));
        let all = Vec::from_iter(ghc::declarations(&export).filter(|(name, _)| *name != "main"));
        if all.iter().any(|(name, text)| self.loaded.get(*name).is_some_and(|old| old != text)) {
            return Err(Failure::new("the files have changed since they were loaded; `:reload` starts again"));
        }
        let new = all.into_iter().filter(|(name, text)| self.loaded.insert((*name).into(), (*text).into()).is_none());
        Ok(Addition { declarations: new.map(|(_, text)| text).collect(), expression })
    }

    /// An export of an expression that is built for stepping, with the same declarations in scope.
    pub fn for_steps(&self, files: &[PathBuf], ghc: &Ghc, code: &str) -> Result<String, ghc::Error> {
        let (mut prompt, _) = Prompt::open(files, &ghc.for_steps().choices())?;
        self.declared.iter().try_for_each(|(name, code)| prompt.declare(name, code).map(drop))?;
        Ok(prompt.evaluate("<step>", code)?.0)
    }
}
