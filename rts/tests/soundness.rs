//! What safe Rust could once do to a runtime.

use spineless_rts::code::MARKER_BYTES;
use spineless_rts::{Config, Runtime, StubCode};

const STUBS: StubCode = StubCode { is_native: false, enter: &[0; MARKER_BYTES], leave: &[0; MARKER_BYTES] };

#[expect(deprecated, reason = "programs of the first release call it")]
fn runtime() -> Runtime {
    Runtime::new(Config::default(), STUBS).unwrap()
}

/// Takes again whatever memory has just been freed.
fn litter() -> Vec<Vec<u8>> {
    (10..18).map(|bits| vec![0xff; 1 << bits]).collect()
}

#[test]
fn a_static_closure_can_be_read_after_its_runtime_is_dropped() {
    let nothing = runtime().nothing();
    let _litter = litter();
    assert_eq!(nothing.info().name, "(nothing)");
}

#[test]
fn what_the_arena_hands_out_really_is_static() {
    let text: &'static str = runtime().arena.str("still here");
    let _litter = litter();
    assert_eq!(text, "still here");
}
