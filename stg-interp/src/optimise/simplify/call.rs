//! Applications: which are inlined, which are specialised, and which become closures.

use std::rc::Rc;

use super::super::Progress;
use super::super::tree::closure;
use super::super::version::Version;
use super::{Context, Fact, Licence, Meaning, Scope, Simplifier, Then, failing};
use crate::check::tree::{Atom, Expr, ExprKind, GlobalId, Lambda, Local};
use crate::syntax::Span;

/// The largest function that is inlined anywhere, and the largest if it calls nothing, so needs no frame in line.
const SMALL: usize = 8;
const SMALL_LEAF: usize = 30;
/// What is added for each argument that it is known to call or to match, and if what it returns is applied.
const KNOWN_FUNCTION: usize = 30;
const KNOWN_VALUE: usize = 10;
const SURPLUS: usize = 30;
const DEEPEST: u32 = 24;

impl<'a: 's, 's> Simplifier<'_, 'a, 's> {
    /// Evaluates an atom of the source, or applies it if the context has arguments.
    pub(super) fn enter(&mut self, scope: Scope<'s>, span: Span, atom: Atom, context: Context<'s>) -> Expr {
        if let Some(Meaning::Closure(home, lambda)) = atom.local().map(|local| self.meaning(scope, local)) {
            return self.inline(
                Scope { origin: home.origin.or(scope.origin), depth: scope.depth, ..home },
                lambda,
                context,
            );
        }
        let atom = self.atom(scope, atom);
        self.give(scope, span, atom, context)
    }

    fn inline(&mut self, scope: Scope<'s>, lambda: &'s Lambda, mut context: Context<'s>) -> Expr {
        let surplus = context.args.split_off(lambda.params.len());
        self.substitute(scope, &lambda.params, &context.args);
        self.has_changed = true;
        let origin = lambda.origin.as_deref().or(scope.origin);
        self.expr(Scope { origin, ..scope }, &lambda.body, Context { args: surplus, ..context })
    }

    /// The scope of another copy of some code, at a call in `caller`.
    fn another_copy(&mut self, source: &'s Version, caller: Scope<'s>) -> Scope<'s> {
        self.instances += 1;
        Scope { source, instance: self.instances, depth: caller.depth + 1, origin: caller.origin }
    }

    /// Applies an atom of the copy to the context's arguments.
    pub(super) fn call(&mut self, scope: Scope<'s>, span: Span, function: Atom, mut context: Context<'s>) -> Expr {
        context.args.iter_mut().for_each(|arg| *arg = self.best_name(*arg));
        match function {
            Atom::Global(id) if self.is_function(function) => return self.call_global(scope, span, id, context),
            Atom::Local(local) if let Fact::Function(params, source) = self.facts[local.0 as usize].clone() => {
                if context.args.len() < params.len() {
                    return self.apply_partially(scope, span, function, params, context);
                }
                if let Some((home, lambda)) =
                    source.filter(|it| self.is_worth_inlining(scope, it.0.source, it.1, &context))
                {
                    let copy = Scope { origin: home.origin.or(scope.origin), ..self.another_copy(home.source, scope) };
                    lambda.free.iter().for_each(|&free| self.define(copy, free, self.meaning(home, free)));
                    return self.inline(copy, lambda, context);
                }
            }
            _ => {}
        }
        let kind = ExprKind::Apply(function, std::mem::take(&mut context.args));
        self.deliver(scope, span, kind, context)
    }

    fn call_global(&mut self, scope: Scope<'s>, span: Span, id: GlobalId, mut context: Context<'s>) -> Expr {
        let (binding, function) = (self.optimiser.finish(id), Atom::Global(id));
        let unrolls = self.licence == Licence::Unroll
            && id == self.id
            && scope.depth == 0
            && !matches!(context.then, Then::Return);
        let version = if unrolls { scope.source } else { binding.version };
        let (lambda, is_finished) =
            (version.function().expect("it is a function"), binding.progress == Progress::Finished);
        if context.args.len() < lambda.params.len() {
            let params = lambda.params.iter().map(|&param| version.local(param).clone()).collect();
            return self.apply_partially(scope, span, function, params, context);
        }
        let is_licensed = self.licence == Licence::Inline(id);
        self.licence = if is_licensed { Licence::None } else { self.licence };
        if lambda.body.fails() && !is_licensed {
            return failing(self.located(scope, span, |_| ExprKind::Apply(function, context.args)));
        }
        if is_licensed
            || unrolls
            || is_finished && !version.is_recursive() && self.is_worth_inlining(scope, version, lambda, &context)
        {
            let copy = self.another_copy(version, scope);
            return self.inline(copy, lambda, context);
        }
        let args: Vec<_> = context.args.iter().map(|&arg| (arg, self.rep(arg))).collect();
        if let Some((copy, args)) = self.optimiser.specialise(self.id, id, &args) {
            let copy = self.best_name(Atom::Global(copy));
            return self.give(scope, span, copy, Context { args, ..context });
        }
        let kind = ExprKind::Apply(function, std::mem::take(&mut context.args));
        self.deliver(scope, span, kind, context)
    }

    /// If it is, its size is taken from the room that is left.
    fn is_worth_inlining(
        &mut self,
        scope: Scope<'s>,
        source: &Version,
        lambda: &Lambda,
        context: &Context<'s>,
    ) -> bool {
        let gain = |(&param, &arg)| match source.use_of(param) {
            used if used.is_called && self.is_function(arg) => KNOWN_FUNCTION,
            used if used.is_matched && self.is_known(arg) => KNOWN_VALUE,
            _ => 0,
        };
        let limit = if source.uses.has_calls { SMALL } else { SMALL_LEAF }
            + lambda.params.iter().zip(&context.args).map(gain).sum::<usize>()
            + if context.args.len() > lambda.params.len() { SURPLUS } else { 0 };
        let size =
            lambda.body.size_within(limit.min(self.room)).filter(|_| source.can_be_copied() && scope.depth < DEEPEST);
        // A loop of the user's keeps its name, for the sake of profiles.
        let size = size.filter(|_| lambda.origin.is_none() || !source.uses.locals.iter().any(|used| used.is_recursive));
        size.inspect(|size| self.room = self.room.saturating_sub(*size.max(&1))).is_some() && self.room > 0
    }

    /// Makes a function that takes the arguments which are lacking, so that its call of the other is a known one.
    fn apply_partially(
        &mut self,
        scope: Scope<'s>,
        span: Span,
        function: Atom,
        params: Rc<[Local]>,
        mut context: Context<'s>,
    ) -> Expr {
        let (mut args, name) = (std::mem::take(&mut context.args), self.temporary(span));
        let lacking: Rc<[Local]> = params[args.len()..].into();
        let params: Vec<_> = lacking.iter().map(|like| self.fresh(like.clone())).collect();
        args.extend(params.iter().map(|&param| self.variable(param)));
        let object =
            closure(params, Expr { kind: ExprKind::Apply(function, args), span }, scope.origin.map(Into::into));
        (self.facts[name.0 as usize], self.has_changed) = (Fact::Function(lacking, None), true);
        let body = self.give(scope, span, Atom::Local(name), context);
        Expr { kind: ExprKind::Let(vec![(name, object)], Box::new(body)), span }
    }
}
