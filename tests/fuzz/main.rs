//! Tests on programs that no one wrote.
//!
//! | File | Job |
//! |---|---|
//! | `tree`, `print` | generated programs, and their text |
//! | `choices`, `generate` | makes them, and shrinks them |
//! | `reference` | what they mean |
//! | `way` | the ways to run them |
//! | `differential` | compares those with the meaning |
//! | `threads` | programs of threads that race, and a model of what they may do |
//! | `mutation`, `misuse` | checked programs that are wrong |
//! | `hostile` | runs those |
//! | `refusals` | a system that gives no memory |
//!
//! `FUZZ_SEEDS=0..100000` makes a longer run, and shows each seed as it starts. If one kills the process, give that
//! seed alone, as in `FUZZ_SEEDS=7..8`: its program is then shown, or run and shrunk through the command.

mod choices;
mod differential;
mod generate;
mod hostile;
mod misuse;
mod mutation;
mod print;
mod reference;
#[cfg(all(target_os = "linux", target_env = "gnu"))]
mod refusals;
mod threads;
mod tree;
mod way;

use std::io::Write;
use std::ops::Range;

struct Seeds {
    range: Range<u64>,
    is_chosen: bool,
}

/// Whether this runs under `tests/on`, whose emulators are slow to take in new code.
fn is_sample() -> bool {
    std::env::var_os("SPINELESS_SAMPLE").is_some()
}

/// Those of `FUZZ_SEEDS`, or else this many from 0.
fn seeds(usual: u64) -> Seeds {
    let parse = |text: &str| text.split_once("..").and_then(|(from, to)| Some(from.parse().ok()?..to.parse().ok()?));
    let chosen = std::env::var("FUZZ_SEEDS").ok().map(|text| parse(&text).expect("FUZZ_SEEDS is like 0..1000"));
    let chosen = chosen.or(is_sample().then(|| 0..usual.div_ceil(4).min(60)));
    Seeds { is_chosen: chosen.is_some(), range: chosen.unwrap_or(0..usual) }
}

impl Seeds {
    fn len(&self) -> u64 {
        self.range.end - self.range.start
    }

    fn announced(&self) -> impl Iterator<Item = u64> {
        self.range.clone().inspect(|seed| _ = self.is_chosen && write!(std::io::stderr(), "seed {seed}\r").is_ok())
    }
}
