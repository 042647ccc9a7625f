//! The instructions for calls that need no frame: of the runtime, and of C.

use dynasmrt::{DynasmApi, DynasmLabelApi};
use spineless_info_tables::{Rep, ShapeCode, TAG_MASK};
use spineless_rts::WORD;
use spineless_rts::heap::ByteArray;
use spineless_rts::primops::{ForeignFunction, LeafCall, Quick};

use super::abi::{self, CAP, HP, RAX, SP, field, reason};
use super::arithmetic::Flags;
use super::assembler::{Assembler, Loc};
use crate::lower::op::Cond;
use crate::lower::place::{Leaf, Place};

const RSI: u8 = 6;
const C_ARGUMENTS: [u8; 6] = [7, RSI, 2, 1, 8, 9];
const C_FLOAT_ARGUMENTS: usize = 8;

fn scratch(index: usize) -> Loc {
    Loc::Mem(CAP, field!(scratch) + (index * WORD) as i32)
}

fn is_floating(rep: Rep) -> bool {
    matches!(rep, Rep::Float | Rep::Double)
}

fn fits_registers(function: ForeignFunction) -> bool {
    let floats = function.args.iter().filter(|&&rep| is_floating(rep)).count();
    floats <= C_FLOAT_ARGUMENTS && function.args.len() - floats <= C_ARGUMENTS.len()
}

impl Assembler {
    pub(super) fn expect(&mut self, shape: ShapeCode, report: &'static LeafCall, depth: u32) {
        let returned = Loc::Mem(CAP, field!(shape));
        let other = self.defer(move |cold| {
            cold.mov(scratch(0), returned);
            cold.call_runtime(report, depth);
            x64!(cold; int3);
        });
        let differs = self.compare(Cond::Ne, returned, Loc::Imm(shape.0 as i64));
        self.jump_if(differs, other);
    }

    pub(super) fn leaf(&mut self, leaf: &Leaf) {
        let shelter = |&place: &Place| match (place, Loc::of(place)) {
            (Place::Float(n), own) => Some((own, Loc::Mem(CAP, abi::SAVED_FLOATS + i32::from(n) * WORD as i32))),
            (Place::Reg(n), own @ Loc::Reg(register)) if !abi::CALLEE_SAVED.contains(&register) => {
                Some((own, Loc::Mem(CAP, field!(registers) + n as i32 * WORD as i32)))
            }
            _ => None,
        };
        leaf.args.iter().enumerate().for_each(|(index, &arg)| self.mov(scratch(index), Loc::of(arg)));
        leaf.keep.iter().filter_map(shelter).for_each(|(own, saved)| self.mov(saved, own));
        match (*leaf.call, leaf.quick()) {
            (LeafCall::Foreign(function), _) if fits_registers(function) => self.call_c(function),
            (_, Some(quick)) => self.call_quickly(quick, leaf.call, leaf.depth),
            _ => self.call_runtime(leaf.call, leaf.depth),
        }
        leaf.keep.iter().filter_map(shelter).for_each(|(own, saved)| self.mov(own, saved));
        for (index, result) in leaf.results.iter().enumerate() {
            result.iter().for_each(|&result| self.mov(Loc::of(result), scratch(index)));
        }
    }

    /// Calls C directly, on Rust's stack, with the running thread's own `errno` in place.
    fn call_c(&mut self, function: ForeignFunction) {
        let (mut integers, mut floats) = (0, 0);
        for (index, &rep) in (1..).zip(function.args) {
            if is_floating(rep) {
                self.mov(Loc::Xmm(floats), scratch(index));
                floats += 1;
            } else {
                self.mov(Loc::Reg(C_ARGUMENTS[integers]), scratch(index));
                let to_contents = (ByteArray::CONTENTS * WORD - TAG_MASK) as i32;
                self.add(C_ARGUMENTS[integers], if rep.is_pointer() { to_contents } else { 0 });
                integers += 1;
            }
        }
        let (location, errno, target) = (field!(errno_location), field!(errno), field!(scratch));
        x64!(self; mov r10, [r13 + location]; mov eax, [r13 + errno]; mov [r10], eax);
        // A function that takes any number of arguments learns from al how many are floating.
        x64!(self; mov eax, floats.into(); mov [r13 + abi::SAVED_SP], rsp; mov rsp, [r13 + abi::HOST_SP]);
        x64!(self; call QWORD [r13 + target]; mov rsp, [r13 + abi::SAVED_SP]);
        x64!(self; mov r10, [r13 + location]; mov ecx, [r10]; mov [r13 + errno], ecx);
        self.mov(scratch(0), if is_floating(function.result) { Loc::Xmm(0) } else { Loc::Reg(RAX) });
    }

    /// See Note [Quick calls].
    fn call_quickly(&mut self, quick: Quick, call: &'static LeafCall, depth: u32) {
        self.mov(Loc::Reg(RAX), Loc::Address(quick as usize as u64));
        x64!(self; mov rdi, r13);
        self.call_rust();
        self.unless_skipped(Flags::NOT_EQUAL, move |cold| cold.call_runtime(call, depth));
    }

    /// Calls the function in rax on Rust's stack, and tests the `bool` that it returns.
    fn call_rust(&mut self) {
        let hp = Loc::Mem(CAP, field!(hp));
        self.mov(hp, Loc::Reg(HP));
        x64!(self; mov [r13 + abi::SAVED_SP], rsp; mov rsp, [r13 + abi::HOST_SP]; call rax; mov rsp, [r13 + abi::SAVED_SP]);
        self.mov(Loc::Reg(HP), hp);
        x64!(self; test al, al);
    }

    fn call_runtime(&mut self, call: &'static LeafCall, depth: u32) {
        let trouble = self.defer(move |cold| {
            cold.add(SP, (depth as usize * WORD) as i32);
            cold.leave(reason::TROUBLE);
        });
        self.mov(Loc::Reg(RSI), Loc::address(call));
        x64!(self; mov rdi, [r13 + abi::LEAF_CONTEXT]; mov rax, [r13 + abi::LEAF]);
        self.call_rust();
        x64!(self; jnz =>trouble);
    }
}
