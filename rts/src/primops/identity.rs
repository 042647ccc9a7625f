//! Weak pointers, stable pointers, stable names, and what else depends on which object a value is.

use spineless_info_tables::ClosureType::{StableName, Weak};

use super::row::{Done, give, give_optional, unchanged};
use super::{Lowered, Words};
use crate::driver::{Runtime, object};
use crate::heap::objects::weak;
use crate::heap::weak::CFinalizer;
use crate::heap::{Allocator, Closure, PointerArray, StablePointer, StablePointers};
use crate::platform::WORD;
use crate::threads::Trouble;

table! {
    /// Weak pointers, stable pointers, stable names and identity.
    IDENTITY of Identity:
    NewWeak "mkWeak#" (Ptr, Ptr, Ptr, Void) -> [Void, Ptr] = Heap(|a, w| make_weak(a, w, true));
    NewPlainWeak "mkWeakNoFinalizer#" (Ptr, Ptr, Void) -> [Void, Ptr] = Heap(|a, w| make_weak(a, w, false));
    ReadWeak "deRefWeak#" (Ptr, Void) -> [Void, Int, Ptr] = Heap(dereference_weak);
    Finalize "finalizeWeak#" (Ptr, Void) -> [Void, Int, Ptr] = Heap(finalize);
    [unchecked] AddFinalizer "addCFinalizerToWeak#" (Addr, Addr, Int, Addr, Ptr, Void) -> [Void, Int] = Heap(add_c_finalizer);
    Touch "touch#" (Ptr, Void) -> Void = Lowered(Lowered::Touch);
    KeepAlive "keepAlive#" (Ptr, Void, Ptr) -> _ = Lowered(Lowered::KeepAlive);

    NewStablePointer "makeStablePtr#" (Ptr, Void) -> [Void, Addr] = Machine(make_stable_pointer);
    ReadStablePointer "deRefStablePtr#" (Addr, Void) -> [Void, Ptr] =
        Machine(|rt, w| give(w, [rt.stable_pointers.get(stable_pointer(rt, w[0])?).ok_or(FREED)?.0]));
    FreeStablePointer "freeStablePtr#" (Addr, Void) -> Void = Machine(free_stable_pointer);
    SameStablePointer "eqStablePtr#" (Addr, Addr) -> Int = Pure(same);
    NewStableName "makeStableName#" (Ptr, Void) -> [Void, Ptr] = Heap(|a, w| give(w, [a.stable_name(Closure(w[0])).0]));
    ReadStableName "stableNameToInt#" (Ptr) -> Int = Objects(|w| give(w, [object(w[0], StableName)?.word(1)]));

    Same "reallyUnsafePtrEquality#" | "eqStableName#" | "sameMutableArray#" | "sameSmallMutableArray#"
        | "sameMutableArrayArray#" | "sameMutableByteArray#" | "sameMutVar#" | "sameMVar#" | "sameIOPort#" | "sameTVar#"
        (Ptr, Ptr) -> Int = Pure(same);
    Size "closureSize#" (Ptr) -> Int = Objects(|w| give(w, [Closure(w[0]).size() as u64]));
    [unchecked] Unpack "unpackClosure#" (Ptr) -> [Addr, Ptr, Ptr] = Heap(unpack_closure);
    [unchecked] ToAddress "anyToAddr#" (Ptr, Void) -> [Void, Addr] = Pure(unchanged);
    [unchecked] FromAddress "addrToAny#" (Addr) -> [Ptr] = Objects(|w| give(w, [Closure::at(Closure(w[0]).address()).0]));
}

fn same(words: &mut Words) -> Result<(), &'static str> {
    words[0] = u64::from(words[0] == words[1]);
    Ok(())
}

const FREED: &str = "the stable pointer has been freed, or never was one";

fn stable_pointer(rt: &Runtime, word: u64) -> Result<StablePointer, Trouble> {
    let is_allowed = !rt.heap.config.checked || rt.stable_pointers.of_program.contains(&StablePointer::of(word).0);
    if is_allowed { Ok(StablePointer::of(word)) } else { Err(FREED.into()) }
}

fn make_weak(a: &mut Allocator, words: &mut Words, has_finalizer: bool) -> Done {
    let [key, value, finalizer, ..] = words.map(Closure);
    give(words, [a.make_weak(key, value, has_finalizer.then_some(finalizer)).0])
}

fn dereference_weak(a: &mut Allocator, words: &mut Words) -> Done {
    let pointer = object(words[0], Weak)?;
    give_optional((pointer.word(weak::NUMBER) != 0).then(|| pointer.slot(weak::VALUE).get()), a.heap, words)
}

/// Kills the weak pointer and runs its C finalizers. The caller runs the other.
fn finalize(a: &mut Allocator, words: &mut Words) -> Done {
    let pointer = object(words[0], Weak)?;
    let number = pointer.word(weak::NUMBER);
    let finalizer = a.heap.kill_weak(pointer);
    a.heap.run_c_finalizers(number);
    give_optional(finalizer, a.heap, words)
}

/// Gives the address of the info table, a copy of the object's words, and its pointers. Nothing is evaluated.
fn unpack_closure(a: &mut Allocator, words: &mut Words) -> Done {
    let closure = Closure(words[0]).follow();
    let pointers: Vec<_> = match PointerArray::of(closure) {
        Some(array) => array.elements().collect(),
        None => {
            let hide_mark = |field| if field == a.heap.mark { a.heap.filler } else { field };
            closure.pointer_slots(closure.info()).map(|slot| hide_mark(slot.get())).collect()
        }
    };
    let copy = a.new_byte_array(closure.size() * WORD, None)?;
    copy.contents().copy_from(closure.address(), copy.length());
    give(words, [closure.word(0), copy.0.0, a.new_array(pointers.len(), |index| pointers[index])?.0.0])
}

fn add_c_finalizer(a: &mut Allocator, words: &mut Words) -> Done {
    let [function, pointer, has_environment, environment, weak, ..] = *words;
    let finalizer =
        CFinalizer { function: function as usize, environment: (has_environment != 0).then_some(environment), pointer };
    give(words, [a.heap.add_c_finalizer(object(weak, Weak)?, finalizer).into()])
}

fn make_stable_pointer(rt: &mut Runtime, words: &mut Words) -> Done {
    rt.heap.add_pressure(StablePointers::BYTES_EACH);
    let StablePointer(number) = rt.stable_pointers.make(Closure(words[0]));
    rt.stable_pointers.of_program.extend(rt.heap.config.checked.then_some(number));
    give(words, [number as u64])
}

pub(super) fn free_stable_pointer(rt: &mut Runtime, words: &mut Words) -> Done {
    // C code may free the null stable pointer.
    if words[0] == 0 || rt.stable_pointers.free(stable_pointer(rt, words[0])?).is_some() {
        rt.stable_pointers.of_program.remove(&(words[0] as usize));
        Ok(())
    } else {
        Err(FREED.into())
    }
}
