//! The builder refuses whatever would make the heap unsound, and says why.

use spineless_info_tables::LayoutError;

use crate::support::*;

fn message<T>(result: Result<T, Error>) -> String {
    result.map(drop).unwrap_err().to_string()
}

#[test]
fn a_bitmap_that_disagrees_with_its_slots() {
    let mut h = Heap::new();
    let slots = [SlotInfo::live("x", Rep::Ptr), SlotInfo { stubbed: true, ..SlotInfo::live("y", Rep::Ptr) }];
    for (bits, error) in [
        (&[true][..], LayoutError::Size { bitmap: 1, slots: 2 }),
        (&[false, false], LayoutError::Bit { index: 0, pointer: true }),
        (&[true, true], LayoutError::Bit { index: 1, pointer: false }),
    ] {
        let layout = FrameLayout::new("f", &slots).bitmap(bits.iter().copied());
        assert_eq!(h.return_point(layout).unwrap_err(), Error::Layout { frame: "f".into(), error });
    }
}

#[test]
fn words_that_disagree_with_their_layout() {
    let mut h = Heap::new();
    let (thread, holder, x, int, pair) = (h.thread(), h.holder(), h.int(0), h.int.clone(), h.pair.clone());
    assert_eq!(message(h.push(&thread, &holder, &[])), "`holder` takes 1 words, not 0");
    assert_eq!(message(h.push(&thread, &holder, &[Raw(8)])), "word 0 of `holder` must be a pointer");
    assert_eq!(message(h.allocate(&int, &[Pointer(&x)])), "word 0 of `I#` must be a raw int");
    assert_eq!(message(h.allocate_static(&pair, &[Pointer(&x); 2])), "the top-level `Pair` points into the heap");
    assert_eq!(h.frames(&thread).len(), 1);
}

#[test]
fn objects_of_the_wrong_kind() -> Test {
    let mut h = Heap::new();
    let (thread, x, thunk) = (h.thread(), h.int(0), h.any_thunk());
    assert_eq!(message(h.update(&x, &x)), "expected a THUNK, but found the CONSTR `I#`");
    assert_eq!(message(h.update(&thunk, &thunk)), "a thunk cannot be updated with itself");
    assert_eq!(message(h.push_call(&thread, &x, &[])), "expected a FUN, but found the CONSTR `I#`");
    assert_eq!(message(h.selector("s", &h.int, 0)), "`I#` is no constructor with a pointer at 0");
    assert_eq!(message(h.field(&x, 0)), "field 0 of `I#` is no pointer");
    assert_eq!(message(h.raw_field(&x, 1)), "`I#` has no field 1");
    assert_eq!(message(h.return_to_update(&thread, &x)), "the top frame is a STOP_FRAME");
    let array = h.array(2, &x)?;
    assert_eq!(message(h.write_array(&array, 2, &x)), "an array of 2 has no element 2");
    h.push_update(&thread, &thunk)?;
    assert_eq!(message(h.update(&thunk, &x)), "expected a THUNK, but found the BLACKHOLE `black hole`");
    let mvar = h.mvar();
    h.block_on(&thread, &mvar)?;
    assert_eq!(message(h.pop(&thread)), "thread 1 is blocked");
    h.verify()
}

#[test]
#[should_panic = "the handle belongs to another builder"]
fn a_handle_of_another_builder() {
    let x = Heap::new().int(0);
    Heap::new().view(&x);
}

#[test]
#[should_panic = "thread 1 has ended"]
fn a_thread_that_has_ended() {
    let mut h = Heap::new();
    let thread = h.thread();
    h.end_thread(thread.clone()).unwrap();
    h.thread();
    h.frames(&thread);
}
