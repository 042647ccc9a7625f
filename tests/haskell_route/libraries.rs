//! The runtime has what the rebuilt libraries ask of it, whether or not a test program reaches that.

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;
use std::process::Command;

use spineless::ghc;
use spineless_rts::foreign::Linker;
use spineless_rts::primops::{self, Process};
use walkdir::WalkDir;

use crate::project::printed;

/// The symbol of each `ccall SAFETY RESULT "symbol"` and `&"symbol"` in a text.
fn symbols(text: &str) -> impl Iterator<Item = &str> {
    let called = text.split(" ccall ").skip(1).filter_map(|call| call.split(' ').nth(2)?.strip_prefix('"'));
    let quoted = called.chain(text.split(" &\"").skip(1));
    // A string literal can end in ` &`, and then `#` follows its quote.
    quoted.filter(|rest| !rest.starts_with('#')).filter_map(|rest| rest.split('"').next())
}

#[test]
fn every_c_symbol_of_every_library_is_there() {
    ghc::prepare().unwrap_or_else(|error| panic!("{error}"));
    let mut wanted = BTreeSet::new();
    for entry in WalkDir::new(ghc::status().cache.unwrap().join("packages")) {
        let path = entry.unwrap().into_path();
        if path.extension().is_some_and(|extension| extension == "stgo") {
            wanted.extend(symbols(&fs::read_to_string(path).unwrap()).map(str::to_owned));
        }
    }
    assert!(["read", "__gmpn_mul", "fps_reverse", "RtsFlags"].iter().all(|symbol| wanted.contains(*symbol)));
    let (mut linker, mut process) = (Linker::new(), Process::default());
    // SAFETY: it is the system's, and an export that uses terminfo names it.
    unsafe { linker.open_trusted("libtinfo.so.6".as_ref()) }.unwrap();
    wanted.retain(|symbol| {
        primops::runtime_call(symbol).is_none() && process.variable_address(symbol).or(linker.resolve(symbol)).is_none()
    });
    assert_eq!(wanted, BTreeSet::new());
}

#[test]
fn every_primop_that_the_exporter_writes_is_there_or_is_listed_as_missing() {
    ghc::prepare().unwrap_or_else(|error| panic!("{error}"));
    let wrappers = fs::read_to_string(ghc::status().cache.unwrap().join("packages/ghc-prim/GHC/PrimopWrappers.stgo"));
    let (wrappers, manual) = (wrappers.unwrap(), include_str!("../../docs/primops.md"));
    // A record's first line is its key, and other keys lie between bytes of value 1.
    let texts = wrappers.split('\0').filter_map(|record| Some(record.split_once('\n')?.1));
    let words = texts.flat_map(|text| text.split('\x01').step_by(2)).flat_map(str::split_whitespace);
    let names: BTreeSet<_> = words.filter(|word| word.ends_with('#') && word.starts_with(char::is_lowercase)).collect();
    assert!(["addIntC#", "takeMVar#", "indexWord8Array#"].iter().all(|name| names.contains(name)), "{names:?}");
    let is_simd = |name: &str| ["X2", "X4", "X8", "X16", "X32", "X64"].iter().any(|width| name.contains(width));
    for name in names.into_iter().filter(|name| !is_simd(name) && *name != "void#") {
        assert!(primops::lookup(name).is_some() || manual.contains(&format!("`{name}`")), "{name}");
    }
}

#[test]
fn the_functions_of_filepath_agree_with_the_installed_ones() {
    let source = Path::new(env!("CARGO_MANIFEST_DIR")).join("../tests/haskell_route/files/Paths.hs");
    for style in ["-DSYSTEM=Posix", "-DSYSTEM=Windows"] {
        let folder = tempfile::tempdir().unwrap();
        printed(Command::new("ghc").current_dir(&folder).args([style, "-outputdir", ".", "-o", "paths"]).arg(&source));
        let theirs = printed(&mut Command::new(folder.path().join("paths")));
        let ours =
            printed(Command::new(env!("CARGO_BIN_EXE_spineless")).args(["run", "--ghc-option", style]).arg(&source));
        let differing: Vec<_> = ours.lines().zip(theirs.lines()).filter(|(a, b)| a != b).take(10).collect();
        assert!(differing.is_empty() && ours.len() == theirs.len(), "{style}: {differing:#?}");
    }
}
