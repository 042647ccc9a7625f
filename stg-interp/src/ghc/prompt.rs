//! Haskell that is typed at the prompt, or given to `--eval`.
//!
//! The first module is compiled so that it exports all that it defines. Each piece of code then becomes a module of its
//! own, which has the first one's language and imports, and imports it and the earlier definitions.

use std::path::PathBuf;

use tempfile::TempDir;

use super::assemble::{Assembled, Purpose};
use super::cabal::{Dependencies, Wanted, is_project};
use super::error::{At, Error};
use super::flags::{Flags, POSITIONS, has_positions};
use super::program::Program;
use super::reports::Reports;
use super::toolchain::Toolchain;
use super::versions::{ENTRY, PRINTING_ENTRY};
use super::{Choices, cache};

/// The ways to make an action that gives what is to be printed, each with what GHC must have said of the one before.
const FORMS: [(&str, &str); 3] = [
    ("", "GHC.Base.returnIO GHC.Base.$! GHC.Show.show {}"),
    ("IO", "GHC.Base.bindIO {} (\\x -> flushed' (case GHC.Show.show x of { ['(', ')'] -> []; s -> s }))"),
    ("Show", "GHC.Base.thenIO {} (flushed' [])"),
];
const FLUSHED: &str = "flushed' s = GHC.Base.thenIO (System.IO.hFlush System.IO.stdout) (GHC.Base.returnIO s)";
const HELPERS: &str = "import qualified GHC.Base; import qualified GHC.Show; import qualified System.IO;\n";
/// The exporter gives what follows no origin.
const GENERATED: &str = "\n{-# LINE 1 \"<generated>\" #-}\n";

/// A program, and the code that has been added to it.
pub struct Prompt {
    program: Program,
    toolchain: Toolchain,
    dependencies: Dependencies,
    folder: PathBuf,
    /// Where the modules of the code are.
    scratch: TempDir,
    language: String,
    /// Each import, and the names that later definitions hide from it.
    imports: Vec<(String, Vec<String>)>,
    /// The name and the text of each piece of code that has been accepted.
    sources: Vec<(String, String)>,
}

/// Whether some code declares something, as opposed to being an expression.
pub fn is_declaration(code: &str) -> bool {
    let mut depth = 0;
    for word in code.strip_prefix("let ").filter(|_| !has_in(code)).unwrap_or(code).split_whitespace() {
        match word {
            "import" | "data" | "newtype" | "type" | "class" | "instance" | "=" if depth == 0 => return true,
            "let" | "case" | "if" | "do" if depth == 0 => return false,
            _ if word.contains('"') => return false,
            _ => depth += word.matches(['(', '[', '{']).count() as i32 - word.matches([')', ']', '}']).count() as i32,
        }
    }
    false
}

fn has_in(code: &str) -> bool {
    let count = |keyword| code.split(|it: char| !it.is_alphanumeric()).filter(|word| *word == keyword).count();
    count("in") >= count("let")
}

/// The name that a declaration most likely binds.
fn bound_name(code: &str) -> Option<String> {
    let mut words = code.split(|it: char| !it.is_alphanumeric() && !"_'".contains(it)).filter(|it| !it.is_empty());
    match words.next()? {
        "import" | "instance" => None,
        "data" | "newtype" | "type" | "class" => Some(format!("{}(..)", words.next()?)),
        name => name.starts_with(|it: char| it.is_lowercase() || it == '_').then(|| name.into()),
    }
}

impl Prompt {
    /// Compiles a program, and gives its export.
    pub fn open(files: &[PathBuf], choices: &Choices) -> Result<(Prompt, String), Error> {
        let (mut program, toolchain, dependencies) = match files {
            [path] if is_project(path) => {
                let (project, compiler) = choices.project(path)?;
                let toolchain = Toolchain::of(compiler)?;
                let (program, dependencies) = project.as_program(&toolchain, choices.target.as_deref())?;
                (program, toolchain, dependencies)
            }
            _ => {
                let program = Program::new(files, &choices.options.flags)?;
                let wanted = Wanted::by(&program.first(), &choices.packages);
                let toolchain = Toolchain::of(choices.compiler(wanted.compiler())?)?;
                let dependencies = wanted.build(&toolchain)?;
                (program, toolchain, dependencies)
            }
        };
        if choices.has_positions && !has_positions(&choices.options.flags) {
            program.flags.compiler.extend(Flags::sort(&[POSITIONS.into()], &program.sources).compiler);
        }
        program.flags.compiler.extend(["-optP-DSPINELESS_PROMPT", "-Wno-missing-home-modules"].map(String::from));
        let folder = program.folder(&toolchain.compiler, &dependencies.flags);
        let (export, Reports { library, scope, .. }, _) =
            program.build(&toolchain, &dependencies, &folder, as_loaded)?;
        let mut scope = scope.into_iter().chain(library.map(|module| format!("import {module}")));
        let (language, imports) = (scope.next().unwrap_or_default(), scope.map(|it| (it, Vec::new())).collect());
        let scratch = tempfile::tempdir_in(&folder).at(&folder)?;
        Ok((
            Prompt { program, toolchain, dependencies, folder, scratch, language, imports, sources: Vec::new() },
            export.text(),
        ))
    }

    /// An export that has these declarations too. They stay in scope. Messages call the code `name`.
    pub fn declare(&mut self, name: &str, code: &str) -> Result<String, Error> {
        let (before, module) = (self.imports.clone(), self.next_module());
        let blanked = code.trim_start().strip_prefix("let ").map(|rest| format!("    {rest}"));
        let code = blanked.as_deref().unwrap_or(code);
        self.imports.iter_mut().for_each(|(_, hidden)| hidden.extend(bound_name(code)));
        let import = match code.trim_start().starts_with("import ") {
            true => code.replace('\n', " "),
            false => format!("import {module}"),
        };
        let export = self.add(name, code, "{}", as_loaded);
        match export.is_ok() {
            true => self.imports.push((import, Vec::new())),
            false => self.imports = before,
        }
        export
    }

    /// An export whose `main` evaluates an expression and prints it as GHCi would, and another name for that `main`.
    pub fn evaluate(&mut self, name: &str, code: &str) -> Result<(String, String), Error> {
        let module = self.next_module();
        let entry = format!("{module}.main");
        let start = PRINTING_ENTRY.replace("{name}", &entry).replace("{action}", &format!("v main {module} printing'"));
        let mut result = Err(Error::Rejected(String::new()));
        for (after, form) in FORMS {
            if matches!(&result, Err(Error::Rejected(messages)) if messages.contains(after)) {
                let body = format!(
                    "it = ({{}}{GENERATED}); printing' = {}; {FLUSHED}",
                    form.replace("{}", &format!("{module}.it"))
                );
                result = self.add(name, code, &body, |reports| Purpose::Prompt(start.clone(), &reports.keeps));
            }
        }
        self.program.files.pop_if(|_| result.is_ok());
        Ok((result?, entry))
    }

    fn next_module(&self) -> String {
        format!("{}{}", crate::syntax::PROMPT_MODULES, self.sources.len() + 1)
    }

    /// Adds a module that has the code in place of `{}` in `body`, unless it has errors.
    fn add(
        &mut self,
        name: &str,
        code: &str,
        body: &str,
        purpose: impl FnOnce(&Reports) -> Purpose<'_>,
    ) -> Result<String, Error> {
        let (module, is_expression) = (self.next_module(), body != "{}");
        let indent = if is_expression { "" } else { &code[..code.len() - code.trim_start().len()] };
        let import = |(line, hidden): &(String, Vec<String>)| match hidden.is_empty() || line.contains(['(', '"']) {
            true => format!("{indent}{line};\n"),
            false => format!("{indent}{line} hiding ({});\n", hidden.join(", ")),
        };
        let imports: String = self.imports.iter().map(import).collect();
        let body = body.replacen("{}", &format!("\n{{-# LINE 1 \"{name}\" #-}}\n{code}"), 1);
        // Braces let an expression's lines start in any column.
        let (open, close) = if is_expression { ("{", "}") } else { ("", "") };
        let text = format!(
            "{}{{-# LANGUAGE ExtendedDefaultRules #-}}{{-# OPTIONS_GHC -w -fno-diagnostics-show-caret #-}}\
             {GENERATED}module {module} where {open}\n{imports}{indent}{HELPERS}{body}{close}\n",
            self.language
        );
        let file = self.scratch.path().join(format!("{module}.hs"));
        cache::write(&file, text)?;
        self.program.files.push(file);
        let built = self.program.build(&self.toolchain, &self.dependencies, &self.folder, purpose);
        let mut export: Assembled = built.inspect_err(|_| _ = self.program.files.pop())?.0;
        self.sources.push((name.into(), code.into()));
        self.sources.iter().for_each(|(name, code)| export.add_source(name, code));
        Ok(export.text())
    }
}

fn as_loaded(reports: &Reports) -> Purpose<'_> {
    let entry = reports.main.as_ref().map(|main| ENTRY.replace("{main}", main));
    Purpose::Prompt(entry.unwrap_or_default(), &reports.keeps)
}

/// An export's declarations, each after what it declares.
pub fn declarations(export: &str) -> impl Iterator<Item = (&str, &str)> {
    let starts = export.match_indices('\n').map(|(at, _)| at + 1).filter(|&at| !export[at..].starts_with(' '));
    let mut previous = 0;
    let all = starts.map(move |start| &export[std::mem::replace(&mut previous, start)..start]);
    all.filter(|text| !text.starts_with("option \"")).filter_map(|text| Some((text.split_once(" = ")?.0, text)))
}

#[test]
fn a_declaration_is_told_from_an_expression() {
    for code in ["x = 1", "f (x:xs) | x > 0 = 1", "let y = let z = 1 in z", "import Data.List", "data T = A"] {
        assert!(is_declaration(code), "{code}");
    }
    for code in ["x == 1", "let y = 1 in y", "r { a = 1 }", "f \"a = b\"", "do let x = 1", "[y | let y = 1]"] {
        assert!(!is_declaration(code), "{code}");
    }
}
