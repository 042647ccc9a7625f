//! RET_BCO frames are walked by the bitmap in their object, which moves and dies as any other does.

use crate::support::*;

#[test]
fn frames_of_both_kinds_interleave_while_objects_and_code_move() -> Test {
    let mut h = Heap::with(|config| (config.stress_gc, config.stacklet) = (true, 1024));
    let (thread, holder) = (h.thread(), h.holder());
    // More than a byte of bitmap, and more than a small one could hold.
    let slots: Vec<_> = (0..70).map(|n| SlotInfo::live("v", if n % 3 == 0 { Rep::Ptr } else { Rep::Int })).collect();
    let point = h.return_point(FrameLayout::new("case", &slots))?;
    for n in 0..5 {
        let boxed = h.int(n);
        let words: Vec<_> = (0..70).map(|slot| if slot % 3 == 0 { Pointer(&boxed) } else { Raw(slot) }).collect();
        h.push_bytecode(&thread, &point, &words)?;
        h.push_int(&thread, &holder, 100 + n);
    }
    let (shown, mut addresses) = (h.shown(&thread), Vec::new());
    assert!(shown[1].starts_with("RET_BCO prompt code [bytecode object -> bytecode object, offset, v -> I#, v = 1,"));
    for _ in 0..3 {
        addresses.push(h.frames(&thread)[1].return_address);
        h.major();
        assert_eq!(h.shown(&thread), shown);
        assert_eq!((h.value_at(&thread, 0, 0), h.value_at(&thread, 1, 2 + 69)), (104, 4));
    }
    assert!(addresses.windows(2).all(|pair| pair[0] != pair[1]));
    assert_eq!((h.stats().frames_scanned(FrameType::RetBco), h.stats().bytecode_objects_freed), (15, 0));
    h.end_thread(thread)?;
    h.major();
    assert_eq!((h.stats().bytecode_objects_made, h.stats().bytecode_objects_freed), (1, 1));
    Ok(())
}

#[test]
fn a_frozen_frame_keeps_its_object() -> Test {
    let mut h = Heap::with(|config| config.stress_gc = true);
    let (thread, holder, thunk, boxed) = (h.thread(), h.holder(), h.any_thunk(), h.int(7));
    h.push_update(&thread, &thunk)?;
    h.push_bytecode(&thread, &holder, &[Pointer(&boxed)])?;
    let exception = h.int(0);
    h.throw_to(&thread, &exception);
    drop(boxed);
    (0..3).for_each(|_| h.major());
    h.thaw(&thread, &thunk)?;
    h.major();
    assert_eq!((h.frames(&thread)[0].kind, h.value_at(&thread, 0, 2)), (FrameType::RetBco, 7));
    assert_eq!(h.stats().bytecode_objects_freed, 0);
    Ok(())
}

#[test]
fn the_verifier_checks_the_object_and_the_offset_before_it_walks_the_frame() -> Test {
    for (slot, problem) in [(1, "it holds the constructor `I#`"), (2, "its object has no return point at")] {
        let mut h = Heap::new();
        let (thread, holder, boxed) = (h.thread(), h.holder(), h.int(7));
        h.push_bytecode(&thread, &holder, &[Pointer(&boxed)])?;
        h.tenure();
        let wrong = h.view(&boxed).pointer;
        // SAFETY: the word is in the frame, and only the verifier runs afterwards.
        unsafe {
            let rt = h.runtime();
            let frame = rt.threads[rt.threads.ids().next().unwrap()].stack.frames().next().unwrap();
            frame.address().as_ptr::<u64>().add(slot).write(wrong);
        }
        let message = h.verify().unwrap_err().to_string();
        assert!(message.contains(problem), "{message}");
    }
    Ok(())
}
