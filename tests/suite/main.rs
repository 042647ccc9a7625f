//! Tests of the `spineless` command as a user runs it. One module a topic; `support` starts the binary.

mod command_line;
mod dialects;
#[path = "../support/header.rs"]
mod header;
mod support;
