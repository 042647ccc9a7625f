//! The front end from text to tree.

mod diagnostics;
mod dialects;
mod files;
mod limits;
mod mutation;
mod programs;
mod prompt;
mod tree;

use super::{Program, SourceFile, load};

#[track_caller]
fn program(text: &str) -> Program {
    load(vec![SourceFile::new("test.stg", text)]).unwrap()
}

/// The errors as a terminal shows them.
#[track_caller]
fn errors(text: &str) -> String {
    load(vec![SourceFile::new("test.stg", text)]).map(drop).unwrap_err().render(false)
}

/// The message of each error.
fn messages(text: &str) -> Vec<String> {
    let errors = load(vec![SourceFile::new("test.stg", text)]).err();
    errors.into_iter().flat_map(|errors| errors.diagnostics).map(|error| error.message).collect()
}
