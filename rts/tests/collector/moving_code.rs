//! Code vectors are moved and freed, and return addresses go with them.

use spineless_info_tables::InfoTable;
use spineless_rts::code::{Assembly, Link, POISON};

use crate::support::*;

fn moving() -> Heap {
    Heap::with(|config| (config.stress_gc, config.stacklet) = (true, 1024))
}

#[test]
fn return_addresses_change_and_offsets_do_not() -> Test {
    let mut h = moving();
    let (thread, holder, stopped) = (h.thread(), h.holder(), h.holder());
    (0..200).for_each(|n| h.push_int(&thread, &holder, n));
    h.push_resume(&thread, &stopped, &[Raw(1)])?;
    let before = h.frames(&thread);
    assert!(before.iter().any(|frame| frame.kind == FrameType::Underflow));
    h.major();
    let after = h.frames(&thread);
    assert_eq!(after.len(), before.len());
    for (before, after) in before.iter().zip(&after) {
        assert_eq!((before.offset, &before.name), (after.offset, &after.name));
        assert_eq!(before.return_address == after.return_address, before.offset.is_none(), "{before}");
    }
    assert_eq!(Some(after[0].return_address), h.return_address(&stopped));
    assert_eq!(Some(after[1].return_address), h.return_address(&holder));
    let stats = h.stats();
    assert_eq!((stats.code_vectors_moved, stats.return_addresses_relocated), (2, 201));
    Ok(())
}

#[test]
fn code_moves_while_a_thread_stands_at_an_underflow_frame() -> Test {
    let mut h = moving();
    let (thread, holder) = (h.thread(), h.holder());
    (0..100).for_each(|n| h.push_int(&thread, &holder, n));
    while h.frames(&thread)[0].kind != FrameType::Underflow {
        h.pop(&thread)?;
    }
    let before = h.frames(&thread)[1].return_address;
    h.major();
    assert_ne!(h.return_address(&holder), Some(before));
    assert_eq!(h.return_address(&holder), Some(h.frames(&thread)[1].return_address));
    Ok(())
}

#[test]
fn what_is_left_behind_is_poisoned() {
    let mut h = moving();
    let (thread, holder) = (h.thread(), h.holder());
    h.push_int(&thread, &holder, 1);
    let stale = h.return_address(&holder).unwrap() as *const [u8; 8];
    h.major();
    // SAFETY: the code space stays mapped.
    assert_eq!(unsafe { stale.read() }, [POISON; 8]);
}

#[test]
fn code_is_freed_when_no_frame_returns_into_it() -> Test {
    let mut h = moving();
    let (thread, holder) = (h.thread(), h.holder());
    h.push_int(&thread, &holder, 1);
    h.pop(&thread)?;
    h.major();
    assert_eq!((h.return_address(&holder), h.stats().code_vectors_freed), (None, 1));
    h.push_int(&thread, &holder, 2);
    h.major();
    assert_eq!(h.value_at(&thread, 0, 0), 2);
    Ok(())
}

#[test]
fn a_closure_keeps_its_code_and_the_code_in_its_srt() -> Test {
    let mut h = moving();
    let tables = ["own", "allocated", "unrelated"].map(|name| h.thunk(name, &[]));
    tables.iter().for_each(|table| h.compile(table));
    h.set_srt(&tables[0], References { statics: &[], tables: &[&tables[1]] });
    let (closure, before) = (h.allocate(&tables[0], &[])?, h.entry(&tables[0]));
    h.major();
    assert_eq!(tables.each_ref().map(|table| h.entry(table).is_some()), [true, true, false]);
    assert_ne!(h.entry(&tables[0]), before);
    drop(closure);
    h.major();
    assert_eq!(tables.each_ref().map(|table| h.entry(table)), [None; 3]);
    Ok(())
}

#[test]
fn without_stress_new_code_is_compacted_once_and_dead_code_in_the_end() -> Test {
    let mut h = Heap::new();
    let (thread, holder) = (h.thread(), h.holder());
    h.push_int(&thread, &holder, 1);
    h.minor();
    assert_eq!(h.stats().code_vectors_moved, 0);
    h.tenure();
    assert_eq!((h.stats().code_vectors_moved, h.value_at(&thread, 0, 0)), (1, 1));
    h.pop(&thread)?;
    (0..64).for_each(|_| h.major());
    assert_eq!(h.return_address(&holder), None);
    Ok(())
}

#[test]
fn a_direct_call_follows_its_target_as_that_is_compiled_moved_and_freed() {
    const FALLBACK: usize = 8;
    let mut h = moving();
    // SAFETY: nothing is run, and the closures are held by stable pointers.
    let rt = unsafe { h.runtime() };
    let [caller, callee] = ["f", "g"].map(|name| rt.define(InfoTable::new(&rt.arena, ClosureType::Thunk, name, &[])));
    let [_, callee_root] = [caller, callee].map(|info| {
        let closure = rt.construct(info, &[]);
        rt.stable_pointers.make(closure)
    });
    // SAFETY: the caller's code starts with the displacement.
    let target =
        || (caller.entry.get() + 4).wrapping_add_signed(unsafe { *(caller.entry.get() as *const i32) } as isize);
    let links = vec![Link { offset: 0, fallback: FALLBACK, target: callee }];
    rt.code.install(caller, Assembly { code: vec![0; 16], links, ..Assembly::default() });
    for _ in 0..2 {
        assert_eq!(target(), caller.entry.get() + FALLBACK);
        rt.collect(Collection::Major).unwrap();
    }
    rt.code.install(callee, Assembly { code: vec![0; 16], ..Assembly::default() });
    for _ in 0..2 {
        assert_eq!(target(), callee.entry.get());
        rt.collect(Collection::Major).unwrap();
    }
    rt.stable_pointers.free(callee_root);
    rt.collect(Collection::Major).unwrap();
    assert_eq!((target(), callee.entry.get()), (caller.entry.get() + FALLBACK, rt.code.uncompiled_entry()));
}
