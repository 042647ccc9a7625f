//! Weak pointers and finalizers. The collector decides which are dead: see `gc::weak`.

use std::collections::BTreeMap;

use spineless_info_tables::Rep;

use crate::heap::Closure;
use crate::heap::objects::weak;
use crate::stack::Stub;
use crate::{Runtime, foreign};

/// The weak pointers that are not known to be dead.
#[derive(Debug, Default)]
pub(crate) struct Weaks {
    /// Those that are young or point at something young, oldest first.
    pub young: Vec<Closure>,
    pub old: Vec<Closure>,
    /// The C finalizers of each, by its number.
    c_finalizers: BTreeMap<usize, Vec<CFinalizer>>,
    made: usize,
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
        unsafe { foreign::call(self.function, &[Rep::Addr; 2][..args.len()], &args, Rep::Void) };
    }
}

impl Runtime {
    pub(crate) fn make_weak(&mut self, key: Closure, value: Closure, finalizer: Option<Closure>) -> Closure {
        self.weaks.made += 1;
        let fields = [key.0, value.0, finalizer.unwrap_or(self.empty).0, self.weaks.made];
        let pointer = self.allocate(self.builtins.weak, &fields);
        self.weaks.young.push(pointer);
        pointer
    }

    /// Says whether the weak pointer was still alive to take it.
    pub(crate) fn add_c_finalizer(&mut self, pointer: Closure, finalizer: CFinalizer) -> bool {
        let number = pointer.word(weak::NUMBER);
        if number != 0 {
            self.weaks.c_finalizers.entry(number).or_default().push(finalizer);
        }
        number != 0
    }

    /// Makes a weak pointer dead, and gives the finalizer that it had.
    pub(crate) fn kill_weak(&mut self, pointer: Closure) -> Option<Closure> {
        let finalizer = pointer.slot(weak::FINALIZER).get();
        for field in [weak::KEY, weak::VALUE, weak::FINALIZER] {
            pointer.slot(field).set(self.empty);
        }
        pointer.set_word(weak::NUMBER, 0);
        (finalizer != self.empty).then_some(finalizer)
    }

    /// Runs the C finalizers of these weak pointers now, each one's newest first, and starts one thread that runs the
    /// other finalizers in turn.
    pub(crate) fn run_finalizers(&mut self, numbers: &[usize], finalizers: &[Closure]) {
        for number in numbers {
            self.weaks.c_finalizers.remove(number).into_iter().flatten().rev().for_each(CFinalizer::run);
        }
        if !finalizers.is_empty() {
            let thread = self.new_thread();
            finalizers.iter().for_each(|finalizer| self.push_onto(thread, Stub::Finalize, [finalizer.0]));
            self.wake(thread);
        }
    }

    /// Runs every C finalizer that is left, as a program does when it exits.
    pub fn run_remaining_c_finalizers(&mut self) {
        std::mem::take(&mut self.weaks.c_finalizers).into_values().flatten().rev().for_each(CFinalizer::run);
    }
}
