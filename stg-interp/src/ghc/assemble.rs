//! Makes an export of a compiled program: its header, what it starts from, and what the linker finds from there.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::io::ErrorKind;
use std::path::{Component, Path, PathBuf};

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use serde::{Deserialize, Serialize};

use super::c_library::Inputs;
use super::error::{At, Error};
use super::libraries::Libraries;
use super::link::{USER_UNIT, link, listed};
use super::reports::module_file;
use super::toolchain::Toolchain;
use super::untidy::is_haskell;
use super::versions::{CONS, ENTRY, FLUSH, NIL, RUNTIME_KEYS, STATIC_POINTERS};
use crate::syntax::SourceFile;

/// The suffix of object files.
pub const OBJECT: &str = "stgo";

/// What an export is for.
pub enum Purpose<'a> {
    /// Running the `main` of this module.
    Program(&'a str),
    /// Calling what this module exports, which has these keys.
    Library(&'a str, &'a [String]),
    /// Evaluating at the prompt, with these keys in scope. It starts from these declarations.
    Prompt(String, &'a [String]),
}

/// Compiled modules that are not GHC's own.
#[derive(Clone, Deserialize, Serialize)]
pub struct Unit {
    pub id: String,
    /// Where their object files are.
    pub folder: PathBuf,
    pub modules: Vec<String>,
}

/// All that an export is made of, beside GHC's own packages.
#[derive(Clone, Default, Deserialize, Serialize)]
pub struct Parts {
    pub units: Vec<Unit>,
    pub c: Inputs,
}

/// An export that more options can still be added to.
#[derive(Default)]
pub struct Assembled {
    title: String,
    pub options: Vec<String>,
    pub declarations: String,
}

impl Parts {
    /// Adds the modules of the program itself.
    pub fn add_own(&mut self, folder: &Path, modules: &[String]) {
        self.units.push(Unit { id: USER_UNIT.into(), folder: folder.to_owned(), modules: modules.to_vec() });
    }

    /// Links them. The C compiler may write in the folder `scratch`.
    pub fn assemble(mut self, purpose: Purpose, toolchain: &Toolchain, scratch: &Path) -> Result<Assembled, Error> {
        let listings = self.files("listings").iter().map(|file| read(file)).collect::<Result<Vec<_>, _>>()?;
        let all = |listing| Vec::from_iter(listings.iter().flat_map(|text| listed(text, listing)));
        let (exporting, pointers) = (all("foreign exports"), all("static pointers"));
        // C may call a `foreign export` by its name from the start.
        let first: String = exporting.iter().map(|key| format!("case \x01{key}\x01 of _ ->\n  ")).collect();
        let mut roots = [RUNTIME_KEYS, toolchain.compiler.series.runtime_keys].concat();
        let (what, entry) = match purpose {
            Purpose::Program(main) => {
                (format!("program {main}"), ENTRY.replace("{main}", main).replace("{first}", &first))
            }
            Purpose::Library(module, keys) => {
                roots.extend(keys.iter().map(String::as_str).chain([FLUSH]));
                let entry = (!first.is_empty()).then(|| format!("Rts.start = \\u []\n  {first}\x01{NIL}\x01"));
                (format!("module {module}"), entry.unwrap_or_default())
            }
            Purpose::Prompt(entry, keys) => {
                roots.extend(keys.iter().map(String::as_str));
                ("of a prompt".into(), entry.replace("{first}", &first))
            }
        };
        let mut links = BTreeSet::<&&str>::new();
        let declarations = link(&entry, &roots, |unit, module| {
            if !pointers.is_empty() && STATIC_POINTERS.starts_with(&format!("v {unit} {module} ")) {
                return Ok(static_pointer_table(&pointers));
            }
            let folder = self.units.iter().find(|it| it.id == unit).map(|it| it.folder.clone()).unwrap_or_else(|| {
                links.extend(toolchain.recipe(toolchain.package_name(unit)).into_iter().flat_map(|it| it.links));
                Libraries(toolchain).folder(toolchain.package_name(unit))
            });
            read(&module_file(&folder, module, OBJECT))
        })?;
        self.c.stubs = self.files("stubs");
        self.c.flags.extend(links.into_iter().map(|flag| flag.to_string()));
        let facts = &toolchain.compiler.facts;
        let library = self.c.link(&declarations, &facts.c_compiler, scratch)?;
        let mut options = vec![format!("-ghc={}", facts.version), format!("-platform={}", facts.platform)];
        options.extend(library.map(|bytes| format!("-c-library={}", BASE64_STANDARD.encode(bytes))));
        let title =
            format!("The Haskell {what} and what it uses of its libraries, as compiled by GHC {}.", facts.version);
        Ok(Assembled { title, options, declarations })
    }

    /// The files with this suffix of the modules that have one.
    fn files(&self, suffix: &str) -> Vec<PathBuf> {
        let all =
            self.units.iter().flat_map(|unit| unit.modules.iter().map(|it| module_file(&unit.folder, it, suffix)));
        all.filter(|file| file.exists()).collect()
    }
}

impl Assembled {
    /// Adds the text of the modules among these files, which are named from the folder `within`.
    pub fn add_sources<'a>(&mut self, within: &Path, files: impl IntoIterator<Item = &'a String>) {
        // The exporter names a file in this way.
        let name = |file: &Path| match file.is_absolute() {
            true => file.file_name().unwrap_or_default().into(),
            false => PathBuf::from_iter(file.components().filter(|part| *part != Component::CurDir)),
        };
        let modules = files.into_iter().map(Path::new).filter(|file| is_haskell(&within.join(file)));
        let texts: BTreeMap<_, _> =
            modules.filter_map(|it| Some((name(it), SourceFile::read(within.join(it)).ok()?))).collect();
        texts.iter().for_each(|(name, file)| self.add_source(&name.to_string_lossy(), file.text()));
    }

    pub fn add_source(&mut self, name: &str, text: &str) {
        self.options.push(format!("-source={name}={text}"));
    }

    /// The text of the export.
    pub fn text(&self) -> String {
        let options: String = self.options.iter().map(|option| format!("option \"{}\";\n", escaped(option))).collect();
        format!("-- {}\nversion 1;\nunchecked;\n{options}\n{}", self.title, self.declarations)
    }
}

fn read(file: &Path) -> Result<String, Error> {
    match fs::read_to_string(file) {
        // The linker then names what was wanted from it.
        Err(cause) if cause.kind() == ErrorKind::NotFound => Ok(String::new()),
        result => result.at(file),
    }
}

/// An object file that makes [`STATIC_POINTERS`] the list of these. See Note [Object files].
fn static_pointer_table(pointers: &[&str]) -> String {
    let cell = |index: usize| match index {
        0 => STATIC_POINTERS.to_owned(),
        _ if index == pointers.len() => NIL.to_owned(),
        _ => format!("{STATIC_POINTERS}{index}"),
    };
    let record = |(index, pointer)| {
        let (this, next) = (cell(index), cell(index + 1));
        format!("{this}\n\x01{this}\x01 = \x01{CONS}\x01 \x01{pointer}\x01 \x01{next}\x01\0")
    };
    pointers.iter().enumerate().map(record).collect()
}

fn escaped(text: &str) -> String {
    let escape = |c: char| match c {
        ' '..='~' if !"\"\\".contains(c) => c.to_string(),
        _ => format!("\\{}\\&", u32::from(c)),
    };
    text.chars().map(escape).collect()
}
