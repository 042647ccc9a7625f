//! Where there is no C. `system_v` says what each item is for.

use super::{Address, Placed};

pub const INTEGER_REGISTERS: usize = 0;
pub const FLOAT_REGISTERS: usize = 0;
pub const SHARES_POSITIONS: bool = false;
pub const HAS_STACK_WORDS: bool = false;

pub unsafe fn call(_address: usize, _placed: &Placed) -> (u64, u64) {
    unreachable!("no C function can be found on this platform")
}

pub fn trampoline(_handler: Address) -> Option<Vec<u8>> {
    None
}
