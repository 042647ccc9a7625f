//! Expressions, and the forms that bind groups of names.

use spineless_info_tables::{Rep, Shape};

use super::Body;
use super::atom::describe;
use super::scope::Kind;
use crate::check::results::Outcome;
use crate::check::tree::{Expr, ExprKind, JoinPoint, LocalId};
use crate::syntax::ast::{self, Binder, Group, Name};
use crate::syntax::with_stack;

/// A piece of tree, and what it returns.
pub(super) type Checked<'a, T = ExprKind> = (T, Outcome<'a>);

impl<'a> Body<'a, '_> {
    pub(super) fn expr(&mut self, expr: &'a ast::Expr<'a>) -> Checked<'a, Expr> {
        let span = expr.span;
        let (kind, outcome) = match expr.kind {
            ast::ExprKind::Apply(atoms) => self.application(&atoms[0], &atoms[1..], span),
            ast::ExprKind::Tuple(components) => self.tuple(components, span),
            ast::ExprKind::TagToEnum((data_type, tag)) => self.tag_to_enum(*data_type, tag, span),
            ast::ExprKind::Foreign(call) => self.foreign_call(call, span),
            ast::ExprKind::Let(group) => with_stack(|| self.let_group(group)),
            ast::ExprKind::Join(group) => with_stack(|| self.join_group(group)),
            ast::ExprKind::Case(case) => with_stack(|| self.case(case)),
            ast::ExprKind::Label((label, body)) => {
                let (body, outcome) = with_stack(|| self.expr(body));
                (ExprKind::Label((*label).into(), Box::new(body)), outcome)
            }
            ast::ExprKind::Origin((origin, body)) => {
                let outer = self.origin.replace(origin);
                let (body, outcome) = with_stack(|| self.expr(body));
                self.origin = outer;
                (ExprKind::Origin(origin.encode(), Box::new(body)), outcome)
            }
        };
        (Expr { kind, span }, outcome)
    }

    fn let_group(&mut self, group: &'a Group<'a, ast::Binding<'a>>) -> Checked<'a> {
        let mark = self.shared.scope.enter();
        let bindings = self.group(
            group,
            |binding| (binding.name, Rep::Ptr, describe(&binding.object).1),
            |body, binding, id| (id, body.object(&binding.object, Some(id))),
        );
        let (body, outcome) = self.expr(&group.body);
        self.shared.scope.leave(mark);
        (ExprKind::Let(bindings, Box::new(body)), outcome)
    }

    fn join_group(&mut self, group: &'a Group<'a, ast::JoinPoint<'a>>) -> Checked<'a> {
        let mark = self.shared.scope.enter();
        let barriers = self.barriers;
        let mut outcome = Outcome::Unknown;
        let points = self.group(
            group,
            |point| (point.name, Rep::Void, Kind::Join(point, barriers)),
            |checker, point, name| {
                let mark = checker.shared.scope.enter();
                let params = checker.bind_parameters(point.params);
                let body = checker.branch(&point.body, &mut outcome);
                checker.shared.scope.leave(mark);
                JoinPoint { name, params, body }
            },
        );
        let body = self.branch(&group.body, &mut outcome);
        self.shared.scope.leave(mark);
        (ExprKind::Join(points, Box::new(body)), outcome)
    }

    /// Checks the members of a group, and brings their names into scope: all at the start if it is recursive, and
    /// otherwise each after its own definition.
    fn group<M, T>(
        &mut self,
        group: &Group<'a, M>,
        declare: impl Fn(&'a M) -> (Name, Rep, Kind<'a>),
        mut define: impl FnMut(&mut Self, &'a M, LocalId) -> T,
    ) -> Vec<T> {
        let mut defined = Vec::with_capacity(group.members.len());
        if group.recursive {
            let first = self.next_local();
            for (name, rep, kind) in group.members.iter().map(&declare) {
                self.bind_in_group(first, &Binder { name: Some(name.symbol), rep: None, span: name.span }, rep, kind);
            }
            for (member, id) in group.members.iter().zip(first.0..) {
                defined.push(define(self, member, LocalId(id)));
            }
        } else {
            for member in group.members {
                let (name, rep, kind) = declare(member);
                let id = self.new_local(Some(name.symbol), name.span, rep, kind);
                defined.push(define(self, member, id));
                self.bind(name.symbol, id);
            }
        }
        defined
    }

    /// Checks one of several expressions that return to the same place, and adds what it returns to `so_far`.
    pub(super) fn branch(&mut self, expr: &'a ast::Expr<'a>, so_far: &mut Outcome<'a>) -> Expr {
        let (expr, outcome) = self.expr(expr);
        *so_far = match (*so_far, outcome) {
            (Outcome::Known(first, first_span), Outcome::Known(shape, span)) if !shape.agrees_with(&first) => {
                if self.checked {
                    let place = self.top.program.sources.position(first_span);
                    let message = format!("this branch returns `{shape}`, but an earlier one returns `{first}`");
                    self.error(span, message, format!("all must return the same as the one at {place}"));
                    *so_far
                } else {
                    // In GHC's output a branch that never returns can have any shape, and nothing says which it is.
                    // So nothing is inferred: binders keep their default.
                    Outcome::Known(Shape::OBJECT, span)
                }
            }
            (Outcome::Known(..), _) | (_, Outcome::Unknown) => *so_far,
            (_, Outcome::Known(..) | Outcome::Broken) | (Outcome::Unknown, _) => outcome,
            (Outcome::Pending(lambda), _) if lambda == self.lambda => outcome,
            _ => *so_far,
        };
        expr
    }
}
