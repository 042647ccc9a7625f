//! The options that whole programs are run under, on each engine. None may change what a program prints.

use crate::support::ENGINES;

/// Ways that suit a program of any size.
pub const GENTLE: &[&str] = &["", "--stacklet 256 --nursery 16k", "--vectored-returns", "--threads 2", "--as-written"];

/// Ways that need a small one.
pub const STRESSED: &[&str] = &["--stress-gc --verify", "--stress-gc --verify --vectored-returns --stacklet 256"];

/// What a large one gets in their place.
pub const VERIFIED: &[&str] = &["--verify --nursery 1m"];

/// Ways that leave a program its runtime, its nursery and its speed.
pub const SAME_RUNTIME: &[&str] = &["", "--vectored-returns --stacklet 256"];

/// Each engine in each way. Under `SPINELESS_SAMPLE`, which `tests/on` sets, each gets one way, chosen by the `turn`.
pub fn on_each_engine<'a>(ways: &[&'a str], turn: usize) -> Vec<(&'static str, &'a str)> {
    let is_sample = std::env::var_os("SPINELESS_SAMPLE").is_some();
    let of_engine = |(index, &engine): (usize, &&'static str)| {
        let chosen = if is_sample { &ways[(turn + index) % ways.len()..][..1] } else { ways };
        chosen.iter().map(move |&way| (engine, way))
    };
    ENGINES.iter().enumerate().flat_map(of_engine).collect()
}
