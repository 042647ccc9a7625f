//! A blocked thread is kept by what could wake it, and is told when nothing can.

use crate::support::*;

#[test]
fn a_thread_is_thrown_to_once_its_mvar_is_unreachable() -> Test {
    let mut h = Heap::new();
    let (thread, mvar, handler) = (h.thread(), h.mvar(), h.int(1));
    h.push_catch(&thread, &handler)?;
    h.block_on(&thread, &mvar)?;
    let handler = h.watch(handler);
    h.tenure();
    drop(mvar);
    h.minor();
    assert!(h.is_blocked(&thread));
    h.major();
    assert_eq!((h.is_blocked(&thread), h.is_alive(&handler)), (false, true));
    assert_eq!((h.frames(&thread)[0].name.as_str(), h.value_at(&thread, 0, 0)), ("run a handler", 1));
    Ok(())
}

#[test]
fn a_thread_that_can_be_woken_keeps_those_that_it_can_wake() -> Test {
    let mut h = Heap::new();
    let (first, second, holder) = (h.thread(), h.thread(), h.holder());
    let (outer, inner) = (h.mvar(), h.mvar());
    h.push(&first, &holder, &[Pointer(&inner)])?;
    h.block_on(&first, &outer)?;
    h.block_on(&second, &inner)?;
    drop(inner);
    h.tenure();
    assert_eq!((h.is_blocked(&first), h.is_blocked(&second)), (true, true));
    drop(outer);
    h.major();
    assert_eq!((h.is_blocked(&first), h.is_blocked(&second)), (false, false));
    Ok(())
}

#[test]
fn an_old_thread_may_block_on_a_young_mvar() -> Test {
    let mut h = Heap::new();
    let thread = h.thread();
    h.tenure();
    let mvar = h.mvar();
    h.block_on(&thread, &mvar)?;
    let mvar = h.watch(mvar);
    h.minor();
    assert!(h.is_alive(&mvar), "the thread's frame is all that keeps it");
    Ok(())
}
