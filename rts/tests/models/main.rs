//! The protocols that work without a lock, which loom runs in every order. Those that generated code carries out are
//! written again here. Each is also run with a safeguard removed, and must then fail.

use loom::sync::atomic;

#[path = "../../src/os_threads/mailbox.rs"]
mod mailbox;
mod nurseries;
mod stopping;
mod suspension;
mod thunks;
