//! The log of one transaction. See Note [Stamped TVars].
//!
//! There is one log however deep `orElse` and `catchSTM` nest, with one entry for each TVar, so a read or a write
//! costs the same at any depth. A nested part that fails is undone from a trail of the values that it overwrote. What
//! it *read* stays in the log, because the transaction's outcome still depends on it.

use rustc_hash::FxHashMap;

use super::objects::{TVAR_NUMBER, TVAR_STAMP};
use super::stamps::{self, Committer, Stamp, Stamped, Touched};
use super::{Capability, Closure, Local, VALUE};
use crate::platform::Address;

/// A log of this many entries is searched without an index.
const SHORT_LOG: usize = 8;

/// The words of a cell of the trail.
const TRAIL_VALUE: usize = 1;
const TRAIL_EARLIER: usize = 2;
const TRAIL_ENTRY: usize = 3;

/// Code reads the first field and writes the second: see [`Capability::LATEST_ENTRY`].
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub(crate) struct Entry {
    pub tvar: Closure,
    /// What it holds as far as the transaction can tell.
    current: Closure,
    /// What it held when the transaction first touched it, and its stamp then.
    expected: Closure,
    stamp: Stamp,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Transaction {
    pub entries: Vec<Entry>,
    /// Each entry's place, by its TVar's number, once the log is long.
    index: FxHashMap<u64, usize>,
    /// The overwritten values, newest first. It is a list in the heap, where minor collections need not look at it.
    trail: Option<Closure>,
    trail_length: usize,
    /// The trail's length at the start of each nested part that is under way.
    nested: Vec<usize>,
}

/// Why a TVar cannot be read or written.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Hindrance {
    /// No transaction is under way.
    Outside,
    /// Another has changed what this one has read.
    Stale,
    NoRoom,
}

#[inline(always)]
pub(crate) fn stamped<'a>(tvar: Closure) -> Stamped<'a> {
    Stamped { value: tvar.address().plus(VALUE).atomic(), stamp: tvar.address().plus(TVAR_STAMP).atomic() }
}

impl Entry {
    #[inline(always)]
    fn is_written(&self) -> bool {
        self.current != self.expected
    }
}

impl Transaction {
    #[inline(always)]
    fn find(&mut self, tvar: Closure) -> Option<usize> {
        if self.entries.len() <= SHORT_LOG {
            self.entries.iter().position(|entry| entry.tvar == tvar)
        } else {
            self.look_up(tvar)
        }
    }

    #[inline(never)]
    fn look_up(&mut self, tvar: Closure) -> Option<usize> {
        let unindexed = self.entries.iter().enumerate().skip(self.index.len());
        self.index.extend(unindexed.map(|(place, entry)| (entry.tvar.word(TVAR_NUMBER), place)));
        self.index.get(&tvar.word(TVAR_NUMBER)).copied()
    }

    /// The place of a TVar's entry, which is made if this is the first touch.
    #[inline(always)]
    fn entry_for(&mut self, tvar: Closure, cap: &Capability) -> Result<usize, Hindrance> {
        if let Some(place) = self.find(tvar) {
            return Ok(place);
        }
        let (value, stamp) = stamped(tvar).read();
        let seen = &cap.commits_seen[stamp.capability()];
        if stamp > seen.get() {
            if !self.is_valid() {
                return Err(Hindrance::Stale);
            }
            seen.set(stamp);
        }
        self.entries.push(Entry { tvar, expected: Closure(value), stamp, current: Closure(value) });
        Ok(self.entries.len() - 1)
    }

    /// The entries that a commit would change.
    pub fn writes(&self) -> impl Iterator<Item = &Entry> {
        self.entries.iter().filter(|entry| entry.is_written())
    }

    /// Whether no TVar has been written since the transaction first touched it.
    pub fn is_valid(&self) -> bool {
        self.entries.iter().all(|entry| stamped(entry.tvar).has(entry.stamp))
    }

    /// Writes the TVars if it is valid, and says whether it has. Unless the caller `wakes` those who watch them, it
    /// writes none that is watched.
    #[inline(always)]
    pub fn commit(&self, cap: &Capability, wakes: bool) -> bool {
        let own = &cap.commits_seen[cap.number.get()];
        own.set(own.get().next_of(cap.number.get()));
        let view = |entry: &Entry| Touched {
            tvar: stamped(entry.tvar),
            found: entry.stamp,
            written: entry.is_written().then_some(entry.current.0),
        };
        let by = Committer { is_alone: cap.is_alone.get(), wakes };
        stamps::commit(&self.entries, view, own.get(), by, |entry| cap.dirty(entry.tvar, cap.builtins().tvar))
    }

    /// Starts a part that can be undone.
    pub fn nest(&mut self) {
        self.nested.push(self.trail_length);
    }

    /// Keeps the writes of the innermost nested part. They stay on the trail, for the parts around it.
    pub fn keep_nested(&mut self) {
        self.nested.pop();
    }

    /// Undoes the writes of the innermost nested part.
    pub fn roll_back_nested(&mut self) {
        let start = self.nested.pop().unwrap_or(self.trail_length);
        while let Some(cell) = self.trail.filter(|_| self.trail_length > start) {
            self.entries[cell.size_at(TRAIL_ENTRY)].current = cell.slot(TRAIL_VALUE).get();
            self.trail_length -= 1;
            self.trail = (self.trail_length > 0).then(|| cell.slot(TRAIL_EARLIER).get());
        }
    }

    pub fn references_mut(&mut self) -> impl Iterator<Item = &mut Closure> {
        let entries =
            self.entries.iter_mut().flat_map(|entry| [&mut entry.tvar, &mut entry.expected, &mut entry.current]);
        entries.chain(&mut self.trail)
    }
}

impl Capability {
    #[inline(always)]
    pub(crate) fn take_transaction(&self) -> Option<Box<Transaction>> {
        self.latest_entry.take();
        self.transaction.take()
    }

    /// An empty log.
    #[inline]
    pub(crate) fn new_log(&self) -> Box<Transaction> {
        self.spare_log.take().unwrap_or_default()
    }

    /// Keeps a short log's memory for the next transaction.
    #[inline]
    pub(crate) fn recycle(&self, mut log: Box<Transaction>) {
        if log.index.is_empty() {
            log.entries.clear();
            log.nested.clear();
            (log.trail, log.trail_length) = (None, 0);
            self.spare_log.set(Some(log));
        }
    }
}

impl Local<'_> {
    #[inline(always)]
    fn with_entry<R>(
        &mut self,
        tvar: Closure,
        work: impl FnOnce(&mut Self, &mut Transaction, usize) -> Result<R, Hindrance>,
    ) -> Result<R, Hindrance> {
        let mut log = self.cap.take_transaction().ok_or(Hindrance::Outside)?;
        let result = log.entry_for(tvar, self.cap).and_then(|place| {
            let result = work(self, &mut log, place);
            if log.nested.is_empty() {
                self.cap.latest_entry.set(Address::of(log.entries.as_mut_ptr().wrapping_add(place)));
            }
            result
        });
        self.cap.transaction.set(Some(log));
        result
    }

    #[inline(always)]
    pub fn read_tvar(&mut self, tvar: Closure) -> Result<Closure, Hindrance> {
        self.with_entry(tvar, |_, log, place| Ok(log.entries[place].current))
    }

    #[inline(always)]
    pub fn write_tvar(&mut self, tvar: Closure, value: Closure) -> Result<(), Hindrance> {
        self.with_entry(tvar, |local, log, place| {
            if !log.nested.is_empty() {
                let fields = [log.entries[place].current.0, log.trail.unwrap_or(tvar).0, place as u64];
                log.trail = Some(local.allocate(local.cap.builtins().trail, &fields).map_err(|_| Hindrance::NoRoom)?);
                log.trail_length += 1;
            }
            log.entries[place].current = value;
            Ok(())
        })
    }
}
