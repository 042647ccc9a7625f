//! The options that whole programs are run under, on each engine. None may change what a program prints.

/// Ways that suit a program of any size.
pub const GENTLE: &[&str] = &["", "--stacklet 256 --nursery 16k", "--vectored-returns", "--threads 2", "--as-written"];

/// Ways that need a small one.
pub const STRESSED: &[&str] = &["--stress-gc --verify", "--stress-gc --verify --vectored-returns --stacklet 256"];

/// What a large one gets in their place.
pub const VERIFIED: &[&str] = &["--verify --nursery 1m"];

/// Ways that leave a program its runtime, its nursery and its speed.
pub const SAME_RUNTIME: &[&str] = &["", "--vectored-returns --stacklet 256"];
