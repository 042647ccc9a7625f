//! `let`: closures that move to their one use, and thunks that turn out to be values.

use std::rc::Rc;

use super::{Context, Fact, Meaning, Scope, Simplifier, marked};
use crate::check::tree::{Atom, Expr, ExprKind, Lambda, LocalId, Object};
use crate::syntax::Span;

/// The most objects that are allocated at once in place of the thunk that would have made a function of them.
const MOST_FLOATED: usize = 6;

type Group = Vec<(LocalId, Object)>;

impl<'a: 's, 's> Simplifier<'_, 'a, 's> {
    pub(super) fn object(&mut self, scope: Scope<'s>, object: &'s Object) -> Object {
        let lambda = match object {
            Object::Con(constructor, fields) => return Object::Con(*constructor, self.atoms(scope, fields)),
            Object::Closure(lambda) => lambda,
        };
        let origin = lambda.origin.as_deref().or(scope.origin);
        let (params, outer) = (self.bind_all(scope, &lambda.params), self.origin);
        self.origin = origin.or(outer);
        let body = self.expr(Scope { origin, ..scope }, &lambda.body, Context::default());
        self.origin = outer;
        Object::Closure(Box::new(Lambda { params, body, free: Vec::new(), origin: origin.map(Into::into), ..**lambda }))
    }

    pub(super) fn allocate(
        &mut self,
        scope: Scope<'s>,
        span: Span,
        objects: &'s [(LocalId, Object)],
        body: &'s Expr,
        context: Context<'s>,
    ) -> Expr {
        let used = scope.source.use_of(objects[0].0);
        if let ([(local, Object::Closure(lambda))], true) = (objects, used.can_move)
            && !(lambda.params.is_empty() && self.optimiser.sees_updates)
        {
            self.define(scope, *local, Meaning::Closure(scope, lambda));
            return self.expr(scope, body, context);
        }
        let names: Vec<_> = objects.iter().map(|(local, _)| self.bind(scope, *local)).collect();
        for (&name, (_, object)) in names.iter().zip(objects) {
            if let Some(lambda) = object.lambda().filter(|lambda| !lambda.params.is_empty()) {
                let holds_atoms = || lambda.free.iter().all(|&it| matches!(self.meaning(scope, it), Meaning::Atom(_)));
                let source = (!used.is_recursive && holds_atoms()).then_some((scope, lambda));
                let params = lambda.params.iter().map(|&param| scope.source.local(param).clone()).collect();
                self.facts[name.0 as usize] = Fact::Function(params, source);
            }
        }
        self.located(scope, span, |pass| {
            let group: Group = names.into_iter().zip(objects.iter().map(|it| pass.object(scope, &it.1))).collect();
            let groups = if used.is_recursive {
                vec![group]
            } else {
                group.into_iter().flat_map(|it| pass.without_thunk(it)).collect()
            };
            groups.iter().flatten().for_each(|(name, object)| pass.note_constructor(*name, object));
            let inner = pass.expr(scope, body, context);
            groups
                .into_iter()
                .rfold(inner, |body, group| marked(Expr { kind: ExprKind::Let(group, Box::new(body)), span }))
                .into_kind()
        })
    }

    pub(super) fn note_constructor(&mut self, name: LocalId, object: &Object) {
        if let Object::Con(constructor, fields) = object {
            self.facts[name.0 as usize] = Fact::Con(*constructor, Rc::from(&fields[..]));
        }
    }

    /// What to allocate for an object. A thunk that would only name a value, or build a function, is not needed.
    fn without_thunk(&mut self, (name, mut object): (LocalId, Object)) -> Vec<Group> {
        let body = match &mut object {
            Object::Closure(lambda) if lambda.params.is_empty() && self.is_value(&lambda.body) => lambda.body.take(),
            _ => return vec![vec![(name, object)]],
        };
        self.has_changed = true;
        let (mut groups, mut rest) = (Vec::new(), body);
        loop {
            match rest.into_kind() {
                ExprKind::Origin(_, inner) => rest = *inner,
                ExprKind::Let(group, inner) => {
                    groups.push(group);
                    rest = *inner;
                }
                ExprKind::Con(constructor, fields) => {
                    break groups.push(vec![(name, Object::Con(constructor, fields))]);
                }
                ExprKind::Atom(atom) => break self.facts[name.0 as usize] = Fact::Same(atom),
                _ => unreachable!("it is a value"),
            }
        }
        groups
    }

    fn is_value(&self, body: &Expr) -> bool {
        let (last, objects) = body.after_lets();
        let is_dictionary = |constructor| self.optimiser.is_dictionary(constructor);
        match last.kind {
            ExprKind::Con(constructor, _) => objects == 0 || objects <= MOST_FLOATED && is_dictionary(constructor),
            ExprKind::Atom(atom @ Atom::Local(_)) if objects > 0 => objects <= MOST_FLOATED && self.is_function(atom),
            ExprKind::Atom(atom) => objects == 0 && self.rep(atom).is_pointer(),
            _ => false,
        }
    }
}
