//! Entering a thunk, and writing a pointer, while other capabilities run. See Note [Private nurseries].

use std::mem::offset_of;
use std::sync::atomic::Ordering;

use spineless_info_tables::Rep;
use spineless_rts::heap::BLOCK_SHIFT;
use spineless_rts::heap::sharing::{self, Fences};
use spineless_rts::heap::thunks::{self, Claim, Claimer, Test};
use spineless_rts::primops::Element;
use spineless_rts::{Capability, SHARE_THUNK, STORES_ARE_ORDERED, WORD};

use super::code::{Code, field, word};
use super::flow::Last;
use crate::lower::ir::{BlockId, Callee, Inst, Memory, Operand};
use crate::lower::op::{Cond, Op};
use crate::lower::statics::unnamed;

impl Code<'_> {
    /// Goes on once this thread, and no other, has made the thunk a black hole.
    pub(super) fn claim(&mut self, thunk: Operand) {
        let claimed = self.block();
        thunks::claim(&mut Claiming { code: self, thunk, claimed });
        self.current = claimed;
    }

    /// Stores a word in an object that others may be reading. See Note [Weak ordering].
    pub fn publish(&mut self, memory: Memory<Operand>, value: Operand) {
        sharing::publish(self, |code| code.push(Inst::Store(memory, value)));
    }
}

impl Fences for Code<'_> {
    fn fence(&mut self, order: Ordering) {
        if self.is_parallel() && !STORES_ARE_ORDERED {
            self.push(Inst::Fence(order));
        }
    }
}

/// Turns the steps of the claim rule into instructions.
struct Claiming<'c, 'r> {
    code: &'c mut Code<'r>,
    thunk: Operand,
    claimed: BlockId,
}

impl Claiming<'_, '_> {
    fn condition(&mut self, test: Test) -> (Cond, Operand, Operand) {
        let Claiming { code, thunk, .. } = self;
        match test {
            Test::IsOwn => {
                let start = code.get(offset_of!(Capability, private));
                (Cond::Below, code.int_op(Op::Sub, *thunk, start), code.get(offset_of!(Capability, private) + WORD))
            }
            Test::IsNobodysOwn => {
                let (base, block) = (code.get(Capability::SPACES), code.int_op(Op::Shr, *thunk, word(BLOCK_SHIFT)));
                let entry = Memory { base, index: Some((block, 1)), offset: 0, element: Element::U8 };
                let space = code.load(unnamed(Rep::Word), entry).operand;
                (Cond::Ne, space, code.get(offset_of!(Capability, forbidden_space)))
            }
            // Both engines' compare-and-swap acquires and releases.
            Test::WinsSwap(_) => {
                let [own, blackhole] =
                    [code.proc.info, code.rt.builtins.blackhole].map(|info| code.address(info.header()));
                (Cond::Eq, code.swap(field(*thunk, 0, 0), own, blackhole), own)
            }
        }
    }
}

impl Claimer for Claiming<'_, '_> {
    fn branch(&mut self, test: Test, then: impl FnOnce(&mut Self), otherwise: impl FnOnce(&mut Self)) {
        let (cond, a, b) = self.condition(test);
        let unusual = self.code.assume(cond, a, b);
        then(self);
        let outer = self.code.begin_out_of_line(unusual);
        otherwise(self);
        self.code.current = outer;
    }

    fn end(&mut self, how: Claim) {
        let itself = self.code.arena.slice(&[self.thunk]);
        match how {
            Claim::BlackenAndEvaluate => {
                self.code.push(Inst::Blackhole(self.thunk));
                self.code.jump(self.claimed, &[]);
            }
            Claim::Evaluate => self.code.jump(self.claimed, &[]),
            Claim::EnterAgain => self.code.finish(Last::Call(Callee::Object(0), itself)),
            Claim::AskToShare => self.code.finish(Last::Call(Callee::Runtime(&SHARE_THUNK), itself)),
        }
    }
}
