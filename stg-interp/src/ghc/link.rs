//! Joins object files into one program: keeps what the roots reach, and chooses each name's spelling.
//!
//! # Note [Object files]
//!
//! A module's object file is a sequence of records, each `KEY`, a newline, `TEXT` and a NUL. A key is
//! `NAMESPACE UNIT MODULE NAME`, where the namespace is `v` for variables, `c` for constructors or `t` for types, and
//! the name is escaped as it would be in backquotes. The text is a declaration in Spineless STG in which every
//! top-level name is its key between two bytes of value 1. So linking needs no parser. A constructor is declared with
//! its type, so the text of its own record only mentions that type and is not printed.
//!
//! A *listing* is a record whose text is only keys: the module's `static pointers`, or its `foreign exports`. A module
//! that has any keeps them in a file of their own, so that the linker finds them without reading every object file.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;
use std::fmt::Write;
use std::hash::BuildHasher;

use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::error::Error;
use super::versions::MOVED;

/// The unit of the user's modules.
pub const USER_UNIT: &str = "main";

/// A top-level name.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Key<'a> {
    namespace: &'a str,
    unit: &'a str,
    module: &'a str,
    name: &'a str,
}

impl<'a> Key<'a> {
    fn parse(text: &'a str) -> Self {
        let mut parts = text.splitn(4, ' ');
        let mut next = || parts.next().unwrap_or_default();
        Self { namespace: next(), unit: next(), module: next(), name: next() }
    }

    /// How the name is written, with a suffix.
    fn spelling(&self, suffix: &str) -> String {
        let is_variable = self.namespace == "v";
        let starts_well = |c: char| match is_variable {
            true => c.is_ascii_lowercase() || "_$".contains(c),
            false => c.is_ascii_uppercase(),
        };
        let plain = self.module.chars().all(|c| c.is_ascii_alphanumeric() || "._'".contains(c))
            && self.name.starts_with(starts_well)
            && self.name.contains(|c: char| c.is_ascii_alphabetic())
            && self.name.chars().all(|c| c.is_ascii_alphanumeric() || "_'$#".contains(c));
        let module = MOVED.iter().find(|(now, _)| *now == self.module).map_or(self.module, |(_, before)| before);
        let name = format!("{module}.{}{suffix}", self.name);
        match (plain, is_variable) {
            (true, _) => name,
            (false, true) => format!("`{name}`"),
            (false, false) => format!("'`{name}`"),
        }
    }
}

/// The records that are reached. They sort with the user's modules first, then as in their object files.
type Reached = BTreeMap<(bool, String, String, usize), (String, String)>;

/// The keys in an object file's listing of this name.
pub fn listed<'a>(object: &'a str, listing: &'a str) -> impl Iterator<Item = &'a str> {
    records(object).filter(move |(key, _)| Key::parse(key).name == listing).flat_map(|(_, text)| mentions(text))
}

fn records(object: &str) -> impl Iterator<Item = (&str, &str)> {
    object.split('\0').filter_map(|record| record.split_once('\n'))
}

/// The declaration `entry`, if it is not empty, then all that it and `roots` reach. `read` gives the object file of a
/// unit's module.
///
/// Where names clash, the roots keep theirs, and then the user's.
pub fn link(
    entry: &str,
    roots: &[&str],
    read: impl FnMut(&str, &str) -> Result<String, Error>,
) -> Result<String, Error> {
    let reached = reach(mentions(entry).chain(roots.iter().copied()), read)?;
    let spellings = spell(roots.iter().copied().chain(reached.values().map(|(key, _)| key.as_str())));
    let mut program = String::new();
    if !entry.is_empty() {
        write_declaration(&mut program, entry, &spellings);
    }
    let mut section = None;
    for (key, text) in reached.values() {
        let key = Key::parse(key);
        if section.replace((key.unit, key.module)) != Some((key.unit, key.module)) {
            let _ = writeln!(program, "\n-- {}\n", key.module);
        }
        if key.namespace != "c" {
            write_declaration(&mut program, text, &spellings);
        }
    }
    Ok(program)
}

fn mentions(text: &str) -> impl Iterator<Item = &str> {
    text.split('\x01').skip(1).step_by(2)
}

fn reach<'a>(
    roots: impl Iterator<Item = &'a str>,
    mut read: impl FnMut(&str, &str) -> Result<String, Error>,
) -> Result<Reached, Error> {
    let mut pending: Vec<String> = roots.map(str::to_owned).collect();
    let mut seen: FxHashSet<String> = FxHashSet::default();
    let mut opened = BTreeMap::new();
    let mut reached = Reached::new();
    while let Some(wanted) = pending.pop() {
        if !seen.insert(wanted.clone()) {
            continue;
        }
        let Key { unit, module, name, .. } = Key::parse(&wanted);
        let object = match opened.entry((unit.to_owned(), module.to_owned())) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(new) => new.insert(Object::of(read(unit, module)?)),
        };
        let (place, text) = object.find(&wanted).ok_or_else(|| Error::Undefined(format!("{module}.{name}")))?;
        pending.extend(mentions(text).filter(|key| !seen.contains(*key)).map(str::to_owned));
        reached.insert((unit != USER_UNIT, module.to_owned(), unit.to_owned(), place), (wanted, text.to_owned()));
    }
    Ok(reached)
}

/// An object file, and where each record starts, by the hash of its key. Most are never wanted, so none is copied.
struct Object {
    text: String,
    starts: Vec<(u64, usize)>,
}

impl Object {
    fn of(text: String) -> Object {
        let start = |key: &str| (FxBuildHasher.hash_one(key), key.as_ptr().addr() - text.as_ptr().addr());
        let mut starts: Vec<_> = records(&text).map(|(key, _)| start(key)).collect();
        starts.sort_unstable();
        Object { text, starts }
    }

    /// The place and the text of a record.
    fn find(&self, key: &str) -> Option<(usize, &str)> {
        let hash = FxBuildHasher.hash_one(key);
        let mut alike =
            self.starts[self.starts.partition_point(|it| it.0 < hash)..].iter().take_while(|it| it.0 == hash);
        let record =
            |&(_, start): &(u64, usize)| Some((start, records(&self.text[start..]).next().filter(|it| it.0 == key)?.1));
        alike.find_map(record)
    }
}

/// Gives each key a spelling of its own. Earlier keys choose first, and no suffix takes a later key's plain name.
fn spell<'a>(keys: impl Iterator<Item = &'a str>) -> FxHashMap<&'a str, String> {
    let mut spellings = FxHashMap::default();
    let mut taken = FxHashSet::default();
    let mut claim = |text: &'a str, suffix: &str| {
        let key = Key::parse(text);
        let spelling = key.spelling(suffix);
        spellings.contains_key(text)
            || taken.insert((key.namespace, spelling.clone())) && spellings.insert(text, spelling).is_none()
    };
    let clashing: Vec<_> = keys.filter(|key| !claim(key, "")).collect();
    for key in clashing {
        (1..).find(|number| claim(key, &format!("_{number}")));
    }
    spellings
}

fn write_declaration(program: &mut String, text: &str, spellings: &FxHashMap<&str, String>) {
    for (i, piece) in text.split('\x01').enumerate() {
        program.push_str(if i % 2 == 0 { piece } else { &spellings[piece] });
    }
    program.push_str(";\n");
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Links records, which are written with `|` around keys.
    fn link_records(entry: &str, roots: &[&str], records: &[(&str, &str)]) -> Result<String, Error> {
        link(&entry.replace('|', "\x01"), roots, |unit, module| {
            let own =
                records.iter().filter(|(key, _)| (Key::parse(key).unit, Key::parse(key).module) == (unit, module));
            Ok(own.map(|(key, text)| format!("{key}\n{}\0", text.replace('|', "\x01"))).collect())
        })
    }

    #[test]
    fn keeps_what_is_reached_with_whole_types() {
        let records = [
            ("t p L T", "data |t p L T| = |c p L A| / |c p L :+|"),
            ("c p L A", "|t p L T|"),
            ("c p L :+", "|t p L T|"),
            ("v p L unused", "|v p L unused| = |v p Absent x|"),
            ("v p L ++", "|v p L ++| = |c p L A| |v main M f|"),
            ("v main M f", "|v main M f| = |v p L ++|"),
        ];
        assert_eq!(
            link_records("main = |v main M f|", &[], &records).unwrap(),
            "main = M.f;\n\n-- M\n\nM.f = `L.++`;\n\n-- L\n\ndata L.T = L.A / '`L.:+`;\n`L.++` = L.A M.f;\n"
        );
    }

    #[test]
    fn roots_and_then_the_user_keep_their_names() {
        let records = ["v a M f", "v main M f", "v a M f_1", "v a R x", "v main R x"].map(|key| (key, ""));
        let entry = "|v main M f| |v a M f| |v a M f_1| |v main R x| |v a R x|";
        let program = link_records(entry, &["v a R x"], &records).unwrap();
        assert_eq!(program.lines().next(), Some("M.f M.f_2 M.f_1 R.x_1 R.x;"));
    }

    #[test]
    fn a_constructor_as_a_function_is_a_variable() {
        assert_eq!(Key::parse("v p M Just").spelling(""), "`M.Just`");
        assert_eq!(Key::parse("c p M Just").spelling(""), "M.Just");
        assert_eq!(Key::parse("v p M $wgo'#").spelling(""), "M.$wgo'#");
        assert_eq!(Key::parse("v p M a b").spelling("_1"), "`M.a b_1`");
    }

    #[test]
    fn an_unbound_name_is_an_error() {
        let error = link_records("|v p M f|", &[], &[("v p M f", "|v p M g|")]).unwrap_err();
        assert!(matches!(error, Error::Undefined(name) if name == "M.g"));
    }
}
