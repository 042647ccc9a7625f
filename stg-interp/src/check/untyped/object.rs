//! What bindings allocate.

use super::faults::Failed;
use super::scope::{Body, Kind, Value};
use crate::check::tree::{Atom, Expr, ExprKind, Lambda, LocalId, Object, Update};
use crate::syntax::untyped::ast::{self, Binding, Group, Name, Scoping};
use crate::syntax::{Span, limits};

impl<'a> Body<'a, '_> {
    /// The right-hand side of a top-level binding.
    pub(super) fn object(&mut self, binding: &Binding<'a>) -> Object {
        self.local_object(binding, None, &mut None)
    }

    /// `labels` holds ministg's call stack at the allocation. `failure` gets the first fault in allocating.
    fn local_object(&mut self, binding: &Binding<'a>, labels: Option<LocalId>, failure: &mut Option<Failed>) -> Object {
        let span = binding.span;
        match binding.object {
            ast::Object::Closure(lambda) => self.lambda(binding, lambda, labels, failure),
            ast::Object::Con(name, fields) => self.constructor(name, fields, span),
            // Evaluating it makes the machine's own partial application.
            ast::Object::Pap(function, args) => self.closure(Update::Updatable, span, |body| {
                body.expr(&ast::Expr { kind: ast::ExprKind::Apply(ast::Atom::Var(function), args), span })
            }),
            ast::Object::Error => self.closure(Update::Reentrant, span, |body| body.raise_error(span)),
        }
    }

    fn constructor(&mut self, name: Name, fields: &[ast::Atom], span: Span) -> Object {
        match self.atoms(fields) {
            Ok(atoms) => Object::Con(self.top.constructors.get(name.symbol, fields.len()), atoms),
            Err(failed) => self.closure(Update::Reentrant, span, |body| body.failed(failed)),
        }
    }

    fn lambda(
        &mut self,
        binding: &Binding<'a>,
        lambda: &ast::Lambda<'a>,
        labels: Option<LocalId>,
        failure: &mut Option<Failed>,
    ) -> Object {
        let mut listed = Vec::with_capacity(lambda.listed.len());
        for &name in lambda.listed {
            let value = self.listed(name).map_err(|failed| failure.get_or_insert(failed));
            listed.push(value.ok());
        }
        let is_main = self.closures.depth() == 0 && self.top.text(binding.name.symbol) == "main";
        let update = if lambda.updatable { Update::Updatable } else { Update::Reentrant };
        let mut closure = self.open_closure(is_main && lambda.params.is_empty());
        let mark = self.scope.enter();
        for (name, value) in lambda.listed.iter().zip(&listed) {
            // What stands in for a bad name is never reached, because allocating the closure fails.
            self.bind(name.symbol, value.unwrap_or(Value { atom: Atom::Global(self.id), kind: Kind::Unknown }));
        }
        closure.params = self.bind_variables(lambda.params);
        let body = match lambda.updatable && self.top.has_labels {
            true => self.under_labels(labels, &lambda.body),
            false => self.expr(&lambda.body),
        };
        for (index, name) in lambda.listed.iter().enumerate() {
            if listed[index].is_some() && !self.scope.is_used(mark, index) {
                let message = format!("this lambda does not use the free variable `{}`", self.top.text(name.symbol));
                self.warn(name.span, message, "take it off the list");
            }
        }
        self.scope.leave(mark);
        self.close_closure(closure, update, body, binding.span)
    }

    /// A closure without parameters or a list of free variables.
    pub(super) fn closure(&mut self, update: Update, span: Span, body: impl FnOnce(&mut Self) -> Expr) -> Object {
        let closure = self.open_closure(false);
        let body = body(self);
        self.close_closure(closure, update, body, span)
    }

    fn open_closure(&mut self, is_certain: bool) -> Open {
        self.closures.open();
        let was_certain = std::mem::replace(&mut self.is_certain, is_certain);
        Open { params: Vec::new(), was_certain, was_tail: std::mem::replace(&mut self.is_tail, true) }
    }

    fn close_closure(&mut self, open: Open, update: Update, mut body: Expr, span: Span) -> Object {
        let Open { params, was_certain, was_tail } = open;
        (self.is_certain, self.is_tail) = (was_certain, was_tail);
        let free = self.closures.close();
        self.top.errors.extend(limits::FREE_VARIABLES.check(free.len(), span).err());
        // stgi writes a constructor as a closure that returns it.
        match &mut body.kind {
            ExprKind::Con(id, fields) if params.is_empty() => Object::Con(*id, std::mem::take(fields)),
            ExprKind::Atom(Atom::Con(id)) if params.is_empty() => Object::Con(*id, Vec::new()),
            _ => Object::Closure(Box::new(Lambda { update, free, params, body, span, origin: None })),
        }
    }

    pub(super) fn let_group(&mut self, group: &Group<'a>, span: Span) -> Expr {
        let is_thunk = |binding: &Binding<'_>| matches!(binding.object, ast::Object::Closure(it) if it.updatable);
        let labels = self.variable_for_labels(group.bindings.iter().any(is_thunk), span);
        let mark = self.scope.enter();
        let ids: Vec<LocalId> = group.bindings.iter().map(|binding| self.new_local(binding.name)).collect();
        let members = || group.bindings.iter().zip(ids.iter().copied());
        let bind = |body: &mut Self, (binding, id): (&Binding<'a>, LocalId)| {
            body.bind(binding.name.symbol, Value { atom: Atom::Local(id), kind: Kind::Object });
        };
        if group.scoping == Scoping::Recursive {
            members().for_each(|member| bind(self, member));
        }
        let (mut objects, mut failure) = (Vec::with_capacity(ids.len()), None);
        for (binding, id) in members() {
            objects.push((id, self.local_object(binding, labels, &mut failure)));
            if group.scoping == Scoping::Sequential {
                bind(self, (binding, id));
            }
        }
        if group.scoping == Scoping::Simultaneous {
            members().for_each(|member| bind(self, member));
        }
        let body = self.expr(&group.body);
        self.scope.leave(mark);
        match failure {
            Some(failed) => self.failed(failed),
            None => Self::saving_labels(labels, Expr { kind: ExprKind::Let(objects, Box::new(body)), span }),
        }
    }
}

/// A closure whose body is being translated, and the state to go back to after it.
struct Open {
    params: Vec<LocalId>,
    was_certain: bool,
    was_tail: bool,
}
