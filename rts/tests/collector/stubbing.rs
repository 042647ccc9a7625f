//! A word that the bitmap does not call a pointer is neither followed nor changed, whatever it holds.

use crate::support::*;

#[test]
fn a_stubbed_slot_and_a_raw_word_keep_nothing_alive() -> Test {
    let mut h = Heap::new();
    let slots = [
        SlotInfo::live("live", Rep::Ptr),
        SlotInfo { stubbed: true, ..SlotInfo::live("dead", Rep::Ptr) },
        SlotInfo::live("raw", Rep::Word),
    ];
    let (thread, point) = (h.thread(), h.return_point(FrameLayout::new("f", &slots).bitmap([true, false, false]))?);
    let objects = [0, 1, 2].map(|n| h.int(n));
    let before = objects.each_ref().map(|object| h.view(object).pointer);
    h.push(&thread, &point, &[Pointer(&objects[0]), Pointer(&objects[1]), Raw(before[2])])?;
    let watched = objects.map(|object| h.watch(object));
    h.minor();
    h.major();
    assert_eq!(watched.map(|object| h.is_alive(&object)), [true, false, false]);
    let frame = &h.frames(&thread)[0];
    assert_eq!([0, 1, 2].map(|slot| frame.slots[slot].word == before[slot]), [false, true, true]);
    assert_eq!(frame.to_string(), format!("RET_SMALL f [live -> I#, dead stubbed, raw = {}]", before[2]));
    Ok(())
}
