//! An updated thunk is replaced by its result, and a thunk under evaluation holds nothing.

use crate::support::*;

#[test]
fn a_pointer_to_an_indirection_becomes_a_tagged_pointer_to_the_result() -> Test {
    let mut h = Heap::new();
    let (thunk, result) = (h.any_thunk(), h.int(4));
    let pair = h.pair(&thunk, &result);
    h.update(&thunk, &result)?;
    assert_eq!((h.view(&thunk).kind, h.raw_field(&pair, 0)? & 7), (ClosureType::Ind, 0));
    assert_eq!(h.copied_by_minor(), 16 + 24);
    assert_eq!(h.raw_field(&pair, 0)?, h.view(&result).pointer);
    assert_eq!(h.view(&thunk), h.view(&result));
    Ok(())
}

#[test]
fn a_long_chain_is_removed_at_once() -> Test {
    let mut h = Heap::new();
    let (chain, mut last, result) = (h.any_thunk(), h.any_thunk(), h.int(4));
    h.update(&chain, &last)?;
    for _ in 0..200_000 {
        let next = h.any_thunk();
        h.update(&last, &next)?;
        last = next;
    }
    h.update(&last, &result)?;
    assert_eq!((h.copied_by_minor(), h.value(&chain)), (16, 4));
    Ok(())
}

#[test]
fn an_old_indirection_waits_for_a_major_collection() -> Test {
    let mut h = Heap::new();
    let thunk = h.any_thunk();
    h.tenure();
    let result = h.int(4);
    h.update(&thunk, &result)?;
    h.minor();
    assert_eq!(h.view(&thunk).kind, ClosureType::Ind);
    h.major();
    assert_eq!(h.value(&thunk), 4);
    Ok(())
}

#[test]
fn a_black_hole_lets_go_of_its_free_variables_and_can_be_updated_after_it_moved() -> Test {
    let mut h = Heap::new();
    let (free, thread) = (h.int(1), h.thread());
    let thunk = h.lazy(&free);
    let free = h.watch(free);
    h.push_update(&thread, &thunk)?;
    h.tenure();
    assert_eq!((h.view(&thunk).kind, h.is_alive(&free)), (ClosureType::Blackhole, false));
    let result = h.int(2);
    h.return_to_update(&thread, &result)?;
    drop(result);
    h.minor();
    assert_eq!(h.value_in(&thunk, 0), 2);
    Ok(())
}
