//! The thread manager of this system, with real threads.
#![cfg(any(
    all(any(target_os = "linux", windows), target_arch = "x86_64"),
    all(target_os = "linux", target_arch = "aarch64")
))]

mod allocator_lock;
mod holder;
mod registration;
#[cfg(unix)]
mod signals;
mod stress;
mod support;
mod suspension;
