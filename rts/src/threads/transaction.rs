//! The log of one transaction.
//!
//! There is one log however deep `orElse` and `catchSTM` nest, with one entry for each TVar, so a read or a write
//! costs the same at any depth. A nested part that fails is undone from a trail of the values that it overwrote. What
//! it *read* stays in the log, because the transaction's outcome still depends on it.

use rustc_hash::FxHashMap;

use crate::heap::objects::TVAR_NUMBER;
use crate::heap::{Closure, VALUE};

/// A log of this many entries is searched without an index.
const SHORT_LOG: usize = 8;

#[derive(Clone, Copy, Debug)]
pub(super) struct Entry {
    pub tvar: Closure,
    /// What it held when the transaction first touched it.
    pub expected: Closure,
    /// What it holds as far as the transaction can tell.
    pub current: Closure,
}

#[derive(Clone, Debug)]
pub(super) struct Transaction {
    pub entries: Vec<Entry>,
    /// Each entry's place, by its TVar's number, once the log is long.
    index: FxHashMap<u64, usize>,
    /// The overwritten values, newest first. It is a list in the heap, where minor collections need not look at it.
    pub trail: Closure,
    pub trail_length: usize,
    /// The trail's length at the start of each nested part that is under way.
    pub nested: Vec<usize>,
    /// See Note [Overtaken transactions].
    is_overtaken: bool,
}

impl Transaction {
    pub fn new(empty_trail: Closure) -> Transaction {
        let (entries, index, nested) = Default::default();
        Transaction { entries, index, trail: empty_trail, trail_length: 0, nested, is_overtaken: false }
    }

    fn find(&mut self, tvar: Closure) -> Option<usize> {
        if self.entries.len() <= SHORT_LOG {
            self.entries.iter().position(|entry| entry.tvar == tvar)
        } else {
            let unindexed = self.entries.iter().enumerate().skip(self.index.len());
            self.index.extend(unindexed.map(|(place, entry)| (entry.tvar.word(TVAR_NUMBER), place)));
            self.index.get(&tvar.word(TVAR_NUMBER)).copied()
        }
    }

    /// The place of a TVar's entry, which is made if this is the first touch.
    pub fn entry_for(&mut self, tvar: Closure) -> usize {
        self.find(tvar).unwrap_or_else(|| {
            let value = tvar.slot(VALUE).get();
            self.entries.push(Entry { tvar, expected: value, current: value });
            self.entries.len() - 1
        })
    }

    /// The entries that a commit would change.
    pub fn writes(&self) -> impl Iterator<Item = &Entry> {
        self.entries.iter().filter(|entry| entry.current != entry.expected)
    }

    /// Prepares for another transaction's commit. See Note [Overtaken transactions].
    pub fn keep_view_before(&mut self, other: &Transaction) {
        self.is_overtaken = self.is_overtaken || other.writes().any(|entry| self.find(entry.tvar).is_some());
        if self.is_overtaken {
            other.writes().for_each(|entry| _ = self.entry_for(entry.tvar));
        }
    }

    /// Whether every TVar still holds what the transaction first saw there. A collection may have removed an
    /// indirection from the log and not from an old TVar, which is no change.
    pub fn is_valid(&self) -> bool {
        self.entries.iter().all(|entry| entry.tvar.slot(VALUE).get().follow() == entry.expected.follow())
    }

    pub fn references_mut(&mut self) -> impl Iterator<Item = &mut Closure> {
        let entries =
            self.entries.iter_mut().flat_map(|entry| [&mut entry.tvar, &mut entry.expected, &mut entry.current]);
        entries.chain([&mut self.trail])
    }
}
