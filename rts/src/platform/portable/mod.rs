//! The C that a Haskell program may call when it was exported on another platform.
//!
//! # Note [Portable exports]
//!
//! An export has the constants and layouts of Linux baked in: its `errno` numbers, its clocks' names, its `termios`. To hand
//! those to another system's C library would give wrong results. So on any platform but its own a program is linked with
//! these functions in place of that library. They take what Linux's take, and cover memory, the console, clocks and libm.
//! Any other symbol is an error when it is reached. See Note [Shims trust their callers].

#![allow(non_snake_case, reason = "a shim has the name of its C function")]

mod console;
mod errors;
mod memory;

use super::Output::{self, Bytes, Returned};
use super::{Address, Table};

pub(crate) const SHIMS: &[Table] = &[CLOCKS, console::SHIMS, errors::SHIMS, memory::SHIMS, super::math::SHIMS];

const CLOCKS: Table = expressions! {
    getMonotonicNSec() -> u64 = super::now();
    getNumberOfProcessors() -> u32 = super::cores() as u32;
    clk_tck() -> i64 = 100;
    clock_gettime(clock: i32, time: Address) -> i32 = tell(clock, time, |now| now);
    clock_getres(clock: i32, time: Address) -> i32 = tell(clock, time, |_| 1);
};

/// Writes a `timespec`.
fn tell(clock: i32, time: Address, nanoseconds: fn(u64) -> u64) -> i32 {
    const SECOND: u64 = 1_000_000_000;
    let now = match clock {
        0 => super::calendar_time(),
        1 => super::now(),
        2 => super::processor_time(),
        _ => return errors::fail(errors::INVALID),
    };
    time.store([nanoseconds(now) / SECOND, nanoseconds(now) % SECOND]);
    0
}

/// What each function that reaches the world writes, by the index of the argument. See Note [The journal].
pub(crate) fn outputs_of(name: &str) -> Option<&'static [(usize, Output)]> {
    Some(match name {
        "write" | "close" | "lseek" | "fdReady" | "isatty" | "tcsetattr" | "getMonotonicNSec" => &[],
        "read" => &[(1, Returned)],
        "clock_gettime" | "__hscore_fstat" => &[(1, Bytes(16))],
        "tcgetattr" => &[(1, Bytes(console::TERMIOS_BYTES))],
        _ => return None,
    })
}
