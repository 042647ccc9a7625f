//! Finds the installed GHC and reads what its packages say about themselves.

use std::collections::BTreeMap;
use std::env;
use std::ffi::OsStr;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use super::error::{At, Error};
use super::version::VERSION;

/// A working GHC of the right version.
#[derive(Debug)]
pub struct Toolchain {
    /// The compiler.
    pub ghc: PathBuf,
    /// Its library folder.
    pub libdir: PathBuf,
    /// Whether its own packages can be linked dynamically, which is much quicker.
    pub dynamic: bool,
    packages: BTreeMap<String, Package>,
}

/// An installed package.
#[derive(Debug, Default)]
pub struct Package {
    /// Its unit, such as `array-0.5.4.0`.
    pub id: String,
    /// A hash of its interface.
    pub abi: String,
    /// Its own modules, exposed or hidden.
    pub modules: Vec<String>,
    /// Where its C headers are.
    pub includes: Vec<PathBuf>,
    /// The folder of its documentation's source pages.
    pub pages: PathBuf,
}

/// The first GHC on a search path. Within one folder, `ghc-VERSION` wins over `ghc`. Starts no process.
pub fn locate(search_path: &OsStr) -> Result<PathBuf, Error> {
    let names = [format!("ghc-{VERSION}"), "ghc".to_owned()].map(|name| name + env::consts::EXE_SUFFIX);
    env::split_paths(search_path)
        .flat_map(|folder| names.each_ref().map(|name| folder.join(name)))
        .find(|path| path.is_file())
        .and_then(|path| std::path::absolute(path).ok())
        .ok_or(Error::NoGhc)
}

impl Toolchain {
    /// Asks a compiler about itself.
    pub fn examine(ghc: &Path) -> Result<Self, Error> {
        let wrong = |found| Error::WrongGhc { path: ghc.to_owned(), found };
        let ask = |question| match Command::new(ghc).arg(question).stdin(Stdio::null()).output() {
            Ok(output) if output.status.success() => Ok(String::from_utf8_lossy(&output.stdout).trim().to_owned()),
            Ok(output) => Err(format!("{} ({})", String::from_utf8_lossy(&output.stderr).trim(), output.status)),
            Err(cause) => Err(cause.to_string()),
        };
        let ask = |question| ask(question).map_err(|why| wrong(format!("a ghc that fails with \"{}\"", why.trim())));
        let version = ask("--numeric-version")?;
        if version != VERSION {
            return Err(wrong(format!("GHC {version}")));
        }
        let libdir = PathBuf::from(ask("--print-libdir")?);
        let packages = read_packages(&libdir)?;
        let dynamic = ask("--info")?.contains(r#"("GHC Dynamic","YES")"#);
        Ok(Self { ghc: ghc.to_owned(), libdir, dynamic, packages })
    }

    /// The installed package of this name.
    pub fn package(&self, name: &str) -> Result<&Package, Error> {
        self.packages.get(name).ok_or_else(|| Error::NotInstalled(name.to_owned()))
    }

    /// The installed package of this name, provided that its documentation is installed too.
    pub fn documented(&self, name: &str) -> Result<&Package, Error> {
        let package = self.package(name)?;
        if package.pages.is_dir() { Ok(package) } else { Err(Error::NoDocumentation(package.pages.clone())) }
    }

    /// The name of the package that a unit belongs to. A wired-in unit is named like its package.
    pub fn package_name<'a>(&'a self, unit: &'a str) -> &'a str {
        self.packages.iter().find(|(_, package)| package.id == unit).map_or(unit, |(name, _)| name)
    }
}

fn read_packages(libdir: &Path) -> Result<BTreeMap<String, Package>, Error> {
    let database = libdir.join("package.conf.d");
    let mut packages = BTreeMap::new();
    for entry in fs::read_dir(&database).at(&database)? {
        let path = entry.at(&database)?.path();
        if path.extension().is_some_and(|extension| extension == "conf") {
            let text = String::from_utf8_lossy(&fs::read(&path).at(&path)?).into_owned();
            packages.extend([parse_package(&text.replace("${pkgroot}", &libdir.to_string_lossy()))]);
        }
    }
    Ok(packages)
}

fn parse_package(description: &str) -> (String, Package) {
    // A field goes on for as long as lines are indented.
    let unfolded = description.replace("\n ", " ");
    let field = |name: &str| {
        let value = unfolded.lines().find_map(|line| line.strip_prefix(name)?.strip_prefix(':'));
        value.unwrap_or_default().trim()
    };
    // A list that has re-exports, `Module from unit:Module`, also has commas.
    let modules = [field("exposed-modules"), field("hidden-modules")]
        .into_iter()
        .flat_map(|list| list.split(','))
        .filter(|item| !item.contains(" from "))
        .flat_map(str::split_whitespace);
    let package = Package {
        id: field("id").to_owned(),
        abi: field("abi").to_owned(),
        modules: modules.map(str::to_owned).collect(),
        includes: paths(field("include-dirs")).collect(),
        pages: paths(field("haddock-html")).next().unwrap_or_default().join("src"),
    };
    (field("name").to_owned(), package)
}

/// The paths of a field: apart by spaces, and quoted if they contain one.
fn paths(field: &str) -> impl Iterator<Item = PathBuf> {
    let pieces = field.split('"').enumerate();
    pieces
        .flat_map(|(i, piece)| if i % 2 == 1 { vec![piece] } else { piece.split_whitespace().collect() })
        .map(PathBuf::from)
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
        Toolchain::examine(&locate(folder.as_os_str())?)
    }

    #[test]
    fn no_ghc_says_what_to_install() {
        let folder = tempfile::tempdir().unwrap();
        let message = locate(folder.path().as_os_str()).unwrap_err().to_string();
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
    fn a_description_gives_own_modules_and_quoted_paths() {
        let (name, package) = parse_package(
            "name:  p\nid: p-1\nexposed-modules:\n    A, B from q-1:B,\n    C.D\n\nhidden-modules: E\n    F\n\
             include-dirs: /a \"/b c\"\n",
        );
        assert_eq!((name.as_str(), package.id.as_str()), ("p", "p-1"));
        assert_eq!(package.modules, ["A", "C.D", "E", "F"]);
        assert_eq!(package.includes, [Path::new("/a"), Path::new("/b c")]);
    }
}
