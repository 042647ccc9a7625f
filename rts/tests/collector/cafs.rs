//! A top-level thunk keeps its value for as long as some reachable code names it.

use crate::support::*;

/// An evaluated CAF, and a weak pointer to its value.
fn evaluated_caf(h: &mut Heap) -> (Static, Object) {
    let table = h.thunk("caf", &[]);
    let caf = h.allocate_static(&table, &[]).unwrap();
    let (root, value) = (h.hold(&caf), h.int(42));
    h.update(&root, &value).unwrap();
    (caf, h.watch(value))
}

/// Checks that the CAF lives as long as `holder`, and is a thunk again once `release` has had that.
fn kept_by<T>(h: &mut Heap, (caf, value): (Static, Object), holder: T, release: impl FnOnce(&mut Heap, T)) {
    h.tenure();
    let root = h.hold(&caf);
    assert_eq!((h.value_in(&root, 0), h.stats().cafs_collected), (42, 0));
    drop(root);
    release(h, holder);
    h.minor();
    assert!(h.is_alive(&value));
    h.major();
    assert_eq!((h.is_alive(&value), h.stats().cafs_collected), (false, 1));
    let root = h.hold(&caf);
    assert_eq!((h.view(&root).kind, h.view(&root).name.as_str()), (ClosureType::Thunk, "caf"));
}

#[test]
fn through_the_srt_of_a_frame() -> Test {
    let mut h = Heap::new();
    let (caf, thread) = (evaluated_caf(&mut h), h.thread());
    let point = h.return_point(FrameLayout::new("f", &[]).srt(References { statics: &[&caf.0], tables: &[] }))?;
    h.push(&thread, &point, &[])?;
    kept_by(&mut h, caf, thread, |h, thread| h.pop(&thread).unwrap());
    Ok(())
}

#[test]
fn through_the_srt_of_stopped_code() -> Test {
    let mut h = Heap::new();
    let (caf, thread) = (evaluated_caf(&mut h), h.thread());
    let point = h.return_point(FrameLayout::new("f", &[]).srt(References { statics: &[&caf.0], tables: &[] }))?;
    h.push_resume(&thread, &point, &[])?;
    kept_by(&mut h, caf, thread, |h, thread| h.pop(&thread).unwrap());
    Ok(())
}

#[test]
fn through_a_closure_whose_code_allocates_one_whose_code_names_it() -> Test {
    let mut h = Heap::new();
    let caf = evaluated_caf(&mut h);
    let (inner, outer) = (h.thunk("inner", &[]), h.function("outer", &[], &[Rep::Ptr])?);
    h.set_srt(&inner, References { statics: &[&caf.0], tables: &[&outer] });
    h.set_srt(&outer, References { statics: &[], tables: &[&inner] });
    let closure = h.allocate(&outer, &[])?;
    kept_by(&mut h, caf, closure, |_, closure| drop(closure));
    Ok(())
}

#[test]
fn through_a_static_constructor() -> Test {
    let mut h = Heap::new();
    let caf = evaluated_caf(&mut h);
    let (field, pair) = (h.hold(&caf.0), h.pair.clone());
    let pair = h.allocate_static(&pair, &[Pointer(&field), Pointer(&field)])?;
    drop(field);
    let root = h.hold(&pair);
    kept_by(&mut h, caf, root, |_, root| drop(root));
    Ok(())
}

#[test]
fn through_another_caf_only_until_that_is_evaluated() -> Test {
    let mut h = Heap::new();
    let caf = evaluated_caf(&mut h);
    let table = h.thunk("user", &[]);
    h.set_srt(&table, References { statics: &[&caf.0], tables: &[] });
    let user = h.allocate_static(&table, &[])?;
    let user = h.hold(&user);
    kept_by(&mut h, caf, &user, |h, user| {
        let result = h.int(0);
        h.update(user, &result).unwrap();
    });
    Ok(())
}

#[test]
fn a_minor_collection_keeps_the_value_of_every_caf() {
    let mut h = Heap::new();
    let (_, value) = evaluated_caf(&mut h);
    h.minor();
    h.minor();
    assert!(h.is_alive(&value));
}

#[test]
fn a_top_level_selector_is_a_caf_too() -> Test {
    let mut h = Heap::new();
    let (source, _) = evaluated_caf(&mut h);
    let (table, source) = (h.selector("select", &h.pair, 0)?, h.hold(&source));
    let caf = h.allocate_static(&table, &[Pointer(&source)])?;
    let (root, value) = (h.hold(&caf), h.int(1));
    h.update(&root, &value)?;
    drop((root, value));
    h.major();
    let root = h.hold(&caf);
    assert_eq!((h.view(&root).kind, h.raw_field(&root, 0)?), (ClosureType::ThunkSelector, h.view(&source).pointer));
    h.verify()
}
