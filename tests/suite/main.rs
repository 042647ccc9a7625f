//! Tests of the `spineless` command as a user runs it. One module a topic; `support` starts the binary.

mod command_line;
mod dialects;
mod examples;
#[path = "../support/header.rs"]
mod header;
#[path = "../support/header.rs"]
mod programs;
mod support;
mod ways;
