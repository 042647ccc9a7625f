//! Makes an export of a compiled program: its header, what it starts from, and what the linker finds from there.

use std::fs;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use super::error::{At, Error};
use super::exporter::OBJECT_SUFFIX;
use super::libraries::Libraries;
use super::link::{USER_UNIT, link, listed};
use super::version::{CONS, ENTRY, FLUSH, NIL, RUNTIME_KEYS, STATIC_POINTERS, VERSION};

/// What an export is for.
pub enum Purpose<'a> {
    /// Running the `main` of this module.
    Program(&'a str),
    /// Calling what this module exports, which has these keys.
    Library(&'a str, &'a [String]),
}

/// The user's compiled modules.
pub struct Objects<'a> {
    /// Where their object files are.
    pub folder: &'a Path,
    /// Their names.
    pub modules: &'a [String],
    /// What they were compiled against.
    pub libraries: &'a Libraries<'a>,
}

impl Objects<'_> {
    /// The text of the export, which declares these `options`.
    pub fn assemble(&self, purpose: Purpose, options: &[String]) -> Result<String, Error> {
        let texts = self.modules.iter().map(|module| self.read(USER_UNIT, module)).collect::<Result<Vec<_>, _>>()?;
        let all = |listing| Vec::from_iter(texts.iter().flat_map(|text| listed(text, listing)));
        let (exporting, pointers) = (all("foreign exports"), all("static pointers"));
        let mut roots = [RUNTIME_KEYS, &exporting].concat();
        let (what, entry) = match purpose {
            Purpose::Program(main) => {
                // C may call a `foreign export` by its name from the start. See Note [Stub libraries].
                let loads: String = exporting.iter().map(|key| format!("case \x01{key}\x01 of _ ->\n  ")).collect();
                (format!("program {main}"), ENTRY.replace("{main}", main).replace("{loads}", &loads))
            }
            Purpose::Library(module, keys) => {
                roots.extend(keys.iter().map(String::as_str).chain([FLUSH]));
                (format!("module {module}"), String::new())
            }
        };
        let declarations = link(&entry, &roots, |unit, module| {
            let is_table = !pointers.is_empty() && STATIC_POINTERS.starts_with(&format!("v {unit} {module} "));
            if is_table { Ok(static_pointer_table(&pointers)) } else { self.read(unit, module) }
        })?;
        let options: String = options.iter().map(|option| format!("option \"{}\";\n", escaped(option))).collect();
        Ok(format!(
            "-- The Haskell {what} and what it uses of its libraries, as compiled by GHC {VERSION}.\n\
             version 1;\nunchecked;\n{options}\n{declarations}"
        ))
    }

    fn read(&self, unit: &str, module: &str) -> Result<String, Error> {
        let folder = match unit {
            USER_UNIT => self.folder.to_owned(),
            _ => self.libraries.folder(self.libraries.toolchain.package_name(unit)),
        };
        let file = object_file(&folder, module);
        match fs::read_to_string(&file) {
            // The linker then names what was wanted from it.
            Err(cause) if cause.kind() == ErrorKind::NotFound => Ok(String::new()),
            result => result.at(&file),
        }
    }
}

/// Where a module's object file is.
pub fn object_file(folder: &Path, module: &str) -> PathBuf {
    folder.join(format!("{}.{OBJECT_SUFFIX}", module.replace('.', "/")))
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
