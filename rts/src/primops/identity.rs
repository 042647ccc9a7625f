//! Weak pointers, stable pointers, stable names, and what else depends on which object a value is.

use spineless_info_tables::ClosureType::{StableName, Weak};

use super::Meaning::{Leaf, Lowered as InPlace};
use super::variables::give_optional;
use super::{Lowered, NO_EFFECT, Primop, SAME, Words, give, object};
use crate::heap::objects::weak;
use crate::heap::{Closure, PointerArray};
use crate::stable::{StablePointer, StablePointers};
use crate::weak::CFinalizer;
use crate::{Runtime, Trouble, WORD};

pub(super) static IDENTITY: &[Primop] = table! {
    "mkWeak#" (Ptr, Ptr, Ptr, Void) -> [Void, Ptr] = Leaf(|rt, w| make_weak(rt, w, true));
    "mkWeakNoFinalizer#" (Ptr, Ptr, Void) -> [Void, Ptr] = Leaf(|rt, w| make_weak(rt, w, false));
    "deRefWeak#" (Ptr, Void) -> [Void, Int, Ptr] = Leaf(dereference_weak);
    "finalizeWeak#" (Ptr, Void) -> [Void, Int, Ptr] = Leaf(finalize);
    [unchecked] "addCFinalizerToWeak#" (Addr, Addr, Int, Addr, Ptr, Void) -> [Void, Int] = Leaf(add_c_finalizer);
    "touch#" (Ptr, Void) -> Void = InPlace(Lowered::Touch);
    "keepAlive#" (Ptr, Void, Ptr) -> _ = InPlace(Lowered::KeepAlive);

    "makeStablePtr#" (Ptr, Void) -> [Void, Addr] = Leaf(make_stable_pointer);
    "deRefStablePtr#" (Addr, Void) -> [Void, Ptr] =
        Leaf(|rt, w| give(w, [rt.stable_pointers.get(stable_pointer(rt, w[0])?).ok_or(FREED)?.0]));
    "freeStablePtr#" (Addr, Void) -> Void = Leaf(free_stable_pointer);
    "eqStablePtr#" (Addr, Addr) -> Int = SAME;
    "makeStableName#" (Ptr, Void) -> [Void, Ptr] = Leaf(|rt, w| give(w, [rt.stable_name(Closure(w[0] as usize)).0]));
    "stableNameToInt#" (Ptr) -> Int = Leaf(|_, w| give(w, [object(w[0], StableName)?.word(1)]));
    "eqStableName#" (Ptr, Ptr) -> Int = SAME;

    "reallyUnsafePtrEquality#" (Ptr, Ptr) -> Int = SAME;
    "closureSize#" (Ptr) -> Int = Leaf(|_, w| give(w, [Closure(w[0] as usize).size()]));
    [unchecked] "unpackClosure#" (Ptr) -> [Addr, Ptr, Ptr] = Leaf(unpack_closure);
    [unchecked] "anyToAddr#" (Ptr, Void) -> [Void, Addr] = NO_EFFECT;
    [unchecked] "addrToAny#" (Addr) -> [Ptr] = Leaf(|_, w| give(w, [Closure::at(Closure(w[0] as usize).address()).0]));
};

const FREED: &str = "the stable pointer has been freed, or never was one";

fn stable_pointer(rt: &Runtime, word: u64) -> Result<StablePointer, Trouble> {
    let is_allowed = !rt.config.checked || rt.stable_pointers.of_program.contains(&(word as usize));
    if is_allowed { Ok(StablePointer(word as usize)) } else { Err(FREED.into()) }
}

fn make_weak(rt: &mut Runtime, words: &mut Words, has_finalizer: bool) -> Result<(), Trouble> {
    let [key, value, finalizer, ..] = words.map(|word| Closure(word as usize));
    give(words, [rt.make_weak(key, value, has_finalizer.then_some(finalizer)).0])
}

fn dereference_weak(rt: &mut Runtime, words: &mut Words) -> Result<(), Trouble> {
    let pointer = object(words[0], Weak)?;
    give_optional((pointer.word(weak::NUMBER) != 0).then(|| pointer.slot(weak::VALUE).get()), rt, words)
}

/// Kills the weak pointer and runs its C finalizers. The caller runs the other.
fn finalize(rt: &mut Runtime, words: &mut Words) -> Result<(), Trouble> {
    let pointer = object(words[0], Weak)?;
    let number = pointer.word(weak::NUMBER);
    let finalizer = rt.kill_weak(pointer);
    rt.run_finalizers(&[number], &[]);
    give_optional(finalizer, rt, words)
}

/// Gives the address of the info table, a copy of the object's words, and its pointers. Nothing is evaluated.
fn unpack_closure(rt: &mut Runtime, words: &mut Words) -> Result<(), Trouble> {
    let closure = Closure(words[0] as usize).follow();
    let pointers: Vec<_> = match PointerArray::of(closure) {
        Some(array) => array.elements().collect(),
        None => {
            let hide_mark = |field| if field == rt.empty { rt.nothing } else { field };
            closure.pointer_slots(closure.info()).map(|slot| hide_mark(slot.get())).collect()
        }
    };
    let copy = rt.new_byte_array(closure.size() * WORD, None)?;
    copy.contents().copy_from(closure.address(), copy.length());
    give(words, [closure.word(0), copy.0.0, rt.new_array(pointers.len(), |index| pointers[index])?.0.0])
}

fn add_c_finalizer(rt: &mut Runtime, words: &mut Words) -> Result<(), Trouble> {
    let [function, pointer, has_environment, environment, weak, ..] = *words;
    let finalizer =
        CFinalizer { function: function as usize, environment: (has_environment != 0).then_some(environment), pointer };
    give(words, [rt.add_c_finalizer(object(weak, Weak)?, finalizer).into()])
}

fn make_stable_pointer(rt: &mut Runtime, words: &mut Words) -> Result<(), Trouble> {
    rt.heap.pressure += StablePointers::BYTES_EACH;
    rt.note_pressure();
    let StablePointer(number) = rt.stable_pointers.make(Closure(words[0] as usize));
    rt.stable_pointers.of_program.extend(rt.config.checked.then_some(number));
    give(words, [number])
}

pub(super) fn free_stable_pointer(rt: &mut Runtime, words: &mut Words) -> Result<(), Trouble> {
    // C code may free the null stable pointer.
    if words[0] == 0 || rt.stable_pointers.free(stable_pointer(rt, words[0])?).is_some() {
        rt.stable_pointers.of_program.remove(&(words[0] as usize));
        Ok(())
    } else {
        Err(FREED.into())
    }
}
