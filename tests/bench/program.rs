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
    /// The folder that it has to itself, and runs in. Any other program runs in an empty one.
    pub home: Option<PathBuf>,
}

impl Program {
    /// Reads a main module's header, and the files of its name that are beside it or beside its folder.
    pub fn load(source: &Path) -> Result<Program> {
        Program::of_size(source, None)
    }

    /// The same, but a file such as `NAME.SIZE.args` comes before `NAME.args`.
    fn of_size(source: &Path, size: Option<&str>) -> Result<Program> {
        let context = || format!("cannot read {}", source.display());
        let source = source.canonicalize().with_context(context)?;
        let mut header = Header::parse(&text_of(&source)?).map_err(Error::msg).with_context(context)?;
        let home = source.parent().filter(|_| source.file_stem() == Some("Main".as_ref()));
        let name = home.unwrap_or(&source).file_stem().unwrap_or_default();
        let stems = [source.clone(), source.with_file_name(name), home.unwrap_or(&source).to_owned()];
        let exactly = |ending: &str| stems.iter().map(|stem| stem.with_extension(ending)).find(|path| path.is_file());
        let sized = |ending: &str| size.and_then(|size| exactly(&format!("{size}.{ending}")));
        let beside = |ending| sized(ending).or_else(|| exactly(ending));
        for (ending, words) in [("args", &mut header.args), ("flags", &mut header.ghc)] {
            if let Some(path) = beside(ending) {
                *words = text_of(&path)?.split_whitespace().map(String::from).collect();
            }
        }
        let stdout = if sized("args").or(sized("stdin")).is_some() { sized("stdout") } else { beside("stdout") };
        Ok(Program {
            name: name.to_string_lossy().into_owned(),
            header,
            stdin: beside("stdin"),
            stdout: stdout.map(fs::read).transpose().with_context(context)?,
            home: home.map(Path::to_owned),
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
                    programs.push(Program::of_size(&source, selection.size.as_deref())?);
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
    } else if path.file_stem().is_some_and(|stem| stem == "Main") {
        return Ok(true);
    }
    let text = text_of(path)?;
    let declared = text.lines().find_map(|line| line.trim_start_matches(['>', ' ']).strip_prefix("module "));
    Ok(declared.is_none_or(|rest| rest.trim_start().split([' ', '(']).next() == Some("Main")))
}
