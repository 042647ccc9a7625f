//! Memory that is freed is used again or goes back to the system, and the heap's limit holds.

use crate::support::*;

/// How many of the pages at these addresses take memory.
#[cfg(target_os = "linux")]
fn resident(addresses: &[usize]) -> usize {
    // SAFETY: `sysconf` takes any name.
    let page = unsafe { libc::sysconf(libc::_SC_PAGESIZE) } as usize;
    let is_resident = |address: usize| {
        let mut answer = 0;
        // SAFETY: one page is asked about, and one byte is written.
        assert_eq!(unsafe { libc::mincore((address / page * page) as *mut _, 1, &mut answer) }, 0);
        answer & 1 == 1
    };
    addresses.iter().filter(|&&address| is_resident(address)).count()
}

#[test]
#[cfg(target_os = "linux")]
fn the_pages_of_dead_objects_go_back_to_the_system() -> Test {
    // Large objects, and ones that are copied.
    for (count, bytes) in [(64, 1 << 20), (32 << 10, 2 << 10)] {
        let mut h = Heap::new();
        let contents = vec![1; bytes];
        let arrays = (0..count).map(|_| h.byte_array(&contents, None)).collect::<Result<Vec<_>, _>>()?;
        h.tenure();
        let addresses: Vec<_> = arrays.iter().map(|array| h.view(array).address).collect();
        assert_eq!(resident(&addresses), count);
        drop(arrays);
        h.major();
        assert!(resident(&addresses) < count / 8, "{} of {count} are resident", resident(&addresses));
    }
    Ok(())
}

#[test]
fn a_steady_load_takes_steady_memory() -> Test {
    let mut h = Heap::with(|config| config.verify = false);
    let mut window = std::collections::VecDeque::new();
    for _ in 0..500 {
        let kept = (0..20).map(|n| h.byte_array(&vec![0; n * 400], None)).collect::<Result<Vec<_>, _>>()?;
        window.push_front(kept);
        window.truncate(4);
        h.collect(Collection::Minor)?;
    }
    let stats = h.stats();
    assert!(stats.bytes_allocated > 35 << 20 && stats.peak_heap_bytes < 3 << 20, "{stats:?}");
    assert!(stats.major_collections > 0 && stats.minor_collections > 4 * stats.major_collections, "{stats:?}");
    Ok(())
}

#[test]
fn a_stack_that_shrinks_gives_its_stacklets_back() -> Test {
    let mut h = Heap::new();
    let (thread, point) = (h.thread(), h.return_point(FrameLayout::new("f", &[]))?);
    h.tenure();
    let before = h.heap_bytes();
    (0..1_000_000).try_for_each(|_| h.push(&thread, &point, &[]))?;
    assert!(h.heap_bytes() > before + 7_000_000);
    (0..1_000_000).try_for_each(|_| h.pop(&thread))?;
    h.major();
    assert!(h.heap_bytes() <= before + (32 << 10));
    Ok(())
}

#[test]
fn live_data_over_the_limit_is_reported() -> Test {
    let mut h = Heap::with(|config| config.max_heap = 4 << 20);
    let mut arrays = (0..5).map(|_| h.byte_array(&vec![0; 1 << 20], None)).collect::<Result<Vec<_>, _>>()?;
    assert_eq!(h.collect(Collection::Major), Err(Error::HeapExhausted));
    assert_eq!(h.array(usize::MAX, &arrays[0]).unwrap_err(), Error::HeapExhausted);
    arrays.truncate(3);
    h.collect(Collection::Major)
}
