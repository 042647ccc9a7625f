//! The instructions that go elsewhere.

use dynasmrt::{DynamicLabel, DynasmApi, DynasmLabelApi};
use spineless_rts::WORD;

use super::registers::{PREDICTS_RETURNS, SP};
use super::{HOST_SP, MARKER_STYLE, SAVED_SP};
use crate::native::assembler::{Assembler, Loc};
use crate::native::processor::{Destination, Jumps, Moves};

const CALL: u8 = 0xe8;
const JUMP: u8 = 0xe9;

impl Jumps for Assembler {
    fn jump(&mut self, target: DynamicLabel) {
        x64!(self; jmp =>target);
    }

    fn go(&mut self, to: Destination) {
        match to {
            Destination::Through(place) => with_operand!(self; (jmp) place),
            Destination::Known(info) => {
                self.ops.push(JUMP);
                self.link_to(info, 0);
            }
        }
    }

    fn go_and_return(&mut self, to: Destination) {
        match to {
            Destination::Through(place) => with_operand!(self; (call) place),
            Destination::Known(info) => {
                self.ops.push(CALL);
                self.link_to(info, 0);
            }
        }
    }

    fn ret(&mut self) {
        x64!(self; ret);
    }

    /// Each jump takes five bytes.
    fn jump_by(&mut self, register: u8, targets: &[DynamicLabel]) {
        let table = self.ops.new_dynamic_label();
        x64!(self; lea rax, [Rq(register) + Rq(register) * 4]; lea rcx, [=>table]; add rax, rcx; jmp rax; =>table);
        targets.iter().for_each(|&target| self.jump(target));
    }

    fn address_of(&mut self, register: u8, label: DynamicLabel) {
        x64!(self; lea Rq(register), [=>label]);
    }

    fn push(&mut self, register: u8) {
        if PREDICTS_RETURNS {
            self.ops.push(0x50 + register);
        } else {
            self.add(SP, -(WORD as i32));
            self.mov(Loc::Mem(SP, 0), Loc::Reg(register));
        }
    }

    fn pop(&mut self, register: u8) {
        if PREDICTS_RETURNS {
            self.ops.push(0x58 + register);
        } else {
            self.mov(Loc::Reg(register), Loc::Mem(SP, 0));
            self.add(SP, WORD as i32);
        }
    }

    /// A `nop`, whose displacement is free.
    fn marker(&mut self, is_jumped_to: bool) {
        let mut marker = [0x0f, 0x1f, 0x84, 0, 0, 0, 0, 0];
        marker[MARKER_STYLE] = is_jumped_to.into();
        self.ops.extend(marker);
    }

    fn trap(&mut self) {
        x64!(self; int3);
    }

    /// On Windows rsp is Rust's already, with shadow space above it.
    fn call_host(&mut self, function: Loc, floats: Option<u8>) {
        if PREDICTS_RETURNS {
            floats.into_iter().for_each(|floats| x64!(self; mov eax, floats.into()));
            x64!(self; mov [r13 + SAVED_SP], rsp; mov rsp, [r13 + HOST_SP]);
        }
        with_operand!(self; (call) function);
        if PREDICTS_RETURNS {
            x64!(self; mov rsp, [r13 + SAVED_SP]);
        }
    }

    fn end(&mut self) {}
}
