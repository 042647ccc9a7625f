//! All that depends on GHC's version. docs/haskell.md has the steps to add one.
//!
//! | In `files/shared` and in each version's folder | Holds |
//! |---|---|
//! | `exporter` | the exporter, a Haskell program on GHC's API |
//! | `include` | C headers that GHC does not install |
//! | `overlay/PACKAGE` | files to add to a package's recovered sources. One that ends in `.in` is for `#include` |

mod base;
mod recipes;

use std::path::Path;

use include_dir::{Dir, File, include_dir};

use super::recipe::Recipe;

/// Releases of GHC that one exporter and one set of recipes serve.
#[derive(Debug)]
pub struct Series {
    /// How their versions begin.
    pub name: &'static str,
    /// Their folder in `files`.
    folder: &'static str,
    /// The recipes that are theirs alone.
    own: &'static [Recipe],
    /// What the runtime looks up by name in their exports, beside [`RUNTIME_KEYS`].
    pub runtime_keys: &'static [&'static str],
}

/// Newest first.
pub const SERIES: &[Series] = &[
    Series {
        name: "9.6",
        folder: "9.6",
        own: recipes::FOR_9_6,
        runtime_keys: &["v base Rts.Control noMatchingPrompt"],
    },
    Series { name: "9.0.2", folder: "9.0", own: recipes::FOR_9_0, runtime_keys: &[] },
];

/// What an error says of those.
pub const SUPPORTED: &str = "Running Haskell needs GHC 9.0.2 or any of 9.6, with its documentation.";
/// How to get one.
pub const INSTALL: &str = "On Debian 12 or 13: apt install ghc ghc-doc\nElsewhere: ghcup install ghc 9.6 --set";

static FILES: Dir = include_dir!("$CARGO_MANIFEST_DIR/src/ghc/versions/files");

impl Series {
    /// The series of this version, if it is supported.
    pub fn of(version: &str) -> Option<&'static Series> {
        SERIES.iter().find(|series| format!("{version}.").starts_with(&format!("{}.", series.name)))
    }

    /// The packages that can be rebuilt.
    pub fn recipes(&self) -> impl Iterator<Item = &'static Recipe> + use<> {
        self.own.iter().chain(recipes::SHARED)
    }

    /// The embedded files under `prefix`, each with its path from there.
    pub fn files(&self, prefix: &str) -> Vec<(&'static Path, &'static [u8])> {
        fn within(folder: &'static Dir) -> Vec<&'static File<'static>> {
            folder.files().chain(folder.dirs().flat_map(within)).collect()
        }
        let folders = ["shared", self.folder].into_iter().filter_map(|top| FILES.get_dir(Path::new(top).join(prefix)));
        let named =
            |folder: &Dir, file: &'static File| Some((file.path().strip_prefix(folder.path()).ok()?, file.contents()));
        folders.flat_map(|folder| within(folder).into_iter().filter_map(move |file| named(folder, file))).collect()
    }
}

/// The entry point, with `{main}` for the name of the main module and `{first}` for what comes before it.
/// See Note [Object files].
pub const ENTRY: &str = "main = \\r [s:void]
  {first}case \x01v main {main} :main\x01 s of (# _ #) ->
  case \x01v base GHC.TopHandler flushStdHandles\x01 s of (# unit #) ->
  (# s, unit #)";

/// What prints the string that the action `{action}` gives as a line, unless it is empty. It is `main`, and `{name}` too.
/// It uses no handle, so that it takes few steps.
pub const PRINTING_ENTRY: &str = "main = \\r [s:void] catch# {name}' \x01v base Rts topHandler\x01 s;
{name} = \\r [s:void] catch# {name}' \x01v base Rts topHandler\x01 s;
{name}' = \\r [s:void]
  {first}case \x01{action}\x01 s of (# text #) ->
  joinrec { print [first others] =
    case first of \x01c ghc-prim GHC.Types C#\x01 character:char ->
    case putChar# character s of (# #) ->
    case others of {
      \x01c ghc-prim GHC.Types :\x01 next rest -> print next rest;
      _ -> case putChar# '\\n'# s of (# #) -> (# s, others #) } } in
  case text of {
    \x01c ghc-prim GHC.Types :\x01 first others -> print first others;
    _ -> (# s, text #) }";

/// Modules whose names an export spells as older versions do, since a host finds tuples by name.
pub const MOVED: &[(&str, &str)] = &[("GHC.Tuple.Prim", "GHC.Tuple")];

/// What flushes the standard handles.
pub const FLUSH: &str = "v base GHC.TopHandler flushStdHandles";
/// The list of a program's static pointers, which is alone in its module.
pub const STATIC_POINTERS: &str = "v base Rts.StaticPointers table";
/// The empty list.
pub const NIL: &str = "c ghc-prim GHC.Types []";
/// A list's other constructor.
pub const CONS: &str = "c ghc-prim GHC.Types :";

/// What the runtime looks up by name, as keys. See Note [Object files].
pub const RUNTIME_KEYS: &[&str] = &[
    "v base Rts allocationLimitExceeded",
    "v base Rts badDescriptor",
    "v base Rts blockedIndefinitelyOnMVar",
    "v base Rts blockedIndefinitelyOnSTM",
    "v base Rts heapOverflow",
    "v base Rts nestedAtomically",
    "v base Rts nonTermination",
    "v base Rts runHandlers",
    "v base Rts stackOverflow",
    "v base Rts topHandler",
    "v base Rts userInterrupt",
];

#[test]
fn a_series_is_all_its_patch_releases() {
    let found = ["9.6.1", "9.6.7", "9.0.2", "9.0.1", "9.60.1", "9.8.4"].map(|it| Series::of(it).map(|it| it.folder));
    assert_eq!(found, [Some("9.6"), Some("9.6"), Some("9.0"), None, None, None]);
}
