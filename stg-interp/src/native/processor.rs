//! All that the code generator asks of a processor. Any operand may be of any kind, and any offset of any size.

use std::sync::atomic::Ordering;

use dynasmrt::DynamicLabel;
use spineless_info_tables::InfoTable;
use spineless_rts::primops::Element;

use super::assembler::Loc;
use crate::lower::ir::Memory;
use crate::lower::op::{Cond, Op};

/// Copying words. These may change `A`, unless a register is one side of the copy.
pub(super) trait Moves {
    fn mov(&mut self, to: Loc, from: Loc);
    /// Sets `to` to a register plus a number.
    fn lea(&mut self, to: Loc, base: u8, offset: i32);
    /// Adds a number to a register.
    fn add(&mut self, register: u8, number: i32);
    fn load(&mut self, to: Loc, memory: Memory<u8>);
    fn store(&mut self, memory: Memory<u8>, from: Loc);
    /// Compare-and-swap, which is a full fence too. The memory has no index.
    fn swap(&mut self, found: Loc, memory: Memory<u8>, expected: Loc, new: u8);
    /// See Note [Weak ordering].
    fn barrier(&mut self, order: Ordering);
}

/// Computing and comparing. These may change any scratch register that holds no operand, except that none is changed
/// for a sum, a mask, a shift by a constant or an integer comparison, on a register and an operand that fits an instruction.
pub(super) trait Arithmetic {
    fn operation(&mut self, op: Op, to: Loc, a: Loc, b: Loc);
    /// Jumps if the condition's value is the one `wanted`.
    fn branch(&mut self, cond: Cond, wanted: bool, a: Loc, b: Loc, target: DynamicLabel);
    /// Jumps if the condition holds of an unsigned byte or 32 bits in memory, and a number.
    fn branch_on_memory(
        &mut self,
        cond: Cond,
        element: Element,
        base: u8,
        offset: i32,
        number: u32,
        target: DynamicLabel,
    );
    /// Skips a few instructions if the condition holds.
    fn unless(&mut self, cond: Cond, a: Loc, b: Loc, few: impl FnOnce(&mut Self));
    /// Takes 1 from a word of the capability, and jumps if that leaves 0.
    fn count_down(&mut self, counter: i32, reached: DynamicLabel);
}

/// Where a jump or a call goes.
#[derive(Clone, Copy)]
pub(super) enum Destination {
    /// To the address that is in this register, or in memory.
    Through(Loc),
    /// To a table's code, by a link.
    Known(&'static InfoTable),
}

/// Going elsewhere. These change no scratch register, except where they say so.
pub(super) trait Jumps {
    fn jump(&mut self, target: DynamicLabel);
    fn go(&mut self, to: Destination);
    /// Pushes the address of the next instruction, and goes. It is used only if `PREDICTS_RETURNS`, as is `ret`.
    fn go_and_return(&mut self, to: Destination);
    /// Pops an address, and goes there.
    fn ret(&mut self);
    /// Takes the one of these jumps that a register numbers. It may change any scratch register.
    fn jump_by(&mut self, register: u8, targets: &[DynamicLabel]);
    fn address_of(&mut self, register: u8, label: DynamicLabel);
    /// The register is a scratch one, as it is for `pop`.
    fn push(&mut self, register: u8);
    fn pop(&mut self, register: u8);
    /// Eight bytes that do nothing, of which the last four may hold anything. See Note [Return addresses move] and
    /// Note [Two ways to return].
    fn marker(&mut self, is_jumped_to: bool);
    fn trap(&mut self);
    /// Calls a C function, on Rust's stack. It may change all that C may. A function that takes any number of arguments may
    /// need to be told how many are floating.
    fn call_host(&mut self, function: Loc, floats: Option<u8>);
    /// Adds whatever must come after the last instruction.
    fn end(&mut self);
}
