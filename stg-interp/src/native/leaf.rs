//! The steps that make calls that need no frame: of the runtime, and of C.

use spineless_info_tables::{Rep, ShapeCode, TAG_MASK};
use spineless_rts::WORD;
use spineless_rts::foreign::{Home, Homes};
use spineless_rts::heap::ByteArray;
use spineless_rts::primops::{Element, ForeignFunction, LeafCall, Quick};

use super::abi::{self, A, B, C_ARGUMENTS, C_RESULT, CAP, HP, SP, field, reason};
use super::assembler::{Assembler, Loc};
use super::processor::{Arithmetic, Jumps, Moves};
use crate::lower::ir::Memory;
use crate::lower::op::Cond;
use crate::lower::place::{Leaf, Place};

fn scratch(index: usize) -> Loc {
    Loc::Mem(CAP, field!(scratch) + (index * WORD) as i32)
}

fn fits_registers(function: ForeignFunction) -> bool {
    Homes::of(function.args).all(|home| !matches!(home, Home::Stack(_)))
}

fn int_at(base: u8, offset: i32) -> Memory<u8> {
    Memory { base, index: None, offset, element: Element::U32 }
}

impl Assembler {
    pub(super) fn expect(&mut self, shape: ShapeCode, report: &'static LeafCall, depth: u32) {
        let returned = Loc::Mem(CAP, field!(shape));
        let other = self.defer(move |cold| {
            cold.mov(scratch(0), returned);
            cold.call_runtime(report, depth);
            cold.trap();
        });
        self.branch(Cond::Ne, true, returned, Loc::Imm(shape.0 as i64), other);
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

    /// Calls C directly, with the running thread's own `errno` in place.
    fn call_c(&mut self, function: ForeignFunction) {
        let (own, system) = (int_at(CAP, field!(errno)), int_at(B, 0));
        self.copy_errno(system, own);
        let mut floats = 0;
        for ((index, &rep), home) in (1..).zip(function.args).zip(Homes::of(function.args)) {
            if let Home::Floating(n) | Home::Both(n) = home {
                self.mov(Loc::Float(n as u8), scratch(index));
                floats += 1;
            }
            if let Home::Integer(n) | Home::Both(n) = home {
                self.mov(Loc::Reg(C_ARGUMENTS[n]), scratch(index));
                self.add(
                    C_ARGUMENTS[n],
                    if rep.is_pointer() { (ByteArray::CONTENTS * WORD - TAG_MASK) as i32 } else { 0 },
                );
            }
        }
        self.call_host(scratch(0), Some(floats));
        let is_floating = matches!(function.result, Rep::Float | Rep::Double);
        self.mov(scratch(0), if is_floating { Loc::Float(0) } else { Loc::Reg(C_RESULT) });
        self.copy_errno(own, system);
    }

    /// The system's is at the address in `B`.
    fn copy_errno(&mut self, to: Memory<u8>, from: Memory<u8>) {
        self.mov(Loc::Reg(B), Loc::Mem(CAP, field!(errno_location)));
        self.load(Loc::Reg(A), from);
        self.store(to, Loc::Reg(A));
    }

    /// See Note [Quick calls].
    fn call_quickly(&mut self, quick: Quick, call: &'static LeafCall, depth: u32) {
        self.mov(Loc::Reg(A), Loc::Address(quick as usize as u64));
        self.call_rust(Loc::Reg(A), Loc::Reg(CAP));
        self.detour(
            |code, failed| code.branch(Cond::None, true, Loc::Reg(C_RESULT), Loc::Imm(1), failed),
            move |cold| cold.call_runtime(call, depth),
        );
    }

    /// Calls a function that may allocate, and that gives a `bool`.
    fn call_rust(&mut self, function: Loc, first: Loc) {
        let hp = Loc::Mem(CAP, field!(hp));
        self.mov(Loc::Reg(C_ARGUMENTS[0]), first);
        self.mov(hp, Loc::Reg(HP));
        self.call_host(function, None);
        self.mov(Loc::Reg(HP), hp);
    }

    fn call_runtime(&mut self, call: &'static LeafCall, depth: u32) {
        let trouble = self.defer(move |cold| {
            cold.add(SP, (depth as usize * WORD) as i32);
            cold.leave(reason::TROUBLE);
        });
        self.mov(Loc::Reg(C_ARGUMENTS[1]), Loc::address(call));
        self.call_rust(Loc::Mem(CAP, abi::LEAF), Loc::Mem(CAP, abi::LEAF_CONTEXT));
        self.branch(Cond::Any, true, Loc::Reg(C_RESULT), Loc::Imm(1), trouble);
    }
}
