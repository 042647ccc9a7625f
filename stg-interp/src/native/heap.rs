//! The steps that read and write the heap: allocation, updates and write barriers.

use std::sync::atomic::Ordering;

use dynasmrt::DynamicLabel;
use spineless_info_tables::TAG_MASK;
use spineless_rts::heap::sharing::{self, Fences};
use spineless_rts::heap::thunks::{self, Updater};
use spineless_rts::heap::{BLOCK_SHIFT, ByteArray, Space};
use spineless_rts::primops::Element;
use spineless_rts::{Capability, Mutable, WORD};

use super::abi::{A, B, C, CAP, HP, field};
use super::assembler::{Assembler, Loc};
use super::processor::{Arithmetic, Jumps, Moves};
use crate::lower::ir::Memory;
use crate::lower::op::{Cond, Op};
use crate::lower::place::Place;

/// The word of a thunk that holds its result.
const RESULT: i32 = WORD as i32;

impl Assembler {
    /// It leaves `A` free.
    pub(super) fn in_registers(&mut self, memory: Memory<Place>) -> Memory<u8> {
        let Memory { base, index, offset, element } = memory;
        let base = self.in_register(Loc::of(base), B);
        Memory {
            base,
            index: index.map(|(index, scale)| (self.in_register(Loc::of(index), C), scale)),
            offset,
            element,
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
        let hp = Loc::Reg(HP);
        self.mov(Loc::Reg(B), size);
        self.mov(Loc::Mem(HP, 0), header);
        self.mov(Loc::Mem(HP, (ByteArray::LENGTH * WORD) as i32), Loc::Reg(B));
        self.lea(to, HP, TAG_MASK as i32);
        self.operation(Op::Add, hp, hp, Loc::Reg(B));
        self.add(HP, (ByteArray::CONTENTS * WORD + WORD - 1) as i32);
        self.operation(Op::And, hp, hp, Loc::Imm(-(WORD as i64)));
    }

    pub(super) fn blackhole(&mut self, thunk: Loc) {
        let thunk = self.in_register(thunk, B);
        self.mov(Loc::Mem(thunk, 0), Loc::Mem(CAP, field!(blackhole_header)));
    }

    pub(super) fn update(&mut self, thunk: Loc, result: Loc) {
        let thunk = self.in_register(thunk, B);
        thunks::update(self, thunk, result);
    }

    pub(super) fn dirty(&mut self, object: Loc, kind: Mutable) {
        let object = self.in_register(object, B);
        let header = Loc::Mem(object, -(TAG_MASK as i32));
        self.mov(Loc::Reg(A), Loc::address(kind.clean));
        self.detour(
            |code, is_clean| code.branch(Cond::Eq, true, Loc::Reg(A), header, is_clean),
            move |cold| {
                cold.mov(header, Loc::address(kind.dirty));
                cold.remember(object);
            },
        );
    }

    /// As [`Capability::remember`].
    fn remember(&mut self, object: u8) {
        let (top, limit) = (Loc::Mem(CAP, field!(remembered_top)), Loc::Mem(CAP, Capability::REMEMBERED_LIMIT as i32));
        self.mov(Loc::Reg(A), top);
        self.mov(Loc::Mem(A, 0), Loc::Reg(object));
        self.add(A, WORD as i32);
        self.mov(top, Loc::Reg(A));
        self.unless(Cond::Below, Loc::Reg(A), limit, |full| full.mov(Loc::Mem(CAP, field!(sp_limit)), Loc::Imm(-1)));
    }

    pub(super) fn follow_indirection(&mut self, pointer: Loc, again: DynamicLabel) {
        let object = self.in_register(pointer, B);
        self.mov(Loc::Reg(A), Loc::Mem(object, 0));
        self.unless(Cond::Ne, Loc::Reg(A), Loc::Mem(CAP, field!(indirection_header)), |updated| {
            sharing::follow(updated, |code| code.mov(pointer, Loc::Mem(object, RESULT)));
            updated.jump(again);
        });
    }
}

impl Fences for Assembler {
    fn fence(&mut self, order: Ordering) {
        if self.mode.is_parallel {
            self.barrier(order);
        }
    }
}

/// Turns the steps of the update rule into instructions.
impl Updater for Assembler {
    type Thunk = u8;
    type Value = Loc;

    fn store_result(&mut self, thunk: u8, result: Loc) {
        self.mov(Loc::Mem(thunk, RESULT), result);
    }

    fn become_indirection(&mut self, thunk: u8, order: Ordering) {
        self.fence(order);
        self.mov(Loc::Mem(thunk, 0), Loc::Mem(CAP, field!(indirection_header)));
    }

    fn remember_if_old(&mut self, thunk: u8) {
        self.operation(Op::Shr, Loc::Reg(A), Loc::Reg(thunk), Loc::Imm(BLOCK_SHIFT as i64));
        self.operation(Op::Add, Loc::Reg(A), Loc::Reg(A), Loc::Mem(CAP, Capability::SPACES as i32));
        self.detour(
            |code, is_old| code.branch_on_memory(Cond::AboveEq, Element::U8, A, 0, Space::Old as u32, is_old),
            move |cold| cold.remember(thunk),
        );
    }
}
