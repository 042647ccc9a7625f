//! The instructions that read and write memory: fields, allocation, updates and write barriers.

use std::sync::atomic::Ordering;

use dynasmrt::{DynamicLabel, DynasmApi, DynasmLabelApi};
use spineless_info_tables::TAG_MASK;
use spineless_rts::heap::thunks::{self, Updater};
use spineless_rts::heap::{BLOCK_SHIFT, ByteArray, Space};
use spineless_rts::primops::Element;
use spineless_rts::{Capability, Mutable, WORD};

use super::abi::{CAP, HP, RAX, RCX, RDX, field};
use super::arithmetic::Flags;
use super::assembler::{Assembler, Loc};
use crate::lower::ir::Memory;
use crate::lower::place::Place;

/// The word of a thunk that holds its result.
const RESULT: i32 = WORD as i32;

/// An instruction with the memory operand that [`Assembler::address`] gave.
macro_rules! at {
    ($assembler:expr; ($($before:tt)*) $address:expr; ($($after:tt)*)) => {
        match $address {
            (base, None, offset) => with_memory!($assembler; ($($before)*) base, offset; ($($after)*)),
            (base, Some((index, 1)), offset) => x64!($assembler; $($before)* [Rq(base) + Rq(index) * 1 + offset] $($after)*),
            (base, Some((index, 2)), offset) => x64!($assembler; $($before)* [Rq(base) + Rq(index) * 2 + offset] $($after)*),
            (base, Some((index, 4)), offset) => x64!($assembler; $($before)* [Rq(base) + Rq(index) * 4 + offset] $($after)*),
            (base, Some((index, _)), offset) => x64!($assembler; $($before)* [Rq(base) + Rq(index) * 8 + offset] $($after)*),
        }
    };
}

impl Assembler {
    /// A base register, an index register with its scale, and an offset. It leaves rax free.
    fn address(&mut self, memory: Memory<Place>) -> (u8, Option<(u8, u8)>, i32) {
        let base = self.in_register(Loc::of(memory.base), RCX);
        (base, memory.index.map(|(index, scale)| (self.in_register(Loc::of(index), RDX), scale)), memory.offset)
    }

    pub(super) fn load(&mut self, to: Loc, memory: Memory<Place>) {
        let address = self.address(memory);
        let own = if let Loc::Reg(own) = to { own } else { RAX };
        match (memory.element, to) {
            (Element::U64, Loc::Xmm(to)) => return at!(self; (movsd Rx(to), QWORD) address; ()),
            (Element::U32, Loc::Xmm(to)) => return at!(self; (movss Rx(to), DWORD) address; ()),
            (Element::U64, _) => at!(self; (mov Rq(own), QWORD) address; ()),
            (Element::U32, _) => at!(self; (mov Rd(own), DWORD) address; ()),
            (Element::U16, _) => at!(self; (movzx Rd(own), WORD) address; ()),
            (Element::U8, _) => at!(self; (movzx Rd(own), BYTE) address; ()),
            (Element::I32, _) => at!(self; (movsxd Rq(own), DWORD) address; ()),
            (Element::I16, _) => at!(self; (movsx Rq(own), WORD) address; ()),
            (Element::I8, _) => at!(self; (movsx Rq(own), BYTE) address; ()),
        }
        self.mov(to, Loc::Reg(own));
    }

    pub(super) fn store(&mut self, memory: Memory<Place>, from: Loc) {
        let address = self.address(memory);
        if let (Loc::Xmm(from), Element::U64) = (from, memory.element) {
            return at!(self; (movsd QWORD) address; (, Rx(from)));
        }
        let from = self.in_register(from, RAX);
        match memory.element.bytes() {
            1 => at!(self; (mov) address; (, Rb(from))),
            2 => at!(self; (mov) address; (, Rw(from))),
            4 => at!(self; (mov) address; (, Rd(from))),
            _ => at!(self; (mov) address; (, Rq(from))),
        }
    }

    pub(super) fn allocate(&mut self, words: &[Option<Place>], results: &[(Place, u32)]) {
        for (offset, word) in (0..).step_by(WORD).zip(words) {
            match *word {
                Some(Place::New(bytes)) => self.lea(Loc::Mem(HP, offset), HP, bytes as i32),
                Some(place) => self.mov(Loc::Mem(HP, offset), Loc::of(place)),
                None => {}
            }
        }
        results.iter().for_each(|&(to, bytes)| self.lea(Loc::of(to), HP, bytes as i32));
        self.add(HP, (words.len() * WORD) as i32);
    }

    pub(super) fn allocate_bytes(&mut self, to: Loc, header: Loc, size: Loc) {
        self.mov(Loc::Reg(RCX), size);
        self.mov(Loc::Mem(HP, 0), header);
        self.mov(Loc::Mem(HP, (ByteArray::LENGTH * WORD) as i32), Loc::Reg(RCX));
        self.lea(to, HP, TAG_MASK as i32);
        x64!(self; lea r12, [BYTE r12 + rcx + (ByteArray::CONTENTS * WORD + WORD - 1) as i8]; and r12, BYTE -(WORD as i8));
    }

    pub(super) fn blackhole(&mut self, thunk: Loc) {
        let thunk = self.in_register(thunk, RCX);
        self.mov(Loc::Mem(thunk, 0), Loc::Mem(CAP, field!(blackhole_header)));
    }

    pub(super) fn swap(&mut self, found: Loc, memory: Memory<Place>, expected: Loc, new: Loc) {
        let (base, new) = (self.in_register(Loc::of(memory.base), RCX), self.in_register(new, RDX));
        self.mov(Loc::Reg(RAX), expected);
        with_memory!(self; (lock cmpxchg) base, memory.offset; (, Rq(new)));
        self.mov(found, Loc::Reg(RAX));
    }

    pub(super) fn update(&mut self, thunk: Loc, result: Loc) {
        let thunk = self.in_register(thunk, RCX);
        thunks::update(self, thunk, result);
    }

    pub(super) fn dirty(&mut self, object: Loc, kind: Mutable) {
        let object = self.in_register(object, RCX);
        let header = -(TAG_MASK as i32);
        self.mov(Loc::Reg(RAX), Loc::address(kind.clean));
        with_memory!(self; (cmp rax,) object, header; ());
        self.unless_skipped(Flags::NOT_EQUAL, move |cold| {
            cold.mov(Loc::Mem(object, header), Loc::address(kind.dirty));
            cold.remember(object);
        });
    }

    /// Makes a detour out of line, unless the flags are like this.
    pub(super) fn unless_skipped(&mut self, skips: Flags, detour: impl FnOnce(&mut Assembler) + 'static) {
        let back = self.ops.new_dynamic_label();
        let start = self.defer(move |cold| {
            detour(cold);
            cold.jump(back);
        });
        self.jump_if(skips.opposite(), start);
        self.bind(back);
    }

    /// As [`Capability::remember`].
    fn remember(&mut self, object: u8) {
        let top = Loc::Mem(CAP, field!(remembered_top));
        self.mov(Loc::Reg(RAX), top);
        self.mov(Loc::Mem(RAX, 0), Loc::Reg(object));
        self.add(RAX, WORD as i32);
        self.mov(top, Loc::Reg(RAX));
        with_memory!(self; (cmp rax,) CAP, Capability::REMEMBERED_LIMIT as i32; ());
        let has_room = self.ops.new_dynamic_label();
        x64!(self; jb BYTE =>has_room);
        self.mov(Loc::Mem(CAP, field!(sp_limit)), Loc::Imm(-1));
        self.bind(has_room);
    }

    pub(super) fn follow_indirection(&mut self, pointer: Loc, again: DynamicLabel) {
        let object = self.in_register(pointer, RCX);
        self.mov(Loc::Reg(RAX), Loc::Mem(object, 0));
        with_memory!(self; (cmp rax,) CAP, field!(indirection_header); ());
        let is_thunk = self.ops.new_dynamic_label();
        x64!(self; jne BYTE =>is_thunk);
        self.mov(pointer, Loc::Mem(object, RESULT));
        self.jump(again);
        self.bind(is_thunk);
    }
}

/// Turns the steps of the update rule into instructions.
impl Updater for Assembler {
    type Thunk = u8;
    type Value = Loc;

    fn store_result(&mut self, thunk: u8, result: Loc) {
        self.mov(Loc::Mem(thunk, RESULT), result);
    }

    /// On x86-64 every store releases.
    fn become_indirection(&mut self, thunk: u8, _: Ordering) {
        self.mov(Loc::Mem(thunk, 0), Loc::Mem(CAP, field!(indirection_header)));
    }

    fn remember_if_old(&mut self, thunk: u8) {
        x64!(self; mov rax, Rq(thunk); shr rax, BLOCK_SHIFT as i8);
        with_memory!(self; (add rax,) CAP, Capability::SPACES as i32; ());
        x64!(self; cmp BYTE [rax], Space::Old as i8);
        self.unless_skipped(Flags::BELOW, move |cold| cold.remember(thunk));
    }
}
