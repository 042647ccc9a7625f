//! Primops whose usual case an unchecked program does in line. Any other case gets the meaning in the table.

use std::mem::offset_of;

use spineless_info_tables::{Rep, Site};
use spineless_rts::heap::ByteArray;
use spineless_rts::primops::{ForeignFunction, LeafCall, Meaning, Primop};
use spineless_rts::{Capability, WORD};

use super::arithmetic::int;
use super::memory::TAG;
use super::variables::MVarUse;
use crate::lower::build::emit::{Code, Fact, Value, Values, field, word};
use crate::lower::build::emit::{Last, Receiver};
use crate::lower::ir::{BlockId, Callee, End, Inst, Operand, SMALL_BYTES};
use crate::lower::op::{Cond, Op};
use crate::lower::saved::Symbol;
use crate::lower::statics::unnamed;

/// The largest pinned byte array that is allocated in line.
const LARGEST_PINNED: usize = 2048;

/// Whose usual case is done in line.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Usual {
    NewBytes,
    DecodeDouble,
    NewPinned,
    /// With the flag that it gives first, if it is a primop that does not wait.
    MVar(MVarUse, Option<usize>),
    Swap,
    WriteTVar,
    Modify {
        takes_first_field: bool,
    },
    /// It is this function of libm, which is called directly if it can be found.
    C(&'static str),
}

impl Code<'_> {
    pub(super) fn usual_case(
        &mut self,
        usual: Usual,
        primop: &'static Primop,
        args: &'static [Operand],
        site: Option<&'static Site>,
    ) -> Option<Last> {
        let shape = primop.result.filter(|_| !self.checked)?;
        let unusual = self.block();
        let results: &[Value] = match usual {
            Usual::NewBytes => {
                self.unless(Cond::BelowEq, args[0], word(SMALL_BYTES), unusual);
                let array = self.var(unnamed(Rep::Ptr));
                self.push(Inst::AllocBytes(array, self.rt.builtins.byte_array, args[0]));
                &[Value::object(array.into(), Fact::Evaluated)]
            }
            Usual::DecodeDouble => {
                const FRACTION_BITS: usize = 52;
                const EXPONENT_OF_ONE: usize = 1023 + FRACTION_BITS;
                let bits = self.int_op(Op::Copy, args[0], word(0));
                let shifted = self.int_op(Op::Shr, bits, word(FRACTION_BITS));
                let exponent = self.int_op(Op::And, shifted, word(0x7ff));
                self.unless(Cond::Ne, exponent, word(0), unusual);
                let fraction = self.int_op(Op::And, bits, Operand::Word((1 << FRACTION_BITS) - 1));
                let magnitude = self.int_op(Op::Or, fraction, Operand::Word(1 << FRACTION_BITS));
                let sign = self.int_op(Op::Sar, bits, word(63));
                let flipped = self.int_op(Op::Xor, magnitude, sign);
                &[self.int_op(Op::Sub, flipped, sign), self.int_op(Op::Sub, exponent, word(EXPONENT_OF_ONE))].map(int)
            }
            Usual::NewPinned => &[self.new_pinned(args, unusual)],
            // Whoever takes an MVar is then noted.
            Usual::MVar(MVarUse::Take, _) if self.rt.notes_everything() => return None,
            Usual::MVar(how, flag) => {
                let value = self.use_mvar(how, args, flag.is_none(), unusual);
                &flag.map(|flag| int(word(flag))).into_iter().chain(value).collect::<Values>()
            }
            Usual::WriteTVar => self.write_tvar(args, unusual),
            Usual::Swap => &self.swap_variable(args, unusual),
            Usual::Modify { takes_first_field } => &self.modify_variable(args, takes_first_field, unusual),
            Usual::C(name) => {
                let address = self.named(self.shared.linker.resolve(name)?, || Symbol::C(name.into()));
                let function = ForeignFunction { args: primop.args, result: primop.args[0] };
                return Some(Last::Give(
                    shape,
                    self.leaf(LeafCall::Foreign(function), &[&[address], args].concat(), shape.words()),
                ));
            }
        };

        let done = self.block();
        self.end(End::Jump(done, self.operands(results)));
        self.out_of_line(unusual, |code| {
            let results: Values = match primop.meaning {
                Meaning::Control(_) => code.receive(
                    Last::Call(Callee::Runtime(primop), args),
                    Receiver { name: "case", shape, site, vector: &[] },
                ),
                _ => code.call_primop(primop, args, site),
            };
            code.end(End::Jump(done, code.operands(&results)));
        });
        self.current = done;
        Some(Last::Give(shape, self.results(done, shape)))
    }

    fn new_pinned(&mut self, args: &[Operand], unusual: BlockId) -> Value {
        const ALIGNMENT: usize = ByteArray::PINNED_ALIGNMENT;
        let next = offset_of!(Capability, pinned);
        args.iter()
            .zip([LARGEST_PINNED, ALIGNMENT])
            .for_each(|(&it, most)| self.unless(Cond::BelowEq, it, word(most), unusual));
        let padded = self.int_op(Op::Add, args[0], word(ByteArray::CONTENTS * WORD + ALIGNMENT - 1));
        let (bytes, start) = (self.int_op(Op::And, padded, Operand::Word(!(ALIGNMENT as u64 - 1))), self.get(next));
        let (end, limit) = (self.int_op(Op::Add, start, bytes), self.get(next + WORD));
        self.unless(Cond::BelowEq, end, limit, unusual);
        self.push(Inst::Set(next, end));
        self.push(Inst::Store(field(start, 0, 0), self.address(self.rt.builtins.byte_array.header())));
        self.push(Inst::Store(field(start, 0, ByteArray::LENGTH), args[0]));
        Value::object(self.op(Op::Add, Rep::Ptr, start, word(TAG.into())), Fact::Evaluated)
    }
}
