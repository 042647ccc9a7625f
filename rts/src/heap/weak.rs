//! Weak pointers and finalizers. The collector decides which are dead: see `collector::weak`.

use slab::Slab;

use super::objects::weak;
use super::{Allocator, Closure, Heap};
use crate::platform;

/// The weak pointers that are not known to be dead.
#[derive(Debug, Default)]
pub(crate) struct Weaks {
    /// Those that are young or point at something young, oldest first.
    pub young: Vec<Closure>,
    pub old: Vec<Closure>,
    c_finalizers: Slab<Attached>,
    made: u64,
}

/// In place of its number, a weak pointer that has C finalizers holds this plus the place of the newest.
const HAS_C_FINALIZERS: u64 = 1 << 63;

/// A C finalizer of a weak pointer.
#[derive(Clone, Copy, Debug)]
struct Attached {
    finalizer: CFinalizer,
    /// What the weak pointer held in place of its number before this was added.
    earlier: u64,
}

/// A C function, and what to pass it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct CFinalizer {
    pub function: usize,
    pub environment: Option<u64>,
    pub pointer: u64,
}

impl CFinalizer {
    fn run(self) {
        // SAFETY: only an unchecked program can add a C finalizer, and it answers for the function's type.
        unsafe { platform::call_finalizer(self.function, self.environment, self.pointer) };
    }
}

impl Allocator<'_> {
    pub fn make_weak(&mut self, key: Closure, value: Closure, finalizer: Option<Closure>) -> Closure {
        self.heap.weaks.made += 1;
        let fields = [key.0, value.0, finalizer.unwrap_or(self.heap.mark).0, self.heap.weaks.made];
        let pointer = self.allocate(self.heap.builtins.weak, &fields);
        self.heap.weaks.young.push(pointer);
        pointer
    }
}

impl Heap {
    /// Says whether the weak pointer was still alive to take it.
    pub fn add_c_finalizer(&mut self, pointer: Closure, finalizer: CFinalizer) -> bool {
        let number = pointer.word(weak::NUMBER);
        if number != 0 {
            let place = self.weaks.c_finalizers.insert(Attached { finalizer, earlier: number });
            pointer.set_word(weak::NUMBER, HAS_C_FINALIZERS + place as u64);
        }
        number != 0
    }

    /// Makes a weak pointer dead, and gives the finalizer that it had.
    pub fn kill_weak(&mut self, pointer: Closure) -> Option<Closure> {
        let finalizer = pointer.slot(weak::FINALIZER).get();
        for field in [weak::KEY, weak::VALUE, weak::FINALIZER] {
            pointer.slot(field).set(self.mark);
        }
        pointer.set_word(weak::NUMBER, 0);
        (finalizer != self.mark).then_some(finalizer)
    }

    /// Runs the C finalizers of a weak pointer that has died with this in place of its number, newest first.
    pub fn run_c_finalizers(&mut self, mut number: u64) {
        while let Some(place) = number.checked_sub(HAS_C_FINALIZERS) {
            let attached = self.weaks.c_finalizers.remove(place as usize);
            attached.finalizer.run();
            number = attached.earlier;
        }
    }

    /// Runs those of the weak pointers that live, newest first. The pointers stay alive.
    pub fn run_all_c_finalizers(&mut self) {
        let Weaks { young, old, c_finalizers, .. } = &self.weaks;
        let earlier = |word: &u64| Some(c_finalizers[word.checked_sub(HAS_C_FINALIZERS)? as usize].earlier);
        let number = |pointer: Closure| std::iter::successors(Some(pointer.word(weak::NUMBER)), earlier).last();
        let mut pointers: Vec<_> = young.iter().chain(old).filter_map(|&it| Some((number(it)?, it))).collect();
        pointers.sort_unstable_by_key(|&(number, _)| std::cmp::Reverse(number));
        for (number, pointer) in pointers {
            let held = pointer.word(weak::NUMBER);
            pointer.set_word(weak::NUMBER, number);
            self.run_c_finalizers(held);
        }
    }
}
