//! Interrupting the main thread from outside the machine.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

/// Lets another OS thread, or a signal handler, do what Ctrl-C does.
#[derive(Clone, Debug, Default)]
pub struct Interrupter(Arc<AtomicBool>);

impl Interrupter {
    /// Throws the program's `Rts.userInterrupt` to its main thread within a tick.
    pub fn interrupt(&self) {
        self.0.store(true, Relaxed);
    }

    /// The flag that `interrupt` sets, for a crate that sets flags from signal handlers.
    pub fn flag(&self) -> Arc<AtomicBool> {
        self.0.clone()
    }

    pub(crate) fn is_set(&self) -> bool {
        self.0.load(Relaxed)
    }

    /// Takes back an interrupt that has not been delivered, and says whether there was one.
    pub fn take(&self) -> bool {
        self.0.swap(false, Relaxed)
    }
}
