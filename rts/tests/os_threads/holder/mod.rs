//! A thread that holds one word in exactly one place, and never polls.
//!
//! It is given the word's complement, and only assembly code ever has the word itself, so no stray copy can stand in
//! for the place under test.

#[cfg_attr(unix, path = "unix.rs")]
#[cfg_attr(windows, path = "windows.rs")]
mod faults;
#[cfg_attr(target_arch = "x86_64", path = "x86_64.rs")]
#[cfg_attr(target_arch = "aarch64", path = "aarch64.rs")]
mod processor;

use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::SeqCst;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Place {
    Register,
    VectorRegister,
    Stack,
    /// Below the stack pointer.
    RedZone,
}

/// What the thread is doing while it holds the word.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Doing {
    Looping,
    HandlingAFault,
    HandlingAFaultOnAnAlternateStack,
}

/// Those that this platform has.
pub const PLACES: &[Place] = [Place::Register, Place::VectorRegister, Place::Stack, Place::RedZone]
    .split_at(if cfg!(all(unix, target_arch = "x86_64")) { 4 } else { 3 })
    .0;
pub const DOINGS: &[Doing] = [Doing::Looping, Doing::HandlingAFault, Doing::HandlingAFaultOnAnAlternateStack]
    .split_at(if cfg!(unix) { 3 } else { 2 })
    .0;

/// 0 at first, 1 once the word is in its place, and 2 when the thread may let go.
#[derive(Default)]
pub struct Phase(AtomicUsize);

impl Phase {
    pub fn wait_until_held(&self) {
        while self.0.load(SeqCst) == 0 {
            std::thread::yield_now();
        }
    }

    pub fn release(&self) {
        self.0.store(2, SeqCst);
    }
}

/// Releases the holder when it is dropped, so that a test that fails still ends.
pub struct Release<'p>(pub &'p Phase);

impl Drop for Release<'_> {
    fn drop(&mut self) {
        self.0.release();
    }
}

pub fn hold(complement: usize, place: Place, doing: Doing, phase: &Phase) {
    let has_alternate_stack = doing == Doing::HandlingAFaultOnAnAlternateStack;
    faults::handling(has_alternate_stack, || processor::hold(complement, place, doing != Doing::Looping, &phase.0));
}
