//! Frames that an asynchronous exception froze are collected in the heap, and go back on a stack unharmed.

use crate::support::*;

#[test]
fn frames_come_back_with_their_pointers_and_code_moved() -> Test {
    // The deeper one is a large object.
    for depth in [3, 1000] {
        let mut h = Heap::with(|config| (config.stress_gc, config.stacklet) = (true, 1024));
        let (thread, holder, thunk, exception) = (h.thread(), h.holder(), h.any_thunk(), h.int(0));
        h.push_update(&thread, &thunk)?;
        (0..depth).for_each(|n| h.push_int(&thread, &holder, n));
        h.throw_to(&thread, &exception);
        assert_eq!(h.shown(&thread), ["RET_SMALL raise [exception -> I#]", "STOP_FRAME end of the thread []"]);
        let before = h.return_address(&holder);
        (0..3).for_each(|_| h.major());
        assert_eq!(h.view(&thunk).kind, ClosureType::ApStack);
        assert_ne!(h.return_address(&holder), before);

        let other = h.thread();
        h.thaw(&other, &thunk)?;
        h.tenure();
        for n in (0..depth).rev() {
            assert_eq!(Some(h.frames(&other)[0].return_address), h.return_address(&holder));
            assert_eq!(h.value_at(&other, 0, 0), n);
            h.pop(&other)?;
        }
        let result = h.int(8);
        h.return_to_update(&other, &result)?;
        h.major();
        assert_eq!(h.value(&thunk), 8);
    }
    Ok(())
}

#[test]
fn an_old_thunk_frozen_with_young_frames_survives_minor_collections() -> Test {
    let mut h = Heap::new();
    let (thread, holder, thunk, exception) = (h.thread(), h.holder(), h.any_thunk(), h.int(0));
    h.push_update(&thread, &thunk)?;
    h.tenure();
    h.push_int(&thread, &holder, 6);
    h.throw_to(&thread, &exception);
    h.minor();
    h.minor();
    let frozen = h.field(&thunk, 0)?;
    h.thaw(&thread, &frozen)?;
    assert_eq!(h.value_at(&thread, 0, 0), 6);
    Ok(())
}
