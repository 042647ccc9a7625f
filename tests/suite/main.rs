//! Tests of the `spineless` command and library as a user meets them. One module a topic; `support` starts the binary.
#![cfg_attr(windows, expect(dead_code, reason = "only tests of Unix use some of the helpers"))]

mod collections;
mod command_line;
mod continuations;
#[cfg(unix)]
mod debugging;
mod dialects;
mod embedding;
mod examples;
mod fillers;
mod foreign;
#[path = "../support/header.rs"]
mod header;
mod images;
mod limits;
#[cfg(unix)]
mod manual;
mod messages;
mod multicore;
mod platforms;
mod primops;
mod profile;
mod programs;
#[cfg(unix)]
mod projects;
mod prompt_code;
mod released;
mod repl;
mod rts_flags;
mod running;
mod runtime_errors;
#[cfg(unix)]
mod scarcity;
mod scheduling;
#[cfg(unix)]
mod scripts;
#[cfg(unix)]
mod splices;
mod stack_command;
mod stack_snapshots;
mod stacks;
mod stepper;
#[cfg(unix)]
mod stepping_haskell;
mod steps;
mod structure;
mod support;
#[cfg(unix)]
mod system;
mod teaching;
#[path = "../support/terminal.rs"]
mod terminal;
mod trace;
mod ways;
