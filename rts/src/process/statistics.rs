//! Statistics as `GHC.Stats` reads them: the `RTSStats` of GHC 9.0's `RtsAPI.h`.

use crate::heap::{Collection, Heap};
use crate::platform::{self, Address};

/// Elapsed time and processor time, in nanoseconds.
#[derive(Clone, Copy, Default)]
pub(crate) struct Times(u64, u64);

impl Times {
    pub fn now() -> Times {
        Times(platform::now(), platform::processor_time())
    }

    fn since(self, earlier: Times) -> Times {
        Times(self.0.saturating_sub(earlier.0), self.1.saturating_sub(earlier.1))
    }
}

/// What the heap's own totals do not say.
#[derive(Default)]
pub(crate) struct Statistics {
    started: Times,
    collecting: Times,
    live_after_majors: u64,
    most_large: u64,
    /// The totals at the last collection.
    allocated: u64,
    copied: u64,
    /// Its `GCDetails`.
    last: [u64; 17],
}

impl Statistics {
    pub fn new() -> Statistics {
        Statistics { started: Times::now(), ..Statistics::default() }
    }

    pub fn record_collection(&mut self, heap: &Heap, kind: Collection, live: usize, started: Times) {
        let (stats, took, is_major) = (&heap.stats, Times::now().since(started), kind == Collection::Major);
        let allocated = stats.bytes_allocated - std::mem::replace(&mut self.allocated, stats.bytes_allocated);
        let copied = stats.bytes_copied - std::mem::replace(&mut self.copied, stats.bytes_copied);
        let (live, large, in_use) = (live as u64, heap.old_large_bytes as u64, heap.pool.bytes_in_use as u64);
        let generation_and_threads = u64::from(is_major) | 1 << 32;
        self.last =
            [generation_and_threads, allocated, live, large, 0, 0, in_use, copied, 0, 0, 0, took.1, took.0, 0, 0, 0, 0];
        self.collecting = Times(self.collecting.0 + took.0, self.collecting.1 + took.1);
        if is_major {
            (self.live_after_majors, self.most_large) = (self.live_after_majors + live, self.most_large.max(large));
        }
    }

    /// There are no compact regions, and a collection uses one thread, so what counts those is 0.
    pub fn write(&self, heap: &Heap, to: Address) {
        let (stats, all, gc) = (&heap.stats, Times::now().since(self.started), self.collecting);
        let counts =
            (stats.minor_collections + stats.major_collections) & u64::from(u32::MAX) | stats.major_collections << 32;
        let peaks = [stats.peak_live_bytes, self.most_large, 0, 0, heap.pool.peak_bytes as u64];
        let sums = [self.live_after_majors, stats.bytes_copied, 0, 0, 0];
        let times = [Times::default(), all.since(gc), gc, all].map(|times| [times.1, times.0]);
        to.write_slice(
            &[&[counts, self.allocated][..], &peaks, &sums, times.as_flattened(), &self.last, &[0; 13]].concat(),
        );
    }
}
