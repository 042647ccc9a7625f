//! The instructions that go elsewhere.

use dynasmrt::{DynamicLabel, DynasmApi, DynasmLabelApi};

use super::registers::SP;
use super::{FIRST, LINK, MARKERS};
use crate::native::assembler::{Assembler, Loc};
use crate::native::processor::{Destination, Jumps};

const JUMP: u32 = 0x1400_0000;
const CALL: u32 = 0x9400_0000;

impl Jumps for Assembler {
    fn jump(&mut self, target: DynamicLabel) {
        a64!(self; b =>target);
    }

    fn go(&mut self, to: Destination) {
        match to {
            Destination::Known(info) => self.link_to(info, JUMP),
            Destination::Through(place) => {
                let address = self.in_register(place, FIRST);
                a64!(self; br X(address));
            }
        }
    }

    /// The frame's header is pushed first. The call that follows is only for the sake of prediction.
    fn go_and_return(&mut self, to: Destination) {
        let back = self.ops.new_dynamic_label();
        a64!(self; adr X(LINK), =>back);
        self.push(LINK);
        match to {
            Destination::Known(info) => self.link_to(info, CALL),
            Destination::Through(place) => self.call_host(place, None),
        }
        self.bind(back);
    }

    fn ret(&mut self) {
        self.pop(LINK);
        a64!(self; ret);
    }

    fn jump_by(&mut self, register: u8, targets: &[DynamicLabel]) {
        a64!(self; adr X(FIRST), 12; add X(FIRST), X(FIRST), X(register), lsl 2; br X(FIRST));
        targets.iter().for_each(|&target| self.jump(target));
    }

    /// In long code the distance is read from a jump to the label, which is never taken. `adrp` would not do, since code
    /// moves by less than a page.
    fn address_of(&mut self, register: u8, label: DynamicLabel) {
        if self.mode.is_long {
            a64!(self; adr X(register), 20; ldr W(FIRST), [XSP(register)]; sbfiz X(FIRST), X(FIRST), 2, 26);
            a64!(self; add X(register), X(register), X(FIRST); b.al 8; b =>label);
        } else {
            a64!(self; adr X(register), =>label);
        }
    }

    fn push(&mut self, register: u8) {
        a64!(self; str X(register), [XSP(SP), -8]!);
    }

    fn pop(&mut self, register: u8) {
        a64!(self; ldr X(register), [XSP(SP)], 8);
    }

    fn marker(&mut self, is_jumped_to: bool) {
        self.ops.push_u64(MARKERS[usize::from(is_jumped_to)].into());
    }

    fn trap(&mut self) {
        a64!(self; brk 0);
    }

    fn call_host(&mut self, function: Loc, _: Option<u8>) {
        let address = self.in_register(function, FIRST);
        a64!(self; blr X(address));
    }

    fn end(&mut self) {
        for (address, label) in std::mem::take(&mut self.literals) {
            self.ops.align(8, 0);
            self.bind(label);
            self.place_literal(address);
        }
    }
}
