//! Host threads hold nothing but ambiguous references while others allocate and collect, with poisoning.

use std::sync::Arc;
use std::thread;

use spineless_rts::heap::Value;

use crate::holder::*;
use crate::support::*;

/// Reports only some of what a scan finds.
struct Filtered<'s>(&'s dyn Suspended, fn(Origin) -> bool);

impl Suspended for Filtered<'_> {
    fn scan(&self, visit: &mut dyn FnMut(usize, Origin)) {
        self.0.scan(&mut |word, origin| {
            if (self.1)(origin) {
                visit(word, origin);
            }
        });
    }
}

/// Hands a new object to a new host thread, collects, and says whether the object is still there.
fn survives(shared: &Shared, manager: &dyn ThreadManager, value: u64, place: Place, doing: Doing) -> bool {
    let phase = Phase::default();
    thread::scope(|scope| {
        let (_release, phase) = (Release(&phase), &phase);
        let mut m = shared.lock();
        let cell = m.cell(value);
        (0..value % 3).for_each(|round| m.churn(round));
        let (weak, complement) = (m.b.weak(&cell, &cell, None), !m.b.view(&cell).pointer);
        scope.spawn(move || {
            let _registration = Registration::new(manager).unwrap();
            hold(complement as usize, place, doing, phase);
        });
        phase.wait_until_held();
        drop((cell, m));
        (1..4).for_each(|round| shared.lock().churn(round));

        let mut m = shared.lock();
        let cell = m.b.dereference(&weak).unwrap();
        let is_intact =
            cell.is_some_and(|cell| m.b.view(&cell).pointer == !complement && m.values(&cell) == [value; 2]);
        drop(weak);
        is_intact
    })
}

/// Gives the ways of holding a reference that lost it. The collectors are not registered, so keep nothing themselves.
fn losses(scanned: fn(Origin) -> bool, doings: &[Doing]) -> Vec<Place> {
    let manager = wrapped(move |suspend, work| suspend(&mut |threads| work(&Filtered(threads, scanned))));
    let shared = Shared::new(Machine::new(manager.clone(), true));
    let is_lost = |place| {
        let rounds = doings.iter().flat_map(|&doing| (0..6).map(move |value| (value, doing)));
        rounds.filter(|&(value, doing)| !survives(&shared, &*manager, value, place, doing)).count() > 0
    };
    thread::scope(|scope| {
        let collectors =
            Vec::from_iter(PLACES.iter().map(|&place| scope.spawn(move || is_lost(place).then_some(place))));
        collectors.into_iter().filter_map(|collector| collector.join().unwrap()).collect()
    })
}

#[test]
fn no_reference_is_lost_wherever_it_is_held() {
    assert_eq!(losses(|_| true, DOINGS), []);
}

#[test]
fn without_register_scanning_it_fails() {
    let lost = losses(|origin| origin != Origin::Register, &[Doing::Looping]);
    assert_eq!(lost, [Place::Register, Place::VectorRegister]);
}

#[test]
fn without_stack_scanning_it_fails() {
    assert_eq!(losses(|origin| origin == Origin::Register, &[Doing::Looping]), PLACES[2..]);
}

#[test]
fn registered_threads_keep_references_in_locals_and_all_collect() {
    for poisoning in [true, false] {
        let manager = of_many();
        let shared = Shared::new(Machine::new(manager.clone(), poisoning));
        let host = |first: u64| {
            let _registration = Registration::new(&*manager).unwrap();
            let mut held = [None; 5];
            for value in first..first + 60 {
                let mut m = shared.lock();
                let cell = m.cell(value);
                // SAFETY: this thread is registered, and keeps the reference in a local variable.
                held[value as usize % 5] = Some((unsafe { m.b.closure(&cell) }, value));
                drop(cell);
                m.churn(value);
                for &(raw, value) in held.iter().flatten() {
                    // SAFETY: as above.
                    let cell = unsafe { m.b.adopt(raw) };
                    assert_eq!(m.values(&cell), [value; 2]);
                }
                drop(m);
                thread::yield_now();
                // A raw field can be read even while another thread collects.
                held.iter().flatten().for_each(|&(raw, value)| assert_eq!(raw.field(0), Value::Raw(value)));
            }
        };
        thread::scope(|scope| (0..4).for_each(|n| _ = scope.spawn(move || host(n * 1000))));
        assert!(shared.lock().b.stats().objects_pinned >= 240);
    }
}

#[test]
fn a_single_threaded_host_keeps_references_in_locals() {
    let manager = Arc::new(SingleThreaded::default());
    let mut m = Machine::new(manager.clone(), true);
    let _registration = Registration::new(&*manager).unwrap();
    let held = [1, 2, 3].map(|value| {
        let cell = m.cell(value);
        // SAFETY: this thread is registered, and keeps the reference in a local variable.
        unsafe { m.b.closure(&cell) }
    });
    (0..5).for_each(|round| m.churn(round));
    // SAFETY: as above.
    let cells = held.map(|raw| unsafe { m.b.adopt(raw) });
    assert_eq!(cells.map(|cell| m.values(&cell)), [[1; 2], [2; 2], [3; 2]]);
}
