//! The runtime's rules for claiming and updating a thunk, carried out on loom's atomics.

use loom::sync::Arc;
use loom::sync::atomic::AtomicUsize;
use loom::sync::atomic::Ordering::{self, Relaxed};
use loom::thread;
use spineless_rts::heap::sharing::follow;
use spineless_rts::heap::thunks::{Claim, Claimer, Test, Updater, claim, update};

use crate::sharing::Core;

const THUNK: usize = 1;
const BLACKHOLE: usize = 2;
const INDIRECTION: usize = 3;
const VALUE: usize = 42;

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

/// Where a capability finds the thunk.
#[derive(Clone, Copy, PartialEq)]
pub enum Place {
    OwnNursery,
    AnothersNursery,
    Shared,
}

#[derive(PartialEq)]
pub enum Entered {
    Value(usize),
    MustWait,
    MustShare,
}

/// A safeguard that can be taken away.
#[derive(Clone, Copy, PartialEq)]
enum Order {
    OfUpdating,
    OfFollowing,
}

pub struct Capability<'a> {
    thunk: &'a Thunk,
    place: Place,
    lacks: Option<Order>,
    ending: Option<Claim>,
}

impl Capability<'_> {
    pub fn at(thunk: &Thunk, place: Place) -> Capability<'_> {
        Capability { thunk, place, lacks: None, ending: None }
    }

    /// Code reads the header with a plain load.
    pub fn enter(&mut self) -> Entered {
        loop {
            match self.thunk.header.load(Relaxed) {
                INDIRECTION => {
                    let mut core = Core { has_fences: self.lacks != Some(Order::OfFollowing) };
                    return Entered::Value(follow(&mut core, |_| self.thunk.result.load(Relaxed)));
                }
                BLACKHOLE => return Entered::MustWait,
                _ => claim(self),
            }
            match self.ending.take().unwrap() {
                Claim::EnterAgain => continue,
                Claim::AskToShare => return Entered::MustShare,
                Claim::BlackenAndEvaluate => _ = self.thunk.header.swap(BLACKHOLE, Relaxed),
                Claim::Evaluate => {}
            }
            self.thunk.evaluations.fetch_add(1, Relaxed);
            update(self, (), VALUE);
            return Entered::Value(VALUE);
        }
    }
}

impl Claimer for Capability<'_> {
    fn branch(&mut self, test: Test, then: impl FnOnce(&mut Self), otherwise: impl FnOnce(&mut Self)) {
        let holds = match test {
            Test::IsOwn => self.place == Place::OwnNursery,
            Test::IsNobodysOwn => self.place == Place::Shared,
            Test::WinsSwap(order) => self.thunk.header.compare_exchange(THUNK, BLACKHOLE, order, Relaxed).is_ok(),
        };
        if holds { then(self) } else { otherwise(self) }
    }

    fn end(&mut self, how: Claim) {
        self.ending = Some(how);
    }
}

impl Updater for Capability<'_> {
    type Thunk = ();
    type Value = usize;

    fn store_result(&mut self, (): (), result: usize) {
        self.thunk.result.store(result, Relaxed);
    }

    fn become_indirection(&mut self, (): (), order: Ordering) {
        self.thunk.header.store(INDIRECTION, if self.lacks == Some(Order::OfUpdating) { Relaxed } else { order });
    }

    /// Each capability has a store buffer of its own, so there is no race in this step.
    fn remember_if_old(&mut self, (): ()) {}
}

fn race_for_a_thunk(place: Place, lacks: Option<Order>) {
    loom::model(move || {
        let thunk = Arc::new(Thunk::new());
        let enter = move |thunk: &Thunk| Capability { lacks, ..Capability::at(thunk, place) }.enter();
        let others = [thunk.clone(), thunk.clone()].map(|thunk| thread::spawn(move || enter(&thunk)));
        let mine = enter(&thunk);
        for seen in others.map(|other| other.join().unwrap()).into_iter().chain([mine]) {
            assert!([Entered::Value(VALUE), Entered::MustWait].contains(&seen), "a result was read too soon");
        }
        thunk.assert_evaluated_once();
    });
}

#[test]
fn a_thunk_is_evaluated_once_and_its_result_is_whole() {
    race_for_a_thunk(Place::Shared, None);
}

#[test]
#[should_panic = "it was evaluated twice"]
fn a_plain_black_hole_would_not_do() {
    race_for_a_thunk(Place::OwnNursery, None);
}

#[test]
#[should_panic = "a result was read too soon"]
fn an_unordered_update_would_not_do() {
    race_for_a_thunk(Place::Shared, Some(Order::OfUpdating));
}

#[test]
#[should_panic = "a result was read too soon"]
fn an_unordered_read_of_the_result_would_not_do() {
    race_for_a_thunk(Place::Shared, Some(Order::OfFollowing));
}
