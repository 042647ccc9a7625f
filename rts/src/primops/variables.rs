//! Mutable variables, MVars and transactional variables.

use spineless_info_tables::ClosureType::{MVar, MutVar, TVar};

use super::Words;
use super::row::{Done, give, give_optional};
use crate::driver::object;
use crate::heap::transaction::stamped;
use crate::heap::{Allocator, Capability, Closure, Slot, VALUE};
use crate::stack::Stub;
use crate::threads::{Mutator, Trouble};

table! {
    /// Mutable variables.
    VARIABLES of Variables:
    New "newMutVar#" (Ptr, Void) -> [Void, Ptr] = Heap(|a, w| give(w, [a.allocate(a.heap.builtins.mut_var.dirty, &[w[0]]).0]));
    Read "readMutVar#" (Ptr, Void) -> [Void, Ptr] = Objects(|w| give(w, [object(w[0], MutVar)?.slot(VALUE).get_shared().0]));
    Write "writeMutVar#" (Ptr, Ptr, Void) -> Void = Local(|l, w| for_writing(l.cap, w[0]).map(|slot| slot.publish(Closure(w[1]))));
    Swap "casMutVar#" (Ptr, Ptr, Ptr, Void) -> [Void, Int, Ptr] =
        Local(|l, w| give(w, swap_if_same(for_writing(l.cap, w[0])?, w[1], w[2])));
    Modify "atomicModifyMutVar_#" (Ptr, Ptr, Void) -> [Void, Ptr, Ptr] = Heap(|a, w| modify(a, w, false));
    ModifyFirst "atomicModifyMutVar2#" (Ptr, Ptr, Void) -> [Void, Ptr, Ptr] = Heap(|a, w| modify(a, w, true));
}

table! {
    /// MVars, and the I/O ports that are MVars here.
    MVARS of MVars:
    New "newMVar#" | "newIOPort#" (Void) -> [Void, Ptr] = Threads(|m, w| give(w, [m.new_mvar().0]));
    Take "takeMVar#" | "readIOPort#" (Ptr, Void) -> [Void, Ptr] = Stack(|m| Ok(m.take_mvar(mvar(m)?)));
    Read "readMVar#" (Ptr, Void) -> [Void, Ptr] = Stack(|m| Ok(m.read_mvar(mvar(m)?)));
    Put "putMVar#" (Ptr, Ptr, Void) -> Void = Stack(|m| Ok(m.put_mvar(mvar(m)?, m.cap.pointer(1))));
    TryTake "tryTakeMVar#" (Ptr, Void) -> [Void, Int, Ptr] =
        Threads(|m, w| give_optional(m.try_take_mvar(object(w[0], MVar)?), m.heap, w));
    TryRead "tryReadMVar#" (Ptr, Void) -> [Void, Int, Ptr] =
        Threads(|m, w| give_optional(m.try_read_mvar(object(w[0], MVar)?), m.heap, w));
    TryPut "tryPutMVar#" | "writeIOPort#" (Ptr, Ptr, Void) -> [Void, Int] =
        Threads(|m, w| give(w, [m.try_put_mvar(object(w[0], MVar)?, Closure(w[1])).into()]));
    IsEmpty "isEmptyMVar#" (Ptr, Void) -> [Void, Int] =
        Threads(|m, w| give(w, [m.try_read_mvar(object(w[0], MVar)?).is_none().into()]));
}

table! {
    /// Transactions.
    STM of Stm:
    New "newTVar#" (Ptr, Void) -> [Void, Ptr] = Threads(|m, w| give(w, [m.new_tvar(Closure(w[0])).0]));
    Read "readTVar#" (Ptr, Void) -> [Void, Ptr] = Local(|l, w| give(w, [l.read_tvar(object(w[0], TVar)?)?.0]));
    ReadOutside "readTVarIO#" (Ptr, Void) -> [Void, Ptr] = Objects(|w| give(w, [stamped(object(w[0], TVar)?).read().0]));
    Write "writeTVar#" (Ptr, Ptr, Void) -> Void = Local(|l, w| Ok(l.write_tvar(object(w[0], TVar)?, Closure(w[1]))?));
    Atomically "atomically#" (Ptr, Void) -> _ = Stack(|m| m.atomically(m.cap.pointer(0)));
    Retry "retry#" (Void) -> _ = Stack(Mutator::retry);
    CatchRetry "catchRetry#" (Ptr, Ptr, Void) -> _ =
        Stack(|m| m.nest(Stub::CatchRetry, [0, m.cap.register(0), m.cap.register(1)], m.cap.pointer(0)));
    Catch "catchSTM#" (Ptr, Ptr, Void) -> _ =
        Stack(|m| m.nest(Stub::CatchStm, [m.cap.register(0), m.cap.register(1)], m.cap.pointer(0)));
}

#[inline]
fn mvar(m: &Mutator) -> Result<Closure, Trouble> {
    object(m.cap.register(0), MVar)
}

fn for_writing(cap: &Capability, word: u64) -> Result<Slot, Trouble> {
    let variable = object(word, MutVar)?;
    cap.dirty(variable, cap.builtins().mut_var);
    Ok(variable.slot(VALUE))
}

/// Gives 0 and the new value if the slot held what was expected, and otherwise 1 and what it holds. A collection may
/// have removed an indirection from one side only, which is no difference.
pub(super) fn swap_if_same(slot: Slot, expected: u64, new: u64) -> [u64; 2] {
    let seen = slot.get();
    let is_swapped = seen.follow() == Closure(expected).follow() && slot.replace_if(seen, Closure(new));
    if is_swapped { [0, new] } else { [1, slot.get().0] }
}

/// Stores a thunk that applies the function to the old value, or one for the first field of that. Gives the old value
/// and the application.
fn modify(a: &mut Allocator, words: &mut Words, takes_first_field: bool) -> Done {
    let (slot, support) = (for_writing(a.cap, words[0])?, a.heap.builtins.support);
    loop {
        let old = slot.get();
        let result = a.allocate(support.application, &[words[1], old.0]);
        let new = if takes_first_field { a.allocate(support.first_field, &[result.0]) } else { result };
        if a.heap.capabilities.len() == 1 {
            slot.set(new);
        } else if !slot.replace_if(old, new) {
            continue;
        }
        return give(words, [old.0, result.0]);
    }
}
