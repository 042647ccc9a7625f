//! Reading and committing TVars on several capabilities at once, with no lock that they share.
//!
//! Loom runs this file as it is, so its parent says what an atomic is and how to wait.
//!
//! # Note [Stamped TVars]
//!
//! Each TVar has a *stamp*, which names the commit that wrote it last: a capability, and how many commits that had made.
//! A transaction logs the stamp of all that it touches, and is *valid* while none has changed. To commit, it locks the
//! stamp of each TVar that it writes, checks the others, and then writes and unlocks.
//!
//! A transaction must never see half of another, or it might loop or crash. Checking the whole log at each read would
//! take quadratic time, so each capability notes the newest commit that it has *seen* of every other. A commit that it
//! has seen had locked all its TVars before the log was last checked, so what that wrote agrees with the log. Only a
//! read of a newer one checks the log again. This is Avni and Shavit's *thread-local clocks*.
//!
//! A thread that waits in `retry#` marks the TVars that it read as *watched*. Only the runtime can wake it, so only the
//! runtime commits to those.

use super::atomic::AtomicU64;
use super::atomic::Ordering::{Acquire, Relaxed, Release, SeqCst};
use super::relax;

const LOCKED: u64 = 1;
const WATCHED: u64 = 2;
const FLAG_BITS: u32 = 2;
const CAPABILITY_BITS: u32 = 10;

/// As many as a stamp can tell apart.
pub const MOST_CAPABILITIES: usize = 1 << CAPABILITY_BITS;

/// Names a commit. Those of one capability ascend, and a new TVar has 0.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Stamp(u64);

impl Stamp {
    pub fn capability(self) -> usize {
        (self.0 >> FLAG_BITS) as usize % MOST_CAPABILITIES
    }

    /// The stamp that a capability gives after this one.
    pub fn next_of(self, capability: usize) -> Stamp {
        Stamp((((self.0 >> FLAG_BITS >> CAPABILITY_BITS) + 1) << CAPABILITY_BITS | capability as u64) << FLAG_BITS)
    }
}

/// The two words of a TVar.
#[derive(Clone, Copy)]
pub struct Stamped<'a> {
    pub value: &'a AtomicU64,
    pub stamp: &'a AtomicU64,
}

/// What a commit needs of one entry of a log.
#[derive(Clone, Copy)]
pub struct Touched<'a> {
    pub tvar: Stamped<'a>,
    /// The stamp that it had.
    pub found: Stamp,
    pub written: Option<u64>,
}

/// Who commits.
#[derive(Clone, Copy)]
pub struct Committer {
    /// Whether there is no other capability, so that a lock needs no compare-and-swap.
    pub is_alone: bool,
    /// Whether it will wake the threads that watch what it writes.
    pub wakes: bool,
}

impl Stamped<'_> {
    #[inline(always)]
    fn unlocked(self) -> u64 {
        loop {
            match self.stamp.load(Acquire) {
                word if word & LOCKED == 0 => return word,
                _ => relax(),
            }
        }
    }

    /// The value, and the stamp of the commit that wrote it.
    #[inline(always)]
    pub fn read(self) -> (u64, Stamp) {
        loop {
            let (stamp, value) = (Stamp(self.unlocked() & !WATCHED), self.value.load(Acquire));
            if self.has(stamp) {
                return (value, stamp);
            }
        }
    }

    /// Whether no commit has changed it since, and none is doing so.
    #[inline(always)]
    pub fn has(self, stamp: Stamp) -> bool {
        self.stamp.load(SeqCst) & !WATCHED == stamp.0
    }

    /// Leaves the next commit that writes it to the runtime.
    pub fn watch(self) {
        let mark = |word: u64| {
            word & WATCHED != 0 || self.stamp.compare_exchange(word, word | WATCHED, SeqCst, Relaxed).is_ok()
        };
        while !mark(self.unlocked()) {}
    }

    #[inline(always)]
    fn lock(self, found: Stamp, by: Committer) -> bool {
        let word = self.stamp.load(Relaxed);
        if word != found.0 && !(by.wakes && word == found.0 | WATCHED) {
            return false;
        }
        by.is_alone || self.stamp.compare_exchange(word, word | LOCKED, SeqCst, Relaxed).is_ok()
    }
}

/// Writes all of a log or none, and says which. `wrote` is told of each entry that is written while its TVar is locked.
#[inline(always)]
pub fn commit<'a, E>(
    log: &[E],
    view: impl Fn(&E) -> Touched<'a>,
    stamp: Stamp,
    by: Committer,
    wrote: impl Fn(&E),
) -> bool {
    let locked = log.iter().map(&view).take_while(|it| it.written.is_none() || it.tvar.lock(it.found, by)).count();
    let is_valid = locked == log.len() && log.iter().map(&view).all(|it| it.written.is_some() || it.tvar.has(it.found));
    for entry in &log[..locked] {
        let Touched { tvar, written: Some(value), .. } = view(entry) else { continue };
        if is_valid {
            tvar.value.store(value, Release);
            wrote(entry);
        }
        tvar.stamp.store(if is_valid { stamp.0 } else { tvar.stamp.load(Relaxed) & !LOCKED }, Release);
    }
    is_valid
}
