//! The parts of GHC's runtime interface that are the same for every machine.

use std::ffi::{CStr, c_char, c_int};
use std::io::{self, Write};

use super::Table;

/// The event manager's test, statistics, profiling, native backtraces and static pointers, each answering as GHC's
/// runtime does when it is built or run without them.
pub(super) const ABSENT_FEATURES: Table = expressions! {
    rtsSupportsBoundThreads() -> i64 = 0;
    getRTSStatsEnabled() -> i64 = 0;
    getRTSStats() -> () = ();
    startProfTimer() -> () = ();
    stopProfTimer() -> () = ();
    libdwPoolTake() -> usize = 0;
    libdwPoolRelease() -> () = ();
    libdwPoolClear() -> () = ();
    libdwGetBacktrace() -> usize = 0;
    libdwLookupLocation() -> c_int = 1;
    backtraceFree() -> () = ();
    hs_spt_lookup() -> usize = 0;
    hs_spt_key_count() -> c_int = 0;
    hs_spt_keys() -> c_int = 0;
};

pub(super) const SHIMS: Table = shims![debugLn, debugErrLn];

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
