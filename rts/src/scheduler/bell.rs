//! Getting a machine's attention from another OS thread, or from a signal handler.

use std::sync::{Arc, OnceLock};

use crate::heap::stop::{ATTENTION, Stopper};
use crate::platform::Poller;

/// A list that can be added to while it is read without a lock.
#[derive(Default)]
struct Stoppers(OnceLock<Box<(Stopper<'static>, Stoppers)>>);

/// Reaches every capability that runs code, and the worker that waits. Whoever holds one must let go of it before the
/// heap is dropped.
#[derive(Default)]
pub(crate) struct Bell {
    capabilities: Stoppers,
    pub poller: Arc<Poller>,
}

impl Bell {
    fn links(&self) -> impl Iterator<Item = &Stoppers> {
        std::iter::successors(Some(&self.capabilities), |link| link.0.get().map(|next| &next.1))
    }

    /// Adds those of these capabilities that come after the ones that it has.
    pub fn extend(&self, all: impl Iterator<Item = Stopper<'static>>) {
        let mut link = &self.capabilities;
        all.for_each(|stopper| link = &link.0.get_or_init(|| Box::new((stopper, Stoppers::default()))).1);
    }

    /// Makes each capability's next check fail.
    pub fn request(&self, reasons: u32) {
        self.links().filter_map(|link| link.0.get()).for_each(|next| next.0.request(reasons));
    }

    /// Makes the machine look at what has come from outside, whether it is running or idle.
    pub fn ring(&self) {
        self.request(ATTENTION);
        self.poller.wake();
    }
}
