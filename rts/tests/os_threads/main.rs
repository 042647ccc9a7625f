//! The thread manager, with real threads and signals.
#![cfg(all(target_os = "linux", target_arch = "x86_64"))]

mod allocator_lock;
mod holder;
mod registration;
mod signals;
mod stress;
mod support;
mod suspension;
