//! Weak pointers and finalizers. The collector decides which are dead: see `collector::weak`.

use std::collections::BTreeMap;

use spineless_info_tables::Rep;

use super::objects::weak;
use super::{Allocator, Closure, Heap};
use crate::platform;

/// The weak pointers that are not known to be dead.
#[derive(Debug, Default)]
pub(crate) struct Weaks {
    /// Those that are young or point at something young, oldest first.
    pub young: Vec<Closure>,
    pub old: Vec<Closure>,
    /// The C finalizers of each, by its number.
    c_finalizers: BTreeMap<u64, Vec<CFinalizer>>,
    made: u64,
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
        let args: Vec<u64> = self.environment.into_iter().chain([self.pointer]).collect();
        // SAFETY: only an unchecked program can add a C finalizer, and it answers for the function's type.
        unsafe { platform::call(self.function, &[Rep::Addr; 2][..args.len()], &args, Rep::Void) };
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
            self.weaks.c_finalizers.entry(number).or_default().push(finalizer);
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

    /// Runs the C finalizers of a weak pointer that has died, newest first.
    pub fn run_c_finalizers(&mut self, number: u64) {
        self.weaks.c_finalizers.remove(&number).into_iter().flatten().rev().for_each(CFinalizer::run);
    }

    pub fn run_all_c_finalizers(&mut self) {
        std::mem::take(&mut self.weaks.c_finalizers).into_values().flatten().rev().for_each(CFinalizer::run);
    }
}
