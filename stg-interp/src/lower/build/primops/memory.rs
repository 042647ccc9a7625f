//! The primops on arrays, variables and raw memory that an unchecked program does in line, without their checks.

use spineless_info_tables::{Rep, TAG_MASK};
use spineless_rts::heap::{ByteArray, PointerArray, VALUE};
use spineless_rts::primops::{Access, Base, Element, Meaning, Primop};
use spineless_rts::{Capability, WORD};

use super::arithmetic::int;
use crate::lower::build::emit::{Code, Value, Values, field, word};
use crate::lower::ir::{Inst, Memory, Operand};
use crate::lower::op::Op;
use crate::lower::statics::unnamed;

/// The tag of every array and variable.
pub(super) const TAG: u8 = TAG_MASK as u8;

/// What is done in line.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Unchecked {
    Nothing,
    Unchanged,
    Element,
    Mask,
    NewMVar,
    NewVariable,
    ReadVariable,
    WriteVariable,
    ReadTVar,
    ReadArray,
    WriteArray,
    ArrayLength,
    ByteLength,
    Contents,
}

fn element(array: Operand, index: Operand) -> Memory<Operand> {
    Memory { index: Some((index, WORD as u8)), ..field(array, TAG, PointerArray::ELEMENTS) }
}

impl Code<'_> {
    /// `rep` is that of the result.
    pub(super) fn memory_primop(
        &mut self,
        how: Unchecked,
        primop: &Primop,
        rep: Rep,
        args: &[Operand],
    ) -> Option<Values> {
        // A TVar must not be read between the writes of a commit, so that waits for its stamp.
        if self.checked || how == Unchecked::ReadTVar && self.is_parallel() {
            return None;
        }
        let mut read = |memory| Some(self.load(unnamed(rep), memory));
        let result = match how {
            Unchecked::Nothing => None,
            Unchecked::Unchanged => Some(Value::new(args[0], rep)),
            Unchecked::Element => {
                let Meaning::Access(access) = primop.meaning else { return None };
                self.access(access, args, rep)
            }
            Unchecked::Mask => Some(int(self.get(std::mem::offset_of!(Capability, mask)))),
            Unchecked::NewMVar => {
                let empty = Value::new(self.address(self.rt.empty_mark() as usize), Rep::Ptr);
                Some(self.construct(self.rt.builtins.mvar.dirty, &[empty, int(word(0))]))
            }
            Unchecked::NewVariable => {
                Some(self.construct(self.rt.builtins.mut_var.dirty, &[Value::new(args[0], Rep::Ptr)]))
            }
            Unchecked::ReadVariable | Unchecked::ReadTVar => read(field(args[0], TAG, VALUE)),
            Unchecked::WriteVariable => {
                self.publish(field(args[0], TAG, VALUE), args[1]);
                self.push(Inst::Dirty(args[0], self.rt.builtins.mut_var));
                None
            }
            Unchecked::ReadArray => read(element(args[0], args[1])),
            Unchecked::WriteArray => {
                self.write_element(args[0], args[1], args[2]);
                None
            }
            Unchecked::ArrayLength => read(field(args[0], TAG, PointerArray::LENGTH)),
            Unchecked::ByteLength => read(field(args[0], TAG, ByteArray::LENGTH)),
            Unchecked::Contents => {
                Some(int(self.int_op(Op::Add, args[0], word(ByteArray::CONTENTS * WORD - TAG_MASK))))
            }
        };
        Some(result.into_iter().collect())
    }

    fn access(&mut self, access: Access, args: &[Operand], rep: Rep) -> Option<Value> {
        let offset = if access.base == Base::Address { 0 } else { field(args[0], TAG, ByteArray::CONTENTS).offset };
        let memory =
            Memory { base: args[0], index: Some((args[1], access.scale() as u8)), offset, element: access.element };
        if access.writes {
            self.push(Inst::Store(memory, args[2]));
        }
        (!access.writes).then(|| self.load(unnamed(rep), memory))
    }

    /// The card table starts where the elements end.
    fn write_element(&mut self, array: Operand, index: Operand, value: Operand) {
        self.publish(element(array, index), value);
        let length = self.load(unnamed(Rep::Int), field(array, TAG, PointerArray::LENGTH)).operand;
        let card = self.int_op(Op::Shr, index, word(PointerArray::CARD_SHIFT));
        let shifted = self.int_op(Op::Add, card, array);
        self.push(Inst::Store(Memory { element: Element::U8, ..element(shifted, length) }, word(1)));
        self.push(Inst::Dirty(array, self.rt.builtins.array));
    }
}
