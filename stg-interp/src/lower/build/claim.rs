//! Entering a thunk while other capabilities run. See Note [Private nurseries].

use std::mem::offset_of;

use spineless_info_tables::Rep;
use spineless_rts::heap::BLOCK_SHIFT;
use spineless_rts::primops::Element;
use spineless_rts::{Capability, SHARE_THUNK, WORD};

use super::code::{Code, word};
use super::flow::Last;
use crate::lower::ir::{Callee, Inst, Memory, Operand};
use crate::lower::op::{Cond, Op};
use crate::lower::statics::unnamed;

impl Code<'_> {
    /// Goes on once this thread, and no other, has made the thunk a black hole.
    pub(super) fn claim(&mut self, thunk: Operand) {
        let (claimed, itself) = (self.block(), self.arena.slice(&[thunk]));
        let start = self.get(offset_of!(Capability, private));
        let (distance, size) = (self.int_op(Op::Sub, thunk, start), self.get(offset_of!(Capability, private) + WORD));
        let is_shared = self.assume(Cond::Below, distance, size);
        self.push(Inst::Blackhole(thunk));
        self.jump(claimed, &[]);

        self.out_of_line(is_shared, |code| {
            let (base, block) = (code.get(Capability::SPACES), code.int_op(Op::Shr, thunk, word(BLOCK_SHIFT)));
            let space = code
                .load(unnamed(Rep::Word), Memory { base, index: Some((block, 1)), offset: 0, element: Element::U8 });
            let forbidden = code.get(offset_of!(Capability, forbidden_space));
            let is_anothers = code.assume(Cond::Ne, space.operand, forbidden);
            code.out_of_line(is_anothers, |code| code.finish(Last::Call(Callee::Runtime(&SHARE_THUNK), itself)));

            let (found, info) = (code.var(unnamed(Rep::Addr)), code.proc.info);
            code.push(Inst::Claim(found, thunk, info));
            let is_taken = code.assume(Cond::Eq, found.into(), word(info.header()));
            code.out_of_line(is_taken, |code| code.finish(Last::Call(Callee::Object(0), itself)));
            code.jump(claimed, &[]);
        });
        self.current = claimed;
    }
}
