//! Stable pointers and stable names: identities that outlast the moving of objects.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Allocator, Closure};
use crate::platform::WORD;

/// A number that keeps an object alive and leads to it wherever it moves. It is never 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct StablePointer(pub(crate) usize);

impl StablePointer {
    /// The one that a program's word stands for, if any does.
    pub(crate) fn of(word: u64) -> StablePointer {
        StablePointer(usize::try_from(word).unwrap_or(0))
    }
}

/// The table of stable pointers, which is a root.
#[derive(Debug, Default)]
pub struct StablePointers {
    targets: slab::Slab<Closure>,
    /// The entries that may lead to young objects: all that a minor collection looks at.
    young: Vec<usize>,
    /// Those that a checked program has made. It could guess the number of any other.
    pub(crate) of_program: FxHashSet<usize>,
}

impl StablePointers {
    /// What each takes of the table, which counts as heap.
    pub(crate) const BYTES_EACH: usize = 3 * WORD;

    pub(crate) fn bytes(&self) -> usize {
        self.targets.len() * Self::BYTES_EACH
    }

    /// A new stable pointer.
    pub fn make(&mut self, target: Closure) -> StablePointer {
        let index = self.targets.insert(target);
        self.young.push(index);
        StablePointer(index + 1)
    }

    /// Its target, unless it has been freed.
    pub fn get(&self, pointer: StablePointer) -> Option<Closure> {
        self.targets.get(pointer.0.wrapping_sub(1)).copied()
    }

    /// Makes it lead to another object.
    pub(crate) fn set(&mut self, pointer: StablePointer, target: Closure) {
        let index = pointer.0 - 1;
        self.targets[index] = target;
        if self.young.last() != Some(&index) {
            self.young.push(index);
        }
    }

    /// Frees it, and gives what it led to.
    pub fn free(&mut self, pointer: StablePointer) -> Option<Closure> {
        self.targets.try_remove(pointer.0.wrapping_sub(1))
    }

    pub(crate) fn targets(&self) -> impl Iterator<Item = Closure> {
        self.targets.iter().map(|(_, &target)| target)
    }

    /// Replaces the young targets, or all. `evacuate` also says whether the target is still young.
    pub(crate) fn update(&mut self, all: bool, mut evacuate: impl FnMut(Closure) -> (Closure, bool)) {
        if all {
            self.young = self.targets.iter().map(|(index, _)| index).collect();
        }
        self.young.retain(|&index| {
            self.targets.get_mut(index).is_some_and(|target| {
                let is_young;
                (*target, is_young) = evacuate(*target);
                is_young
            })
        });
    }
}

/// The stable name of each object that has one. It keeps neither alive.
#[derive(Debug, Default)]
pub(crate) struct StableNames {
    /// The entries of which the object or the name is young.
    pub young: FxHashMap<Closure, Closure>,
    pub old: FxHashMap<Closure, Closure>,
    made: u64,
}

impl StableNames {
    pub fn get(&self, object: Closure) -> Option<Closure> {
        self.young.get(&object).or_else(|| self.old.get(&object)).copied()
    }
}

impl Allocator<'_> {
    pub fn stable_name(&mut self, object: Closure) -> Closure {
        let (object, names) = (object.follow(), &mut self.heap.stable_names);
        if let Some(name) = names.get(object) {
            return name;
        }
        names.made += 1;
        let name = self.allocate(self.heap.builtins.stable_name, &[self.heap.stable_names.made]);
        self.heap.stable_names.young.insert(object, name);
        name
    }
}
