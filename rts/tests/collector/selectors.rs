//! The collector picks a field itself when a selector thunk's selectee is evaluated.

use crate::support::*;

const LONG: u64 = 200_000;

fn select(h: &mut Heap, field: usize) -> impl Fn(&mut Heap, &Object) -> Object + use<> {
    let table = h.selector("select", &h.pair, field).unwrap();
    move |h, selectee| h.allocate(&table, &[Pointer(selectee)]).unwrap()
}

#[test]
fn the_other_field_is_freed() {
    let mut h = Heap::new();
    let (first, second) = (h.int(1), h.int(2));
    let pair = h.pair(&first, &second);
    let selector = select(&mut h, 1)(&mut h, &pair);
    let first = h.watch(first);
    drop((pair, second));
    h.minor();
    assert_eq!((h.value(&selector), h.is_alive(&first), h.stats().selectors_evaluated), (2, false, 1));
}

#[test]
fn a_selectee_that_was_already_copied_or_is_old_is_seen() {
    for age in 0..3 {
        let mut h = Heap::new();
        let (first, second) = (h.int(1), h.int(2));
        let pair = h.pair(&first, &second);
        (0..age).for_each(|_| h.minor());
        let selector = select(&mut h, 0)(&mut h, &pair);
        h.minor();
        assert_eq!(h.view(&selector), h.view(&first));
    }
}

#[test]
fn a_selector_waits_until_its_selectee_is_updated() -> Test {
    let mut h = Heap::new();
    let thunk = h.any_thunk();
    let selector = select(&mut h, 0)(&mut h, &thunk);
    h.minor();
    assert_eq!(h.view(&selector).kind, ClosureType::ThunkSelector);
    let one = h.int(1);
    let pair = h.pair(&one, &one);
    h.update(&thunk, &pair)?;
    h.minor();
    assert_eq!(h.value(&selector), 1);
    Ok(())
}

#[test]
fn another_constructor_is_left_for_the_code_to_refuse() {
    let mut h = Heap::new();
    let wrong = h.int(1);
    let selector = select(&mut h, 1)(&mut h, &wrong);
    h.tenure();
    assert_eq!((h.view(&selector).kind, h.value_in(&selector, 0)), (ClosureType::ThunkSelector, 1));
}

#[test]
fn a_long_chain_through_the_fields_goes_in_one_collection() {
    let mut h = Heap::new();
    let (first, mut chain) = (select(&mut h, 0), h.int(5));
    for _ in 0..LONG {
        let pair = h.pair(&chain, &chain);
        chain = first(&mut h, &pair);
    }
    assert_eq!((h.copied_by_minor(), h.value(&chain)), (16, 5));
}

/// Following the chain afresh from each link would take some 10^10 steps.
#[test]
fn a_long_chain_whose_every_link_is_held_goes_too() -> Test {
    let mut h = Heap::new();
    let (first, mut chain, mut list) = (select(&mut h, 0), h.int(5), h.int(0));
    for _ in 0..LONG {
        let pair = h.pair(&chain, &chain);
        chain = first(&mut h, &pair);
        list = h.pair(&chain, &list);
    }
    h.minor();
    for _ in 0..LONG {
        assert_eq!(h.value_in(&list, 0), 5);
        list = h.field(&list, 1)?;
    }
    Ok(())
}

#[test]
fn a_long_chain_through_the_selectees_goes_in_one_collection() {
    let mut h = Heap::new();
    let (first, mut chain) = (select(&mut h, 0), h.int(5));
    (0..LONG).for_each(|_| chain = h.pair(&chain, &chain));
    (0..LONG).for_each(|_| chain = first(&mut h, &chain));
    assert_eq!((h.copied_by_minor(), h.value(&chain), h.stats().selectors_evaluated), (16, 5, LONG));
}

/// Following the chain afresh from each link would take some 10^10 steps.
#[test]
fn a_long_chain_that_ends_in_a_thunk_is_kept_whole() -> Test {
    let mut h = Heap::new();
    let (first, mut chain) = (select(&mut h, 0), h.any_thunk());
    (0..LONG).for_each(|_| chain = first(&mut h, &chain));
    h.tenure();
    for _ in 0..LONG {
        assert_eq!(h.view(&chain).kind, ClosureType::ThunkSelector);
        chain = h.field(&chain, 0)?;
    }
    assert_eq!(h.view(&chain).name, "lazy");
    Ok(())
}

#[test]
fn selectors_that_select_from_each_other_are_kept() -> Test {
    for length in 1..4 {
        let mut h = Heap::new();
        let (first, knot) = (select(&mut h, 0), h.any_thunk());
        let mut ring = first(&mut h, &knot);
        (1..length).for_each(|_| ring = first(&mut h, &ring));
        h.update(&knot, &ring)?;
        h.tenure();
        let mut link = h.field(&ring, 0)?;
        for _ in 1..length {
            link = h.field(&link, 0)?;
        }
        assert_eq!((h.view(&link), h.view(&ring).kind), (h.view(&ring), ClosureType::ThunkSelector));
    }
    Ok(())
}

#[test]
fn selectors_that_select_each_other_leave_one_that_loops() -> Test {
    for length in 1..4 {
        let mut h = Heap::new();
        let (first, knot) = (select(&mut h, 0), h.any_thunk());
        let mut ring = h.lazy(&knot);
        h.update(&ring, &knot)?;
        for _ in 0..length {
            let pair = h.pair(&ring, &ring);
            ring = first(&mut h, &pair);
        }
        h.update(&knot, &ring)?;
        h.tenure();
        assert_eq!(h.view(&ring).kind, ClosureType::ThunkSelector);
        let pair = h.field(&ring, 0)?;
        assert_eq!(h.raw_field(&pair, 0)?, h.view(&ring).pointer);
    }
    Ok(())
}
