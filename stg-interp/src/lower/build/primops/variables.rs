//! The usual cases of the primops on MVars and mutable variables. Each jumps to `unusual` before it has any effect.

use std::mem::offset_of;

use spineless_info_tables::Rep;
use spineless_rts::heap::{MVAR_LOCKED, MVAR_QUEUE, VALUE};
use spineless_rts::{Capability, WORD};

use super::arithmetic::int;
use super::memory::TAG;
use crate::lower::build::emit::{Code, Value, field, word};
use crate::lower::ir::{BlockId, Inst, Operand};
use crate::lower::op::Cond;
use crate::lower::statics::unnamed;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum MVarUse {
    Take,
    Read,
    Put,
}

fn pointer(operand: Operand) -> Value {
    Value::new(operand, Rep::Ptr)
}

impl Code<'_> {
    /// Usually the MVar is full, or empty, as is needed, and no thread waits for it. See Note [Locked MVars].
    pub(super) fn use_mvar(&mut self, how: MVarUse, args: &[Operand], waits: bool, unusual: BlockId) -> Option<Value> {
        let (contents, queue) = (field(args[0], TAG, VALUE), field(args[0], TAG, MVAR_QUEUE));
        let (empty, locks) = (self.address(self.rt.empty_mark() as usize), how != MVarUse::Read && self.is_parallel());
        let unlock = |code: &mut Self| locks.then(|| code.publish(queue, word(0)));
        if locks {
            let found = self.swap(queue, word(0), Operand::Word(MVAR_LOCKED));
            self.unless(Cond::Eq, found, word(0), unusual);
        }
        let value = self.load(unnamed(Rep::Ptr), contents);
        let must_wait = self.assume(if how == MVarUse::Put { Cond::Eq } else { Cond::Ne }, value.operand, empty);
        self.out_of_line(must_wait, |code| {
            unlock(code);
            code.jump(unusual, &[]);
        });
        if how == MVarUse::Read {
            return Some(value);
        }
        let done = self.block();
        if !locks {
            let waiters = self.load(unnamed(Rep::Word), queue).operand;
            let has_waiters = self.assume(Cond::Eq, waiters, word(0));
            self.out_of_line(has_waiters, |code| match how {
                MVarUse::Put if waits => code.defer_put(args, done, unusual),
                _ => code.jump(unusual, &[]),
            });
        }
        self.publish(contents, if how == MVarUse::Put { args[1] } else { empty });
        if how == MVarUse::Put {
            self.push(Inst::Dirty(args[0], self.rt.builtins.mvar));
        }
        unlock(self);
        self.jump(done, &[]);
        self.current = done;
        (how == MVarUse::Take).then_some(value)
    }

    /// See Note [Deferred puts].
    fn defer_put(&mut self, args: &[Operand], done: BlockId, unusual: BlockId) {
        let place = offset_of!(Capability, deferred_put);
        let earlier = self.get(place);
        self.unless(Cond::Eq, earlier, word(0), unusual);
        self.push(Inst::Set(place, args[0]));
        self.push(Inst::Set(place + WORD, args[1]));
        self.jump(done, &[]);
    }

    /// Usually it is the TVar that the transaction has just read.
    pub(super) fn write_tvar(&mut self, args: &[Operand], unusual: BlockId) -> &'static [Value] {
        let entry = self.get(Capability::LATEST_ENTRY);
        self.unless(Cond::Ne, entry, word(0), unusual);
        let tvar = self.load(unnamed(Rep::Ptr), field(entry, 0, 0));
        self.unless(Cond::Eq, tvar.operand, args[0], unusual);
        self.push(Inst::Store(field(entry, 0, 1), args[1]));
        &[]
    }

    /// Usually the variable holds the very pointer that is expected.
    pub(super) fn swap_variable(&mut self, args: &[Operand], unusual: BlockId) -> [Value; 2] {
        if !self.is_parallel() {
            let found = self.load(unnamed(Rep::Ptr), field(args[0], TAG, VALUE));
            self.unless(Cond::Eq, found.operand, args[1], unusual);
        }
        self.replace(args[0], args[1], args[2], unusual);
        [int(word(0)), pointer(args[2])]
    }

    /// Usually no other capability writes the variable meanwhile. No check comes between the read and the write.
    pub(super) fn modify_variable(
        &mut self,
        args: &[Operand],
        takes_first_field: bool,
        unusual: BlockId,
    ) -> [Value; 2] {
        let (support, old) = (self.rt.builtins.support, self.load(unnamed(Rep::Ptr), field(args[0], TAG, VALUE)));
        let result = pointer(self.construct(support.application, &[pointer(args[1]), old]).operand);
        let new = if takes_first_field { self.construct(support.first_field, &[result]) } else { result };
        self.replace(args[0], old.operand, new.operand, unusual);
        [old, result]
    }

    /// Writes a variable that has just been seen to hold `old`.
    fn replace(&mut self, variable: Operand, old: Operand, new: Operand, unusual: BlockId) {
        if self.is_parallel() {
            let found = self.swap(field(variable, TAG, VALUE), old, new);
            self.unless(Cond::Eq, found, old, unusual);
        } else {
            self.push(Inst::Store(field(variable, TAG, VALUE), new));
        }
        self.push(Inst::Dirty(variable, self.rt.builtins.mut_var));
    }
}
