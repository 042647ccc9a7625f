//! What `unix` has of signals, forks and the C library, where there are none. It says what each item is for.

use crate::platform::{Address, Disposition, Output, Table};

pub(crate) const HAS_SIGNALS: bool = false;
pub(crate) const SHIMS: &[Table] = &[crate::platform::math::SHIMS];
/// The portable ones but for the last table, which is libm's and so is above.
pub(crate) const FALLBACKS: &[Table] = crate::platform::portable::SHIMS.split_last().unwrap().1;

pub(crate) fn forks() -> u64 {
    0
}

pub(crate) fn fork() -> i32 {
    -1
}

pub(crate) fn watch_forks(_in_child: fn()) {}

pub(crate) fn use_alternate_stack() {}

pub(crate) fn take_over(_installs_handlers: bool) {}

pub(crate) struct SignalShield;

impl SignalShield {
    pub fn against_all() -> SignalShield {
        SignalShield
    }

    pub fn against_present_handlers() -> SignalShield {
        SignalShield
    }
}

pub(crate) const INTERRUPT: i32 = 2;

pub(crate) struct Listener;

impl Listener {
    pub fn new(_wake: impl Fn() + Send + Sync + 'static) -> Listener {
        Listener
    }

    pub fn set(&mut self, _signal: i32, _disposition: Disposition, _mask: Address) -> bool {
        false
    }

    pub fn take(&self) -> Option<(i32, Address)> {
        None
    }
}

pub(crate) const IO_ERROR: i32 = 5;

pub(crate) fn outputs_of(_name: &str) -> Option<&'static [(usize, Output)]> {
    None
}

pub(crate) unsafe fn directory_entry<'a>(_entry: *const u8) -> &'a [u8] {
    &[]
}
