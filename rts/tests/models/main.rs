//! The protocols that work without a lock, which loom runs in every order. Each model runs the runtime's own code on
//! loom's atomics. Each is also run with a safeguard removed, and must then fail.

use loom::sync::atomic;
use loom::thread::yield_now as relax;

#[path = "../../src/platform/os_threads/mailbox.rs"]
mod mailbox;
mod nurseries;
mod sharing;
#[allow(dead_code, reason = "one capability alone needs no model")]
#[path = "../../src/heap/stamps.rs"]
mod stamps;
#[allow(dead_code, reason = "a sample that is lost or late does no harm, so has no model")]
#[path = "../../src/heap/stop.rs"]
mod stop;
mod stopping;
mod suspension;
mod thunks;
mod transactions;
