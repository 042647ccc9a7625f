//! A minor collection looks only at the cards of an old array that were written.

use crate::support::*;

#[test]
fn exactly_the_written_cards_are_marked_and_then_cleared() -> Test {
    for (length, written, cards) in [
        (100_000, &[0, 127, 128, 1023, 1024, 99_999][..], &[0, 1, 7, 8, 781][..]),
        (129, &[128], &[1]),
        (128, &[127], &[0]),
        (1, &[0], &[0]),
    ] {
        let mut h = Heap::new();
        let filler = h.int(u64::MAX);
        let array = h.array(length, &filler)?;
        h.tenure();
        assert_eq!((h.marked_cards(&array)?, h.is_remembered(&array)), (vec![], false));
        for &index in written {
            let value = h.int(index as u64);
            h.write_array(&array, index, &value)?;
        }
        assert_eq!((&h.marked_cards(&array)?[..], h.is_remembered(&array)), (cards, true));
        assert_eq!(h.copied_by_minor(), 16 * written.len() as u64);
        assert_eq!((h.marked_cards(&array)?, h.is_remembered(&array)), (vec![], false));
        for index in 0..length {
            let element = h.read_array(&array, index)?;
            assert_eq!(h.value(&element), if written.contains(&index) { index as u64 } else { u64::MAX });
        }
    }
    Ok(())
}

#[test]
fn an_unmarked_card_is_not_looked_at() -> Test {
    let mut h = Heap::with(|config| config.verify = false);
    let filler = h.int(0);
    let array = h.array(1000, &filler)?;
    h.tenure();
    let (marked, unmarked) = (h.int(1), h.int(2));
    h.write_array(&array, 0, &marked)?;
    let element = (h.view(&array).address as *mut u64).wrapping_add(2 + 500);
    let word = h.view(&unmarked).pointer;
    // SAFETY: the elements start at word 2, and this one is never followed.
    unsafe { element.write(word) };
    assert!(h.verify().unwrap_err().to_string().contains("a minor collection would miss"));
    h.minor();
    assert_ne!(h.view(&unmarked).pointer, word);
    // SAFETY: a large array does not move.
    assert_eq!(unsafe { element.read() }, word);
    Ok(())
}

#[test]
fn a_card_stays_marked_while_it_points_at_something_young() -> Test {
    let mut h = Heap::new();
    // A root ages this before the array is reached, so the array cannot promote it.
    let (young, filler) = (h.int(1), h.byte_array(&[], Some(8))?);
    let array = h.array(1000, &filler)?;
    h.write_array(&array, 300, &young)?;
    h.minor();
    assert_eq!((h.space(&array), h.space(&young)), (Space::Old, Space::Aged));
    assert_eq!((h.marked_cards(&array)?, h.is_remembered(&array)), (vec![2], true));
    drop(young);
    h.minor();
    assert_eq!((h.marked_cards(&array)?, h.is_remembered(&array)), (vec![], false));
    let element = h.read_array(&array, 300)?;
    assert_eq!(h.value(&element), 1);
    Ok(())
}

#[test]
fn an_empty_array_survives() -> Test {
    let mut h = Heap::new();
    let filler = h.int(0);
    let array = h.array(0, &filler)?;
    h.tenure();
    assert_eq!((h.view(&array).size, h.space(&array)), (2, Space::Old));
    Ok(())
}
