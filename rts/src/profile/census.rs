//! Counts the live objects of each table.

use rustc_hash::FxHashMap;
use spineless_info_tables::InfoTable;

use crate::heap::{Closure, Heap};
use crate::platform::WORD;

/// What was live at one time, apart from static closures and stacks.
#[derive(Clone, Debug)]
pub struct Census {
    /// The bytes that had been allocated.
    pub allocated: u64,
    /// Each table that had objects, in no order.
    pub tallies: Vec<Tally>,
}

/// The live objects of one table.
#[derive(Clone, Copy, Debug)]
pub struct Tally {
    /// The table.
    pub info: &'static InfoTable,
    /// How many there are. A block of small pinned arrays counts as one.
    pub objects: u64,
    /// Their size.
    pub bytes: u64,
}

impl Census {
    /// Just after a major collection, when the spaces that it copied to hold whole live objects and nothing else.
    pub(crate) fn of(heap: &Heap) -> Census {
        let mut tallies = FxHashMap::default();
        let mut count = |info: &'static InfoTable, bytes: usize| {
            let tally = tallies.entry(info.header()).or_insert(Tally { info, objects: 0, bytes: 0 });
            (tally.objects, tally.bytes) = (tally.objects + 1, tally.bytes + bytes as u64);
        };
        for mut rest in heap.old_stretches().chain(heap.aged.stretches()) {
            while !rest.is_empty() {
                let object = Closure(rest.start.0);
                let words = object.size();
                count(object.info(), words * WORD);
                rest.start = rest.start.plus(words);
            }
        }
        for &run in &heap.old_large {
            count(Heap::first_object(run).map_or(heap.builtins.byte_array, Closure::info), run.bytes());
        }
        Census { allocated: heap.stats.bytes_allocated, tallies: tallies.into_values().collect() }
    }

    /// The size of it all.
    pub fn bytes(&self) -> u64 {
        self.tallies.iter().map(|tally| tally.bytes).sum()
    }
}
