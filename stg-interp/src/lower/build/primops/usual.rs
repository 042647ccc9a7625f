//! Primops whose usual case an unchecked program does in line. Any other case gets the meaning in the table.

use std::mem::offset_of;

use spineless_info_tables::{Rep, Site};
use spineless_rts::heap::{MVAR_QUEUE, VALUE};
use spineless_rts::primops::{ForeignFunction, LeafCall, Meaning, Primop};
use spineless_rts::{Capability, WORD};

use super::arithmetic::int;
use super::memory::TAG;
use crate::lower::build::emit::{Code, Fact, Value, Values, field, word};
use crate::lower::build::emit::{Last, Receiver};
use crate::lower::ir::{BlockId, Callee, End, Inst, Operand, SMALL_BYTES};
use crate::lower::op::{Cond, Op};
use crate::lower::statics::unnamed;

/// Whose usual case is done in line.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Usual {
    NewBytes,
    DecodeDouble,
    TakeMVar,
    ReadMVar,
    PutMVar,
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
        let (unusual, results): (BlockId, &[Value]) = match usual {
            Usual::NewBytes => {
                let is_large = self.assume(Cond::BelowEq, args[0], word(SMALL_BYTES));
                let array = self.var(unnamed(Rep::Ptr));
                self.push(Inst::AllocBytes(array, self.rt.builtins.byte_array, args[0]));
                (is_large, &[Value::object(array.into(), Fact::Evaluated)])
            }
            Usual::DecodeDouble => {
                const FRACTION_BITS: usize = 52;
                const EXPONENT_OF_ONE: usize = 1023 + FRACTION_BITS;
                let bits = self.int_op(Op::Copy, args[0], word(0));
                let shifted = self.int_op(Op::Shr, bits, word(FRACTION_BITS));
                let exponent = self.int_op(Op::And, shifted, word(0x7ff));
                let is_tiny = self.assume(Cond::Ne, exponent, word(0));
                let fraction = self.int_op(Op::And, bits, word((1 << FRACTION_BITS) - 1));
                let magnitude = self.int_op(Op::Or, fraction, word(1 << FRACTION_BITS));
                let sign = self.int_op(Op::Sar, bits, word(63));
                let flipped = self.int_op(Op::Xor, magnitude, sign);
                (
                    is_tiny,
                    &[self.int_op(Op::Sub, flipped, sign), self.int_op(Op::Sub, exponent, word(EXPONENT_OF_ONE))]
                        .map(int),
                )
            }
            Usual::TakeMVar | Usual::ReadMVar | Usual::PutMVar if self.is_parallel() => return None,
            Usual::TakeMVar if self.rt.notes_everything() => return None,
            Usual::TakeMVar | Usual::ReadMVar => {
                let (must_wait, has_waiters, value) = self.assume_mvar(args[0], true);
                self.out_of_line(has_waiters, |code| code.jump(must_wait, &[]));
                if usual == Usual::TakeMVar {
                    self.push(Inst::Store(field(args[0], TAG, VALUE), Operand::Word(self.rt.empty_mark())));
                }
                (must_wait, &[value])
            }
            Usual::PutMVar => {
                let (must_wait, has_waiters, _) = self.assume_mvar(args[0], false);
                self.push(Inst::Store(field(args[0], TAG, VALUE), args[1]));
                self.push(Inst::Dirty(args[0], self.rt.builtins.mvar));
                self.split();
                let done = self.current;
                self.out_of_line(has_waiters, |code| code.defer_put(args, done, must_wait));
                (must_wait, &[])
            }
            Usual::C(name) => {
                let address = self.shared.linker.resolve(name)?;
                let function = ForeignFunction { args: primop.args, result: primop.args[0] };
                return Some(Last::Give(
                    shape,
                    self.leaf(LeafCall::Foreign(function), &[&[word(address)], args].concat(), shape.words()),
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

    /// Goes on where an MVar is full, or empty, and no thread waits for it. Gives the block where it is not, which may
    /// be jumped to, the block where threads wait, and the value.
    fn assume_mvar(&mut self, mvar: Operand, is_full: bool) -> (BlockId, BlockId, Value) {
        let value = self.load(unnamed(Rep::Ptr), field(mvar, TAG, VALUE));
        let queue = self.load(unnamed(Rep::Word), field(mvar, TAG, MVAR_QUEUE));
        let unusual = self.block();
        let wrong_state =
            self.assume(if is_full { Cond::Ne } else { Cond::Eq }, value.operand, Operand::Word(self.rt.empty_mark()));
        self.out_of_line(wrong_state, |code| code.jump(unusual, &[]));
        (unusual, self.assume(Cond::Eq, queue.operand, word(0)), value)
    }

    /// See Note [Deferred puts].
    fn defer_put(&mut self, args: &[Operand], done: BlockId, unusual: BlockId) {
        let place = offset_of!(Capability, deferred_put);
        let earlier = self.get(place);
        let is_taken = self.assume(Cond::Eq, earlier, word(0));
        self.out_of_line(is_taken, |code| code.jump(unusual, &[]));
        self.push(Inst::Set(place, args[0]));
        self.push(Inst::Set(place + WORD, args[1]));
        self.jump(done, &[]);
    }
}
