//! A machine that threads can share, and small helpers.

use std::sync::{Arc, Mutex, MutexGuard};

use spineless_info_tables::Rep;
pub use spineless_rts::builder::{Builder, Object, Table, Word};
pub use spineless_rts::os_threads::*;
pub use spineless_rts::{Collection, Config};

pub fn of_many() -> Arc<dyn ThreadManager> {
    for_this_system().unwrap()
}

type Work<'w> = &'w mut dyn FnMut(&dyn Suspended);
type Suspend<'s> = &'s dyn Fn(Work<'_>) -> Result<(), Error>;

/// A manager whose `while_suspended` is `wrapper`, which is given the real one. Between the two it must keep the
/// rules that the work keeps.
pub fn wrapped<F>(wrapper: F) -> Arc<impl ThreadManager>
where
    F: Fn(Suspend<'_>, Work<'_>) -> Result<(), Error> + Send + Sync,
{
    Arc::new(Wrapped(of_many(), wrapper))
}

struct Wrapped<F>(Arc<dyn ThreadManager>, F);

impl<F: Fn(Suspend<'_>, Work<'_>) -> Result<(), Error> + Send + Sync> ThreadManager for Wrapped<F> {
    fn register(&self) -> Result<usize, Error> {
        self.0.register()
    }

    fn deregister(&self) -> Result<usize, Error> {
        self.0.deregister()
    }

    fn threads(&self) -> usize {
        self.0.threads()
    }

    unsafe fn while_suspended(&self, work: Work<'_>) -> Result<(), Error> {
        // SAFETY: the caller's promise, which the wrapper keeps.
        (self.1)(&|work| unsafe { self.0.while_suspended(work) }, work)
    }
}

/// Whether a registered thread holds the complement of this word, which the caller must not hold itself.
pub fn finds_complement(manager: &dyn ThreadManager, complement: usize) -> bool {
    let mut found = false;
    let mut look = |word: usize, _| found |= std::hint::black_box(!word) == complement;
    // SAFETY: it only compares.
    unsafe { manager.while_suspended(&mut |threads| threads.scan(&mut look)) }.unwrap();
    found
}

pub struct Machine {
    pub b: Builder,
    int: Table,
    cell: Table,
}

impl Machine {
    pub fn new(manager: Arc<dyn ThreadManager>, poisoning: bool) -> Machine {
        let mut config = Config::default();
        (config.verify, config.stress_gc, config.nursery, config.max_heap) = (true, poisoning, 64 << 10, 1 << 28);
        let mut b = Builder::with_config(config).unwrap();
        // SAFETY: nothing is run or changed.
        unsafe { b.runtime() }.set_thread_manager(manager);
        Machine { int: b.constructor("I#", 0, &[Rep::Int]), cell: b.constructor("Cell", 0, &[Rep::Int, Rep::Ptr]), b }
    }

    /// An object that holds `value` both in itself and in a box that only it points at.
    pub fn cell(&mut self, value: u64) -> Object {
        let boxed = self.b.allocate(&self.int, &[Word::Raw(value)]).unwrap();
        self.b.allocate(&self.cell, &[Word::Raw(value), Word::Pointer(&boxed)]).unwrap()
    }

    pub fn values(&mut self, cell: &Object) -> [u64; 2] {
        let boxed = self.b.field(cell, 1).unwrap();
        [cell, &boxed].map(|object| self.b.raw_field(object, 0).unwrap())
    }

    /// Allocates garbage and collects.
    pub fn churn(&mut self, round: u64) {
        (0..50).for_each(|n| drop(self.cell(n)));
        self.b.collect(if round.is_multiple_of(3) { Collection::Major } else { Collection::Minor }).unwrap();
    }
}

/// A machine behind a lock. Its handles must be made, used and dropped only while that is held.
pub struct Shared(Mutex<Machine>);

// SAFETY: all that shares the machine's reference counts is touched only under the lock.
unsafe impl Sync for Shared {}

impl Shared {
    pub fn new(machine: Machine) -> Shared {
        Shared(Mutex::new(machine))
    }

    pub fn lock(&self) -> MutexGuard<'_, Machine> {
        self.0.lock().unwrap()
    }
}
