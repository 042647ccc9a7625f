//! The programs to measure, and what they should print.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Error, Result, ensure};

use crate::Selection;
use crate::header::Header;

/// A Haskell program with its input and output.
pub struct Program {
    /// What its row is called.
    pub name: String,
    /// The absolute path of its main module.
    pub source: PathBuf,
    /// How to run it.
    pub header: Header,
    /// The file that it reads, if any.
    pub stdin: Option<PathBuf>,
    /// What it prints, if that is recorded.
    pub stdout: Option<Vec<u8>>,
}

impl Program {
    /// Reads a main module's header, and the `.stdin` and `.stdout` files beside it or beside its folder.
    pub fn load(source: &Path) -> Result<Program> {
        let context = || format!("cannot read {}", source.display());
        let source = source.canonicalize().with_context(context)?;
        let header = Header::parse(&text_of(&source)?).map_err(Error::msg).with_context(context)?;
        let named = source.parent().filter(|_| source.file_stem() == Some("Main".as_ref())).unwrap_or(&source);
        let beside = |extension| {
            [&source, named].map(|path| path.with_extension(extension)).into_iter().find(|path| path.exists())
        };
        Ok(Program {
            name: named.file_stem().unwrap_or_default().to_string_lossy().into_owned(),
            header,
            stdin: beside("stdin"),
            stdout: beside("stdout").map(fs::read).transpose().with_context(context)?,
            source,
        })
    }

    /// The selected programs, by name.
    pub fn select(selection: &Selection) -> Result<Vec<Program>> {
        let folder = selection.folder.display();
        let mut programs = Vec::new();
        for entry in fs::read_dir(&selection.folder).with_context(|| format!("cannot read {folder}"))? {
            let path = entry?.path();
            for source in [path.join("Main.hs"), path.join("Main.lhs"), path] {
                if is_main_module(&source)? {
                    programs.push(Program::load(&source)?);
                }
            }
        }
        programs.retain(|program| selection.includes(&program.name));
        programs.sort_by(|a, b| a.name.cmp(&b.name));
        ensure!(!programs.is_empty(), "no program in {folder} is selected");
        Ok(programs)
    }
}

fn text_of(path: &Path) -> Result<String> {
    let bytes = fs::read(path).with_context(|| format!("cannot read {}", path.display()))?;
    Ok(String::from_utf8_lossy(&bytes).into_owned())
}

fn is_main_module(path: &Path) -> Result<bool> {
    if !path.is_file() || path.extension().is_none_or(|extension| extension != "hs" && extension != "lhs") {
        return Ok(false);
    }
    let text = text_of(path)?;
    let declared = text.lines().find_map(|line| line.trim_start_matches(['>', ' ']).strip_prefix("module "));
    Ok(declared.is_none_or(|rest| rest.trim_start().split([' ', '(']).next() == Some("Main")))
}
