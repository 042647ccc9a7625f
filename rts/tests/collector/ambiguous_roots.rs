//! A word that might point into an object keeps it alive and in place, and does nothing to its neighbours.

use std::sync::{Arc, Mutex};

use fastrand::Rng;
use spineless_rts::os_threads::{self, Origin, Suspended, ThreadManager};

use crate::random_heaps::World;
use crate::support::*;

/// Stands for one thread that holds exactly these words.
#[derive(Default)]
struct Words(Mutex<Vec<usize>>);

impl Words {
    fn of(h: &mut Heap) -> Arc<Words> {
        let words = Arc::new(Words::default());
        // SAFETY: nothing is run or changed.
        unsafe { h.runtime() }.set_thread_manager(words.clone());
        words
    }

    fn set(&self, words: impl IntoIterator<Item = usize>) {
        *self.0.lock().unwrap() = words.into_iter().collect();
    }
}

impl ThreadManager for Words {
    fn register(&self) -> Result<usize, os_threads::Error> {
        Err(os_threads::Error::SecondThread)
    }

    fn deregister(&self) -> Result<usize, os_threads::Error> {
        Err(os_threads::Error::NotRegistered)
    }

    fn threads(&self) -> usize {
        1
    }

    unsafe fn while_suspended(&self, work: &mut dyn FnMut(&dyn Suspended)) -> Result<(), os_threads::Error> {
        work(self);
        Ok(())
    }
}

impl Suspended for Words {
    fn scan(&self, visit: &mut dyn FnMut(usize, Origin)) {
        self.0.lock().unwrap().iter().for_each(|&word| visit(word, Origin::Register));
    }
}

fn poisoning() -> Heap {
    Heap::with(|config| config.stress_gc = true)
}

#[test]
fn any_byte_of_an_object_of_any_age_pins_it_and_no_other() -> Test {
    for (age, offset) in (0..3).flat_map(|age| [0, 1, 8, 23].map(|offset| (age, offset))) {
        let mut h = poisoning();
        let (words, field) = (Words::of(&mut h), h.int(5));
        let [before, held, after] = [(); 3].map(|()| h.pair(&field, &field));
        (0..age).for_each(|_| h.major());
        let (address, neighbour) = (h.view(&held).address, h.view(&after).address);
        words.set([address + offset]);
        let (before, held) = (h.watch(before), h.watch(held));
        drop(field);
        (0..3).for_each(|_| h.major());
        let object = h.dereference(&held)?.unwrap();
        assert_eq!((h.view(&object).address, h.space(&object), h.value_in(&object, 1)), (address, Space::Old, 5));
        assert_eq!((h.is_alive(&before), h.value_in(&after, 0), h.stats().objects_pinned), (false, 5, 3));
        assert_ne!(h.view(&after).address, neighbour);

        words.set([]);
        h.major();
        assert_ne!(h.view(&object).address, address);
        drop(object);
        h.major();
        assert!(!h.is_alive(&held));
    }
    Ok(())
}

#[test]
fn words_that_point_at_no_object_pin_nothing() {
    let mut h = Heap::new();
    let (words, x) = (Words::of(&mut h), h.int(1));
    let address = h.view(&x).address;
    words.set([0, 1, usize::MAX, address - 1, address + 16, address + 100_000, address + (1 << 30)]);
    h.major();
    assert_eq!((h.stats().objects_pinned, h.space(&x)), (0, Space::Aged));
}

#[test]
fn objects_are_found_beyond_what_updates_left_over() -> Test {
    let mut h = poisoning();
    let (words, free, thread) = (Words::of(&mut h), h.int(1), h.thread());
    let wide = h.thunk("wide", &[Rep::Ptr, Rep::Int, Rep::Int]);
    let [updated, entered] = [(); 2].map(|()| h.allocate(&wide, &[Pointer(&free), Raw(64), Raw(u64::MAX)]).unwrap());
    let held = h.int(2);
    h.update(&updated, &free)?;
    h.push_update(&thread, &entered)?;
    let before = [&updated, &entered, &held].map(|it| h.view(it).address);
    words.set(before);
    h.tenure();
    assert_eq!([&updated, &entered, &held].map(|it| h.view(it).address), before);
    assert_eq!((h.value_in(&updated, 0), h.view(&entered).kind, h.value(&held)), (1, ClosureType::Blackhole, 2));
    Ok(())
}

#[test]
fn a_pinned_variable_is_old_and_remembered() -> Test {
    let mut h = Heap::new();
    let (words, value) = (Words::of(&mut h), h.int(1));
    // What shares a block with a pinned object is promoted early.
    (0..256).for_each(|n| drop(h.int(n)));
    let variable = h.mut_var(&value);
    drop(value);
    words.set([h.view(&variable).address]);
    h.minor();
    assert_eq!((h.space(&variable), h.is_remembered(&variable)), (Space::Old, true));
    h.minor();
    assert_eq!((h.value_in(&variable, 0), h.is_remembered(&variable)), (1, false));
    Ok(())
}

#[test]
fn large_objects_and_pinned_arrays_are_kept_by_their_insides() -> Test {
    let mut h = poisoning();
    let (words, element) = (Words::of(&mut h), h.int(3));
    let objects = [h.array(5000, &element)?, h.byte_array(&[9; 64], Some(256))?, h.byte_array(&[9; 9000], Some(8192))?];
    words.set(objects.each_ref().map(|it| h.view(it)).map(|view| view.address + view.size * 8 - 1));
    let watched = [element].into_iter().chain(objects).map(|it| h.watch(it)).collect::<Vec<_>>();
    h.tenure();
    assert!(watched.iter().all(|it| h.is_alive(it)));
    words.set([]);
    h.major();
    assert!(!watched.iter().any(|it| h.is_alive(it)));
    Ok(())
}

#[test]
fn a_caf_keeps_its_value() -> Test {
    let mut h = Heap::new();
    let (words, table, value) = (Words::of(&mut h), h.thunk("caf", &[]), h.int(1));
    let caf = h.allocate_static(&table, &[])?;
    let caf = h.hold(&caf);
    h.update(&caf, &value)?;
    words.set([h.view(&caf).address]);
    drop(caf);
    h.tenure();
    assert_eq!(h.stats().cafs_collected, 0);
    words.set([]);
    h.major();
    assert_eq!(h.stats().cafs_collected, 1);
    Ok(())
}

#[test]
fn thousands_of_objects_across_block_edges_are_pinned_and_their_blocks_freed_in_the_end() -> Test {
    let mut h = poisoning();
    let (words, empty) = (Words::of(&mut h), h.heap_bytes());
    let contents = |n: usize| vec![n as u8; n % 97 * 30];
    let arrays = (0..4000).map(|n| h.byte_array(&contents(n), None)).collect::<Result<Vec<_>, _>>()?;
    let addresses: Vec<_> = arrays.iter().map(|it| h.view(it).address).collect();
    for step in [2, 2, 6, 60] {
        words.set(addresses.iter().copied().step_by(step));
        h.major();
        for (n, array) in arrays.iter().enumerate() {
            assert!(n % step != 0 || h.view(array).address == addresses[n]);
            assert_eq!(h.bytes(array)?, contents(n));
        }
    }
    words.set([]);
    drop(arrays);
    h.major();
    assert_eq!(h.heap_bytes(), empty);
    Ok(())
}

#[test]
fn an_object_pinned_in_every_nursery_does_not_use_up_the_heap() -> Test {
    let mut h = Heap::with(|config| (config.max_heap, config.nursery) = (16 << 20, 4 << 20));
    let (words, mut held) = (Words::of(&mut h), Vec::new());
    for n in 0..200 {
        (0..500).try_for_each(|_| h.byte_array(&[0; 1000], None).map(drop))?;
        let object = h.int(n);
        held.push((h.view(&object).address, object));
        words.set(held.iter().map(|&(address, _)| address));
        h.collect(Collection::Minor)?;
    }
    for (n, (address, object)) in held.iter().enumerate() {
        assert_eq!((h.view(object).address, h.value(object)), (*address, n as u64));
    }
    Ok(())
}

#[test]
fn random_words_leave_a_random_graph_as_the_model_says() -> Test {
    for seed in 0..40 {
        let mut rng = Rng::with_seed(seed);
        let mut world = World::new(Heap::with(|config| (config.stress_gc, config.nursery) = (seed % 3 == 0, 8 << 10)));
        let (words, mut stale) = (Words::of(&mut world.h), Vec::new());
        for _ in 0..30 {
            (0..rng.usize(..60)).try_for_each(|_| world.step(&mut rng))?;
            let held: Vec<_> = world.roots.iter().filter(|_| rng.u8(..4) == 0).map(|(_, it)| it).collect();
            let views: Vec<_> = held.iter().map(|it| world.h.view(it)).collect();
            // These hit dead objects, slop and freed memory too.
            stale.extend(views.iter().map(|view| view.address + rng.usize(..600)));
            words.set(views.iter().map(|view| view.address + rng.usize(..view.size * 8)).chain(stale.iter().copied()));
            world.h.collect(if rng.u8(..6) == 0 { Collection::Major } else { Collection::Minor })?;
            assert!(held.iter().zip(&views).all(|(it, view)| world.h.view(it).address == view.address), "seed {seed}");
            world.check()?;
        }
    }
    Ok(())
}
