//! Links the C that a program needs.
//!
//! # Note [The C library]
//!
//! An export is one file. If its program has C of its own, that is linked into one shared library, whose bytes the export
//! declares with `option "-c-library=…"`. The machine loads it before the program starts, and looks there first for
//! each C symbol.
//!
//! It has the C sources of the program and of its packages, and the modules' stubs. A package's C comes from the archive
//! that cabal made of its twin, where the linker takes only the members that define what is called. See Note [Twins].
//! The system's libraries are named, and not copied. A program that calls none of all this has no library, and so no
//! machine code.

use std::collections::BTreeSet;
use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::Command;

use object::ReadCache;
use object::read::archive::ArchiveFile;
use serde::{Deserialize, Serialize};

use super::cache;
use super::error::{At, Error};
use super::packages::Package;

/// What the machine always has.
const PRESENT: [&str; 7] = ["-lc", "-lm", "-lrt", "-ldl", "-lutil", "-lpthread", "-pthread"];

/// What the linker is given.
#[derive(Clone, Default, Deserialize, Serialize)]
pub struct Inputs {
    /// The executable's own C, which is taken whole.
    objects: Vec<PathBuf>,
    pub stubs: Vec<PathBuf>,
    archives: Vec<PathBuf>,
    /// Where libraries are.
    folders: Vec<PathBuf>,
    /// Those that name libraries, and any others.
    pub flags: Vec<String>,
}

impl Inputs {
    pub fn add_package(&mut self, package: &Package) {
        for folder in &package.library_folders {
            let named = package.libraries.iter().map(|name| folder.join(format!("lib{name}.a")));
            let own: Vec<_> = named.filter(|file| file.exists()).collect();
            self.folders.extend(own.is_empty().then(|| folder.clone()));
            self.archives.extend(own);
        }
        self.flags.extend(package.links.iter().cloned());
    }

    /// Adds what GHC was told when it linked an executable in the folder `within`.
    pub fn add_arguments(&mut self, arguments: &[String], within: &Path) {
        let mut arguments = arguments.iter().map(String::as_str);
        while let Some(argument) = arguments.next() {
            match argument.strip_prefix("-optl").map(|rest| if rest.is_empty() { arguments.next() } else { Some(rest) })
            {
                // Cabal's own lead to the twins.
                Some(Some(flag)) if flag.starts_with("-Wl,-rpath") || flag == "-static" => (),
                Some(flag) => self.flags.extend(flag.map(|flag| flag.trim_start_matches('=').to_owned())),
                None if argument.starts_with("-l") && !argument.starts_with("-link-") => {
                    self.flags.push(argument.into())
                }
                None if argument.starts_with("-L") => self.folders.push(within.join(&argument[2..])),
                None if !argument.starts_with('-') && [".o", ".dyn_o"].iter().any(|it| argument.ends_with(it)) => {
                    self.objects.push(within.join(argument));
                }
                None => (),
            }
        }
    }

    /// The library for a program that has these declarations, if it needs one.
    pub fn link(mut self, declarations: &str, compiler: &Path, scratch: &Path) -> Result<Option<Vec<u8>>, Error> {
        self.flags.retain(|flag| !PRESENT.contains(&flag.as_str()));
        if !self.stubs.is_empty() {
            let archive = scratch.join("stubs.a");
            cache::empty_folder(scratch)?;
            finish(Command::new("ar").arg("qcs").arg(&archive).args(&self.stubs))?;
            // It comes first, since a twin has symbols of the same names.
            self.archives.insert(0, archive);
        }
        let is_certain = !self.objects.is_empty() || self.flags.iter().any(|flag| flag.starts_with("-l"));
        if !is_certain && self.archives.is_empty() {
            return Ok(None);
        }
        let called: BTreeSet<_> = symbols(declarations).collect();
        if !is_certain && !self.archives.iter().any(|archive| defines_any(archive, &called).unwrap_or(true)) {
            return Ok(None);
        }
        let output = scratch.join("library.so");
        cache::write(&output, "")?;
        let mut command = Command::new(compiler);
        command.args(["-shared", "-s", "-Wl,-Bsymbolic,-z,lazy,-z,noseparate-code,-z,noexecstack", "-o"]).arg(&output);
        command.args(called.iter().map(|symbol| format!("-Wl,-u,{symbol}"))).args(&self.objects);
        command.arg("-Wl,--start-group").args(&self.archives).arg("-Wl,--end-group,--no-as-needed");
        for folder in self.folders.iter().filter(|folder| folder.is_dir()) {
            command.arg("-L").arg(folder).args(["-Xlinker", "-rpath", "-Xlinker"]).arg(folder);
        }
        finish(command.args(&self.flags).arg("-lm"))?;
        fs::read(&output).at(&output).map(Some)
    }
}

fn finish(command: &mut Command) -> Result<(), Error> {
    let output = command.output().at(command.get_program().as_ref())?;
    let messages = String::from_utf8_lossy(&output.stderr).trim().to_owned();
    if output.status.success() { Ok(()) } else { Err(Error::Build { what: "the program's C".into(), messages }) }
}

/// The symbol of each `ccall SAFETY RESULT "symbol"` and `&"symbol"` in a text.
fn symbols(text: &str) -> impl Iterator<Item = &str> {
    let called = text.split("ccall ").skip(1).filter_map(|call| call.split(' ').nth(2)?.strip_prefix('"'));
    let quoted = called.chain(text.split("&\"").skip(1)).filter_map(|rest| rest.split('"').next());
    // A string literal can end in `&`, and then `#` follows its quote.
    quoted.filter(|name| !name.is_empty() && name.chars().all(|c| c.is_alphanumeric() || "_.$".contains(c)))
}

/// Nothing, if the archive's index cannot be read.
fn defines_any(archive: &Path, wanted: &BTreeSet<&str>) -> Option<bool> {
    let bytes = ReadCache::new(File::open(archive).ok()?);
    let defined = ArchiveFile::parse(&bytes).ok()?.symbols().ok()?.into_iter().flatten().flatten();
    Some(defined.filter_map(|symbol| str::from_utf8(symbol.name()).ok()).any(|name| wanted.contains(name)))
}

#[test]
fn symbols_are_told_from_strings() {
    let text = r##"f = \r [] case ccall safe int "open" &"environ" "a &"# of x -> ccall safe void dynamic x "b"#;"##;
    assert_eq!(Vec::from_iter(symbols(text)), ["open", "environ"]);
}
