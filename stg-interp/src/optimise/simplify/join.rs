//! Join points.
//!
//! Several branches cannot each have a copy of the alternatives that wait for them, so those become a join point. If
//! that starts by matching a parameter, and some jump knows the value, it is *split*: each alternative becomes a join point
//! of its own. What is left only dispatches, and the next round copies it to the jumps that know where they are going.
//! Together these are the case-of-case transformation.

use std::rc::Rc;

use super::super::tree::case;
use super::super::uses::{dispatches_on, matched_at_once};
use super::{Context, Fact, Meaning, Scope, Simplifier, Then, marked};
use crate::check::tree::{Alts, Atom, Expr, ExprKind, JoinPoint, Local, LocalId, Pattern};
use crate::syntax::Span;
use spineless_info_tables::Rep;

/// A join point that stands for some alternatives.
pub(super) struct Shared {
    name: LocalId,
    params: Vec<LocalId>,
    takes_tuple: bool,
}

impl<'a: 's, 's> Simplifier<'_, 'a, 's> {
    /// Makes an expression in a context, which is first made fit to be copied if `has_branches`.
    pub(super) fn sharing(
        &mut self,
        context: Context<'s>,
        has_branches: bool,
        make: impl FnOnce(&mut Self, Context<'s>) -> Expr,
    ) -> Expr {
        let (Then::Select(select), true) = (&context.then, has_branches) else { return make(self, context) };
        let (Scope { source, .. }, span) = (select.scope, select.span);
        let (binders, takes_tuple) = match select.alts {
            Alts::Never => unreachable!("nothing waits for what never returns"),
            Alts::Tuple(binders, _) => (&binders[..], true),
            Alts::Value { binder, .. } => (std::slice::from_ref(binder), false),
        };
        let param = |binder: &LocalId| Local {
            is_evaluated: !takes_tuple && source.local(*binder).rep.is_pointer(),
            ..source.local(*binder).clone()
        };
        let params: Vec<_> = binders.iter().map(|binder| self.fresh(param(binder))).collect();
        let (atoms, waiting) = (
            Vec::from_iter(params.iter().map(|&it| self.variable(it))),
            Context { args: Vec::new(), then: context.then.clone() },
        );
        let body = marked(match takes_tuple {
            true => self.deliver(select.scope, span, ExprKind::Tuple(atoms), waiting),
            false => self.give(select.scope, span, atoms[0], waiting),
        });
        let name = self.fresh(Local { name: "$j".into(), rep: Rep::Void, span, is_evaluated: false });
        let then = Then::Jump(Rc::new(Shared { name, params: params.clone(), takes_tuple }));
        let inner = marked(make(self, Context { then, ..context }));
        self.has_changed = true;
        self.join(JoinPoint { name, params, body }, inner, span)
    }

    /// Jumps to shared alternatives with the result of an expression that has no parts.
    pub(super) fn jump_with(&mut self, scope: Scope<'s>, span: Span, kind: ExprKind, shared: &Shared) -> Expr {
        let reps = || shared.params.iter().map(|param| self.locals[param.0 as usize].rep);
        match (kind, shared.takes_tuple) {
            (ExprKind::Tuple(atoms), true) if self.fit(&atoms, reps()) => self.jump_to(shared.name, atoms, span),
            (ExprKind::Atom(atom), false) if self.is_evaluated(atom) && self.fit(&[atom], reps()) => {
                self.jump_to(shared.name, vec![atom], span)
            }
            (kind, _) => {
                let binders: Vec<_> =
                    shared.params.iter().map(|it| self.fresh(self.locals[it.0 as usize].clone())).collect();
                let jump =
                    self.jump_to(shared.name, binders.iter().map(|&binder| self.variable(binder)).collect(), span);
                let alts = match shared.takes_tuple {
                    true => Alts::Tuple(binders, jump),
                    false => Alts::Value { binder: binders[0], arms: Vec::new(), default: Some(jump) },
                };
                case(self.located(scope, span, |_| kind), alts, span)
            }
        }
    }

    fn jump_to(&mut self, target: LocalId, args: Vec<Atom>, span: Span) -> Expr {
        let mut known: Vec<_> = args.iter().map(|&arg| self.is_known(arg)).collect();
        if let Fact::GivenValues(before) = &self.facts[target.0 as usize] {
            known.iter_mut().zip(before).for_each(|(now, before)| *now |= before);
        }
        self.facts[target.0 as usize] = Fact::GivenValues(known);
        Expr { kind: ExprKind::Jump(target, args), span }
    }

    /// A jump of the source. Its join point has been given the context already, unless it moves here.
    pub(super) fn jump(
        &mut self,
        scope: Scope<'s>,
        span: Span,
        target: LocalId,
        args: &[Atom],
        context: Context<'s>,
    ) -> Expr {
        let args = self.atoms(scope, args);
        let is_decided = |pass: &Self, home: Scope<'s>, point: &JoinPoint| {
            !home.source.use_of(point.name).is_recursive
                && dispatches_on(point).is_some_and(|index| pass.is_known(args[index]))
        };
        let (home, point) = match self.meaning(scope, target) {
            Meaning::Join(name, home, point) if !is_decided(self, home, point) => {
                return self.jump_to(name, args, span);
            }
            Meaning::Join(_, home, point) | Meaning::Branch(home, point) => (home, point),
            _ => unreachable!("it is a join point"),
        };
        self.substitute(home, &point.params, &args);
        self.has_changed = true;
        self.expr(home, &point.body, context)
    }

    pub(super) fn define_join_points(
        &mut self,
        scope: Scope<'s>,
        span: Span,
        points: &'s [JoinPoint],
        body: &'s Expr,
        context: Context<'s>,
    ) -> Expr {
        let used = scope.source.use_of(points[0].name);
        if let ([point], true) = (points, used.can_move) {
            self.define(scope, point.name, Meaning::Branch(scope, point));
            return self.expr(scope, body, context);
        }
        self.sharing(context, true, |pass, context| {
            let names: Vec<_> = points.iter().map(|point| pass.fresh(scope.source.local(point.name).clone())).collect();
            points
                .iter()
                .zip(&names)
                .for_each(|(point, &name)| pass.define(scope, point.name, Meaning::Join(name, scope, point)));
            let copy = |(point, name): (&'s JoinPoint, LocalId)| JoinPoint {
                name,
                params: pass.bind_all(scope, &point.params),
                body: pass.expr(scope, &point.body, context.clone()),
            };
            let mut copies: Vec<_> = points.iter().zip(names).map(copy).collect();
            let inner = pass.expr(scope, body, context);
            match copies.len() == 1 && !used.is_recursive {
                true => pass.join(copies.remove(0), inner, span),
                false => Expr { kind: ExprKind::Join(copies, Box::new(inner)), span },
            }
        })
    }

    /// Puts a join point that does not recur around its scope, and splits it if that pays.
    fn join(&mut self, mut point: JoinPoint, scope: Expr, span: Span) -> Expr {
        let is_given =
            |index: usize| matches!(&self.facts[point.name.0 as usize], Fact::GivenValues(known) if known[index]);
        let branches = match matched_at_once(&point).filter(|&index| is_given(index) && dispatches_on(&point).is_none())
        {
            Some(_) => self.split(&mut point),
            None => Vec::new(),
        };
        let around = |inner, point| Expr { kind: ExprKind::Join(vec![point], Box::new(inner)), span };
        branches.into_iter().fold(around(scope, point), around)
    }

    /// Gives a join point for each alternative, and leaves jumps to those. They take the same variables as parameters.
    fn split(&mut self, point: &mut JoinPoint) -> Vec<JoinPoint> {
        let ExprKind::Case(case) = &mut point.body.bare_mut().kind else { unreachable!("it starts with a case") };
        let Alts::Value { binder, arms, default } = &mut case.alts else { unreachable!("that has patterns") };
        let with_fields = arms.iter_mut().map(|arm| match &arm.pattern {
            Pattern::Con(_, fields) => (&fields[..], &mut arm.body),
            Pattern::Literal(_) => (&[][..], &mut arm.body),
        });
        self.has_changed = true;
        let branch = |(fields, body): (&[LocalId], &mut Expr)| {
            let (name, params) = (
                self.fresh(self.locals[point.name.0 as usize].clone()),
                [&point.params, &[*binder][..], fields].concat(),
            );
            let jump = Expr {
                kind: ExprKind::Jump(name, params.iter().map(|&param| self.variable(param)).collect()),
                span: body.span,
            };
            JoinPoint { name, params, body: std::mem::replace(body, jump) }
        };
        with_fields.chain(default.iter_mut().map(|body| (&[][..], body))).map(branch).collect()
    }
}
