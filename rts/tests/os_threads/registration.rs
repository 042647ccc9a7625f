//! Registrations are counted, and end with their thread.

use std::sync::Arc;
use std::thread;

use crate::support::*;

fn both() -> [Arc<dyn ThreadManager>; 2] {
    [of_many(), Arc::new(SingleThreaded::default())]
}

#[test]
fn registering_twice_is_counted() {
    for manager in both() {
        assert_eq!((manager.register(), manager.register(), manager.threads()), (Ok(1), Ok(2), 1));
        assert_eq!((manager.deregister(), manager.threads()), (Ok(1), 1));
        assert_eq!((manager.deregister(), manager.threads()), (Ok(0), 0));
        assert_eq!(manager.deregister(), Err(Error::NotRegistered));
        assert_eq!(manager.register(), Ok(1));
    }
}

#[test]
fn a_thread_that_exits_or_panics_while_registered_is_forgotten() {
    for (manager, panics) in [false, true].into_iter().flat_map(|panics| both().map(|manager| (manager, panics))) {
        let theirs = manager.clone();
        let ended = thread::spawn(move || {
            assert_eq!((theirs.register(), theirs.register()), (Ok(1), Ok(2)));
            if panics {
                std::panic::resume_unwind(Box::new("on purpose"));
            }
        });
        assert_eq!(ended.join().err().map(|panic| *panic.downcast::<&str>().unwrap()), panics.then_some("on purpose"));
        assert_eq!(manager.threads(), 0);
        Machine::new(manager, true).churn(0);
    }
}

#[test]
fn a_registration_is_taken_back_by_a_panic_that_is_caught() {
    let manager = of_many();
    let caught = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| {
        let _registration = Registration::new(&*manager).unwrap();
        std::panic::resume_unwind(Box::new(manager.threads()));
    }));
    assert_eq!((*caught.unwrap_err().downcast::<usize>().unwrap(), manager.threads()), (1, 0));
}

#[test]
fn threads_come_and_go_while_another_collects() {
    let manager = of_many();
    let (mut m, theirs) = (Machine::new(manager.clone(), true), manager.clone());
    let spawner = thread::spawn(move || {
        let register = |manager: Arc<dyn ThreadManager>| thread::spawn(move || manager.register());
        (0..100).flat_map(|_| [(); 3].map(|()| register(theirs.clone()))).map(|it| it.join().unwrap()).collect()
    });
    while !spawner.is_finished() {
        m.churn(0);
    }
    let counts: Vec<_> = spawner.join().unwrap();
    assert_eq!((counts, manager.threads()), (vec![Ok(1); 300], 0));
}

#[test]
fn the_single_threaded_manager_refuses_a_second_thread() {
    let manager = Arc::new(SingleThreaded::default());
    let _registration = Registration::new(&*manager).unwrap();
    let theirs = manager.clone();
    let second = thread::spawn(move || (theirs.register(), Machine::new(theirs, false).b.collect(Collection::Minor)));
    let (registered, collected) = second.join().unwrap();
    assert_eq!(registered, Err(Error::SecondThread));
    assert_eq!(collected.unwrap_err().to_string(), format!("cannot collect: {}", Error::SecondThread));
}
