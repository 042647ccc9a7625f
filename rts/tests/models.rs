//! Models of the protocols that capabilities follow without the lock, which loom runs in every order. Generated code
//! carries them out, so they are written again here. Each is also run with its safeguard removed, and must then fail.

use loom::sync::Arc;
use loom::sync::atomic::AtomicUsize;
use loom::sync::atomic::Ordering::{self, Acquire, Relaxed, Release};
use loom::thread;

const THUNK: usize = 1;
const BLACKHOLE: usize = 2;
const INDIRECTION: usize = 3;

struct Thunk {
    header: AtomicUsize,
    result: AtomicUsize,
    evaluations: AtomicUsize,
}

/// Gives the value, or nothing if the thread must wait. On x86-64 every load acquires and every store releases.
fn enter(thunk: &Thunk, claim: fn(&AtomicUsize) -> bool, update: Ordering) -> Option<usize> {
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
        let thunk = Arc::new(Thunk { header: THUNK.into(), result: 0.into(), evaluations: 0.into() });
        let others = [thunk.clone(), thunk.clone()].map(|thunk| thread::spawn(move || enter(&thunk, claim, update)));
        let mine = enter(&thunk, claim, update);
        let seen = others.map(|other| other.join().unwrap());
        assert!(seen.into_iter().chain([mine]).flatten().all(|value| value == 42), "a result was read too soon");
        assert_eq!(thunk.evaluations.load(Relaxed), 1, "it was evaluated twice");
        assert_eq!(thunk.header.load(Relaxed), INDIRECTION);
    });
}

fn compare_and_swap(header: &AtomicUsize) -> bool {
    header.compare_exchange(THUNK, BLACKHOLE, Ordering::AcqRel, Relaxed).is_ok()
}

#[test]
fn a_thunk_is_evaluated_once_and_its_result_is_whole() {
    race_for_a_thunk(compare_and_swap, Release);
}

#[test]
#[should_panic = "it was evaluated twice"]
fn a_plain_black_hole_would_not_do() {
    race_for_a_thunk(|header| header.swap(BLACKHOLE, Relaxed) != 0, Release);
}

#[test]
#[should_panic = "a result was read too soon"]
fn an_unordered_update_would_not_do() {
    race_for_a_thunk(compare_and_swap, Relaxed);
}

/// The timer asks a capability to stop while that sets its stack limit. The request may be late, but the capability
/// stops no later than the next time that it sets the limit.
fn race_for_the_limit(looks_at_requests: bool) {
    loom::model(move || {
        let words = Arc::new([AtomicUsize::new(0), AtomicUsize::new(0)]);
        let theirs = words.clone();
        let timer = thread::spawn(move || {
            let [requests, limit] = &*theirs;
            requests.fetch_or(1, Relaxed);
            limit.store(usize::MAX, Relaxed);
        });
        let [requests, limit] = &*words;
        let set_limit =
            || limit.store(if looks_at_requests && requests.load(Relaxed) != 0 { usize::MAX } else { 64 }, Relaxed);
        set_limit();
        let was_taken = limit.load(Relaxed) == usize::MAX && requests.swap(0, Relaxed) != 0;
        timer.join().unwrap();
        set_limit();
        assert!(was_taken || limit.load(Relaxed) == usize::MAX, "the request was lost");
    });
}

#[test]
fn a_request_to_stop_is_never_lost() {
    race_for_the_limit(true);
}

#[test]
#[should_panic = "the request was lost"]
fn the_limit_alone_would_not_do() {
    race_for_the_limit(false);
}
