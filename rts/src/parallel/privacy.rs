//! The thunks that need no compare-and-swap.
//!
//! # Note [Private nurseries]
//!
//! A compare-and-swap costs as much as a small thunk does, and nearly every thunk is entered by the capability that
//! made it. So after a collection each nursery is *private*: its owner makes black holes there with a plain store, and
//! nobody else may enter its thunks. A capability that comes to one asks for a collection, which moves the thunk out.
//! The nurseries are then *shared* until the collection after that, and every thunk is entered by compare-and-swap. So
//! threads that do pass each other thunks pay for one more minor collection for each nursery that they fill.

use crate::heap::Space;
use crate::primops::{Meaning, Primop};
use crate::stack::Stub;
use crate::{Collection, Next, Runtime};

/// Evaluates the thunk in register 0, which is in another capability's private nursery.
pub static SHARE_THUNK: Primop = Primop {
    name: "share a thunk",
    args: &[],
    result: None,
    unchecked: true,
    meaning: Meaning::Control(|rt| {
        rt.push(Stub::Evaluate, [rt.cap.register(0)]);
        rt.parallel.wants_sharing = true;
        rt.policy.wanted.get_or_insert(Collection::Minor);
        Ok(Next::Poll)
    }),
};

impl Runtime {
    /// The world must be stopped, and the nursery empty.
    pub(super) fn set_privacy(&self, is_shared: bool) {
        let (bytes, forbidden) =
            if is_shared { (0, Space::Unused) } else { (self.heap.nursery.bytes(), Space::Nursery) };
        self.cap.private[0].set(self.heap.nursery.start.0);
        self.cap.private[1].set(bytes);
        self.cap.forbidden_space.set(forbidden as usize);
    }
}
