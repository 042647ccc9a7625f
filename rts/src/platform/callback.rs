//! What a Rust closure is given when C calls it.

use std::sync::Arc;

use super::Address;
use super::call::{FLOAT_REGISTERS, INTEGER_REGISTERS};

/// What C passed, taken in order.
pub(crate) struct Arguments {
    /// The integer registers, then the floating ones.
    registers: Address,
    stack: Address,
    integers: usize,
    floats: usize,
}

impl Arguments {
    #[allow(dead_code, reason = "only some platforms can be called by C")]
    pub(super) fn new(registers: Address, stack: Address) -> Arguments {
        Arguments { registers, stack, integers: 0, floats: 0 }
    }

    /// The next one. A `float` is the low half of its word.
    pub fn next(&mut self, is_floating: bool) -> u64 {
        let (taken, first, count) = if is_floating {
            (&mut self.floats, INTEGER_REGISTERS, FLOAT_REGISTERS)
        } else {
            (&mut self.integers, 0, INTEGER_REGISTERS)
        };
        *taken += 1;
        if *taken <= count {
            return self.registers.plus(first + *taken - 1).load();
        }
        self.stack = self.stack.plus(1);
        self.stack.minus(1).load()
    }
}

/// It gives the bits of the result, whatever its type.
pub(crate) type Handler = Arc<dyn Fn(Arguments) -> u64 + Send + Sync>;
