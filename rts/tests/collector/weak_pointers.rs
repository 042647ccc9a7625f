//! A weak pointer's value and finalizer live exactly as long as its key.

use crate::support::*;

#[test]
fn the_value_lives_while_the_key_does_and_may_point_at_it() -> Test {
    let mut h = Heap::new();
    let key = h.int(1);
    let value = h.pair(&key, &key);
    let weak = h.weak(&key, &value, None);
    drop(value);
    for collect in [Heap::minor, Heap::minor, Heap::minor, Heap::major] {
        collect(&mut h);
        let value = h.dereference(&weak)?.unwrap();
        assert_eq!(h.raw_field(&value, 0)?, h.view(&key).pointer);
    }
    drop(key);
    h.major();
    assert!(!h.is_alive(&weak));
    Ok(())
}

#[test]
fn a_value_keeps_the_key_of_another_whichever_was_made_first() -> Test {
    let mut h = Heap::new();
    let mut keys: Vec<_> = (0..6).map(|n| h.int(n)).collect();
    let weaks = [3, 0, 4, 2, 1].map(|n| h.weak(&keys[n], &keys[n + 1], None));
    keys.truncate(1);
    h.minor();
    assert!(weaks.iter().all(|weak| h.is_alive(weak)));
    keys.clear();
    h.minor();
    assert!(!weaks.iter().any(|weak| h.is_alive(weak)));
    Ok(())
}

#[test]
fn a_finalizer_is_started_once_though_nobody_holds_the_weak_pointer() -> Test {
    let mut h = Heap::new();
    let key = h.int(1);
    let finalizer = h.lazy(&key);
    drop((h.weak(&key, &key, Some(&finalizer)), finalizer));
    h.tenure();
    assert_eq!(h.threads().len(), 0);
    drop(key);
    h.tenure();
    let [thread] = &h.threads()[..] else { panic!("one thread runs the finalizer") };
    let finalizer = h.slot(thread, 0, 0)?;
    assert_eq!((h.frames(thread).len(), h.value_in(&finalizer, 0)), (2, 1));
    Ok(())
}

#[test]
fn a_young_value_of_an_old_key_survives_minor_collections() -> Test {
    let mut h = Heap::new();
    let key = h.int(1);
    h.tenure();
    let value = h.int(2);
    let weak = h.weak(&key, &value, None);
    drop(value);
    (0..3).for_each(|_| h.minor());
    let value = h.dereference(&weak)?.unwrap();
    assert_eq!(h.value(&value), 2);
    Ok(())
}

#[test]
fn a_key_that_is_updated_lives_as_long_as_its_result() -> Test {
    // A large object is not copied, so nothing leaves a forwarding pointer for it.
    for is_large in [false, true] {
        let mut h = Heap::new();
        let (thunk, result) = (h.any_thunk(), h.byte_array(&vec![0; if is_large { 9000 } else { 9 }], None)?);
        h.update(&thunk, &result)?;
        let weak = h.watch(thunk);
        h.tenure();
        assert!(h.is_alive(&weak));
        drop(result);
        h.major();
        assert!(!h.is_alive(&weak));
    }
    Ok(())
}
