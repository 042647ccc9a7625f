//! Entering a thunk without compare-and-swap. See Note [Private nurseries].

use loom::sync::atomic::AtomicBool;
use loom::sync::atomic::Ordering::Relaxed;
use loom::sync::{Arc, RwLock};
use loom::thread;

use crate::thunks::{Capability, Entered, Place, Thunk};

/// A heap with one thunk, which the owner has made in its nursery.
struct Heap {
    /// Held for reading by code, from one safe point to the next, and for writing by a collection.
    world: RwLock<()>,
    is_private: AtomicBool,
    is_in_nursery: AtomicBool,
    thunk: Thunk,
}

impl Heap {
    /// `private` is what the thunk's place is to this capability while its nursery is private.
    fn enter(&self, private: Place) -> Entered {
        let is_private = self.is_private.load(Relaxed) && self.is_in_nursery.load(Relaxed);
        Capability::at(&self.thunk, if is_private { private } else { Place::Shared }).enter()
    }

    fn collect(&self, is_to_be_shared: bool) {
        let _stopped = self.world.write().unwrap();
        self.is_in_nursery.store(false, Relaxed);
        self.is_private.store(!is_to_be_shared, Relaxed);
    }

    fn enter_as_owner(&self) {
        let _running = self.world.read().unwrap();
        self.enter(Place::OwnNursery);
    }

    fn enter_as_stranger(&self, share: fn(&Heap)) {
        loop {
            let running = self.world.read().unwrap();
            if self.enter(Place::AnothersNursery) != Entered::MustShare {
                return;
            }
            drop(running);
            share(self);
        }
    }
}

/// The owner and a stranger enter the thunk, while a third capability fills its nursery and collects.
fn race(share: fn(&Heap), collect: fn(&Heap)) {
    for is_private in [true, false] {
        loom::model(move || {
            let (world, thunk) = (RwLock::new(()), Thunk::new());
            let heap = Arc::new(Heap { world, is_private: is_private.into(), is_in_nursery: true.into(), thunk });
            let (strangers, collectors) = (heap.clone(), heap.clone());
            let stranger = thread::spawn(move || strangers.enter_as_stranger(share));
            let collector = thread::spawn(move || collect(&collectors));
            heap.enter_as_owner();
            [stranger, collector].into_iter().for_each(|other| other.join().unwrap());
            heap.thunk.assert_evaluated_once();
        });
    }
}

#[test]
fn a_thunk_is_evaluated_once_whoever_comes_to_it() {
    race(|heap| heap.collect(true), |heap| heap.collect(false));
}

#[test]
#[should_panic = "it was evaluated twice"]
fn sharing_while_the_owner_runs_would_not_do() {
    race(|heap| heap.is_private.store(false, Relaxed), |_| {});
}

#[test]
#[should_panic = "it was evaluated twice"]
fn making_a_full_nursery_private_would_not_do() {
    race(|heap| heap.collect(true), |heap| heap.is_private.store(true, Relaxed));
}
