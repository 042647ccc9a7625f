//! The code of the [`Wrappers`](spineless_rts::Wrappers). Whatever is unusual is left to the primop's own meaning.
//!
//! An action may return anything. So the code after a catch frame or a masking frame uses no register, and returns
//! whatever it was returned.

use std::mem::offset_of;

use spineless_info_tables::{FrameInfo, Rep, Shape};
use spineless_rts::code::MARKER_DISTANCE;
use spineless_rts::primops::id::{Control, Steps, Stm};
use spineless_rts::primops::{Element, Id, LeafCall};
use spineless_rts::threads::Mask;
use spineless_rts::{Capability, WORD};

use super::emit::{Code, Last, Receiver, Value, Values, field, word};
use crate::lower::ir::{BlockId, Callee, Continuation, End, Inst, Memory, Operand};
use crate::lower::op::{Cond, Op};
use crate::lower::statics::unnamed;

const MASK: usize = offset_of!(Capability, mask);
const ANYTHING: Shape<'static> = Shape::Tuple(&[]);
const ONE_POINTER: Shape<'static> = Shape::Tuple(&[Rep::Ptr]);

impl Code<'_> {
    pub(super) fn wrapper(&mut self, action: Value, args: &[Value]) -> Last {
        let wrappers = self.rt.builtins.wrappers;
        match self.proc.info {
            info if info == wrappers.catch => {
                let (frame, mask) = (self.rt.wrapper_frames().catch, self.get(MASK));
                self.perform_over(frame, &[mask, args[0].operand], action, &[], ANYTHING);
                Last::Give(ANYTHING, Values::new())
            }
            info if info == wrappers.handle => self.restoring(word(Mask::Unmasked as usize), action, args),
            info if info == wrappers.raise => self.raise(action),
            info if info == wrappers.mask => self.with_mask(Mask::Interruptible, Control::Mask, action),
            info if info == wrappers.mask_all => self.with_mask(Mask::Uninterruptible, Control::MaskAll, action),
            info if info == wrappers.unmask => self.with_mask(Mask::Unmasked, Control::Unmask, action),
            _ => self.atomically(action),
        }
    }

    /// Applies an action to some arguments and the state token, over a frame with this table and payload. Gives the
    /// payload afterwards, which the runtime may have changed, and the results.
    fn perform_over(
        &mut self,
        table: &'static FrameInfo,
        payload: &[Operand],
        action: Value,
        args: &[Value],
        shape: Shape<'static>,
    ) -> (Vec<Operand>, Values) {
        // See Note [Slot order].
        let mut saved = Vec::new();
        for (slot, &value) in table.slots.iter().zip(payload).rev() {
            let var = self.var(slot.variable);
            self.push(Inst::Op(Op::Copy, var, value, word(0)));
            saved.insert(0, var.into());
        }
        let Last::Call(callee, args) = self.apply_unknown(action.operand, &[args, &[Value::VOID]].concat(), None)
        else {
            unreachable!("an application is a call")
        };
        let after = self.continuation(Receiver { name: table.name, shape, site: None, vector: &[] });
        self.end(End::Call(callee, args, Continuation { table: Some(table), ..after }));
        self.current = after.next;
        saved.iter().for_each(|&value| self.push(Inst::Keep(value)));
        (saved, self.results(after.next, shape))
    }

    /// Makes a block that is seldom run, and that goes on in the runtime.
    fn left_to(&mut self, primop: Id, args: &[Operand]) -> BlockId {
        let (block, args) = (self.block(), self.arena.slice(args));
        self.out_of_line(block, |code| code.finish(Last::Call(Callee::Runtime(primop.primop()), args)));
        block
    }

    fn unless_thrown_to(&mut self, unusual: BlockId) {
        let targets = [self.block(), self.block()];
        self.end(End::IfClear(offset_of!(Capability, is_thrown_to), targets));
        self.out_of_line(targets[1], |code| code.jump(unusual, &[]));
        self.current = targets[0];
    }

    fn with_mask(&mut self, mask: Mask, primop: Control, action: Value) -> Last {
        let (unusual, mask) = (self.left_to(Id::Control(primop), &[action.operand]), word(mask as usize));
        self.unless_thrown_to(unusual);
        let before = self.get(MASK);
        self.push(Inst::Set(MASK, mask));
        // No frame is needed to undo nothing, nor over a frame that will set the state anyway. So a loop takes no stack.
        let needs_no_frame = self.block();
        let is_unchanged = self.assume(Cond::Ne, before, mask);
        let caller = self.caller_table();
        let is_undone =
            self.assume(Cond::Ne, caller, self.address(std::ptr::from_ref(self.rt.wrapper_frames().mask).addr()));
        let last = self.restoring(before, action, &[]);
        self.finish(last);
        [is_unchanged, is_undone].into_iter().for_each(|block| self.at(block).end = End::Jump(needs_no_frame, &[]));
        self.current = needs_no_frame;
        self.apply_unknown(action.operand, &[Value::VOID], None)
    }

    /// The table of the caller's frame. See Note [Return addresses move].
    fn caller_table(&mut self) -> Operand {
        let frame = self.caller_frame();
        let base = self.load(unnamed(Rep::Addr), field(frame, 0, 0)).operand;
        let index = Some((self.table_field(base, MARKER_DISTANCE), 1));
        self.load(unnamed(Rep::Addr), Memory { base, index, offset: 0, element: Element::U64 }).operand
    }

    fn caller_frame(&mut self) -> Operand {
        let address = self.var(unnamed(Rep::Addr));
        self.push(Inst::Sp(address));
        address.into()
    }

    /// Usually nothing but the frames of `case`s lies above the handler's. The exception that ends a program may have to be
    /// noted, and that is the one which the outermost handler gets. See Note [Noting incidents].
    fn raise(&mut self, exception: Value) -> Last {
        let unusual = self.left_to(Id::Control(Control::Raise), &[exception.operand]);
        let args = [self.caller_frame(), word(self.rt.notes_incidents().into())];
        let frame =
            self.leaf(LeafCall::Primop(Id::Steps(Steps::FindHandler).primop(), None), &args, [Rep::Addr].into_iter())
                [0]
            .operand;
        self.unless(Cond::Ne, frame, word(0), unusual);
        let slots = self.rt.wrapper_frames().catch.slots;
        let [mask, handler] = [0, 1].map(|slot| self.load(slots[slot].variable, field(frame, 0, 1 + slot)).operand);
        // That is a finalizer's, whose exception is dropped.
        self.unless(Cond::Ne, handler, self.address(self.rt.empty_mark() as usize), unusual);
        let beneath = self.int_op(Op::Add, frame, word((1 + slots.len()) * WORD));
        self.push(Inst::SetSp(beneath));
        let was_masked = self.assume(Cond::Eq, mask, word(Mask::Unmasked as usize));
        self.push(Inst::Set(MASK, word(Mask::Interruptible as usize)));
        self.finish(Last::Call(Callee::Known(self.rt.builtins.wrappers.handle), self.arguments(handler, &[exception])));
        self.current = was_masked;
        self.push(Inst::Set(MASK, mask));
        self.apply_unknown(handler, &[exception, Value::VOID], None)
    }

    /// Performs an action, and then goes back to a masking state.
    fn restoring(&mut self, mask: Operand, action: Value, args: &[Value]) -> Last {
        let (saved, _) = self.perform_over(self.rt.wrapper_frames().mask, &[mask], action, args, ANYTHING);
        self.push(Inst::Set(MASK, saved[0]));
        let unusual = self.left_to(Id::Steps(Steps::Accept), &[]);
        self.unless_thrown_to(unusual);
        Last::Give(ANYTHING, Values::new())
    }

    fn atomically(&mut self, action: Value) -> Last {
        let is_nested = self.left_to(Id::Stm(Stm::Atomically), &[action.operand]);
        let ([log, spare], has_begun) = (Capability::LOGS.map(|offset| self.get(offset)), self.block());
        self.unless(Cond::Eq, log, word(0), is_nested);
        let lacks_spare = self.assume(Cond::Ne, spare, word(0));
        self.out_of_line(lacks_spare, |code| {
            code.call_primop(Id::Steps(Steps::Begin).primop(), &[], None);
            code.jump(has_begun, &[]);
        });
        Capability::LOGS
            .into_iter()
            .zip([spare, word(0)])
            .for_each(|(offset, value)| self.push(Inst::Set(offset, value)));
        self.jump(has_begun, &[]);
        self.current = has_begun;
        let (frame, filler) = (self.rt.wrapper_frames().atomically, self.address(self.rt.nothing().to_word()));
        let (saved, results) = self.perform_over(frame, &[action.operand, filler], action, &[], ONE_POINTER);
        let is_refused = self.left_to(Id::Steps(Steps::Commit), &[results[0].operand, saved[0]]);
        let is_done = self.call_primop(Id::Steps(Steps::TryCommit).primop(), &[], None)[0];
        self.unless(Cond::Ne, is_done.operand, word(0), is_refused);
        Last::Give(ONE_POINTER, results)
    }
}
