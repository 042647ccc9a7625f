//! Asking a capability to stop. See Note [Safe points].

use loom::sync::Arc;
use loom::sync::atomic::AtomicUsize;
use loom::sync::atomic::Ordering::Relaxed;
use loom::thread;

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
