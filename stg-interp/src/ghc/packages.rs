//! Reads what installed packages say about themselves.

use std::fs;
use std::path::{Path, PathBuf};

use super::error::{At, Error};

/// An installed package.
#[derive(Debug, Default)]
pub struct Package {
    pub name: String,
    pub version: String,
    /// Its unit, such as `array-0.5.4.0`.
    pub id: String,
    /// A hash of its interface.
    pub abi: String,
    /// The units that it imports.
    pub depends: Vec<String>,
    /// Its own modules, exposed or hidden.
    pub modules: Vec<String>,
    /// Where its C headers are.
    pub includes: Vec<PathBuf>,
    /// The folder of its documentation's source pages.
    pub pages: PathBuf,
    /// The names of its own libraries of machine code, and where those and the others that it needs may be.
    pub libraries: Vec<String>,
    pub library_folders: Vec<PathBuf>,
    /// What else the linker must be told.
    pub links: Vec<String>,
}

/// Every package of a database.
pub fn read_all(database: &Path) -> Result<Vec<Package>, Error> {
    let files = fs::read_dir(database).at(database)?.map(|entry| Ok(entry.at(database)?.path()));
    let mut files = files.collect::<Result<Vec<_>, Error>>()?;
    files.sort();
    files.iter().filter(|file| file.extension().is_some_and(|it| it == "conf")).map(|file| read(file)).collect()
}

/// The package that a file of a database describes.
pub fn read(file: &Path) -> Result<Package, Error> {
    let root = file.ancestors().nth(2).unwrap_or(file).to_string_lossy();
    Ok(parse(&String::from_utf8_lossy(&fs::read(file).at(file)?), &root))
}

fn parse(description: &str, root: &str) -> Package {
    // A field goes on for as long as lines are indented.
    let unfolded = description.replace("\n ", " ");
    let field = |name: &str| {
        let value = unfolded.lines().find_map(|line| line.strip_prefix(name)?.strip_prefix(':'));
        value.unwrap_or_default().trim()
    };
    let paths = |name| words(field(name)).map(|path| PathBuf::from(path.replace("${pkgroot}", root)));
    // A list that has re-exports, `Module from unit:Module`, also has commas.
    let modules = [field("exposed-modules"), field("hidden-modules")]
        .into_iter()
        .flat_map(|list| list.split(','))
        .filter(|item| !item.contains(" from "))
        .flat_map(str::split_whitespace);
    let extra = words(field("extra-libraries")).map(|name| format!("-l{name}"));
    Package {
        name: field("name").to_owned(),
        version: field("version").to_owned(),
        id: field("id").to_owned(),
        abi: field("abi").to_owned(),
        depends: words(field("depends")).collect(),
        modules: modules.map(str::to_owned).collect(),
        includes: paths("include-dirs").collect(),
        pages: paths("haddock-html").next().unwrap_or_default().join("src"),
        libraries: words(field("hs-libraries")).collect(),
        library_folders: paths("library-dirs").collect(),
        links: extra.chain(words(field("ld-options"))).collect(),
    }
}

/// The words of a field: apart by spaces, and quoted as in Haskell if they contain one or are not ASCII.
fn words(field: &str) -> impl Iterator<Item = String> {
    field.split('"').enumerate().flat_map(|(place, piece)| match place % 2 {
        1 => vec![unescaped(piece)],
        _ => piece.split_whitespace().map(str::to_owned).collect(),
    })
}

fn unescaped(quoted: &str) -> String {
    let mut pieces = quoted.split('\\');
    let first = pieces.next().unwrap_or_default().to_owned();
    pieces.fold(first, |text, piece| {
        let (digits, rest) = piece.split_at(piece.bytes().take_while(u8::is_ascii_digit).count());
        match digits.parse().ok().and_then(char::from_u32) {
            Some(character) => format!("{text}{character}{rest}"),
            None => text + rest.strip_prefix('&').unwrap_or(rest),
        }
    })
}

#[test]
fn a_description_gives_own_modules_and_quoted_paths() {
    let package = parse(
        "name:  p\nid: p-1\nexposed-modules:\n    A, B from q-1:B,\n    C.D\n\nhidden-modules: E\n    F\n\
         include-dirs: ${pkgroot}/a \"/b c\\235\\&1\"\nextra-libraries: z\nld-options: \"-pthread\"\n",
        "/the root",
    );
    assert_eq!((package.name.as_str(), package.id.as_str()), ("p", "p-1"));
    assert_eq!(package.modules, ["A", "C.D", "E", "F"]);
    assert_eq!(package.includes, [Path::new("/the root/a"), Path::new("/b cë1")]);
    assert_eq!(package.links, ["-lz", "-pthread"]);
}
