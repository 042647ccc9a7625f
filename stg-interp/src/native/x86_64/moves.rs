//! The instructions that copy words. None changes the flags, except `add` and `swap`.

use std::sync::atomic::Ordering;

use dynasmrt::DynasmApi;
use spineless_rts::primops::Element;

use super::registers::A;
use crate::lower::Patch;
use crate::lower::ir::Memory;
use crate::native::assembler::{Assembler, Loc};
use crate::native::processor::Moves;

/// The highest address that fits an instruction.
const LOW: u64 = i32::MAX as u64;

/// An instruction with an operand in memory, which may have an index.
macro_rules! at {
    ($assembler:expr; ($($before:tt)*) $memory:expr; ($($after:tt)*)) => {
        match ($memory.base, $memory.index, $memory.offset) {
            (base, None, offset) => with_memory!($assembler; ($($before)*) base, offset; ($($after)*)),
            (base, Some((index, 1)), offset) => x64!($assembler; $($before)* [Rq(base) + Rq(index) * 1 + offset] $($after)*),
            (base, Some((index, 2)), offset) => x64!($assembler; $($before)* [Rq(base) + Rq(index) * 2 + offset] $($after)*),
            (base, Some((index, 4)), offset) => x64!($assembler; $($before)* [Rq(base) + Rq(index) * 4 + offset] $($after)*),
            (base, Some((index, _)), offset) => x64!($assembler; $($before)* [Rq(base) + Rq(index) * 8 + offset] $($after)*),
        }
    };
}

impl Loc {
    /// The constant, if it fits an instruction.
    pub(super) fn small(self) -> Option<i32> {
        if let Loc::Imm(number) = self { number.try_into().ok() } else { None }
    }
}

impl Moves for Assembler {
    fn mov(&mut self, to: Loc, from: Loc) {
        match (to, from) {
            _ if to == from => {}
            (_, Loc::Address(address)) if matches!(to, Loc::Reg(_)) || matches!(to, Loc::Mem(..)) && address <= LOW => {
                // Each of these instructions ends with the address.
                match (to, address <= LOW) {
                    (Loc::Reg(to), false) => x64!(self; mov Rq(to), QWORD address as i64),
                    _ => self.mov(to, Loc::Imm(address as i64)),
                }
                let offset = self.offset() - if address <= LOW { 4 } else { 8 };
                self.patches.push(Patch { offset, is_wide: address > LOW, address });
            }
            (Loc::Reg(to), Loc::Imm(number)) => match (u32::try_from(number), from.small()) {
                (Ok(number), _) => x64!(self; mov Rd(to), number as i32),
                (_, Some(number)) => x64!(self; mov Rq(to), number),
                _ => x64!(self; mov Rq(to), QWORD number),
            },
            (Loc::Reg(to), Loc::Float(from)) => x64!(self; movq Rq(to), Rx(from)),
            (Loc::Reg(to), _) => with_operand!(self; (mov Rq(to),) from),
            (Loc::Float(to), Loc::Float(from)) => x64!(self; movaps Rx(to), Rx(from)),
            (Loc::Float(to), Loc::Reg(from)) => x64!(self; movq Rx(to), Rq(from)),
            (Loc::Float(to), Loc::Mem(base, offset)) => with_memory!(self; (movsd Rx(to), QWORD) base, offset; ()),
            (Loc::Mem(base, offset), Loc::Reg(from)) => with_memory!(self; (mov) base, offset; (, Rq(from))),
            (Loc::Mem(base, offset), Loc::Float(from)) => with_memory!(self; (movsd QWORD) base, offset; (, Rx(from))),
            (Loc::Mem(base, offset), Loc::Imm(number)) if from.small().is_some() => {
                with_memory!(self; (mov QWORD) base, offset; (, number as i32));
            }
            (Loc::Imm(_) | Loc::Address(_), _) => unreachable!("a constant is no destination"),
            _ => {
                self.mov(Loc::Reg(A), from);
                self.mov(to, Loc::Reg(A));
            }
        }
    }

    fn add(&mut self, register: u8, number: i32) {
        match i8::try_from(number) {
            Ok(0) => {}
            Ok(short) => x64!(self; add Rq(register), BYTE short),
            Err(_) => x64!(self; add Rq(register), number),
        }
    }

    fn lea(&mut self, to: Loc, base: u8, offset: i32) {
        let register = if let Loc::Reg(own) = to { own } else { A };
        with_memory!(self; (lea Rq(register),) base, offset; ());
        self.mov(to, Loc::Reg(register));
    }

    fn load(&mut self, to: Loc, memory: Memory<u8>) {
        let own = if let Loc::Reg(own) = to { own } else { A };
        match (memory.element, to) {
            (Element::U64, Loc::Float(to)) => return at!(self; (movsd Rx(to), QWORD) memory; ()),
            (Element::U32, Loc::Float(to)) => return at!(self; (movss Rx(to), DWORD) memory; ()),
            (Element::U64, _) => at!(self; (mov Rq(own), QWORD) memory; ()),
            (Element::U32, _) => at!(self; (mov Rd(own), DWORD) memory; ()),
            (Element::U16, _) => at!(self; (movzx Rd(own), WORD) memory; ()),
            (Element::U8, _) => at!(self; (movzx Rd(own), BYTE) memory; ()),
            (Element::I32, _) => at!(self; (movsxd Rq(own), DWORD) memory; ()),
            (Element::I16, _) => at!(self; (movsx Rq(own), WORD) memory; ()),
            (Element::I8, _) => at!(self; (movsx Rq(own), BYTE) memory; ()),
        }
        self.mov(to, Loc::Reg(own));
    }

    fn store(&mut self, memory: Memory<u8>, from: Loc) {
        if let (Loc::Float(from), Element::U64) = (from, memory.element) {
            return at!(self; (movsd QWORD) memory; (, Rx(from)));
        }
        let from = self.in_register(from, A);
        match memory.element.bytes() {
            1 => at!(self; (mov) memory; (, Rb(from))),
            2 => at!(self; (mov) memory; (, Rw(from))),
            4 => at!(self; (mov) memory; (, Rd(from))),
            _ => at!(self; (mov) memory; (, Rq(from))),
        }
    }

    fn swap(&mut self, found: Loc, memory: Memory<u8>, expected: Loc, new: u8) {
        self.mov(Loc::Reg(A), expected);
        with_memory!(self; (lock cmpxchg) memory.base, memory.offset; (, Rq(new)));
        self.mov(found, Loc::Reg(A));
    }

    /// Every store releases, and every load acquires.
    fn barrier(&mut self, _: Ordering) {}
}
