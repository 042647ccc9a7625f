//! The life of a thunk: one thread *claims* it, by making it a black hole, and *updates* it with its value.
//!
//! Each rule is written here once, as steps. The bytecode engine and the runtime carry the steps out, the native
//! engine turns them into instructions, and loom runs them in every order.
//!
//! # Note [Private nurseries]
//!
//! A compare-and-swap costs as much as a small thunk does, and nearly every thunk is entered by the capability that
//! made it. So after a collection each nursery is *private*: its owner makes black holes there with a plain store, and
//! nobody else may enter its thunks. A capability that comes to one asks for a collection, which moves the thunk out.
//! The nurseries are then *shared* until the collection after that, and every thunk is entered by compare-and-swap. So
//! threads that do pass each other thunks pay for one more minor collection for each nursery that they fill.

use std::sync::atomic::Ordering::{self, AcqRel, Release};

/// The update rule: overwrites a thunk with an indirection to its result.
#[inline(always)]
pub fn update<M: Updater>(machine: &mut M, thunk: M::Thunk, result: M::Value) {
    // The result has a word of its own, so the object is still a whole black hole.
    machine.store_result(thunk, result);
    // Whoever sees the new header must see the result too.
    machine.become_indirection(thunk, Release);
    // The result may be younger than the thunk. See Note [Clean and dirty].
    machine.remember_if_old(thunk);
}

/// The steps of [`update`].
pub trait Updater {
    /// What stands for the thunk: a pointer, or the register that holds one.
    type Thunk: Copy;
    /// What stands for its result.
    type Value;

    /// Writes the word after the header.
    fn store_result(&mut self, thunk: Self::Thunk, result: Self::Value);
    /// Writes the header.
    fn become_indirection(&mut self, thunk: Self::Thunk, order: Ordering);
    /// Adds the thunk to the remembered set, unless it is young.
    fn remember_if_old(&mut self, thunk: Self::Thunk);
}

/// The claim rule, for when several capabilities run. One alone just makes the black hole.
pub fn claim<M: Claimer>(machine: &mut M) {
    let claim_shared = |machine: &mut M| {
        machine.branch(Test::WinsSwap(AcqRel), |won| won.end(Claim::Evaluate), |lost| lost.end(Claim::EnterAgain));
    };
    machine.branch(
        Test::IsOwn,
        |own| own.end(Claim::BlackenAndEvaluate),
        |other| other.branch(Test::IsNobodysOwn, claim_shared, |private| private.end(Claim::AskToShare)),
    );
}

/// The steps of [`claim`], on a thunk that is being entered.
pub trait Claimer {
    /// Goes on one way if the test holds, as it usually does, and otherwise the other.
    fn branch(&mut self, test: Test, then: impl FnOnce(&mut Self), otherwise: impl FnOnce(&mut Self));
    /// Ends a way.
    fn end(&mut self, how: Claim);
}

/// What [`claim`] asks about a thunk. See Note [Private nurseries].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Test {
    /// It lies in this capability's private nursery.
    IsOwn,
    /// It lies in no private nursery.
    IsNobodysOwn,
    /// A compare-and-swap has made it a black hole.
    WinsSwap(Ordering),
}

/// How [`claim`] ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Claim {
    /// Nobody else can enter it, so a plain store makes it a black hole.
    BlackenAndEvaluate,
    /// It is this thread's black hole.
    Evaluate,
    /// Another thread has changed its header.
    EnterAgain,
    /// A collection must first move it out of its nursery.
    AskToShare,
}
