//! Claiming and updating a thunk. See Note [One lock].

use loom::sync::Arc;
use loom::sync::atomic::AtomicUsize;
use loom::sync::atomic::Ordering::{self, Acquire, Relaxed, Release};
use loom::thread;

const THUNK: usize = 1;
const BLACKHOLE: usize = 2;
const INDIRECTION: usize = 3;

pub struct Thunk {
    header: AtomicUsize,
    result: AtomicUsize,
    evaluations: AtomicUsize,
}

impl Thunk {
    pub fn new() -> Thunk {
        Thunk { header: THUNK.into(), result: 0.into(), evaluations: 0.into() }
    }

    pub fn assert_evaluated_once(&self) {
        assert_eq!(self.evaluations.load(Relaxed), 1, "it was evaluated twice");
        assert_eq!(self.header.load(Relaxed), INDIRECTION);
    }
}

/// Gives the value, or nothing if the thread must wait. On x86-64 every load acquires and every store releases.
pub fn enter(thunk: &Thunk, claim: fn(&AtomicUsize) -> bool, update: Ordering) -> Option<usize> {
    loop {
        match thunk.header.load(Acquire) {
            INDIRECTION => return Some(thunk.result.load(Relaxed)),
            BLACKHOLE => return None,
            _ if claim(&thunk.header) => {
                thunk.evaluations.fetch_add(1, Relaxed);
                thunk.result.store(42, Relaxed);
                thunk.header.store(INDIRECTION, update);
                return Some(42);
            }
            _ => {}
        }
    }
}

fn race_for_a_thunk(claim: fn(&AtomicUsize) -> bool, update: Ordering) {
    loom::model(move || {
        let thunk = Arc::new(Thunk::new());
        let others = [thunk.clone(), thunk.clone()].map(|thunk| thread::spawn(move || enter(&thunk, claim, update)));
        let mine = enter(&thunk, claim, update);
        let seen = others.map(|other| other.join().unwrap());
        assert!(seen.into_iter().chain([mine]).flatten().all(|value| value == 42), "a result was read too soon");
        thunk.assert_evaluated_once();
    });
}

pub fn plain_store(header: &AtomicUsize) -> bool {
    header.swap(BLACKHOLE, Relaxed);
    true
}

pub fn compare_and_swap(header: &AtomicUsize) -> bool {
    header.compare_exchange(THUNK, BLACKHOLE, Ordering::AcqRel, Relaxed).is_ok()
}

#[test]
fn a_thunk_is_evaluated_once_and_its_result_is_whole() {
    race_for_a_thunk(compare_and_swap, Release);
}

#[test]
#[should_panic = "it was evaluated twice"]
fn a_plain_black_hole_would_not_do() {
    race_for_a_thunk(plain_store, Release);
}

#[test]
#[should_panic = "a result was read too soon"]
fn an_unordered_update_would_not_do() {
    race_for_a_thunk(compare_and_swap, Relaxed);
}
