//! The expressions that hold only atoms: calls, jumps, primops and returns.

use spineless_info_tables::{Rep, Shape};
use spineless_rts::primops::Primop;

use super::atom::{Sort, Value};
use super::expr::Checked;
use super::scope::Kind;
use super::{Body, check_if_waiting, count};
use crate::check::errors;
use crate::check::results::Outcome;
use crate::check::tree::{Atom, ExprKind, ForeignCall, LocalId};
use crate::syntax::ast::{self, AtomKind, Binder, Name};
use crate::syntax::{Span, Symbol, limits};

fn parameter_reps(params: &[Binder]) -> impl Iterator<Item = Rep> + Clone {
    params.iter().map(|param| param.rep.unwrap_or(Rep::Ptr))
}

impl<'a> Body<'a, '_> {
    pub(super) fn application(&mut self, head: &ast::Atom<'a>, args: &[ast::Atom<'a>], span: Span) -> Checked<'a> {
        let (name, function) = match head.kind {
            AtomKind::Con(symbol) => {
                let kind = match self.construction(Name { symbol, span: head.span }, args) {
                    Some((id, args)) if args.is_empty() => ExprKind::Atom(Atom::Con(id)),
                    Some((id, args)) => ExprKind::Con(id, args),
                    None => return self.broken(&[]),
                };
                return (kind, Outcome::Known(Shape::OBJECT, span));
            }
            AtomKind::Var(name) => match self.variable(name, head.span) {
                Some(value) => (Some(name), value),
                None => return self.unbound_head(Name { symbol: name, span: head.span }, args, span),
            },
            _ => (None, self.value(head)),
        };
        match (function.kind, function.atom, name) {
            (Kind::Join(point, barriers), Atom::Local(id), _) => self.jump(id, point, barriers, args, span),
            (Kind::Broken, ..) => self.broken(args),
            _ if args.is_empty() => (ExprKind::Atom(function.atom), returning(function, span)),
            _ if !self.may_apply(function, head.span, args.len()) => self.broken(args),
            (Kind::Function(lambda), atom, Some(name)) => self.known_call(name, atom, lambda, args, span),
            (_, atom, _) => (ExprKind::Apply(atom, self.atoms(args)), Outcome::Unknown),
        }
    }

    /// Stands in for an expression whose error has been reported, after looking for more in its arguments.
    #[cold]
    fn broken(&mut self, args: &[ast::Atom<'a>]) -> Checked<'a> {
        (ExprKind::Tuple(self.atoms(args)), Outcome::Broken)
    }

    fn may_apply(&mut self, function: Value<'a>, span: Span, args: usize) -> bool {
        let what = match function.kind {
            _ if function.rep != Rep::Ptr => format!("`{}`", function.rep),
            Kind::Constructor if self.checked => "a constructor".to_owned(),
            _ => return limits::ARITY.check(args, span).map_err(|error| self.report(error)).is_ok(),
        };
        let message = format!("this is applied to {}, but it is {what}", count(args, "argument"));
        self.error(span, message, "only a function can be applied; an operation comes first, as in `+# a b`");
        false
    }

    fn known_call(
        &mut self,
        name: Symbol,
        function: Atom,
        lambda: &'a ast::Lambda<'a>,
        args: &[ast::Atom<'a>],
        span: Span,
    ) -> Checked<'a> {
        let kind = ExprKind::Apply(function, self.arguments(name, args, parameter_reps(lambda.params)));
        let arity = lambda.params.len();
        if args.len() < arity {
            return (kind, Outcome::Known(Shape::OBJECT, span));
        }
        // See Note [Inferring results].
        if let Atom::Global(id) = function {
            check_if_waiting(self.top, self.shared, id);
        }
        let result = self.shared.results.get(lambda.index);
        if let (Outcome::Pending(pending), true) = (result, self.checked) {
            self.guess(pending);
        }
        let outcome = match result {
            Outcome::Known(shape, _) if args.len() == arity => Outcome::Known(shape, span),
            _ if args.len() == arity => result,
            Outcome::Known(shape, _) if self.checked && shape != Shape::OBJECT => {
                let name = self.top.text(name);
                let message = format!("`{name}` takes {}, but is given {}", count(arity, "argument"), args.len());
                self.error(span, message, format!("it returns `{shape}`, which cannot be applied to the rest"));
                Outcome::Broken
            }
            _ => Outcome::Unknown,
        };
        (kind, outcome)
    }

    fn jump(
        &mut self,
        id: LocalId,
        point: &ast::JoinPoint<'a>,
        barriers: u32,
        args: &[ast::Atom<'a>],
        span: Span,
    ) -> Checked<'a> {
        let name = point.name.symbol;
        if barriers != self.barriers {
            let message = format!("this jump to `{}` is not in a tail position", self.top.text(name));
            self.error(span, message, "a jump cannot leave a closure or a scrutinee; `let` makes a function that can");
            return self.broken(args);
        }
        if !self.is_saturated(name, parameter_reps(point.params), args.len(), span) {
            return self.broken(args);
        }
        // What the join point returns is accounted for where it is defined.
        (ExprKind::Jump(id, self.arguments(name, args, parameter_reps(point.params))), Outcome::Unknown)
    }

    fn unbound_head(&mut self, name: Name, args: &[ast::Atom<'a>], span: Span) -> Checked<'a> {
        let text = self.top.text(name.symbol);
        match self.top.primop(name.symbol) {
            Some(primop) => self.primop(name.symbol, primop, args, span),
            None if !self.checked && text.ends_with('#') => {
                self.atoms(args);
                (ExprKind::Unsupported(text.into()), Outcome::Unknown)
            }
            None => {
                self.unknown(Sort::Variable, name.symbol, name.span);
                self.broken(args)
            }
        }
    }

    fn primop(&mut self, name: Symbol, primop: &'static Primop, args: &[ast::Atom<'a>], span: Span) -> Checked<'a> {
        if primop.unchecked && self.checked {
            self.needs_unchecked(span, &format!("`{}`", primop.name));
        }
        if !self.is_saturated(name, primop.args.iter().copied(), args.len(), span) {
            return self.broken(args);
        }
        let outcome = primop.result.map_or(Outcome::Unknown, |shape| Outcome::Known(shape, span));
        (ExprKind::Primop(primop, self.arguments(name, args, primop.args.iter().copied())), outcome)
    }

    /// Whether a primop or join point is given exactly its arguments. If not, that is reported.
    fn is_saturated(
        &mut self,
        name: Symbol,
        reps: impl Iterator<Item = Rep> + Clone,
        given: usize,
        span: Span,
    ) -> bool {
        let arity = reps.clone().count();
        if arity != given {
            let name = self.top.text(name);
            let reps = errors::list(reps);
            let message = format!("`{name}` takes {}, but is given {given}", count(arity, "argument"));
            self.error(span, message, format!("it is called as `{name}{reps}`"));
        }
        arity == given
    }

    pub(super) fn tuple(&mut self, components: &[ast::Atom<'a>], span: Span) -> Checked<'a> {
        let reps = self.top.context.arena.alloc_slice_fill_copy(components.len(), Rep::Ptr);
        let mut doubt = None;
        let mut atoms = Vec::with_capacity(components.len());
        for (component, rep) in components.iter().zip(reps.iter_mut()) {
            let value = self.value(component);
            match value.kind {
                Kind::Broken => doubt = Some(Outcome::Broken),
                Kind::Guessed(_) | Kind::GuessedComponent => doubt = doubt.or(Some(Outcome::Unknown)),
                _ => *rep = value.rep,
            }
            atoms.push(value.atom);
        }
        (ExprKind::Tuple(atoms), doubt.unwrap_or(Outcome::Known(Shape::Tuple(reps), span)))
    }

    pub(super) fn tag_to_enum(&mut self, name: Name, tag: &ast::Atom<'a>, span: Span) -> Checked<'a> {
        let primop = self.top.context.names.intern("tagToEnum#");
        let tag = self.argument(primop, tag, Some(Rep::Int)).atom;
        let Some(id) = self.top.data_type(name.symbol, self.layer) else {
            self.unknown(Sort::Type, name.symbol, name.span);
            return self.broken(&[]);
        };
        if let Some(constructor) = self.top.constructor_with_fields[id.0 as usize] {
            let message = format!("`{}` is not an enumeration", self.top.text(name.symbol));
            self.error(name.span, message, format!("its constructor `{}` has fields", self.top.text(constructor)));
        }
        (ExprKind::TagToEnum(id, tag), Outcome::Known(Shape::OBJECT, span))
    }

    pub(super) fn foreign_call(&mut self, call: &ast::ForeignCall<'a>, span: Span) -> Checked<'a> {
        self.needs_unchecked(span, "`ccall`");
        let address = call.symbol.is_none().then_some(Rep::Addr);
        if address.is_some() && call.args.is_empty() {
            self.error(span, "this call has no function", "the first argument after `dynamic` is its address");
        }
        let keyword = self.top.context.names.intern("dynamic");
        let args = self.arguments(keyword, call.args, address.into_iter());
        let reps: &[Rep] = match call.result {
            Rep::Void => &[Rep::Void],
            rep => self.top.context.arena.alloc([Rep::Void, rep]),
        };
        self.top.program.calls_back |= call.symbol.is_some_and(spineless_rts::needs_bound_threads);
        let ast::ForeignCall { safe, interruptible, result, .. } = *call;
        let call = ForeignCall { symbol: call.symbol.map(Into::into), safe, interruptible, args, result };
        (ExprKind::Foreign(Box::new(call)), Outcome::Known(Shape::Tuple(reps), span))
    }
}

/// The outcome of an expression that is one atom.
fn returning(value: Value<'_>, span: Span) -> Outcome<'_> {
    match value.kind {
        Kind::Guessed(lambda) => Outcome::Pending(lambda),
        Kind::GuessedComponent => Outcome::Unknown,
        _ => Outcome::Known(Shape::Value(value.rep), span),
    }
}
