//! Committing TVars with no lock in common. See Note [Stamped TVars].

use loom::sync::Arc;
use loom::sync::atomic::AtomicU64;
use loom::thread;

use crate::stamps::{Committer, Stamp, Stamped, Touched, commit};

#[derive(Default)]
struct TVars([[AtomicU64; 2]; 2]);

impl TVars {
    fn get(&self, index: usize) -> Stamped<'_> {
        Stamped { value: &self.0[index][0], stamp: &self.0[index][1] }
    }

    fn values(&self) -> [u64; 2] {
        [0, 1].map(|index| self.get(index).read().0)
    }

    /// One attempt of a capability's first transaction, which reads both. Gives what it read, if it commits.
    fn attempt(&self, capability: usize, is_alone: bool, writes: fn([u64; 2]) -> [Option<u64>; 2]) -> Option<[u64; 2]> {
        let read = [0, 1].map(|index| self.get(index).read());
        let values = read.map(|it| it.0);
        let log = [0, 1].map(|it| Touched { tvar: self.get(it), found: read[it].1, written: writes(values)[it] });
        let (stamp, by) = (Stamp::default().next_of(capability), Committer { is_alone, wakes: false });
        commit(&log, |&entry| entry, stamp, by, |_| {}).then_some(values)
    }
}

type Writes = fn([u64; 2]) -> [Option<u64>; 2];

/// Runs two transactions at once. `check` is given what each that committed has read, and the values afterwards.
fn race(is_alone: bool, [first, second]: [Writes; 2], check: fn([Option<[u64; 2]>; 2], [u64; 2])) {
    let mut model = loom::model::Builder::new();
    model.preemption_bound = Some(3);
    model.check(move || {
        let tvars = Arc::new(TVars::default());
        let others = tvars.clone();
        let other = thread::spawn(move || others.attempt(1, is_alone, second));
        let commits = [tvars.attempt(0, is_alone, first), other.join().unwrap()];
        check(commits, tvars.values());
    });
}

fn count_twice(is_alone: bool) {
    race(is_alone, [|[count, _]| [Some(count + 1), None]; 2], |commits, [count, _]| {
        assert_eq!(commits.iter().flatten().count() as u64, count, "an update was lost");
        assert_ne!(count, 0);
    });
}

#[test]
fn no_update_is_lost_and_one_commits() {
    count_twice(false);
}

#[test]
#[should_panic = "an update was lost"]
fn committing_without_locks_would_not_do() {
    count_twice(true);
}

#[test]
fn a_reader_commits_only_what_was_true_at_one_time() {
    race(false, [|_| [Some(1); 2], |_| [None; 2]], |[_, read], _| assert!(read.is_none_or(|[a, b]| a == b)));
}
