//! An object has one stable name wherever it moves.

use crate::support::*;

fn number(h: &mut Heap, object: &Object) -> u64 {
    let name = h.stable_name(object);
    h.raw_field(&name, 0).unwrap()
}

#[test]
fn names_stay_and_differ() -> Test {
    let mut h = Heap::new();
    let mut named = Vec::new();
    for collect in [Heap::minor, Heap::minor, Heap::major, Heap::minor, Heap::major] {
        for object in [h.int(0), h.any_thunk(), h.byte_array(&[0; 9000], None)?] {
            named.push((h.stable_name(&object), object));
        }
        collect(&mut h);
        for (index, (name, object)) in named.iter().enumerate() {
            let again = h.stable_name(object);
            assert_eq!((h.view(&again), h.raw_field(name, 0)?), (h.view(name), index as u64 + 1));
        }
    }
    Ok(())
}

#[test]
fn a_name_keeps_nothing_alive_and_is_not_given_to_the_next_object_at_that_address() {
    let mut h = Heap::new();
    let object = h.int(0);
    let (_name, address) = (h.stable_name(&object), h.view(&object).address);
    let object = h.watch(object);
    h.minor();
    assert!(!h.is_alive(&object));
    let next = h.int(0);
    assert_eq!((h.view(&next).address, number(&mut h, &next)), (address, 2));
}

#[test]
fn a_value_keeps_its_name_when_named_thunks_turn_out_to_be_it() -> Test {
    for age in 0..3 {
        let mut h = Heap::new();
        let value = h.int(0);
        let _name = h.stable_name(&value);
        (0..age).for_each(|_| h.minor());
        let mut names = Vec::new();
        for _ in 0..20 {
            let thunk = h.any_thunk();
            names.push(h.stable_name(&thunk));
            h.update(&thunk, &value)?;
        }
        for collect in [Heap::minor, Heap::minor, Heap::major] {
            collect(&mut h);
            assert_eq!(number(&mut h, &value), 1);
        }
    }
    Ok(())
}
