//! Suspended threads stand still, and go on afterwards as if nothing had happened.

use std::io::{Read, Write};
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::Barrier;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicU64};
use std::thread;
use std::time::Duration;

use crate::holder::*;
use crate::support::*;

/// Runs `test` beside a registered thread that counts.
fn with_counter(manager: &dyn ThreadManager, test: impl FnOnce(&AtomicU64, &dyn Fn())) {
    let (count, is_over) = (AtomicU64::new(0), AtomicBool::new(false));
    let wait_for_progress = || {
        let before = count.load(SeqCst);
        while count.load(SeqCst) == before {
            thread::yield_now();
        }
    };
    thread::scope(|scope| {
        scope.spawn(|| {
            let _registration = Registration::new(manager).unwrap();
            while !is_over.load(SeqCst) {
                count.fetch_add(1, SeqCst);
                thread::yield_now();
            }
        });
        wait_for_progress();
        let result = catch_unwind(AssertUnwindSafe(|| test(&count, &wait_for_progress)));
        is_over.store(true, SeqCst);
        result.unwrap_or_else(|panic| resume_unwind(panic));
    });
}

#[test]
fn a_thread_stands_still_and_then_goes_on() {
    let manager = of_many();
    with_counter(&*manager, |count, wait_for_progress| {
        for round in 0..40 {
            let mut counts = [0, 1];
            let mut watch = |_: &dyn Suspended| {
                counts[0] = count.load(SeqCst);
                thread::sleep(Duration::from_micros(500));
                counts[1] = count.load(SeqCst);
            };
            // SAFETY: it only reads and sleeps.
            unsafe { manager.while_suspended(&mut watch) }.unwrap();
            assert_eq!(counts[0], counts[1]);
            // Otherwise the next request comes before the thread has left the handler.
            if round % 4 == 3 {
                wait_for_progress();
            }
        }
    });
}

#[test]
fn a_panic_resumes_the_threads() {
    let manager = of_many();
    with_counter(&*manager, |_, wait_for_progress| {
        // SAFETY: the panic allocates, but the one other thread never holds the allocator's lock.
        let panicking = AssertUnwindSafe(|| unsafe { manager.while_suspended(&mut |_| resume_unwind(Box::new(()))) });
        assert!(catch_unwind(panicking).is_err());
        wait_for_progress();
        assert_eq!(manager.threads(), 1);
    });
}

#[test]
fn a_word_is_found_wherever_it_is_and_only_while_it_is_held() {
    let manager = of_many();
    for (index, (place, doing)) in
        PLACES.iter().flat_map(|&place| DOINGS.iter().map(move |&doing| (place, doing))).enumerate()
    {
        let (phase, complement) = (Phase::default(), 0x1234_5678_9abc_0000 + index);
        thread::scope(|scope| {
            let _release = Release(&phase);
            assert!(!finds_complement(&*manager, complement));
            scope.spawn(|| {
                let _registration = Registration::new(&*manager).unwrap();
                hold(complement, place, doing, &phase);
            });
            phase.wait_until_held();
            assert!(finds_complement(&*manager, complement), "{place:?} while {doing:?}");
        });
    }
}

#[test]
fn a_blocking_call_is_not_interrupted() {
    let manager = of_many();
    let (mut reader, mut writer) = std::io::pipe().unwrap();
    thread::scope(|scope| {
        let blocked = scope.spawn(|| {
            let _registration = Registration::new(&*manager).unwrap();
            reader.read(&mut [0; 8]).unwrap()
        });
        while manager.threads() == 0 {
            thread::yield_now();
        }
        for _ in 0..10 {
            thread::sleep(Duration::from_millis(1));
            // SAFETY: it does nothing.
            unsafe { manager.while_suspended(&mut |_| {}) }.unwrap();
        }
        writer.write_all(b"abc").unwrap();
        assert_eq!(blocked.join().unwrap(), 3);
    });
}

#[test]
fn two_machines_may_suspend_each_others_collectors() {
    let (managers, barrier) = ([of_many(), of_many()], Barrier::new(2));
    let collector = |own: usize| {
        let _registrations = managers.each_ref().map(|manager| Registration::new(&**manager).unwrap());
        let mut m = Machine::new(managers[own].clone(), true);
        barrier.wait();
        (0..100).for_each(|round| m.churn(round));
        m.b.stats().major_collections
    };
    let counts =
        thread::scope(|scope| [0, 1].map(|own| scope.spawn(move || collector(own))).map(|it| it.join().unwrap()));
    assert_eq!(counts, [100; 2]);
}

#[test]
#[cfg(unix)]
fn a_thread_that_blocks_the_signal_is_reported_and_nothing_is_lost() {
    let manager = std::sync::Arc::new(Posix::new(Signals::default()).unwrap().with_patience(Duration::from_millis(20)));
    let mut m = Machine::new(manager.clone(), true);
    use std::sync::mpsc;
    let (cell, theirs) = (m.cell(4), manager.clone());
    let ((has_blocked, blocked), (may_end, end)) = (mpsc::channel(), mpsc::channel::<()>());
    let deaf = thread::Builder::new().name("deaf".into()).spawn(move || {
        let _registration = Registration::new(&*theirs).unwrap();
        // SAFETY: all zeros is a valid set.
        unsafe {
            let (mut all, mut before) = std::mem::zeroed();
            libc::sigfillset(&mut all);
            libc::pthread_sigmask(libc::SIG_BLOCK, &all, &mut before);
            has_blocked.send(()).unwrap();
            _ = end.recv();
            // The request has been withdrawn, so the signal that arrives now does nothing.
            libc::pthread_sigmask(libc::SIG_SETMASK, &before, std::ptr::null_mut());
        }
    });
    blocked.recv().unwrap();
    let message = m.b.collect(Collection::Major).unwrap_err().to_string();
    assert!(message.starts_with("cannot collect: the OS thread `deaf` did not stop within 20ms"), "{message}");
    drop(may_end);
    deaf.unwrap().join().unwrap();
    m.churn(0);
    assert_eq!(m.values(&cell), [4; 2]);
}
