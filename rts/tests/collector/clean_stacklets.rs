//! A minor collection skips the stacklets that have not changed.

use crate::support::*;

const DEPTH: u64 = 5000;
/// A stacklet of 1 KB holds fewer frames of two words than this.
const FRAMES_PER_STACKLET: u64 = 64;

fn deep_old_stack() -> (Heap, Thread, ReturnPoint) {
    let mut h = Heap::with(|config| config.stacklet = 1024);
    let (thread, holder) = (h.thread(), h.holder());
    (0..DEPTH).for_each(|n| h.push_int(&thread, &holder, n));
    h.tenure();
    (h, thread, holder)
}

fn scanned_by_minor(h: &mut Heap) -> u64 {
    let before = h.stats().frames_scanned(FrameType::RetSmall);
    h.minor();
    h.stats().frames_scanned(FrameType::RetSmall) - before
}

#[test]
fn an_idle_thread_is_not_scanned() {
    let (mut h, ..) = deep_old_stack();
    assert_eq!(scanned_by_minor(&mut h), 0);
}

#[test]
fn only_the_top_is_scanned_and_only_until_it_points_at_nothing_young() {
    let (mut h, thread, holder) = deep_old_stack();
    h.push_int(&thread, &holder, 77);
    for _ in 0..2 {
        assert!((1..FRAMES_PER_STACKLET).contains(&scanned_by_minor(&mut h)));
    }
    assert_eq!(scanned_by_minor(&mut h), 0);
    assert_eq!(h.value_at(&thread, 0, 0), 77);
}

#[test]
fn a_clean_stacklet_that_is_returned_into_is_scanned_again() -> Test {
    let (mut h, thread, holder) = deep_old_stack();
    (0..1000).try_for_each(|_| h.pop(&thread))?;
    (0..1000).for_each(|n| h.push_int(&thread, &holder, DEPTH + n));
    assert!((1000..1000 + FRAMES_PER_STACKLET).contains(&scanned_by_minor(&mut h)));
    for expected in (0..DEPTH - 1000).chain(DEPTH..DEPTH + 1000).rev().take(1100) {
        let top = usize::from(h.slot(&thread, 0, 0).is_err());
        assert_eq!(h.value_at(&thread, top, 0), expected);
        h.pop(&thread)?;
    }
    Ok(())
}

#[test]
fn a_major_collection_scans_everything() {
    let (mut h, ..) = deep_old_stack();
    let before = h.stats().frames_scanned(FrameType::RetSmall);
    h.major();
    assert_eq!(h.stats().frames_scanned(FrameType::RetSmall) - before, DEPTH);
}
