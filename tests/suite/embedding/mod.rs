//! The library as a host uses it.

mod calls;
mod host_functions;
mod memory;
mod threads;

use spineless::{Error, ErrorKind, Machine, Options, SourceFile};

/// Tries a test on each engine, with and without collections at every turn.
fn in_every_way(text: &str, options: &Options, test: impl Fn(&mut Machine)) {
    for engine in crate::support::engines() {
        for stress in [false, true] {
            let mut options = options.clone();
            (options.engine, options.config.stress_gc, options.config.verify) = (Some(engine), stress, stress);
            test(&mut load(text, options));
        }
    }
}

fn load(text: &str, options: Options) -> Machine {
    Machine::load(vec![SourceFile::new("a.stg", text)], options).unwrap()
}

#[track_caller]
fn assert_fails<T: std::fmt::Debug>(result: Result<T, Error>, kind: ErrorKind, part: &str) {
    let error = result.unwrap_err();
    assert_eq!(error.kind(), kind, "{error}");
    crate::support::assert_holds(&error.to_string(), part);
}
