//! The runtime's rules for handing an object to another capability. See Note [Weak ordering].
//!
//! Loom knows nothing of a load that waits for its own address, so the load of a pointer acquires here.

use loom::sync::Arc;
use loom::sync::atomic::Ordering::{self, AcqRel, Acquire, Relaxed};
use loom::sync::atomic::{AtomicUsize, fence};
use loom::thread;
use spineless_rts::heap::sharing::{Fences, publish};

/// A core, which may be told to leave out its fences.
pub struct Core {
    pub has_fences: bool,
}

impl Fences for Core {
    fn fence(&mut self, order: Ordering) {
        if self.has_fences {
            fence(order);
        }
    }
}

fn write_a_variable(has_fences: bool) {
    loom::model(move || {
        let shared = Arc::new([0, 0].map(AtomicUsize::new));
        let theirs = shared.clone();
        let writer = thread::spawn(move || {
            let [variable, field] = &*theirs;
            field.store(42, Relaxed);
            publish(&mut Core { has_fences }, |_| variable.store(1, Relaxed));
        });
        let [variable, field] = &*shared;
        assert!(variable.load(Acquire) == 0 || field.load(Relaxed) == 42, "a field was read too soon");
        writer.join().unwrap();
    });
}

#[test]
fn an_object_in_a_variable_is_whole() {
    write_a_variable(true);
}

#[test]
#[should_panic = "a field was read too soon"]
fn a_plain_store_would_not_do() {
    write_a_variable(false);
}

/// Two cores each try to take a full MVar. See Note [Locked MVars].
fn take_an_mvar(has_fences: bool) {
    loom::model(move || {
        let shared = Arc::new([0, 7].map(AtomicUsize::new));
        let take = move |[queue, contents]: &[AtomicUsize; 2]| {
            queue.compare_exchange(0, 1, AcqRel, Acquire).ok()?;
            let value = contents.load(Relaxed);
            contents.store(0, Relaxed);
            publish(&mut Core { has_fences }, |_| queue.store(0, Relaxed));
            (value != 0).then_some(value)
        };
        let theirs = shared.clone();
        let other = thread::spawn(move || take(&theirs));
        assert!(take(&shared).and(other.join().unwrap()).is_none(), "both took it");
    });
}

#[test]
fn an_mvar_is_taken_once() {
    take_an_mvar(true);
}

#[test]
#[should_panic = "both took it"]
fn a_plain_unlock_would_not_do() {
    take_an_mvar(false);
}
