//! Finds the installed GHC, and what it says about itself.

use std::env;
use std::ffi::OsStr;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use serde::{Deserialize, Serialize};

use super::cache::{self, Digest};
use super::error::Error;
use super::packages::{self, Package};
use super::recipe::Recipe;
use super::versions::{SERIES, Series};

/// A working GHC of a supported version.
#[derive(Debug)]
pub struct Compiler {
    pub ghc: PathBuf,
    pub series: &'static Series,
    pub facts: Facts,
    /// The cache's folder for it and for this exporter.
    pub root: PathBuf,
}

/// What a compiler has said. It is kept in the cache, so that finding it again starts no process.
#[derive(Debug, Default, Deserialize, Serialize)]
pub struct Facts {
    pub version: String,
    /// Its library folder.
    pub libdir: PathBuf,
    /// Whether its own packages can be linked dynamically, which is much quicker.
    pub dynamic: bool,
    pub c_compiler: PathBuf,
    /// What it compiles for, which under an emulator is not what Spineless runs on.
    pub platform: String,
}

/// A compiler and its packages.
#[derive(Debug)]
pub struct Toolchain {
    pub compiler: Compiler,
    pub packages: Vec<Package>,
}

/// The first program of this name on the `PATH`, or this very file if the name has a folder.
pub fn locate(name: &Path) -> Option<PathBuf> {
    let folders = match name.components().count() {
        1 => env::split_paths(&env::var_os("PATH").unwrap_or_default()).collect(),
        _ => vec![PathBuf::new()],
    };
    std::path::absolute(folders.iter().map(|folder| folder.join(name)).find(|path| path.is_file())?).ok()
}

impl Compiler {
    /// The compiler that is `chosen`, or else the one on the `PATH`.
    pub fn find(chosen: Option<&Path>, cache: &Path) -> Result<Self, Error> {
        if cfg!(windows) {
            return Err(Error::Windows);
        }
        let Some(name) = chosen else { return Self::search(&env::var_os("PATH").unwrap_or_default(), cache) };
        let missing = || Error::WrongGhc { path: name.to_owned(), found: "no such program".into() };
        Self::examine(&locate(name).ok_or_else(missing)?, cache)
    }

    /// Looks in the first folder that has any GHC: at `ghc`, and if that does not suit, at those like `ghc-9.6`.
    fn search(search_path: &OsStr, cache: &Path) -> Result<Self, Error> {
        let names = ["ghc".to_owned()].into_iter().chain(SERIES.iter().map(|series| format!("ghc-{}", series.name)));
        let names: Vec<_> = names.map(|name| name + env::consts::EXE_SUFFIX).collect();
        let within = |folder: PathBuf| {
            let present = names.iter().filter_map(|name| std::path::absolute(folder.join(name)).ok());
            let mut examined = present.filter(|path| path.is_file()).map(|path| Self::examine(&path, cache));
            Some(examined.next()?.or_else(|error| examined.find_map(Result::ok).ok_or(error)))
        };
        env::split_paths(search_path).find_map(within).ok_or(Error::NoGhc)?
    }

    fn examine(ghc: &Path, cache: &Path) -> Result<Self, Error> {
        let wrong = |found| Error::WrongGhc { path: ghc.to_owned(), found };
        let mut digest = Digest::default();
        digest.add_path(&ghc.canonicalize().unwrap_or_default()).add(format!("{:?}", cache::modified(ghc)));
        let file = cache.join("compilers").join(digest.finish());
        let kept = fs::read(&file).ok().and_then(|bytes| serde_json::from_slice::<Facts>(&bytes).ok());
        let facts = match kept.filter(|facts| facts.libdir.as_os_str().is_empty() || facts.libdir.is_dir()) {
            Some(facts) => facts,
            None => {
                let facts =
                    Facts::ask(ghc).map_err(|why| wrong(format!("a ghc that fails with \"{}\"", why.trim())))?;
                // Without the file it is only slower.
                _ = cache::write(&file, serde_json::to_vec(&facts).unwrap_or_default());
                facts
            }
        };
        let series = Series::of(&facts.version).ok_or_else(|| wrong(format!("GHC {}", facts.version)))?;
        let mut digest = Digest::default();
        for (path, text) in series.files("") {
            digest.add_path(path).add(text);
        }
        digest.add_path(&facts.libdir).add(format!("{:?}", Vec::from_iter(series.recipes())));
        let root = cache.join(format!("ghc-{}-{}", facts.version, digest.finish()));
        Ok(Self { ghc: ghc.to_owned(), series, facts, root })
    }

    /// A program that comes with it, such as `ghc-pkg`.
    pub fn tool(&self, name: &str) -> Option<PathBuf> {
        let places = [Some(self.ghc.clone()), self.ghc.canonicalize().ok()].into_iter().flatten();
        let names =
            [format!("{name}-{}", self.facts.version), format!("{name}-ghc-{}", self.facts.version), name.into()];
        let beside = |ghc: PathBuf| names.each_ref().map(|name| ghc.with_file_name(name));
        places.flat_map(beside).find(|path| path.is_file()).or_else(|| locate(name.as_ref()))
    }
}

impl Facts {
    fn ask(ghc: &Path) -> Result<Facts, String> {
        let ask = |question| match Command::new(ghc).arg(question).stdin(Stdio::null()).output() {
            Ok(output) if output.status.success() => Ok(String::from_utf8_lossy(&output.stdout).trim().to_owned()),
            Ok(output) => Err(format!("{} ({})", String::from_utf8_lossy(&output.stderr).trim(), output.status)),
            Err(cause) => Err(cause.to_string()),
        };
        let version = ask("--numeric-version")?;
        if Series::of(&version).is_none() {
            return Ok(Facts { version, ..Facts::default() });
        }
        let (libdir, info) = (ask("--print-libdir")?.into(), ask("--info")?);
        let setting = |name: &str| Some(info.split_once(&format!("(\"{name}\",\""))?.1.split_once('"')?.0);
        let c_compiler = setting("C compiler command").unwrap_or("cc").into();
        let platform = match setting("Target platform").map(|triple| Vec::from_iter(triple.split('-'))).as_deref() {
            Some([processor, _, "darwin", ..]) => format!("{processor}-macos"),
            Some([processor, _, system, ..]) => format!("{processor}-{system}"),
            _ => spineless_rts::platform_name(),
        };
        Ok(Facts { version, libdir, dynamic: setting("GHC Dynamic") == Some("YES"), c_compiler, platform })
    }
}

impl Toolchain {
    /// Reads a compiler's packages.
    pub fn of(compiler: Compiler) -> Result<Self, Error> {
        let Facts { libdir, version, .. } = &compiler.facts;
        let mut packages = packages::read_all(&libdir.join("package.conf.d"))?;
        // GHC's own builds of 9.6, which ghcup installs, name a folder for their documentation that is not where it is.
        let within = [format!("share/doc/ghc-{version}"), "share/doc".into(), "doc".into()];
        let places =
            Vec::from_iter(libdir.ancestors().take(4).flat_map(|top| within.each_ref().map(|it| top.join(it))));
        for package in packages.iter_mut().filter(|package| !package.pages.is_dir()) {
            let mut pages = places.iter().map(|place| place.join("html/libraries").join(&package.id).join("src"));
            pages.find(|folder| folder.is_dir()).into_iter().for_each(|found| package.pages = found);
        }
        Ok(Self { packages, compiler })
    }

    /// The installed package of this name.
    pub fn package(&self, name: &str) -> Result<&Package, Error> {
        let found = self.packages.iter().find(|package| package.name == name);
        found.ok_or_else(|| Error::NotInstalled(name.to_owned()))
    }

    /// The installed package of this name, provided that its documentation is installed too.
    pub fn documented(&self, name: &str) -> Result<&Package, Error> {
        let package = self.package(name)?;
        if package.pages.is_dir() { Ok(package) } else { Err(Error::NoDocumentation(package.pages.clone())) }
    }

    /// The name of the package that a unit belongs to. A wired-in unit is named like its package.
    pub fn package_name<'a>(&'a self, unit: &'a str) -> &'a str {
        self.packages.iter().find(|package| package.id == unit).map_or(unit, |package| &package.name)
    }

    /// The recipes of the packages that are installed.
    pub fn recipes(&self) -> impl Iterator<Item = &'static Recipe> {
        self.compiler.series.recipes().filter(|recipe| self.package(recipe.name).is_ok())
    }

    /// How the package of this name is rebuilt, if it can be.
    pub fn recipe(&self, name: &str) -> Option<&'static Recipe> {
        self.recipes().find(|recipe| recipe.name == name)
    }
}

#[cfg(all(test, unix))]
mod tests {
    use std::os::unix::fs::PermissionsExt;

    use super::*;

    /// Examines a shell script that stands in for GHC.
    fn examine_script(folder: &Path, script: &str) -> Result<Toolchain, Error> {
        // A child process writes it: a descriptor open here could leak into another test's fork and make it busy.
        let written = Command::new("/bin/sh")
            .args(["-c", r#"printf '#!/bin/sh\n%s\n' "$1" > "$0""#])
            .arg(folder.join("ghc"))
            .arg(script)
            .status();
        assert!(written.unwrap().success());
        fs::set_permissions(folder.join("ghc"), fs::Permissions::from_mode(0o755)).unwrap();
        Toolchain::of(Compiler::search(folder.as_os_str(), &folder.join("cache"))?)
    }

    #[test]
    fn no_ghc_says_what_to_install() {
        let folder = tempfile::tempdir().unwrap();
        let message = Compiler::search(folder.path().as_os_str(), folder.path()).unwrap_err().to_string();
        assert!(message.contains("found no ghc") && message.contains("apt install ghc ghc-doc"), "{message}");
    }

    #[test]
    fn another_version_is_named_with_its_place() {
        let folder = tempfile::tempdir().unwrap();
        let message = examine_script(folder.path(), "echo 9.4.7").unwrap_err().to_string();
        let found = format!("found GHC 9.4.7 at {}", folder.path().join("ghc").display());
        assert!(message.contains(&found) && message.contains("needs GHC 9.0.2"), "{message}");
    }

    #[test]
    fn a_broken_ghc_is_quoted() {
        let folder = tempfile::tempdir().unwrap();
        let message = examine_script(folder.path(), "echo no libtinfo >&2; exit 1").unwrap_err().to_string();
        assert!(message.contains("no libtinfo"), "{message}");
    }

    #[test]
    fn missing_documentation_is_named_with_its_place() {
        let folder = tempfile::tempdir().unwrap();
        let database = folder.path().join("package.conf.d");
        fs::create_dir(&database).unwrap();
        fs::write(database.join("base.conf"), "name: base\nhaddock-html: ${pkgroot}/html\n").unwrap();
        let script = r#"case $1 in --numeric-version) echo 9.0.2;; *) echo "${0%/*}";; esac"#;
        let toolchain = examine_script(folder.path(), script).unwrap();
        let message = toolchain.documented("base").unwrap_err().to_string();
        let pages = folder.path().join("html/src");
        assert!(message.contains(pages.to_str().unwrap()) && message.contains("ghc-doc"), "{message}");
        fs::create_dir_all(pages).unwrap();
        assert!(toolchain.documented("base").is_ok());
    }

    #[test]
    fn documentation_is_found_where_ghcup_puts_it() {
        let folder = tempfile::tempdir().unwrap();
        let pages = folder.path().join("share/doc/ghc-9.6.4/html/libraries/base-4/src");
        fs::create_dir_all(&pages).unwrap();
        let description = "name: base\nid: base-4\nhaddock-html: ${pkgroot}/../../doc/html/libraries/base-4\n";
        cache::write(&folder.path().join("lib/ghc-9.6.4/lib/package.conf.d/base.conf"), description).unwrap();
        let script = r#"case $1 in --numeric-version) echo 9.6.4;; *) echo "${0%/*}/lib/ghc-9.6.4/lib";; esac"#;
        assert_eq!(examine_script(folder.path(), script).unwrap().documented("base").unwrap().pages, pages);
    }

    #[test]
    fn a_compiler_is_asked_once() {
        let folder = tempfile::tempdir().unwrap();
        examine_script(folder.path(), r#"echo >> "$0.asked"; echo 9.4.7"#).unwrap_err();
        Compiler::search(folder.path().as_os_str(), &folder.path().join("cache")).unwrap_err();
        assert_eq!(fs::read_to_string(folder.path().join("ghc.asked")).unwrap(), "\n");
    }
}
