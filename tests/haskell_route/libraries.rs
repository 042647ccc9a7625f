//! The runtime has what the rebuilt libraries ask of it, whether or not a test program reaches that.

use std::collections::BTreeSet;
use std::fs;

use spineless::ghc;
use spineless_rts::foreign::Linker;
use spineless_rts::primops::{self, Process};
use walkdir::WalkDir;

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
    let (linker, mut process) = (Linker::new(), Process::default());
    wanted.retain(|symbol| {
        primops::runtime_call(symbol).is_none() && process.variable_address(symbol).or(linker.resolve(symbol)).is_none()
    });
    assert_eq!(wanted, BTreeSet::new());
}
