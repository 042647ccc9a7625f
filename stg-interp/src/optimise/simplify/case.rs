//! Hands a result to its context. Where the result is known, the alternative that it selects is all that is left.

use std::rc::Rc;

use spineless_info_tables::Rep;
use spineless_rts::primops::{Meaning, Primop};

use super::super::tree::case;
use super::{Context, Fact, Scope, Select, Simplifier, Then, marked};
use crate::check::tree::{Alts, Arm, Atom, ConId, Expr, ExprKind, LocalId, Object, Pattern};
use crate::syntax::Span;

/// How many of the latest tests are remembered.
const OUTCOMES: usize = 24;

impl<'a: 's, 's> Simplifier<'_, 'a, 's> {
    /// Evaluates an atom of the copy, or applies it if the context has arguments.
    pub(super) fn give(&mut self, scope: Scope<'s>, span: Span, atom: Atom, context: Context<'s>) -> Expr {
        if !context.args.is_empty() {
            return self.call(scope, span, atom, context);
        }
        let thunk = if let Atom::Global(id) = atom { self.optimiser.binding(id).version.lambda() } else { None };
        if thunk.is_some_and(|it| it.params.is_empty() && it.body.fails()) {
            return super::failing(self.located(scope, span, |_| ExprKind::Atom(atom)));
        }
        if let Then::Select(select) = &context.then
            && let Some(body) = self.alternative_for(atom, select)
        {
            return self.expr(select.scope, body, select.next.clone());
        }
        self.deliver(scope, span, ExprKind::Atom(atom), context)
    }

    pub(super) fn give_constructor(
        &mut self,
        scope: Scope<'s>,
        span: Span,
        constructor: ConId,
        fields: Vec<Atom>,
        context: Context<'s>,
    ) -> Expr {
        if fields.is_empty() {
            return self.give(scope, span, Atom::Con(constructor), context);
        } else if context.args.is_empty() && matches!(context.then, Then::Return) {
            return self.located(scope, span, |_| ExprKind::Con(constructor, fields));
        }
        let (name, object) = (self.temporary(span), Object::Con(constructor, fields));
        self.note_constructor(name, &object);
        self.located(scope, span, |pass| {
            ExprKind::Let(vec![(name, object)], Box::new(pass.give(scope, span, Atom::Local(name), context)))
        })
    }

    /// Binds the variables of the alternative that a value selects, and gives that, if it can be told now.
    fn alternative_for(&mut self, atom: Atom, select: &Select<'s>) -> Option<&'s Expr> {
        let Alts::Value { binder, arms, default } = select.alts else { return None };
        (self.is_evaluated(atom) && self.rep(atom).class() == select.scope.source.local(*binder).rep.class())
            .then_some(())?;
        let data_type = |constructor: ConId| self.optimiser.program.constructors[constructor.0 as usize].data_type;
        let (arm, fields) = match (arms.first().map(|arm| &arm.pattern), atom) {
            (None, _) => (None, Vec::new()),
            (Some(Pattern::Literal(_)), Atom::Literal(rep, bits)) if rep.class() == Rep::Int => {
                (arms.iter().find(|arm| matches!(arm.pattern, Pattern::Literal(it) if it == bits)), Vec::new())
            }
            (Some(Pattern::Con(first, _)), _) => {
                // `unsafeCoerce` can bring a constructor to the patterns of another type.
                let (known, fields) = self.constructor(atom).filter(|it| data_type(it.0) == data_type(*first))?;
                (arms.iter().find(|arm| matches!(arm.pattern, Pattern::Con(it, _) if it == known)), fields.to_vec())
            }
            _ => return None,
        };
        let body = arm.map(|arm| &arm.body).or(default.as_ref())?;
        if let Some(Pattern::Con(_, binders)) = arm.map(|arm| &arm.pattern) {
            self.substitute(select.scope, binders, &fields);
        }
        self.substitute(select.scope, &[*binder], &[atom]);
        self.has_changed |= !arms.is_empty();
        Some(body)
    }

    /// Hands on the result of an expression that has no parts.
    pub(super) fn deliver(&mut self, scope: Scope<'s>, span: Span, kind: ExprKind, context: Context<'s>) -> Expr {
        if !context.args.is_empty() {
            let (scrutinee, binder) = (self.located(scope, span, |_| kind), self.temporary(span));
            let default = Some(self.call(scope, span, Atom::Local(binder), context));
            return case(scrutinee, Alts::Value { binder, arms: Vec::new(), default }, span);
        }
        let select = match context.then {
            Then::Return => return self.located(scope, span, |_| kind),
            Then::Jump(shared) => return self.jump_with(scope, span, kind, &shared),
            Then::Select(select) => select,
        };
        if let (ExprKind::Tuple(components), Alts::Tuple(binders, body)) = (&kind, select.alts)
            && self.fit(components, binders.iter().map(|&binder| select.scope.source.local(binder).rep))
        {
            self.substitute(select.scope, binders, components);
            return self.expr(select.scope, body, select.next.clone());
        }
        let has_branches =
            matches!(select.alts, Alts::Value { arms, default, .. } if arms.len() + default.iter().len() > 1);
        let next = select.next.clone();
        self.sharing(next, has_branches, |pass, next| {
            let scrutinee = pass.located(scope, span, |_| kind);
            let alts = pass.alternatives(&scrutinee.bare().kind, &select, next);
            case(scrutinee, alts, select.span)
        })
    }

    /// Whether these atoms can be the values of variables of these representations.
    pub(super) fn fit(&self, atoms: &[Atom], reps: impl Iterator<Item = Rep>) -> bool {
        atoms.iter().map(|&atom| self.rep(atom).class()).eq(reps.map(Rep::class))
    }

    fn alternatives(&mut self, scrutinee: &ExprKind, select: &Select<'s>, next: Context<'s>) -> Alts {
        let scope = select.scope;
        let (binder, arms, default) = match select.alts {
            Alts::Never => return Alts::Never,
            Alts::Tuple(binders, body) => {
                return Alts::Tuple(self.bind_all(scope, binders), self.expr(scope, body, next));
            }
            Alts::Value { binder, arms, default } => (self.bind(scope, *binder), arms, default),
        };
        let rep = self.locals[binder.0 as usize].rep;
        self.locals[binder.0 as usize].is_evaluated = rep.is_pointer();
        let tested = if let ExprKind::Atom(Atom::Local(local)) = *scrutinee { Some(local) } else { None };
        let tested = tested.filter(|&local| {
            self.locals[local.0 as usize].rep.class() == rep.class() && !self.is_function(Atom::Local(local))
        });
        let before =
            tested.map(|it| std::mem::replace(&mut self.facts[it.0 as usize], Fact::Same(Atom::Local(binder))));

        let mut copies = Vec::with_capacity(arms.len());
        for Arm { pattern, body } in arms {
            let (pattern, fact) = match *pattern {
                Pattern::Literal(bits) if rep.class() == Rep::Int => {
                    (Pattern::Literal(bits), Fact::Same(Atom::Literal(rep, bits)))
                }
                Pattern::Literal(bits) => (Pattern::Literal(bits), Fact::Nothing),
                Pattern::Con(constructor, ref fields) => {
                    let fields = self.bind_all(scope, fields);
                    let fact = Fact::Con(constructor, Rc::from_iter(fields.iter().map(|&field| self.variable(field))));
                    (Pattern::Con(constructor, fields), fact)
                }
            };
            let body = self.knowing(scrutinee, binder, fact, |pass| pass.expr(scope, body, next.clone()));
            copies.push(Arm { pattern, body });
        }
        let default = default.as_ref().map(|body| marked(self.expr(scope, body, next)));
        tested.zip(before).into_iter().for_each(|(local, fact)| self.facts[local.0 as usize] = fact);
        Alts::Value { binder, arms: copies, default }
    }

    /// Copies an alternative with what its pattern tells of the binder, and so of the scrutinee.
    fn knowing(
        &mut self,
        scrutinee: &ExprKind,
        binder: LocalId,
        fact: Fact<'s>,
        copy: impl FnOnce(&mut Self) -> Expr,
    ) -> Expr {
        let known = self.outcomes.len();
        if let (ExprKind::Primop(primop @ Primop { meaning: Meaning::Pure(_), .. }, args), Fact::Same(outcome)) =
            (scrutinee, &fact)
            && primop.args.iter().all(|rep| !matches!(rep, Rep::Ptr | Rep::Void))
        {
            self.outcomes.push((primop, args.clone(), *outcome));
        }
        self.facts[binder.0 as usize] = fact;
        let body = copy(self);
        self.facts[binder.0 as usize] = Fact::Nothing;
        self.outcomes.truncate(known);
        body
    }

    pub(super) fn known_outcome(&self, primop: &Primop, args: &[Atom]) -> Option<Atom> {
        let mut latest = self.outcomes.iter().rev().take(OUTCOMES);
        latest.find(|it| std::ptr::eq(it.0, primop) && it.1 == args).map(|it| it.2)
    }
}
