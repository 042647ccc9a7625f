//! The parts of GHC's runtime interface that are the same for every machine.

use std::alloc::Layout;
use std::ffi::{CStr, c_char, c_int};
use std::io::{self, Write};
use std::ptr::NonNull;

use bumpalo::Bump;

use super::Table;

/// Profiling, event logs, coverage and native backtraces, each answering as GHC's runtime does without them.
pub(super) const ABSENT_FEATURES: Table = expressions! {
    startProfTimer() -> () = ();
    stopProfTimer() -> () = ();
    startHeapProfTimer() -> () = ();
    stopHeapProfTimer() -> () = ();
    requestHeapCensus() -> () = ();
    flushEventLog() -> () = ();
    hs_hpc_rootModule() -> usize = 0;
    libdwPoolTake() -> usize = 0;
    libdwPoolRelease() -> () = ();
    libdwPoolClear() -> () = ();
    libdwGetBacktrace() -> usize = 0;
    libdwLookupLocation() -> c_int = 1;
    backtraceFree() -> () = ();
};

pub(super) const SHIMS: Table = shims![debugLn / 1, debugErrLn / 1, newArena / 0, arenaAlloc / 2, arenaFree / 1];

/// A pool of `Foreign.Marshal.Pool`: memory that is all freed at once.
extern "C" fn newArena() -> Box<Bump> {
    Box::default()
}

/// Gives null if there is no memory.
extern "C" fn arenaAlloc(arena: &Bump, bytes: usize) -> Option<NonNull<u8>> {
    arena.try_alloc_layout(Layout::from_size_align(bytes, align_of::<u128>()).ok()?).ok()
}

extern "C" fn arenaFree(_arena: Box<Bump>) {}

unsafe extern "C" fn debugLn(line: *const c_char) {
    // SAFETY: see Note [Shims trust their callers].
    write_line(io::stdout(), unsafe { CStr::from_ptr(line) });
}

unsafe extern "C" fn debugErrLn(line: *const c_char) {
    // SAFETY: see Note [Shims trust their callers].
    write_line(io::stderr(), unsafe { CStr::from_ptr(line) });
}

fn write_line(mut stream: impl Write, line: &CStr) {
    // The C functions have no way to report a failure.
    let _ = stream.write_all(&[line.to_bytes(), b"\n"].concat());
}
