//! Asking a capability to stop. See Note [Safe points].

use loom::sync::Arc;
use loom::sync::atomic::Ordering::Relaxed;
use loom::sync::atomic::{AtomicU32, AtomicUsize};
use loom::thread;

use crate::stop::{ATTENTION, Stopper, TICK};

const LIMIT: usize = 64;

fn stopper(words: &(AtomicUsize, AtomicU32)) -> Stopper<'_> {
    Stopper { sp_limit: &words.0, requests: &words.1 }
}

/// Two others ask a capability to stop while that sets its stack limit. A request may be late, but the capability
/// stops no later than the next time that it sets the limit.
fn race_for_the_limit(set_limit: fn(Stopper)) {
    loom::model(move || {
        let words = Arc::new((AtomicUsize::new(0), AtomicU32::new(0)));
        let others = [TICK, ATTENTION].map(|reason| {
            let words = words.clone();
            thread::spawn(move || stopper(&words).request(reason))
        });
        let run_to_a_check = || {
            set_limit(stopper(&words));
            if words.0.load(Relaxed) == LIMIT { 0 } else { stopper(&words).take_requests() }
        };
        let early = run_to_a_check();
        others.into_iter().for_each(|other| other.join().unwrap());
        assert_eq!(early | run_to_a_check(), TICK | ATTENTION, "the request was lost");
    });
}

#[test]
fn a_request_to_stop_is_never_lost() {
    race_for_the_limit(|stopper| stopper.set_stack_limit(LIMIT));
}

#[test]
#[should_panic = "the request was lost"]
fn the_limit_alone_would_not_do() {
    race_for_the_limit(|stopper| stopper.sp_limit.store(LIMIT, Relaxed));
}
