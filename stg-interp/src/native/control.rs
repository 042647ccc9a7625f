//! The instructions for jumps, calls, returns and checks.

use std::mem::offset_of;

use dynasmrt::{DynamicLabel, DynasmApi, DynasmLabelApi};
use spineless_info_tables::{FrameInfo, InfoTable, ShapeCode, TAG_MASK};
use spineless_rts::WORD;
use spineless_rts::code::{DESCRIPTOR_VECTOR, MARKER_DISTANCE};
use spineless_rts::heap::HEAP_SLACK_WORDS;
use spineless_rts::stack::STACK_SLACK_WORDS;

use super::abi::{self, CAP, HP, RAX, SP, field, reason};
use super::arithmetic::Flags;
use super::assembler::{Assembler, Loc};
use crate::lower::ir::{Callee, Returned};
use crate::lower::op::Cond;
use crate::lower::place::Label;

const NODE: u8 = abi::REGISTERS[0];
const CALL: u8 = 0xe8;
const JUMP: u8 = 0xe9;

/// The entry of a table that has no code, and the return point of a frame of the runtime's.
pub(super) fn stubs() -> (Vec<u8>, Vec<u8>) {
    let (mut enter, mut leave) = (Assembler::new(0, false), Assembler::new(0, false));
    enter.leave(reason::ENTER);
    leave.marker(false);
    leave.add(SP, -(WORD as i32));
    leave.leave(reason::RETURN);
    (enter.finish().0.code, leave.finish().0.code)
}

impl Assembler {
    pub(super) fn leave(&mut self, why: i32) {
        x64!(self; mov ecx, why; jmp QWORD [r13 + abi::EXIT]);
    }

    pub(super) fn jump(&mut self, target: DynamicLabel) {
        x64!(self; jmp =>target);
    }

    /// Compares the tag with each that does not lead to the commonest label, or to the one that comes next.
    pub(super) fn match_tag(&mut self, value: Loc, targets: &[Label], next: Option<Label>) {
        let share = |label: &&Label| (targets.iter().filter(|other| other == label).count(), Some(**label) == next);
        let rest = *targets.iter().max_by_key(share).expect("a type has a constructor");
        let value = self.in_register(value, RAX);
        x64!(self; mov eax, Rd(value); and eax, BYTE TAG_MASK as i8);
        for (tag, &target) in (1..).zip(targets).filter(|(_, target)| **target != rest) {
            x64!(self; cmp al, tag);
            self.jump_if(Flags::EQUAL, self.label(target));
        }
        if Some(rest) != next {
            self.jump(self.label(rest));
        }
    }

    /// The table is a row of five-byte jumps, which keeps it free of addresses and easy to disassemble.
    pub(super) fn jump_table(&mut self, value: Loc, targets: &[Label]) {
        let (last, listed) = targets.split_last().expect("a table has a default");
        let value = self.in_register(value, RAX);
        let is_outside = self.compare(Cond::AboveEq, Loc::Reg(value), Loc::Imm(listed.len() as i64));
        self.jump_if(is_outside, self.label(*last));
        let table = self.ops.new_dynamic_label();
        x64!(self; lea rax, [Rq(value) + Rq(value) * 4]; lea rcx, [=>table]; add rax, rcx; jmp rax; =>table);
        listed.iter().for_each(|&target| self.jump(self.label(target)));
    }

    /// See Note [Two ways to return].
    pub(super) fn call(&mut self, callee: Callee, info: &'static FrameInfo, vector: &[Label]) {
        if info.shape == Some(ShapeCode::OBJECT) {
            let back = self.ops.new_dynamic_label();
            self.push_address(back);
            self.transfer(callee, false);
            self.bind(back);
        } else {
            self.transfer(callee, true);
        }
        self.return_point(info, vector.to_vec());
    }

    pub(super) fn push_address(&mut self, label: DynamicLabel) {
        x64!(self; lea rcx, [=>label]; push rcx);
    }

    pub(super) fn transfer(&mut self, callee: Callee, returns: bool) {
        match callee {
            Callee::Known(info) => {
                self.ops.push(if returns { CALL } else { JUMP });
                return self.link_to(info);
            }
            Callee::Local(_) => unreachable!("a thunk's body is jumped to"),
            Callee::Runtime(primop) => {
                self.mov(Loc::Reg(RAX), Loc::address(primop));
                return if returns {
                    x64!(self; mov ecx, reason::PRIMOP; call QWORD [r13 + abi::EXIT])
                } else {
                    self.leave(reason::PRIMOP)
                };
            }
            Callee::Object(tag) => self.mov(Loc::Reg(RAX), Loc::Mem(NODE, -i32::from(tag))),
            Callee::Unknown { arity, signature, general } => self.choose_table(arity, signature, general),
        }
        if returns { x64!(self; call QWORD [rax]) } else { x64!(self; jmp QWORD [rax]) }
    }

    /// Puts in rax the function's own table if it takes just these arguments, and otherwise the general one.
    fn choose_table(&mut self, arity: u8, signature: Option<u32>, general: &'static InfoTable) {
        let chosen = self.ops.new_dynamic_label();
        let differs = self.defer(move |cold| {
            cold.mov(Loc::Reg(RAX), Loc::address(general));
            cold.jump(chosen);
        });
        self.lea(Loc::Reg(RAX), NODE, -i32::from(arity));
        x64!(self; test al, TAG_MASK as i8; jnz =>differs; mov rax, [rax]);
        if let Some(signature) = signature {
            x64!(self; cmp DWORD [BYTE rax + offset_of!(InfoTable, signature) as i8], signature as i32; jne =>differs);
        }
        self.bind(chosen);
    }

    pub(super) fn ret(&mut self, kind: Returned) {
        match kind {
            Returned::Unboxed => x64!(self; ret),
            Returned::Object => x64!(self; pop rcx; jmp rcx),
            Returned::Vectored(entry) => {
                let offset = DESCRIPTOR_VECTOR as i32 + 4 * i32::from(entry);
                x64!(self; pop rcx; mov eax, [BYTE rcx + MARKER_DISTANCE as i8]; movsxd rax, DWORD [rcx + rax + offset]);
                x64!(self; add rcx, rax; jmp rcx);
            }
        }
    }

    pub(super) fn count_down(&mut self, counter: i32, reached: DynamicLabel) {
        with_memory!(self; (dec QWORD) CAP, counter; ());
        self.jump_if(Flags::EQUAL, reached);
    }

    pub(super) fn check_stack(&mut self, words: usize, failed: DynamicLabel) {
        if self.burns_fuel {
            self.count_down(field!(fuel), failed);
        }
        let lowest = self.displaced(SP, -((words.saturating_sub(STACK_SLACK_WORDS) * WORD) as i32));
        with_memory!(self; (cmp Rq(lowest),) CAP, field!(sp_limit); ());
        self.jump_if(Flags::BELOW, failed);
    }

    pub(super) fn check_heap(&mut self, words: usize, failed: DynamicLabel) {
        let highest = self.displaced(HP, (words.saturating_sub(HEAP_SLACK_WORDS) * WORD) as i32);
        with_memory!(self; (cmp Rq(highest),) CAP, field!(hp_limit); ());
        self.jump_if(Flags::ABOVE, failed);
    }

    fn displaced(&mut self, register: u8, bytes: i32) -> u8 {
        if bytes == 0 {
            return register;
        }
        self.lea(Loc::Reg(RAX), register, bytes);
        RAX
    }

    pub(super) fn safe_point(&mut self, info: &'static FrameInfo) {
        let resumed = self.ops.new_dynamic_label();
        x64!(self; lea rax, [=>resumed]);
        self.leave(reason::SAFE_POINT);
        self.bind(resumed);
        self.return_point(info, Vec::new());
    }
}
