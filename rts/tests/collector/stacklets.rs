//! A stack grows by `morestack` and shrinks through underflow frames, and crossing an edge again costs nothing.

use crate::support::*;

fn stacklets(h: &Heap, thread: &Thread) -> usize {
    h.frames(thread).last().unwrap().stacklet + 1
}

#[test]
fn each_stacklet_but_the_oldest_ends_in_an_underflow_frame() -> Test {
    for size in [0, 256, 1024, 32 << 10] {
        let mut h = Heap::with(|config| config.stacklet = size);
        let (thread, holder) = (h.thread(), h.holder());
        (0..6000).for_each(|n| h.push_int(&thread, &holder, n));
        h.tenure();
        let frames = h.frames(&thread);
        assert!(stacklets(&h, &thread) > 2);
        for pair in frames.windows(2) {
            assert_eq!(pair[0].kind == FrameType::Underflow, pair[0].stacklet != pair[1].stacklet);
        }
        for n in (0..6000).rev() {
            let top = (0..).find_map(|frame| h.slot(&thread, frame, 0).ok()).unwrap();
            assert_eq!(h.value(&top), n);
            h.pop(&thread)?;
        }
        assert_eq!(h.pop(&thread).unwrap_err().to_string(), "the stop frame cannot be popped");
        assert_eq!(stacklets(&h, &thread), 1);
    }
    Ok(())
}

#[test]
fn a_loop_allocates_no_stacklets_at_whatever_depth_it_runs() -> Test {
    for (reach, depth) in [1, 30].into_iter().flat_map(|reach| (0..140).map(move |depth| (reach, depth))) {
        let mut h = Heap::with(|config| config.stacklet = 1024);
        let (thread, holder) = (h.thread(), h.holder());
        (0..depth).for_each(|n| h.push_int(&thread, &holder, n));
        let turn = |h: &mut Heap| {
            (0..reach).for_each(|n| h.push_int(&thread, &holder, n));
            (0..reach).try_for_each(|_| h.pop(&thread))?;
            // The loop's own frame is returned to and pushed again.
            if depth > 0 {
                h.pop(&thread)?;
                h.push_int(&thread, &holder, 0);
            }
            Ok::<_, Error>(h.stats().stacklets_allocated)
        };
        let allocated = turn(&mut h)?;
        for _ in 0..10 {
            assert_eq!(turn(&mut h)?, allocated, "at depth {depth}");
        }
    }
    Ok(())
}

#[test]
fn morestack_carries_the_top_frames_over_so_the_edge_is_not_under_them() {
    let mut h = Heap::new();
    let (thread, holder) = (h.thread(), h.holder());
    while stacklets(&h, &thread) == 1 {
        h.push_int(&thread, &holder, 0);
    }
    assert!(h.frames(&thread).iter().position(|frame| frame.kind == FrameType::Underflow) > Some(4));
}

#[test]
fn a_frame_larger_than_a_stacklet_gets_one_that_fits() -> Test {
    let mut h = Heap::with(|config| config.stacklet = 1024);
    let (thread, x) = (h.thread(), h.int(3));
    let point = h.return_point(FrameLayout::new("huge", &[SlotInfo::live("x", Rep::Ptr); 5000]))?;
    (0..3).try_for_each(|_| h.push(&thread, &point, &[Pointer(&x); 5000]))?;
    drop(x);
    h.tenure();
    assert_eq!((stacklets(&h, &thread), h.value_at(&thread, 4, 4999)), (4, 3));
    Ok(())
}

#[test]
fn raw_bytes_stay_put_and_those_from_the_system_are_freed() -> Test {
    let mut h = Heap::new();
    let (thread, holder) = (h.thread(), h.holder());
    let blocks = [h.push_bytes(&thread, 100_000)?, h.push_bytes(&thread, 100_000)?, h.push_bytes(&thread, 40)?];
    assert_eq!((blocks.map(|address| address % 16), h.stats().stack_blocks_allocated), ([0; 3], 2));
    // SAFETY: each has at least 40 bytes while its frame is on the stack.
    blocks.iter().for_each(|&address| unsafe { (address as *mut [u8; 40]).write([7; 40]) });
    (0..1000).for_each(|n| h.push_int(&thread, &holder, n));
    h.tenure();
    (0..1000).try_for_each(|_| h.pop(&thread))?;
    // SAFETY: as above.
    assert_eq!(blocks.map(|address| unsafe { (address as *const [u8; 40]).read() }), [[7; 40]; 3]);
    (0..2).try_for_each(|_| h.pop(&thread))?;
    assert_eq!(h.stats().stack_blocks_freed, 1);
    h.end_thread(thread)?;
    assert_eq!(h.stats().stack_blocks_freed, 2);
    Ok(())
}
