//! The expressions that contain no others: atoms, constructors, tuples and calls.

use spineless_info_tables::{ClosureType, InfoTable, Rep, Shape};
use spineless_rts::foreign;
use spineless_rts::primops::{self, Element, ForeignFunction, LeafCall};
use spineless_rts::{INTERRUPTIBLE_CALL, SAFE_CALL, SCRATCH_WORDS, WIDE_CALL};

use super::body::Body;
use crate::check::tree::{Atom, Expr, ExprKind, ForeignCall, TypeId};
use crate::lower::build::emit::{Fact, Value, Values, word};
use crate::lower::build::emit::{Last, Receiver};
use crate::lower::ir::{Callee, Memory, Operand};
use crate::lower::op::Cond;
use crate::lower::saved::{Symbol, codes};
use crate::lower::statics::{pattern, unnamed};
use crate::syntax::Span;

/// Whether an expression contains no others.
pub(super) fn is_simple(expr: &Expr) -> bool {
    use ExprKind::*;
    !matches!(expr.kind, Let(..) | Join(..) | Jump(..) | Case(_) | Label(..) | Origin(..))
}

impl Body<'_, '_> {
    /// Does all of a simple expression but its last step.
    pub(super) fn last_step(&mut self, expr: &Expr, receiver: Option<Receiver>) -> Last {
        match &expr.kind {
            ExprKind::Atom(atom) => Last::value(self.atom(*atom)),
            ExprKind::Con(constructor, fields) if fields.is_empty() => Last::value(self.atom(Atom::Con(*constructor))),
            ExprKind::Con(constructor, fields) => {
                let fields = self.atoms(fields);
                Last::value(self.code.construct(self.code.shared.statics.constructor(*constructor), &fields))
            }
            ExprKind::Tuple(components) => {
                let values: Values = self.atoms(components).into_iter().filter(|it| it.rep != Rep::Void).collect();
                Last::Give(Shape::Tuple(self.code.arena.collect(values.iter().map(|it| it.rep))), values)
            }
            ExprKind::Apply(function, args) => self.apply(*function, args, expr.span),
            ExprKind::Primop(primop, args) => {
                let args = self.atoms(args);
                self.code.primop(primop, &args, self.site(expr.span), receiver)
            }
            ExprKind::TagToEnum(data_type, tag) => self.tag_to_enum(*data_type, *tag, expr.span),
            ExprKind::Foreign(call) => self.foreign_call(call, expr.span),
            ExprKind::Unsupported(name) => {
                self.code.fail(&format!("Spineless does not support the primop `{name}`"), None, self.site(expr.span));
                Last::Fail
            }
            _ => unreachable!("the expression is simple"),
        }
    }

    /// The function that a call goes straight to, if it is known. Under push/enter the call must have just enough arguments.
    pub(super) fn known(&mut self, function: Atom, args: &[Atom]) -> Option<&'static InfoTable> {
        let (Fact::Object(info), args) = (self.atom(function).fact, self.atoms(args)) else { return None };
        let fits = || info.params.iter().zip(&args).all(|(it, arg)| it.rep.class() == arg.rep.class());
        let is_exact = info.params.len() == args.len() || !self.code.rt.config().push_enter;
        (info.kind == ClosureType::Fun && is_exact && (!self.code.checked || fits())).then_some(info)
    }

    fn apply(&mut self, atom: Atom, atoms: &[Atom], span: Span) -> Last {
        let (function, args) = (self.atom(atom), self.atoms(atoms));
        let Some(info) = self.known(atom, atoms) else {
            return self.code.apply_unknown(function.operand, &args, self.site(span));
        };
        let Some((taken, surplus)) = args.split_at_checked(info.params.len()) else {
            let lacked: Vec<_> = info.params[args.len()..].iter().map(|param| param.rep).collect();
            return Last::value(self.code.apply_partially(function, &args, &lacked));
        };
        let is_static = self.code.shared.statics.owner(info).is_some();
        let node = if is_static { Operand::Nothing } else { function.operand };
        let call = Last::Call(Callee::Known(info), self.code.arguments(node, taken));
        if surplus.is_empty() {
            return call;
        }
        let site = self.site(span);
        let result = self.code.receive(call, Receiver::of_object("apply", site))[0];
        // Named again, so that the static ones are in the SRT of the frame that waits.
        let surplus = self.atoms(&atoms[taken.len()..]);
        let result = self.code.stop_at_returned_function(result, &surplus, site);
        // And again, for the frame of that stop.
        let surplus = self.atoms(&atoms[taken.len()..]);
        self.code.apply_unknown(result.operand, &surplus, site)
    }

    fn tag_to_enum(&mut self, id: TypeId, tag: Atom, span: Span) -> Last {
        let (data_type, tag) = (&self.program.types[id.0 as usize], self.atom(tag));
        if self.code.checked {
            let (too_large, site) =
                (self.code.assume(Cond::Below, tag.operand, word(data_type.constructors.len())), self.site(span));
            let message = format!("`tagToEnum#`: the type `{}` has no constructor number {{}}", data_type.name);
            self.code.out_of_line(too_large, |code| code.fail(&message, Some(tag), site));
        }
        let table = self
            .code
            .named(self.code.shared.statics.enumeration(data_type, &self.code.arena), || Symbol::Enumeration(id));
        let memory = Memory { base: table, index: Some((tag.operand, 8)), offset: 0, element: Element::U64 };
        Last::value(Value::object(self.code.load(unnamed(Rep::Ptr), memory).operand, Fact::Evaluated))
    }

    fn foreign_call(&mut self, call: &ForeignCall, span: Span) -> Last {
        let mut args: Values = self.atoms(&call.args).into_iter().filter(|arg| arg.rep != Rep::Void).collect();
        let shape = Shape::Tuple(self.code.arena.slice(&[call.result]));
        let (site, mut is_noted) = (self.site(span), false);
        if let Some(name) = call.symbol.as_deref() {
            if let Some(primop) = primops::runtime_call(name) {
                return match self.code.primop(primop, &args, site, None) {
                    // C may declare a result that the runtime does not give, or ignore one that it does.
                    Last::Give(_, mut results) => {
                        results.resize(shape.words().count(), Value::new(word(0), call.result));
                        Last::Give(shape, results)
                    }
                    other => other,
                };
            }
            let Some(address) = self.code.shared.linker.resolve(name) else {
                self.fail_to_link(name, span);
                return Last::Fail;
            };
            is_noted = self.code.rt.process.journal.as_ref().is_some_and(|journal| journal.takes(name, address));
            args.insert(0, Value::new(self.code.named(address, || Symbol::C(name.into())), Rep::Addr));
        } else {
            let is_null = self.code.assume(Cond::Ne, args[0].operand, word(0));
            self.code.out_of_line(is_null, |code| code.fail("a call through a null function pointer", None, site));
        }
        let function =
            ForeignFunction { args: self.code.arena.collect(args[1..].iter().map(|it| it.rep)), result: call.result };
        if !foreign::supports(function.args) {
            self.code.fail("this C function has more arguments than Spineless can pass on this processor", None, site);
            return Last::Fail;
        }
        let operands = self.code.operands(&args);
        let through = match call.safe && self.code.is_parallel() && !is_noted {
            true => Some(if call.interruptible { &INTERRUPTIBLE_CALL } else { &SAFE_CALL }),
            false => (is_noted || args.len() > SCRATCH_WORDS).then_some(&WIDE_CALL),
        };
        if let Some(primop) = through {
            let reps = [&[call.result], function.args].concat();
            let pattern = pattern(&self.code.arena, &reps);
            self.code.named(pattern.header(), || Symbol::Pattern(codes(reps)));
            return self.code.call_with_pattern(primop, pattern, operands);
        }
        Last::Give(shape, self.code.leaf(LeafCall::Foreign(function), operands, shape.words()))
    }

    pub(super) fn fail_to_link(&mut self, symbol: &str, span: Span) {
        self.code.fail(&self.code.shared.linker.explain(symbol), None, self.site(span));
    }
}
