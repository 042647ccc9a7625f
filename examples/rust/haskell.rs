//! Calls a Haskell library.
//!
//! This compiles `Concordance.hs` as it starts, so it needs GHC. A program that must do without can run
//! `spineless export Concordance.hs -o concordance.stg` once, and load that text in the same way.

use std::error::Error;
use std::path::Path;

use spineless::{Handle, Machine, Options, SourceFile, ghc};

const TEXT: &str = "The cat sat.\nThe dog sat too,\nand the cat left.";

fn concordance() -> Result<Machine, Box<dyn Error>> {
    let module = Path::new(env!("CARGO_MANIFEST_DIR")).join("../examples/rust/Concordance.hs");
    let export = ghc::export(&[module], &ghc::Options::default())?;
    let program = spineless::load(vec![SourceFile::new("Concordance.stg", export)])?;
    // SAFETY: the module calls no C of its own, and each call in this file has the types of its Haskell signature.
    Ok(unsafe { Machine::new_unchecked(program, Options::default()) }?)
}

fn main() -> Result<(), Box<dyn Error>> {
    let mut machine = concordance()?;
    // A value of a type that Rust does not know stays in the heap, behind a handle.
    let index: Handle = machine.call("Concordance.build", (TEXT,))?;
    let commonest: Vec<(String, i64)> = machine.call("Concordance.commonest", (2, &index))?;
    for (word, count) in commonest {
        let lines: Vec<i64> = machine.call("Concordance.linesWith", (&index, word.as_str()))?;
        println!("{word}: {count} times, on lines {lines:?}");
    }
    // An action is performed. What it prints waits in Haskell's buffer until that is flushed.
    machine.call::<()>("Concordance.describe", (&index,))?;
    Ok(machine.call("GHC.TopHandler.flushStdHandles", ())?)
}

#[test]
fn the_library_answers() -> Result<(), Box<dyn Error>> {
    let mut machine = concordance()?;
    let index: Handle = machine.call("Concordance.build", (TEXT,))?;
    machine.collect()?;
    assert_eq!(machine.call::<Vec<i64>>("Concordance.linesWith", (&index, "cat"))?, [1, 3]);
    assert_eq!(machine.call::<Vec<(String, i64)>>("Concordance.commonest", (1, &index))?, [("the".into(), 3)]);
    main()
}
