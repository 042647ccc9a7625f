//! The instructions that copy words. None changes the flags, except `swap`.

use std::sync::atomic::Ordering;

use dynasmrt::{DynasmApi, DynasmLabelApi};
use spineless_rts::primops::Element;

use super::registers::A;
use super::{FIRST, LINK, SECOND, ZERO};
use crate::lower::Patch;
use crate::lower::ir::Memory;
use crate::native::assembler::{Assembler, Loc};
use crate::native::processor::Moves;

/// The `opc` field of a load or a store.
#[derive(Clone, Copy)]
enum Access {
    Store,
    Load,
    LoadSigned,
}

fn word_at(base: u8, offset: i32) -> Memory<u8> {
    Memory { base, index: None, offset, element: Element::U64 }
}

impl Assembler {
    /// Loads and stores of every size and kind differ only in fields, so they are encoded here. `register` is a general
    /// or a floating-point one.
    fn access(&mut self, access: Access, register: Loc, memory: Memory<u8>) {
        let Memory { mut base, mut index, offset, element } = memory;
        let bytes = element.bytes() as i32;
        let is_scaled = offset % bytes == 0 && (0..4096).contains(&(offset / bytes));
        if !is_scaled && !(-256..256).contains(&offset) {
            self.lea(Loc::Reg(SECOND), base, offset);
            return self.access(access, register, Memory { base: SECOND, offset: 0, ..memory });
        }
        let (is_floating, register) = match register {
            Loc::Reg(number) => (0, number),
            Loc::Float(number) => (1, number),
            other => unreachable!("{other:?} is no register"),
        };
        if let Some((register, scale)) =
            index.take_if(|&mut (_, scale)| offset != 0 || ![1, bytes].contains(&scale.into()))
        {
            a64!(self; add X(SECOND), X(base), X(register), lsl scale.ilog2());
            base = SECOND;
        }
        let form = match index {
            Some((index, scale)) => 0x20_6800 | u32::from(index) << 16 | u32::from(scale > 1) << 12,
            None if is_scaled => 1 << 24 | ((offset / bytes) as u32) << 10,
            None => (offset as u32 & 0x1ff) << 12,
        };
        let kind = bytes.ilog2() << 30 | 0b111 << 27 | is_floating << 26 | (access as u32) << 22;
        self.ops.push_u32(kind | form | u32::from(base) << 5 | u32::from(register));
    }

    /// Builds a number sixteen bits at a time, from all zeros or all ones.
    fn constant(&mut self, register: u8, number: i64) {
        let quarters = [0, 16, 32, 48].map(|shift| (shift, u32::from((number >> shift) as u16)));
        let count = |filler| quarters.iter().filter(|quarter| quarter.1 == filler).count();
        let filler = if count(0xffff) > count(0) { 0xffff } else { 0 };
        let mut others = quarters.into_iter().filter(|quarter| quarter.1 != filler);
        let (shift, first) = others.next().unwrap_or((0, filler));
        if filler == 0 {
            a64!(self; movz X(register), first, lsl shift);
        } else {
            a64!(self; movn X(register), first ^ 0xffff, lsl shift);
        }
        others.for_each(|(shift, quarter)| a64!(self; movk X(register), quarter, lsl shift));
    }

    /// An address is loaded from eight bytes in the code, which saved code can have patched.
    fn literal(&mut self, register: u8, address: u64) {
        if self.mode.is_long {
            a64!(self; ldr X(register), 8; b 12);
            return self.place_literal(address);
        }
        let label = *self.literals.entry(address).or_insert_with(|| self.ops.new_dynamic_label());
        a64!(self; ldr X(register), =>label);
    }

    pub(super) fn place_literal(&mut self, address: u64) {
        self.patches.push(Patch { offset: self.offset(), is_wide: true, address });
        self.ops.push_u64(address);
    }
}

impl Moves for Assembler {
    fn mov(&mut self, to: Loc, from: Loc) {
        match (to, from) {
            _ if to == from => {}
            (Loc::Reg(to), Loc::Reg(from)) => a64!(self; mov X(to), X(from)),
            (Loc::Reg(to), Loc::Imm(number)) => self.constant(to, number),
            (Loc::Reg(to), Loc::Address(address)) => self.literal(to, address),
            (Loc::Reg(to), Loc::Float(from)) => a64!(self; fmov X(to), D(from)),
            (Loc::Float(to), Loc::Float(from)) => a64!(self; fmov D(to), D(from)),
            (Loc::Float(to), Loc::Reg(from)) => a64!(self; fmov D(to), X(from)),
            (Loc::Reg(_) | Loc::Float(_), Loc::Mem(base, offset)) => {
                self.access(Access::Load, to, word_at(base, offset))
            }
            (Loc::Mem(base, offset), _) => self.store(word_at(base, offset), from),
            (Loc::Imm(_) | Loc::Address(_), _) => unreachable!("a constant is no destination"),
            (Loc::Float(_), _) => {
                self.mov(Loc::Reg(FIRST), from);
                self.mov(to, Loc::Reg(FIRST));
            }
        }
    }

    fn lea(&mut self, to: Loc, base: u8, offset: i32) {
        let register = if let Loc::Reg(own) = to { own } else { FIRST };
        match offset {
            0..4096 => a64!(self; add XSP(register), XSP(base), offset as u32),
            -4095..0 => a64!(self; sub XSP(register), XSP(base), offset.unsigned_abs()),
            _ => {
                self.constant(SECOND, offset.into());
                a64!(self; add X(register), X(base), X(SECOND));
            }
        }
        self.mov(to, Loc::Reg(register));
    }

    fn add(&mut self, register: u8, number: i32) {
        if number != 0 {
            self.lea(Loc::Reg(register), register, number);
        }
    }

    fn load(&mut self, to: Loc, memory: Memory<u8>) {
        let is_signed = matches!(memory.element, Element::I8 | Element::I16 | Element::I32);
        let register = match (to, memory.element) {
            (Loc::Reg(_), _) | (Loc::Float(_), Element::U32 | Element::U64) => to,
            _ => Loc::Reg(FIRST),
        };
        self.access(if is_signed { Access::LoadSigned } else { Access::Load }, register, memory);
        self.mov(to, register);
    }

    fn store(&mut self, memory: Memory<u8>, from: Loc) {
        let register = match (from, memory.element) {
            (Loc::Float(_), Element::U32 | Element::U64) => from,
            (Loc::Imm(0), _) => Loc::Reg(ZERO),
            _ => Loc::Reg(self.in_register(from, FIRST)),
        };
        self.access(Access::Store, register, memory);
    }

    fn swap(&mut self, found: Loc, memory: Memory<u8>, expected: Loc, new: u8) {
        let (expected, [again, done]) = (self.in_register(expected, A), [(); 2].map(|()| self.ops.new_dynamic_label()));
        self.lea(Loc::Reg(SECOND), memory.base, memory.offset);
        a64!(self; =>again; ldaxr X(FIRST), [XSP(SECOND)]; cmp X(FIRST), X(expected); b.ne =>done);
        a64!(self; stlxr W(LINK), X(new), [XSP(SECOND)]; cbnz W(LINK), =>again; =>done; dmb ish);
        self.mov(found, Loc::Reg(FIRST));
    }

    fn barrier(&mut self, order: Ordering) {
        if order == Ordering::Acquire { a64!(self; dmb ishld) } else { a64!(self; dmb ish) }
    }
}
