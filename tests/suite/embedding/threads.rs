//! One machine and many OS threads.

use std::sync::Mutex;

use spineless::{Handle, Options};

use super::load;

const PROGRAM: &str = r"churn = \r [n] case enumFromTo 1 n of all -> sum all; cons = \r [x rest] Cons x rest";

fn stressed() -> Options {
    let mut options = Options::default();
    (options.config.stress_gc, options.config.verify) = (true, true);
    options
}

#[test]
fn handles_follow_objects_that_other_threads_move() {
    let machine = Mutex::new(load(PROGRAM, stressed()));
    let build = |first: i64| {
        let empty = machine.lock().unwrap().make(Vec::<i64>::new()).unwrap();
        (first..first + 20).rev().fold(empty, |list, n| {
            assert_eq!(machine.lock().unwrap().call::<i64>("churn", (10,)).unwrap(), 55);
            machine.lock().unwrap().call("cons", (n, list)).unwrap()
        })
    };
    let lists: [Handle; 4] = std::thread::scope(|scope| {
        [0, 20, 40, 60].map(|first| scope.spawn(move || build(first))).map(|it| it.join().unwrap())
    });
    let read = |list| machine.lock().unwrap().read::<Vec<i64>>(list).unwrap();
    assert!(lists.iter().flat_map(read).eq(0..80));
}

#[test]
fn a_raw_reference_is_read_without_the_machine_while_another_thread_collects() {
    use std::sync::Barrier;
    use std::sync::atomic::{AtomicBool, Ordering::SeqCst};

    use spineless::raw::{self, Reference, Registration};

    let manager = raw::for_this_system().unwrap();
    let mut machine = load(PROGRAM, stressed());
    raw::scan_threads(&mut machine, manager.clone());
    let (machine, is_over, holding) = (Mutex::new(machine), AtomicBool::new(false), Barrier::new(2));
    std::thread::scope(|scope| {
        scope.spawn(|| {
            let _registration = Registration::new(&*manager).unwrap();
            let reference = {
                let mut machine = machine.lock().unwrap();
                let handle = machine.make(1234).unwrap();
                Reference::to(&machine, &handle).unwrap()
            };
            holding.wait();
            while !is_over.load(SeqCst) {
                // SAFETY: this thread is registered, and has the reference in a local variable.
                assert_eq!(unsafe { [reference.word(0), reference.word(1)] }, [Some(1234), None]);
            }
            let mut machine = machine.lock().unwrap();
            // SAFETY: as above.
            let handle = unsafe { reference.root(&mut machine) };
            assert_eq!(machine.read::<i64>(&handle).unwrap(), 1234);
        });
        holding.wait();
        let total = machine.lock().unwrap().call::<i64>("churn", (20,));
        is_over.store(true, SeqCst);
        assert_eq!(total.unwrap(), 210);
    });
    assert!(machine.into_inner().unwrap().stats().objects_pinned > 0);
}
