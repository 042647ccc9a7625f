//! Runs a checked program that may be wrong in any way. A signal or a panic fails the test.

use std::time::Duration;

use spineless::{ErrorKind, Machine, Program};

use crate::way::Way;

/// Runs it on each engine, and says whether it ended well on all. It may never end, so it gets only a moment.
pub fn survives(load: impl Fn() -> Program, seed: u64) -> bool {
    let patience = Duration::from_millis(if crate::is_sample() { 500 } else { 20 });
    let run = |way: Way| {
        let mut options = way.options();
        (options.config.timeout, options.config.max_heap) = (Some(patience), 2 << 20);
        let mut machine = Machine::new(load(), options).unwrap();
        machine.capture_output();
        machine.set_input("one\ntwo");
        machine
            .run()
            .inspect_err(|error| assert_ne!(error.kind(), ErrorKind::Corrupt, "{}: {error}", way.flags()))
            .is_ok()
    };
    Way::all(seed).into_iter().filter(|way| way.is_checked).map(run).filter(|&ended_well| !ended_well).count() == 0
}

/// Shows a program if the test fails while this is alive, or at once if it is the only one.
pub struct Suspect<'a>(u64, &'a str);

impl Suspect<'_> {
    pub fn new(seed: u64, text: &str, is_alone: bool) -> Suspect<'_> {
        if is_alone {
            eprintln!("{text}\n");
        }
        Suspect(seed, text)
    }
}

impl Drop for Suspect<'_> {
    fn drop(&mut self) {
        if std::thread::panicking() {
            eprintln!("seed {}:\n{}", self.0, self.1);
        }
    }
}
