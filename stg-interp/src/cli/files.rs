//! Reads programs and writes results.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use super::arguments::{Ghc, Source};
use super::{Failure, images, tell, wants_color};
use crate::check::Entered;
use crate::ghc::{Export, is_haskell, is_project};
use crate::{Program, SourceFile, check, ghc};

/// Which of GHC's warnings are shown.
#[derive(Clone, Copy)]
pub enum Warnings {
    /// Those of the modules that have to be compiled.
    New,
    All,
}

/// Refuses files that cannot be one Haskell program.
pub fn check_haskell(files: &[PathBuf]) -> Result<(), Failure> {
    let project = files.iter().find(|path| is_project(path));
    if let Some(project) = project.filter(|_| files.len() > 1) {
        let project = project.display();
        return Err(Failure::usage(format!("{project} is a project, so must be alone; its arguments go after `--`")));
    }
    if let Some(other) = files.iter().find(|path| project.is_none() && !is_haskell(path)) {
        let hint = if other.exists() { "" } else { "; a program's arguments go after `--`" };
        return Err(Failure::usage(format!(
            "{} is no `.hs` or `.lhs` file, so cannot be part of a Haskell program{hint}",
            other.display()
        )));
    }
    Ok(())
}

pub fn export(files: &[PathBuf], ghc: &Ghc, shown: Warnings) -> Result<String, Failure> {
    compile(files, ghc, shown)?.read().map_err(Failure::new)
}

fn compile(files: &[PathBuf], ghc: &Ghc, shown: Warnings) -> Result<Export, Failure> {
    check_haskell(files)?;
    let choices = ghc::Choices { is_checking: matches!(shown, Warnings::All), ..ghc.choices() };
    let compiled = ghc::compile(files, &choices).map_err(Failure::new)?;
    tell(match shown {
        Warnings::New => &compiled.new_warnings,
        Warnings::All => compiled.warnings.trim_matches('\n'),
    });
    Ok(compiled.export)
}

/// Gives the program, unless it may be only libraries.
pub fn check(source: &Source) -> Result<Option<Program>, Failure> {
    match source.files.iter().any(|path| is_project(path)) && source.eval.is_none() && !source.checked {
        true => export(&source.files, &source.ghc, Warnings::All).map(|_| None),
        false => load_showing(source, Warnings::All).map(Some),
    }
}

pub fn load(source: &Source) -> Result<Program, Failure> {
    let mut program = load_showing(source, Warnings::New)?;
    if source.optimise {
        program.optimise();
    }
    Ok(program)
}

/// Whether they are for GHC.
pub fn are_haskell(files: &[PathBuf]) -> bool {
    files.iter().any(|path| is_project(path) || is_haskell(path))
}

/// The file of an export of these files.
pub fn as_stg(files: &[PathBuf], export: String) -> SourceFile {
    SourceFile::new(name_as_stg(files), export)
}

fn name_as_stg(files: &[PathBuf]) -> String {
    format!("{} (as STG)", files[0].display())
}

/// With Haskell files, an expression is STG if it can be, and otherwise Haskell.
fn load_showing(source: &Source, shown: Warnings) -> Result<Program, Failure> {
    let Some(code) = source.eval.as_deref().filter(|_| are_haskell(&source.files) && !source.checked) else {
        return load_as_stg(source, shown);
    };
    if check::is_stg_expression(code) {
        // The names that GHC makes are those of an ordinary build.
        let plain = Source { ghc: Ghc { debug: false, ..source.ghc.clone() }, ..source.clone() };
        let builds = [source].into_iter().chain((source.ghc.debug && code.contains('.')).then_some(&plain));
        if let Some(program) = builds.into_iter().find_map(|source| load_as_stg(source, shown).ok()) {
            return Ok(program);
        }
    } else if ghc::is_declaration(code) {
        return Err(only_expressions());
    }
    check_haskell(&source.files)?;
    let export =
        ghc::Prompt::open(&source.files, &source.ghc.choices()).and_then(|(mut it, _)| it.evaluate("<eval>", code));
    Ok(check::load(vec![as_stg(&source.files, export.map_err(Failure::new)?.0)])?)
}

fn only_expressions() -> Failure {
    Failure::usage("`--eval` takes an expression; `let` can name its parts")
}

fn load_as_stg(source: &Source, shown: Warnings) -> Result<Program, Failure> {
    let refuse = |why: &str| Failure::new(format!("`--checked` refuses {}: {why}", source.files[0].display()));
    let is_project = source.files.iter().any(|path| is_project(path));
    if !is_project && source.ghc.target.is_some() {
        return Err(Failure::usage("`--target` chooses within a Cabal project, and none was given"));
    }
    let is_plain_run = source.is_only_run && !source.checked && source.eval.is_none() && source.dialect.is_none();
    let by_image = |file: &Path, name: &str| is_plain_run.then(|| images::load(file, name)).flatten();
    let files = if are_haskell(&source.files) {
        if source.checked {
            return Err(refuse("Haskell programs are unchecked"));
        }
        match compile(&source.files, &source.ghc, shown)? {
            Export::File(file) if let Some(program) = by_image(&file, &name_as_stg(&source.files)) => return program,
            export => vec![as_stg(&source.files, export.read().map_err(Failure::new)?)],
        }
    } else if let [file] = &source.files[..]
        && let Some(program) = by_image(file, &file.display().to_string())
    {
        return program;
    } else {
        source.files.iter().map(SourceFile::read).collect::<Result<_, _>>().map_err(Failure::new)?
    };
    let program = match source.dialect {
        Some(language) => language.load(files),
        None => check::load(files),
    }?;
    warn(&program);
    if source.checked && !program.checked {
        return Err(refuse("the program declares itself `unchecked`"));
    }
    let Some(expression) = &source.eval else { return Ok(program) };
    match check::extend(&program, SourceFile::new("<eval>", expression))? {
        (program, Entered::Expression(_)) => {
            warn(&program);
            Ok(program)
        }
        (_, Entered::Definitions(_)) => Err(only_expressions()),
    }
}

pub fn warn(program: &Program) {
    if !program.warnings.is_empty() {
        tell(&program.render_warnings(wants_color()));
    }
}

/// Writes to standard output. A closed pipe means that the reader has seen enough.
pub fn print(bytes: impl AsRef<[u8]>) -> Result<(), Failure> {
    let mut output = io::stdout().lock();
    match output.write_all(bytes.as_ref()).and_then(|()| output.flush()) {
        Err(why) if why.kind() != io::ErrorKind::BrokenPipe => {
            Err(Failure::new(format!("cannot write the output: {why}")))
        }
        _ => Ok(()),
    }
}

/// Refuses, before a long run, a place where a result that is no program must not or cannot go. Any file that is named
/// as source may be an import, or have been meant as the program.
pub fn check_destination(path: &Path, program: &[PathBuf]) -> Result<(), Failure> {
    check_place(path, program, |path| {
        is_haskell_or_cabal(path) || path.extension().is_some_and(|extension| extension == "stg")
    })
}

/// The same for an export, which may replace an earlier one.
pub fn check_export_destination(path: &Path, program: &[PathBuf]) -> Result<(), Failure> {
    check_place(path, program, is_haskell_or_cabal)
}

fn is_haskell_or_cabal(path: &Path) -> bool {
    is_haskell(path) || is_project(path) && !path.is_dir()
}

fn check_place(path: &Path, program: &[PathBuf], is_source: impl Fn(&Path) -> bool) -> Result<(), Failure> {
    let target = path.canonicalize().unwrap_or_else(|_| path.to_owned());
    let cannot = |why| format!("cannot write {}: {why}", path.display());
    if path == Path::new("-") {
        Ok(())
    } else if target.is_file() && program.iter().any(|file| file.canonicalize().is_ok_and(|file| file == target)) {
        Err(Failure::usage(cannot("it is the program")))
    } else if is_source(path) || is_source(&target) {
        Err(Failure::usage(cannot("it is named as a source file")))
    } else if !folder_of(path).is_dir() {
        Err(Failure::new(cannot("there is no such folder")))
    } else if path.is_dir() {
        Err(Failure::new(cannot("it is a folder")))
    } else {
        Ok(())
    }
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Writes a file whole or not at all. `-` is standard output.
pub fn write(path: &Path, bytes: impl AsRef<[u8]>) -> Result<(), Failure> {
    if path == Path::new("-") {
        return print(bytes);
    }
    replace(path, bytes.as_ref()).map_err(|why| Failure::new(format!("cannot write {}: {why}", path.display())))
}

fn replace(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let before = path.metadata().ok();
    // A device or a pipe cannot be replaced, and a link must go on leading to the file.
    if before.as_ref().is_some_and(|it| !it.is_file()) {
        return std::fs::write(path, bytes);
    }
    let path = path.canonicalize().unwrap_or_else(|_| path.to_owned());
    let mut file = tempfile::Builder::new().make_in(folder_of(&path), |path| std::fs::File::create_new(path))?;
    file.write_all(bytes)?;
    before.map_or(Ok(()), |before| file.as_file().set_permissions(before.permissions()))?;
    file.persist(&path).map(drop).map_err(|failed| failed.error)
}
