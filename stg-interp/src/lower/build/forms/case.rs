//! `case`: evaluation, then the choice of an alternative.

use std::mem::offset_of;

use spineless_info_tables::{InfoTable, RETURN_VECTOR_LIMIT, Rep, Shape, Site, TAG_MASK};

use super::body::{Binding, Body, Destination};
use super::call::is_simple;
use crate::check::tree::{Alts, Arm, Atom, Case, ConId, DataType, Expr, ExprKind, LocalId, Pattern};
use crate::lower::build::emit::Receiver;
use crate::lower::build::emit::{Fact, Value, Values, field};
use crate::lower::ir::{BlockId, End, Operand};
use crate::lower::op::{Cond, Op};
use crate::syntax::Span;

/// The fewest literals that are worth a jump table, and how many entries it may have for each.
const TABLE_CASES: usize = 5;
const TABLE_SPREAD: u64 = 3;

/// The alternatives of one `case`.
#[derive(Clone, Copy)]
struct Choice<'p> {
    scrutinee: &'p Expr,
    arms: &'p [Arm],
    default: Option<&'p Expr>,
    site: Option<&'static Site>,
    to: Destination,
}

impl<'p> Body<'_, 'p> {
    pub(super) fn case(&mut self, case: &'p Case, span: Span, to: Destination) {
        let rep = |local: &LocalId| self.global.locals[local.0 as usize].rep;
        let shape = match &case.alts {
            Alts::Never => return self.never_returns(&case.scrutinee, span),
            Alts::Tuple(binders, _) => Shape::Tuple(self.code.arena.collect(binders.iter().map(rep))),
            Alts::Value { binder, .. } => Shape::Value(rep(binder)),
        };
        let outer_origin = self.code.origin;
        if let ExprKind::Origin(position, _) = &case.scrutinee.kind {
            self.code.origin = Some(self.code.arena.str(position));
        }
        let scrutinee = case.scrutinee.bare();
        let site = self.site(scrutinee.span);
        let results =
            self.scrutinize(scrutinee, Receiver { name: "case", shape, site, vector: self.vector(&case.alts) });
        self.code.origin = outer_origin;

        match &case.alts {
            Alts::Never => {}
            Alts::Tuple(binders, body) => {
                let words = binders.iter().filter(|binder| self.global.locals[binder.0 as usize].rep != Rep::Void);
                words.zip(results).for_each(|(&binder, value)| self.bind(binder, value));
                self.stop_at_binding(scrutinee, binders, body, span);
                self.expr(body, to);
            }
            Alts::Value { binder, arms, default } => {
                let choice = Choice { scrutinee, arms, default: default.as_ref(), site: self.site(span), to };
                let Some(&value) = results.first() else { return self.otherwise(Value::VOID, choice) };
                self.bind(*binder, value);
                if let (Some(body), []) = (default, &arms[..]) {
                    self.stop_at_binding(scrutinee, &[*binder], body, span);
                }
                self.choose(scrutinee, self.local(*binder), choice);
            }
        }
    }

    fn scrutinize(&mut self, scrutinee: &'p Expr, receiver: Receiver) -> Values {
        if is_simple(scrutinee) && !self.is_inlined(scrutinee) {
            self.stop_before(scrutinee, true);
            let last = self.last_step(scrutinee, Some(receiver));
            return self.code.receive(last, receiver);
        }
        let next = self.code.block();
        self.expr(scrutinee, Destination::Block(next, Receiver { vector: &[], ..receiver }));
        self.code.current = next;
        self.code.results(next, receiver.shape)
    }

    fn never_returns(&mut self, scrutinee: &'p Expr, span: Span) {
        if !self.code.checked {
            // See Note [Paths that fail].
            self.code.here().is_cold |= self.program.is_optimised;
            return self.expr(scrutinee, Destination::Caller);
        }
        let site = self.site(span);
        self.scrutinize(scrutinee, Receiver::of_object("case", site));
        self.code.fail("this `case` has no alternatives, but its scrutinee returned", None, site);
    }

    fn data_type(&self, constructor: ConId) -> &'p DataType {
        &self.program.types[self.program.constructors[constructor.0 as usize].data_type.0 as usize]
    }

    fn vector(&self, alts: &Alts) -> &'static [&'static str] {
        let Alts::Value { arms, .. } = alts else { return &[] };
        match arms.first().map(|arm| &arm.pattern) {
            Some(&Pattern::Con(first, _)) if self.code.rt.config().vectored_returns => {
                let all = &self.data_type(first).constructors;
                let names = all.iter().map(|&id| self.code.shared.statics.constructor(id).name);
                if all.len() <= RETURN_VECTOR_LIMIT { self.code.arena.collect(names) } else { &[] }
            }
            _ => &[],
        }
    }

    fn choose(&mut self, scrutinee: &Expr, value: Value, choice: Choice<'p>) {
        // The variable that was evaluated now has a better name, which spares its slot and any second test.
        let renamed = match scrutinee.kind {
            ExprKind::Atom(Atom::Local(local)) if !self.code.checked => {
                Some((local, std::mem::replace(&mut self.scope[local.0 as usize], Binding::Value(value))))
            }
            _ => None,
        };
        match (choice.arms.first().map(|arm| &arm.pattern), &scrutinee.kind) {
            (None, _) => self.otherwise(value, choice),
            (Some(Pattern::Literal(_)), _) => self.choose_number(value, choice),
            (Some(Pattern::Con(..)), ExprKind::TagToEnum(_, tag)) if !self.code.checked => {
                let tag = self.atom(*tag);
                self.choose_number(tag, choice);
            }
            (Some(Pattern::Con(first, _)), _) => self.choose_constructor(value, self.data_type(*first), choice),
        }
        renamed.into_iter().for_each(|(local, before)| self.scope[local.0 as usize] = before);
    }

    fn otherwise(&mut self, value: Value, choice: Choice<'p>) {
        if let Some(body) = choice.default.filter(|_| !choice.arms.is_empty()) {
            self.stop_at_alternative(choice.scrutinee, value, None, body);
        }
        match choice.default {
            Some(body) => self.expr(body, choice.to),
            None => {
                self.code.here().is_cold = true;
                self.code.fail("no alternative matches {}", Some(value), choice.site);
            }
        }
    }

    /// Makes a block for each arm and one for all else. In an unchecked program without a default, that is the last
    /// arm's.
    fn blocks(&mut self, choice: Choice<'p>) -> (Vec<BlockId>, BlockId) {
        let arms: Vec<_> = choice.arms.iter().map(|_| self.code.block()).collect();
        let rest = if choice.default.is_some() || self.code.checked { self.code.block() } else { arms[arms.len() - 1] };
        (arms, rest)
    }

    fn choose_constructor(&mut self, value: Value, data_type: &DataType, choice: Choice<'p>) {
        let table = |body: &Self, id| body.code.shared.statics.constructor(id);
        let (blocks, rest) = self.blocks(choice);
        let mut cases = Vec::with_capacity(blocks.len());
        for (arm, &block) in choice.arms.iter().zip(&blocks) {
            let Pattern::Con(constructor, _) = arm.pattern else { unreachable!("patterns are of one kind") };
            cases.push((u64::from(table(self, constructor).number), block));
        }
        self.switch_on_tag(value, data_type.constructors.len(), cases, rest);

        let signature = table(self, data_type.constructors[0]).signature;
        let wrong_type = || format!("expected a value of the type `{}`, but found {{}}", data_type.name);
        let check_type = |body: &mut Self| {
            if body.code.checked {
                let header = body.code.header(value.operand);
                let found = body.code.table_field(header, offset_of!(InfoTable, signature));
                let differs = body.code.assume(Cond::Eq, found, Operand::Word(signature as u64));
                body.code.out_of_line(differs, |code| code.fail(&wrong_type(), Some(value), choice.site));
            }
        };
        for (arm, &block) in choice.arms.iter().zip(&blocks) {
            let Pattern::Con(constructor, binders) = &arm.pattern else { continue };
            self.code.current = block;
            check_type(self);
            self.stop_at_alternative(choice.scrutinee, value, Some(&arm.pattern), &arm.body);
            let (info, declared) = (table(self, *constructor), &self.program.constructors[constructor.0 as usize]);
            for ((&binder, place), declared) in binders.iter().zip(info.fields).zip(&declared.fields) {
                let loaded = self.code.load(self.variable(binder), field(value.operand, info.tag, place.word));
                // GHC may store a pointer to an updated thunk in a strict field, so only a checked one is trusted.
                let fact = if declared.strict && self.code.checked { Fact::Evaluated } else { Fact::Nothing };
                self.scope[binder.0 as usize] = Binding::Value(Value { fact, ..loaded });
            }
            self.expr(&arm.body, choice.to);
        }
        if !blocks.contains(&rest) {
            self.code.current = rest;
            check_type(self);
            self.otherwise(value, choice);
        }
    }

    /// A tag tells the first six constructors apart. For the others it is 7, and their table has their number.
    fn switch_on_tag(&mut self, value: Value, count: usize, mut cases: Vec<(u64, BlockId)>, rest: BlockId) {
        cases.sort_unstable();
        let mut targets = vec![rest; count.min(TAG_MASK)];
        let tagged = cases.partition_point(|&(number, _)| number < TAG_MASK as u64 - u64::from(count > TAG_MASK));
        cases[..tagged].iter().for_each(|&(number, block)| targets[number as usize] = block);
        let untagged = &cases[tagged..];
        if untagged.is_empty() {
            return self.code.end(End::Match(value.operand, targets));
        }
        // Both steps may lead to the same block, which only jumps may do.
        let (by_tag, by_number) = (self.via(rest), self.code.block());
        targets.iter_mut().filter(|target| **target == rest).for_each(|target| *target = by_tag);
        targets[TAG_MASK - 1] = by_number;
        self.code.end(End::Match(value.operand, targets));
        self.code.current = by_number;
        let header = self.code.header(value.operand);
        let number = self.code.table_field(header, offset_of!(InfoTable, number));
        self.search(number, untagged, rest);
    }

    fn via(&mut self, target: BlockId) -> BlockId {
        let block = self.code.block();
        self.code.at(block).end = End::Jump(target, &[]);
        block
    }

    fn choose_number(&mut self, value: Value, choice: Choice<'p>) {
        let (blocks, rest) = self.blocks(choice);
        let number = |arm: &Arm| match arm.pattern {
            Pattern::Literal(bits) => bits,
            Pattern::Con(constructor, _) => self.program.constructors[constructor.0 as usize].tag.into(),
        };
        let mut cases: Vec<_> = choice.arms.iter().map(number).zip(blocks.iter().copied()).collect();
        cases.retain(|&(_, block)| block != rest);
        cases.sort_unstable_by_key(|&(number, _)| number as i64);
        match (self.code.recent_test(value.operand), value.rep) {
            (Some((cond, a, b)), _) => {
                let target = |wanted| cases.iter().find(|case| case.0 == wanted).map_or(rest, |case| case.1);
                let fails = self.code.assume(cond, a, b);
                self.code.jump(target(1), &[]);
                self.code.at(fails).end = End::Jump(target(0), &[]);
            }
            (_, Rep::Double) => self.try_each(Cond::DoubleEq, value.operand, &cases, rest),
            (_, Rep::Float) => self.try_each(Cond::FloatEq, value.operand, &cases, rest),
            _ => self.search(value.operand, &cases, rest),
        }
        for (arm, &block) in choice.arms.iter().zip(&blocks) {
            self.code.current = block;
            self.stop_at_alternative(choice.scrutinee, value, Some(&arm.pattern), &arm.body);
            self.expr(&arm.body, choice.to);
        }
        if !blocks.contains(&rest) {
            self.code.current = rest;
            self.otherwise(value, choice);
        }
    }

    fn try_each(&mut self, equal: Cond, value: Operand, cases: &[(u64, BlockId)], rest: BlockId) {
        for &(number, block) in cases {
            // Most values match no one literal, so that is the way that falls through.
            let (differs, matches) = match equal.opposite() {
                Some(unequal) => (None, self.code.assume(unequal, value, Operand::Word(number))),
                None => (Some(self.code.assume(equal, value, Operand::Word(number))), self.code.current),
            };
            self.code.at(matches).end = End::Jump(block, &[]);
            self.code.current = differs.unwrap_or(self.code.current);
        }
        self.code.jump(rest, &[]);
    }

    /// Finds a number among cases that ascend as signed numbers.
    fn search(&mut self, value: Operand, cases: &[(u64, BlockId)], rest: BlockId) {
        if cases.len() < TABLE_CASES {
            return self.try_each(Cond::Eq, value, cases, rest);
        }
        let (first, last) = (cases[0].0, cases[cases.len() - 1].0);
        if last.wrapping_sub(first) < TABLE_SPREAD * cases.len() as u64 {
            let mut targets = vec![self.via(rest); last.wrapping_sub(first) as usize + 2];
            cases.iter().for_each(|&(number, block)| targets[number.wrapping_sub(first) as usize] = self.via(block));
            let index = self.code.int_op(Op::Sub, value, Operand::Word(first));
            return self.code.end(End::Table(index, targets));
        }
        let (lower, upper) = cases.split_at(cases.len() / 2);
        let is_upper = self.code.assume(Cond::Lt, value, Operand::Word(upper[0].0));
        self.search(value, lower, rest);
        self.code.current = is_upper;
        self.search(value, upper, rest);
    }
}
