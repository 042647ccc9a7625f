//! Tests of the `spineless` command and library as a user meets them. One module a topic; `support` starts the binary.

mod collections;
mod command_line;
mod continuations;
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
mod manual;
mod messages;
mod multicore;
mod primops;
mod profile;
mod programs;
mod projects;
mod prompt_code;
mod released;
mod repl;
mod rts_flags;
mod running;
mod runtime_errors;
mod scarcity;
mod scheduling;
mod scripts;
mod splices;
mod stack_command;
mod stack_snapshots;
mod stacks;
mod stepper;
mod stepping_haskell;
mod steps;
mod structure;
mod support;
mod system;
#[path = "../support/terminal.rs"]
mod terminal;
mod trace;
mod ways;
