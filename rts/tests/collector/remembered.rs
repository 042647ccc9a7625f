//! A minor collection finds pointers from old objects to young ones through the remembered set.

use crate::support::*;

#[test]
fn an_old_thunk_is_remembered_by_its_update_and_promotes_its_result() -> Test {
    let mut h = Heap::new();
    let thunk = h.any_thunk();
    h.tenure();
    assert!(!h.is_remembered(&thunk));
    let result = h.int(5);
    h.update(&thunk, &result)?;
    drop(result);
    assert!(h.is_remembered(&thunk));
    h.minor();
    assert!(!h.is_remembered(&thunk));
    let result = h.field(&thunk, 0)?;
    assert_eq!((h.value(&result), h.space(&result)), (5, Space::Old));
    Ok(())
}

#[test]
fn a_young_thunk_is_not_remembered() -> Test {
    let mut h = Heap::new();
    let thunk = h.any_thunk();
    h.minor();
    let result = h.int(5);
    h.update(&thunk, &result)?;
    assert!(!h.is_remembered(&thunk));
    Ok(())
}

#[test]
fn a_variable_stays_remembered_until_its_value_is_old() -> Test {
    let mut h = Heap::new();
    let first = h.int(0);
    let variable = h.mut_var(&first);
    h.tenure();
    for round in 1..3 {
        assert!(!h.is_remembered(&variable));
        let value = h.int(round);
        h.write_mut_var(&variable, &value)?;
        drop(value);
        for (space, is_remembered) in [(Space::Aged, true), (Space::Old, false)] {
            h.minor();
            let value = h.field(&variable, 0)?;
            assert_eq!((h.value(&value), h.space(&value), h.is_remembered(&variable)), (round, space, is_remembered));
        }
    }
    Ok(())
}

#[test]
fn an_object_promoted_ahead_of_what_it_points_at_is_remembered() -> Test {
    let mut h = Heap::new();
    let zero = h.int(0);
    let variable = h.mut_var(&zero);
    h.minor();
    let value = h.int(1);
    h.write_mut_var(&variable, &value)?;
    drop(value);
    h.minor();
    assert_eq!((h.space(&variable), h.is_remembered(&variable)), (Space::Old, true));
    h.minor();
    assert_eq!(h.value_in(&variable, 0), 1);
    Ok(())
}

#[test]
fn a_minor_collection_leaves_a_large_old_generation_alone() -> Test {
    let mut h = Heap::new();
    let mut list = h.int(0);
    let variable = h.mut_var(&list);
    for _ in 0..10_000 {
        list = h.pair(&variable, &list);
    }
    h.tenure();
    let value = h.int(1);
    h.write_mut_var(&variable, &value)?;
    assert_eq!(h.copied_by_minor(), 16);
    Ok(())
}

#[test]
fn the_verifier_notices_a_write_without_the_barrier() {
    let mut h = Heap::new();
    let zero = h.int(0);
    let variable = h.mut_var(&zero);
    h.tenure();
    let young = h.int(1);
    // SAFETY: word 1 of a variable is its value, and only the verifier sees it.
    unsafe { (h.view(&variable).address as *mut u64).add(1).write(h.view(&young).pointer) };
    assert!(h.verify().unwrap_err().to_string().contains("a minor collection would miss"));
}
