//! Static reference tables.

use std::cell::Cell;

use crate::InfoTable;

/// What a piece of code may still need, though no pointer in its closure or frame says so: the static closures that
/// it names, CAFs among them, and the code of the closures that it allocates.
///
/// The code after a return point is part of the code before it, so tables share their tails, and all the tables of
/// a binding together are no larger than the binding.
#[derive(Debug, Default)]
pub struct Srt {
    /// Tagged pointers to static closures.
    pub closures: &'static [usize],
    /// The tables of closures that the code allocates, and of helper code that it calls.
    pub infos: &'static [&'static InfoTable],
    /// The tables of the code that may run next.
    pub rest: &'static [&'static Srt],
    /// For the collector.
    pub mark: Mark,
}

impl Srt {
    /// Every static closure that the code or the closures that it allocates name, ascending by address.
    pub fn all_closures(&self) -> Vec<usize> {
        let mut seen = std::collections::HashSet::new();
        let mut closures = Vec::new();
        let mut pending = vec![self];
        while let Some(srt) = pending.pop() {
            if seen.insert(std::ptr::from_ref(srt)) {
                closures.extend(srt.closures);
                pending.extend(srt.rest);
                pending.extend(srt.infos.iter().filter_map(|info| info.srt.get()));
            }
        }
        closures.sort_unstable();
        closures.dedup();
        closures
    }
}

/// The number of the last major collection that reached a table. Counting makes clearing needless.
#[derive(Debug, Default)]
pub struct Mark(Cell<u64>);

impl Mark {
    /// Records that `collection` has reached the table, and says whether that is news.
    #[inline]
    pub fn visit(&self, collection: u64) -> bool {
        self.0.replace(collection) != collection
    }
}
