//! The collector needs nothing from the allocator while threads are suspended, since one may hold its lock.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::sync::Arc;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::thread;

use crate::support::*;

/// An allocator with a lock that a test can hold. Only threads that ask are subject to it.
struct Locking;

#[global_allocator]
static ALLOCATOR: Locking = Locking;
static IS_LOCKED: AtomicBool = AtomicBool::new(false);
static DEADLOCKS: AtomicUsize = AtomicUsize::new(0);

thread_local! {
    static NEEDS_THE_LOCK: Cell<bool> = const { Cell::new(false) };
}

fn note_use() {
    DEADLOCKS.fetch_add(usize::from(NEEDS_THE_LOCK.get() && IS_LOCKED.load(SeqCst)), SeqCst);
}

// SAFETY: it passes everything on.
unsafe impl GlobalAlloc for Locking {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        note_use();
        // SAFETY: the caller's promise.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        note_use();
        // SAFETY: the caller's promise.
        unsafe { System.dealloc(block, layout) }
    }
}

/// Counts every use of the allocator from the first signal to the last as a deadlock, if the lock is held.
fn watched() -> Arc<impl ThreadManager> {
    wrapped(|suspend, work| {
        NEEDS_THE_LOCK.set(true);
        let result = suspend(work);
        NEEDS_THE_LOCK.set(false);
        result
    })
}

#[test]
fn a_thread_is_suspended_while_it_holds_the_allocators_lock() {
    const REFERENCES: usize = 5000;
    let manager = watched();
    let mut m = Machine::new(manager.clone(), true);
    let cells: Vec<_> = (0..REFERENCES).map(|n| m.cell(n as u64)).collect();
    let pointers: Vec<_> = cells.iter().map(|cell| m.b.view(cell).pointer).collect();
    let (theirs, words) = (manager.clone(), pointers.clone());
    let host = thread::spawn(move || {
        let _registration = Registration::new(&*theirs).unwrap();
        // More than the collector has room for at first.
        let held: [u64; REFERENCES] = std::array::from_fn(|n| words[n]);
        std::hint::black_box(&held);
        IS_LOCKED.store(true, SeqCst);
        while IS_LOCKED.load(SeqCst) {
            thread::yield_now();
        }
        std::hint::black_box(&held);
    });
    while !IS_LOCKED.load(SeqCst) {
        thread::yield_now();
    }
    let _registration = Registration::new(&*manager).unwrap();
    (0..3).for_each(|round| m.churn(round));
    let by_the_collector = DEADLOCKS.load(SeqCst);
    // SAFETY: the lock is only counted, and the one other thread is not in the real allocator.
    unsafe { manager.while_suspended(&mut |_| drop(std::hint::black_box(Box::new(1)))) }.unwrap();
    IS_LOCKED.store(false, SeqCst);
    host.join().unwrap();
    assert_eq!((by_the_collector, DEADLOCKS.load(SeqCst)), (0, 2));
    assert!(cells.iter().map(|cell| m.b.view(cell).pointer).eq(pointers));
}
