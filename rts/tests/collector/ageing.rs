//! An object is copied once within the young generation, and then promoted.

use crate::support::*;

#[test]
fn an_object_ages_then_is_promoted_then_rests() {
    let mut h = Heap::new();
    let x = h.int(7);
    assert_eq!(h.space(&x), Space::Nursery);
    assert_eq!((h.copied_by_minor(), h.space(&x)), (16, Space::Aged));
    assert_eq!((h.copied_by_minor(), h.space(&x)), (16, Space::Old));
    let address = h.view(&x).address;
    assert_eq!((h.copied_by_minor(), h.view(&x).address), (0, address));
    h.major();
    assert_ne!(h.view(&x).address, address);
    assert_eq!((h.space(&x), h.value(&x)), (Space::Old, 7));
}

#[test]
fn garbage_is_not_copied() {
    let mut h = Heap::new();
    (0..1000).for_each(|n| drop(h.int(n)));
    assert_eq!(h.copied_by_minor(), 0);
    assert_eq!(h.stats().bytes_allocated, 16_000);
}

#[test]
fn an_aged_object_can_still_die_young_but_an_old_one_waits_for_a_major_collection() {
    let mut h = Heap::new();
    let old = h.int(1);
    h.minor();
    let aged = h.int(2);
    h.minor();
    let (old, aged) = (h.watch(old), h.watch(aged));
    h.minor();
    assert_eq!((h.is_alive(&old), h.is_alive(&aged)), (true, false));
    h.major();
    assert!(!h.is_alive(&old));
}

#[test]
fn sharing_and_tags_survive() -> Test {
    let mut h = Heap::new();
    let third = h.constructor("Third", 2, &[]);
    let shared = h.allocate(&third, &[])?;
    let pair = h.pair(&shared, &shared);
    assert_eq!(h.copied_by_minor(), 8 + 24);
    let pointer = h.view(&shared).pointer;
    assert_eq!((h.raw_field(&pair, 0)?, h.raw_field(&pair, 1)?, pointer & 7), (pointer, pointer, 3));
    Ok(())
}

#[test]
fn objects_of_every_size_keep_their_fields() -> Test {
    let mut h = Heap::new();
    let mut objects = Vec::new();
    for size in (0..12).chain([500, 5000, 40_000]) {
        let reps: Vec<_> = (0..size).map(|n| if n % 3 == 1 { Rep::Ptr } else { Rep::Word }).collect();
        let boxes: Vec<_> = (0..size).map(|n| h.int(n)).collect();
        let words: Vec<_> = (0..size).map(|n| if n % 3 == 1 { Pointer(&boxes[n as usize]) } else { Raw(n) }).collect();
        for table in [h.constructor("Wide", 0, &reps), h.thunk("wide", &reps)] {
            objects.push((size, h.allocate(&table, &words)?));
        }
    }
    for _ in 0..3 {
        h.major();
        for (size, object) in &objects {
            for n in 0..*size as usize {
                assert_eq!(if n % 3 == 1 { h.value_in(object, n) } else { h.raw_field(object, n)? }, n as u64);
            }
        }
    }
    Ok(())
}

#[test]
fn a_long_list_takes_no_rust_stack() -> Test {
    let mut h = Heap::new();
    let end = h.int(9);
    let mut list = h.pair(&end, &end);
    for _ in 0..200_000 {
        list = h.pair(&end, &list);
    }
    h.tenure();
    for _ in 0..200_000 {
        list = h.field(&list, 1)?;
    }
    assert_eq!(h.value_in(&list, 1), 9);
    Ok(())
}
