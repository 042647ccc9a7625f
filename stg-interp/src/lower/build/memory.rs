//! The primops on arrays, variables and raw memory that an unchecked program does in line, without their checks.

use spineless_info_tables::{Rep, TAG_MASK};
use spineless_rts::WORD;
use spineless_rts::heap::{ByteArray, PointerArray, VALUE};
use spineless_rts::primops::{Access, Base, Element, Meaning, Primop};

use super::arithmetic::int;
use super::code::{Code, Value, Values, field, word};
use crate::lower::ir::{Inst, Memory, Operand};
use crate::lower::op::Op;
use crate::lower::statics::unnamed;

/// The tag of every array and variable.
pub(super) const TAG: u8 = TAG_MASK as u8;

fn element(array: Operand, index: Operand) -> Memory<Operand> {
    Memory { index: Some((index, WORD as u8)), ..field(array, TAG, PointerArray::ELEMENTS) }
}

impl Code<'_> {
    pub(super) fn memory_primop(&mut self, primop: &Primop, args: &[Operand]) -> Option<Values> {
        if self.checked {
            return None;
        }
        let rep = primop.result?.words().next().unwrap_or(Rep::Void);
        let is_parallel = self.is_parallel();
        let mut read = |memory| Some(self.load(unnamed(rep), memory));
        let result = match (primop.name, &primop.meaning) {
            (_, Meaning::Access(access)) => self.access(*access, args, rep),
            // It must not come between the writes of a commit, so it takes the lock.
            ("readTVarIO#", _) if is_parallel => return None,
            ("readMutVar#" | "readTVarIO#", _) => read(field(args[0], TAG, VALUE)),
            ("readArray#" | "indexArray#" | "readSmallArray#" | "indexSmallArray#", _) => {
                read(element(args[0], args[1]))
            }
            ("sizeofByteArray#" | "sizeofMutableByteArray#" | "getSizeofMutableByteArray#", _) => {
                read(field(args[0], TAG, ByteArray::LENGTH))
            }
            ("sizeofArray#" | "sizeofMutableArray#" | "sizeofSmallArray#" | "sizeofSmallMutableArray#", _) => {
                read(field(args[0], TAG, PointerArray::LENGTH))
            }
            ("byteArrayContents#", _) => {
                Some(int(self.int_op(Op::Add, args[0], word(ByteArray::CONTENTS * WORD - TAG_MASK))))
            }
            ("newMutVar#", _) => Some(self.construct(self.rt.builtins.mut_var.dirty, &[Value::new(args[0], Rep::Ptr)])),
            ("writeMutVar#", _) => {
                self.push(Inst::Store(field(args[0], TAG, VALUE), args[1]));
                self.push(Inst::Dirty(args[0], self.rt.builtins.mut_var));
                None
            }
            ("writeArray#" | "writeSmallArray#", _) => {
                self.write_element(args[0], args[1], args[2]);
                None
            }
            ("noDuplicate#", _) => None,
            (name, _) if name.starts_with("unsafeFreeze") || name.starts_with("unsafeThaw") => {
                Some(Value::new(args[0], rep))
            }
            _ => return None,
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
        self.push(Inst::Store(element(array, index), value));
        let length = self.load(unnamed(Rep::Int), field(array, TAG, PointerArray::LENGTH)).operand;
        let card = self.int_op(Op::Shr, index, word(PointerArray::CARD_SHIFT));
        let shifted = self.int_op(Op::Add, card, array);
        self.push(Inst::Store(Memory { element: Element::U8, ..element(shifted, length) }, word(1)));
        self.push(Inst::Dirty(array, self.rt.builtins.array));
    }
}
