//! The steps that jump, call, return and check.

use std::mem::offset_of;

use dynasmrt::DynamicLabel;
use spineless_info_tables::{FrameInfo, InfoTable, ShapeCode, TAG_MASK};
use spineless_rts::WORD;
use spineless_rts::code::{DESCRIPTOR_VECTOR, MARKER_DISTANCE};
use spineless_rts::heap::HEAP_SLACK_WORDS;
use spineless_rts::primops::Element;
use spineless_rts::stack::STACK_SLACK_WORDS;

use super::abi::{self, A, B, CAP, HP, SP, field, reason};
use super::assembler::{Assembler, Loc, Mode};
use super::processor::{Arithmetic, Destination, Jumps, Moves};
use crate::lower::ir::{Callee, Memory, Returned};
use crate::lower::op::{Cond, Op};
use crate::lower::place::Label;

const NODE: u8 = abi::REGISTERS[0];
const TAG: Loc = Loc::Imm(TAG_MASK as i64);
const EXIT: Destination = Destination::Through(Loc::Mem(CAP, abi::EXIT));

/// The entry of a table that has no code, and the return point of a frame of the runtime's.
pub(super) fn stubs() -> (Vec<u8>, Vec<u8>) {
    let [mut enter, mut leave] = [(); 2].map(|()| Assembler::new(0, Mode::default()));
    enter.leave(reason::ENTER);
    leave.marker(!abi::PREDICTS_RETURNS);
    leave.add(SP, -(WORD as i32));
    leave.leave(reason::RETURN);
    [enter, leave].map(|stub| stub.finish().expect("it has no labels").0.code).into()
}

/// Whether such a frame is returned to by a jump. See Note [Two ways to return].
pub(super) fn is_jumped_to(info: &FrameInfo) -> bool {
    !abi::PREDICTS_RETURNS || info.shape == Some(ShapeCode::OBJECT)
}

impl Assembler {
    pub(super) fn leave(&mut self, why: i32) {
        self.mov(Loc::Reg(B), Loc::Imm(why.into()));
        self.go(EXIT);
    }

    /// Compares the tag with each that does not lead to the commonest label, or to the one that comes next.
    pub(super) fn match_tag(&mut self, value: Loc, targets: &[Label], next: Option<Label>) {
        let share = |label: &&Label| (targets.iter().filter(|other| other == label).count(), Some(**label) == next);
        let rest = *targets.iter().max_by_key(share).expect("a type has a constructor");
        self.operation(Op::And, Loc::Reg(A), value, TAG);
        for (tag, &target) in (1..).zip(targets).filter(|(_, target)| **target != rest) {
            self.branch(Cond::Eq, true, Loc::Reg(A), Loc::Imm(tag), self.label(target));
        }
        if Some(rest) != next {
            self.jump(self.label(rest));
        }
    }

    /// The table is a row of jumps, which keeps it free of addresses and easy to disassemble.
    pub(super) fn jump_table(&mut self, value: Loc, targets: &[Label]) {
        let (last, listed) = targets.split_last().expect("a table has a default");
        let value = self.in_register(value, A);
        self.branch(Cond::AboveEq, true, Loc::Reg(value), Loc::Imm(listed.len() as i64), self.label(*last));
        self.jump_by(value, &Vec::from_iter(listed.iter().map(|&target| self.label(target))));
    }

    pub(super) fn call(&mut self, callee: Callee, info: &'static FrameInfo, vector: &[Label]) {
        if is_jumped_to(info) {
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
        self.address_of(B, label);
        self.push(B);
    }

    pub(super) fn transfer(&mut self, callee: Callee, returns: bool) {
        let by_table = Destination::Through(Loc::Mem(A, 0));
        let destination = match callee {
            Callee::Known(info) => Destination::Known(info),
            Callee::Local(_) => unreachable!("a thunk's body is jumped to"),
            Callee::Runtime(primop) => {
                self.mov(Loc::Reg(A), Loc::address(primop));
                self.mov(Loc::Reg(B), Loc::Imm(reason::PRIMOP.into()));
                EXIT
            }
            Callee::Object(tag) => {
                self.mov(Loc::Reg(A), Loc::Mem(NODE, -i32::from(tag)));
                by_table
            }
            Callee::Unknown { arity, signature, general } => {
                self.choose_table(arity, signature, general);
                by_table
            }
        };
        if returns { self.go_and_return(destination) } else { self.go(destination) }
    }

    /// Puts in `A` the function's own table if it takes just these arguments, and otherwise the general one.
    fn choose_table(&mut self, arity: u8, signature: Option<u32>, general: &'static InfoTable) {
        let test = |code: &mut Assembler, differs| {
            code.lea(Loc::Reg(A), NODE, -i32::from(arity));
            code.branch(Cond::Any, true, Loc::Reg(A), TAG, differs);
            code.mov(Loc::Reg(A), Loc::Mem(A, 0));
            if let Some(signature) = signature {
                code.branch_on_memory(
                    Cond::Ne,
                    Element::U32,
                    A,
                    offset_of!(InfoTable, signature) as i32,
                    signature,
                    differs,
                );
            }
        };
        self.detour(test, move |cold| cold.mov(Loc::Reg(A), Loc::address(general)));
    }

    pub(super) fn give_back(&mut self, kind: Returned) {
        if kind == Returned::Unboxed && abi::PREDICTS_RETURNS {
            return self.ret();
        }
        self.pop(B);
        if let Returned::Vectored(entry) = kind {
            let distance = Memory { base: B, index: None, offset: MARKER_DISTANCE as i32, element: Element::U32 };
            let offset = DESCRIPTOR_VECTOR as i32 + 4 * i32::from(entry);
            self.load(Loc::Reg(A), distance);
            self.load(Loc::Reg(A), Memory { base: B, index: Some((A, 1)), offset, element: Element::I32 });
            self.operation(Op::Add, Loc::Reg(B), Loc::Reg(B), Loc::Reg(A));
        }
        self.go(Destination::Through(Loc::Reg(B)));
    }

    pub(super) fn check_stack(&mut self, words: usize, failed: DynamicLabel) {
        if self.mode.burns_fuel {
            self.count_down(field!(fuel), failed);
        }
        let lowest = self.displaced(SP, -((words.saturating_sub(STACK_SLACK_WORDS) * WORD) as i32));
        self.branch(Cond::Below, true, lowest, Loc::Mem(CAP, field!(sp_limit)), failed);
    }

    pub(super) fn check_heap(&mut self, words: usize, failed: DynamicLabel) {
        let highest = self.displaced(HP, (words.saturating_sub(HEAP_SLACK_WORDS) * WORD) as i32);
        self.branch(Cond::Above, true, highest, Loc::Mem(CAP, field!(hp_limit)), failed);
    }

    fn displaced(&mut self, register: u8, bytes: i32) -> Loc {
        if bytes == 0 {
            return Loc::Reg(register);
        }
        self.lea(Loc::Reg(A), register, bytes);
        Loc::Reg(A)
    }

    pub(super) fn safe_point(&mut self, info: &'static FrameInfo) {
        let resumed = self.ops.new_dynamic_label();
        self.address_of(A, resumed);
        self.leave(reason::SAFE_POINT);
        self.bind(resumed);
        self.return_point(info, Vec::new());
    }
}
