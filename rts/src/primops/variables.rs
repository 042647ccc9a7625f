//! Mutable variables, MVars and transactional variables.

use spineless_info_tables::ClosureType::{MVar, MutVar, TVar};

use super::Meaning::{Control, Leaf};
use super::{Primop, SAME, Words, give, object};
use crate::heap::{Closure, Slot, VALUE};
use crate::stack::Stub;
use crate::{Runtime, Trouble};

pub(super) static VARIABLES: &[Primop] = table! {
    "newMutVar#" (Ptr, Void) -> [Void, Ptr] = Leaf(|rt, w| give(w, [rt.allocate(rt.builtins.mut_var.dirty, &[w[0] as usize]).0]));
    "readMutVar#" (Ptr, Void) -> [Void, Ptr] = Leaf(|_, w| give(w, [object(w[0], MutVar)?.word(VALUE)]));
    "writeMutVar#" (Ptr, Ptr, Void) -> Void = Leaf(|rt, w| for_writing(rt, w[0]).map(|slot| slot.set(pointer(w[1]))));
    "casMutVar#" (Ptr, Ptr, Ptr, Void) -> [Void, Int, Ptr] = Leaf(|rt, w| give(w, swap_if_same(for_writing(rt, w[0])?, w[1], w[2])));
    "atomicModifyMutVar_#" (Ptr, Ptr, Void) -> [Void, Ptr, Ptr] = Leaf(|rt, w| modify(rt, w, false));
    "atomicModifyMutVar2#" (Ptr, Ptr, Void) -> [Void, Ptr, Ptr] = Leaf(|rt, w| modify(rt, w, true));
    "sameMutVar#" (Ptr, Ptr) -> Int = SAME;

    "newMVar#" (Void) -> [Void, Ptr] = Leaf(|rt, w| give(w, [rt.new_mvar().0]));
    "takeMVar#" (Ptr, Void) -> [Void, Ptr] = Control(|rt| Ok(rt.take_mvar(mvar(rt)?)));
    "readMVar#" (Ptr, Void) -> [Void, Ptr] = Control(|rt| Ok(rt.read_mvar(mvar(rt)?)));
    "putMVar#" (Ptr, Ptr, Void) -> Void = Control(|rt| Ok(rt.put_mvar(mvar(rt)?, rt.cap.pointer(1))));
    "tryTakeMVar#" (Ptr, Void) -> [Void, Int, Ptr] = Leaf(|rt, w| give_optional(rt.try_take_mvar(object(w[0], MVar)?), rt, w));
    "tryReadMVar#" (Ptr, Void) -> [Void, Int, Ptr] = Leaf(|rt, w| give_optional(rt.try_read_mvar(object(w[0], MVar)?), rt, w));
    "tryPutMVar#" (Ptr, Ptr, Void) -> [Void, Int] = Leaf(try_put);
    "isEmptyMVar#" (Ptr, Void) -> [Void, Int] = Leaf(|rt, w| give(w, [rt.try_read_mvar(object(w[0], MVar)?).is_none().into()]));
    "sameMVar#" (Ptr, Ptr) -> Int = SAME;
    "newIOPort#" (Void) -> [Void, Ptr] = Leaf(|rt, w| give(w, [rt.new_mvar().0]));
    "readIOPort#" (Ptr, Void) -> [Void, Ptr] = Control(|rt| Ok(rt.take_mvar(mvar(rt)?)));
    "writeIOPort#" (Ptr, Ptr, Void) -> [Void, Int] = Leaf(try_put);
    "sameIOPort#" (Ptr, Ptr) -> Int = SAME;

    "newTVar#" (Ptr, Void) -> [Void, Ptr] = Leaf(|rt, w| give(w, [rt.new_tvar(pointer(w[0])).0]));
    "readTVar#" (Ptr, Void) -> [Void, Ptr] = Leaf(|rt, w| give(w, [rt.read_tvar(object(w[0], TVar)?)?.0]));
    "readTVarIO#" (Ptr, Void) -> [Void, Ptr] = Leaf(|_, w| give(w, [object(w[0], TVar)?.word(VALUE)]));
    "writeTVar#" (Ptr, Ptr, Void) -> Void = Leaf(|rt, w| rt.write_tvar(object(w[0], TVar)?, pointer(w[1])));
    "sameTVar#" (Ptr, Ptr) -> Int = SAME;
    "atomically#" (Ptr, Void) -> _ = Control(|rt| Ok(rt.atomically(rt.cap.pointer(0))?));
    "retry#" (Void) -> _ = Control(Runtime::retry);
    "catchRetry#" (Ptr, Ptr, Void) -> _ =
        Control(|rt| rt.nest(Stub::CatchRetry, [0, rt.cap.register(0), rt.cap.register(1)], rt.cap.pointer(0)));
    "catchSTM#" (Ptr, Ptr, Void) -> _ =
        Control(|rt| rt.nest(Stub::CatchStm, [rt.cap.register(0), rt.cap.register(1)], rt.cap.pointer(0)));
};

fn pointer(word: u64) -> Closure {
    Closure(word as usize)
}

#[inline]
fn mvar(rt: &Runtime) -> Result<Closure, Trouble> {
    object(rt.cap.register(0) as u64, MVar)
}

fn for_writing(rt: &mut Runtime, word: u64) -> Result<Slot, Trouble> {
    let variable = object(word, MutVar)?;
    rt.dirty(variable, rt.builtins.mut_var);
    Ok(variable.slot(VALUE))
}

/// Gives 0 and the new value if the slot held what was expected, and otherwise 1 and what it holds. A collection may
/// have removed an indirection from one side only, which is no difference.
pub(super) fn swap_if_same(slot: Slot, expected: u64, new: u64) -> [usize; 2] {
    let seen = slot.get();
    let is_swapped = seen.follow() == pointer(expected).follow() && slot.replace_if(seen, pointer(new));
    if is_swapped { [0, new as usize] } else { [1, slot.get().0] }
}

/// Stores a thunk that applies the function to the old value, or one for the first field of that. Gives the old value
/// and the application.
fn modify(rt: &mut Runtime, words: &mut Words, takes_first_field: bool) -> Result<(), Trouble> {
    let (slot, support) = (for_writing(rt, words[0])?, rt.builtins.support);
    loop {
        let old = slot.get();
        let result = rt.allocate(support.application, &[words[1] as usize, old.0]);
        let new = if takes_first_field { rt.allocate(support.first_field, &[result.0]) } else { result };
        if rt.is_parallel() {
            if !slot.replace_if(old, new) {
                continue;
            }
        } else {
            slot.set(new);
        }
        return give(words, [old.0, result.0]);
    }
}

fn try_put(rt: &mut Runtime, words: &mut Words) -> Result<(), Trouble> {
    give(words, [rt.try_put_mvar(object(words[0], MVar)?, pointer(words[1])).into()])
}

/// Gives 1 and the object, or 0 and a placeholder.
pub(super) fn give_optional(result: Option<Closure>, rt: &Runtime, words: &mut Words) -> Result<(), Trouble> {
    give(words, [result.is_some().into(), result.unwrap_or(rt.nothing).0])
}
