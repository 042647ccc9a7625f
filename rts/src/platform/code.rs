//! Memory for code.
//!
//! # Note [Changing code]
//!
//! No address is ever writable and executable at once. Linux and Windows map the same pages twice, once for each use.
//! macOS has one mapping, which each OS thread sees as one or the other.
//!
//! On AArch64 the instruction cache does not notice stores, and a core may go on with instructions that it fetched long
//! ago. So there are three steps:
//!
//! 1. Whoever changes code cleans it from the caches of all cores: [`CodeMapping::change`].
//! 2. If others may be running, they drop what they have fetched before anything leads to new code:
//!    [`CodeMapping::announce`]. A direct jump may then be changed under them, since the architecture promises that each
//!    sees the old one or the new.
//! 3. Code moves only while none runs, and a core drops what it has fetched whenever it enters generated code.

use std::ops::Range;

use super::processor::aimed;
use super::{Address, Executable, Mapping, OutOfMemory};

/// See Note [Changing code].
#[derive(Debug)]
pub(crate) enum CodeMapping {
    Bytecode(Mapping),
    Machine(Executable),
}

impl CodeMapping {
    /// No part of it may be used until it is committed.
    pub fn reserve(bytes: usize, is_machine_code: bool) -> Result<CodeMapping, OutOfMemory> {
        match is_machine_code {
            true => Executable::reserve(bytes).map(CodeMapping::Machine),
            false => Mapping::reserve(bytes, "bytecode").map(CodeMapping::Bytecode),
        }
    }

    pub fn commit(&self, start: Address, bytes: usize) -> Result<(), OutOfMemory> {
        match self {
            CodeMapping::Bytecode(memory) => memory.commit(start, bytes),
            CodeMapping::Machine(memory) => memory.commit(start, bytes),
        }
    }

    /// Where the code is seen by whatever runs it.
    pub fn start(&self) -> Address {
        match self {
            CodeMapping::Bytecode(memory) => memory.start(),
            CodeMapping::Machine(memory) => memory.start(),
        }
    }

    /// Lends `write` the address through which these bytes can be changed.
    #[inline]
    pub fn change(&self, start: Address, bytes: usize, write: impl FnOnce(Address)) {
        match self {
            CodeMapping::Bytecode(_) => write(start),
            CodeMapping::Machine(memory) => memory.change(start, bytes, write),
        }
    }

    pub fn write(&self, start: Address, code: &[u8]) {
        self.change(start, code.len(), |place| place.write_slice(code));
    }

    /// Points the direct jump or call that has these four bytes at `target`. Others may be running it.
    pub fn aim(&self, link: Address, target: Address) {
        let distance = target.0.wrapping_sub(link.0 + 4) as i32;
        let bytes = if let CodeMapping::Machine(_) = self { aimed(link.load(), distance) } else { distance };
        self.change(link, 4, |place| place.publish(bytes));
    }

    /// Makes all that has been written safe to run, for cores that are running other code.
    pub fn announce(&self) -> Result<(), OutOfMemory> {
        if let CodeMapping::Machine(memory) = self { memory.announce() } else { Ok(()) }
    }

    /// Says which parts hold code, so must be copied for the child of a fork.
    pub fn set_used(&self, used: [Range<Address>; 2]) {
        if let CodeMapping::Machine(memory) = self {
            memory.set_used(used);
        }
    }

    /// Gives whole pages back to the system.
    pub fn release(&self, start: Address, bytes: usize) {
        match self {
            CodeMapping::Bytecode(memory) => memory.release(start, bytes),
            CodeMapping::Machine(memory) => memory.release(start, bytes),
        }
    }
}
