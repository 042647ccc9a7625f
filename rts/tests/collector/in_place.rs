//! Large and pinned objects are never copied.

use crate::support::*;

#[test]
fn a_large_array_stays_while_its_elements_move() -> Test {
    let mut h = Heap::new();
    let element = h.int(3);
    let array = h.array(10_000, &element)?;
    drop(element);
    let address = h.view(&array).address;
    assert_eq!(h.space(&array), Space::YoungLarge);
    assert_eq!((h.copied_by_minor(), h.space(&array)), (16, Space::Old));
    h.tenure();
    let element = h.read_array(&array, 9999)?;
    assert_eq!((h.view(&array).address, h.value(&element)), (address, 3));
    Ok(())
}

#[test]
fn a_large_object_is_freed_when_its_generation_is_collected() -> Test {
    let mut h = Heap::new();
    let empty = h.heap_bytes();
    drop(h.byte_array(&[1; 100_000], None)?);
    assert!(h.heap_bytes() > empty + 100_000);
    h.minor();
    assert_eq!(h.heap_bytes(), empty);

    let old = h.byte_array(&[1; 100_000], None)?;
    h.minor();
    drop(old);
    h.minor();
    assert!(h.heap_bytes() > empty + 100_000);
    h.major();
    assert_eq!(h.heap_bytes(), empty);
    Ok(())
}

#[test]
fn pinned_arrays_of_every_size_and_alignment_keep_their_place_and_contents() -> Test {
    let mut h = Heap::with(|config| config.stress_gc = true);
    let empty = h.heap_bytes();
    let mut arrays = Vec::new();
    for length in [0, 1, 8, 100, 1000, 3000, 3056, 4080, 4096, 20_000] {
        for alignment in (0..17).map(|shift| 1 << shift) {
            let bytes = vec![arrays.len() as u8; length];
            drop(h.byte_array(&bytes, Some(alignment))?);
            let array = h.byte_array(&bytes, Some(alignment))?;
            let address = h.view(&array).address;
            assert_eq!((address + 16) % alignment, 0);
            arrays.push((array, address, bytes));
        }
        h.major();
    }
    for (array, address, bytes) in arrays {
        assert_eq!((h.view(&array).address, h.bytes(&array)?), (address, bytes));
    }
    h.major();
    assert_eq!(h.heap_bytes(), empty);
    Ok(())
}

#[test]
fn small_pinned_arrays_share_a_block() -> Test {
    let mut h = Heap::new();
    let empty = h.heap_bytes();
    let _arrays = (0..100).map(|_| h.byte_array(&[0; 16], Some(16))).collect::<Result<Vec<_>, _>>()?;
    assert_eq!(h.heap_bytes() - empty, 4096);
    Ok(())
}

#[test]
fn a_small_unpinned_array_moves() -> Test {
    let mut h = Heap::new();
    let array = h.byte_array(b"nine byte", None)?;
    assert_eq!((h.copied_by_minor(), h.bytes(&array)?), (32, b"nine byte".to_vec()));
    Ok(())
}

#[test]
fn a_large_heap_that_lives_is_marked_and_one_that_has_thinned_is_copied() -> Test {
    let mut h = Heap::with(|config| (config.verify, config.nursery) = (false, 32 << 20));
    let leaf = h.int(7);
    // The cells of the two lists lie side by side, and those of the second hold much more.
    let (mut thin, mut thick) = (h.int(7), h.int(7));
    for value in 0..60_000 {
        thin = h.pair(&leaf, &thin);
        let item = (0..3).fold(h.int(value), |inner, _| h.pair(&inner, &thin));
        thick = h.pair(&item, &thick);
    }
    let copied_by_major = |h: &mut Heap| {
        let before = h.stats().bytes_copied;
        h.major();
        h.stats().bytes_copied - before
    };
    let copied: Vec<_> = (0..6).map(|_| copied_by_major(&mut h)).collect();
    assert!(copied[0] > 8_000_000 && copied[5] < copied[0] / 10, "{copied:?}");
    drop(thick);
    assert!((0..3).map(|_| copied_by_major(&mut h)).sum::<u64>() > 1_400_000);
    for _ in 0..60_000 {
        assert_eq!(h.value_in(&thin, 0), 7);
        thin = h.field(&thin, 1)?;
    }
    assert_eq!(h.value(&thin), 7);
    Ok(())
}
