//! ministg's call stack of labels, which `ERROR` shows.
//!
//! It is a list on the heap, and the runtime holds the current one. `stack` adds to it. A `case` puts back what it was,
//! and a thunk runs under the one that it was allocated under. A program without `stack` gets none of this code.

use spineless_info_tables::Rep;
use spineless_rts::primops::Id;
use spineless_rts::primops::id::{Control, Untyped};

use super::scope::{Body, Kind, Value};
use crate::check::tree::{Atom, Expr, ExprKind, LocalId, Object};
use crate::syntax::Span;
use crate::syntax::untyped::ast;

impl<'a> Body<'a, '_> {
    /// A local to save the call stack in, if that is `needed` and the program has one.
    pub(super) fn variable_for_labels(&mut self, needed: bool, span: Span) -> Option<LocalId> {
        (needed && self.top.has_labels).then(|| self.temporary("(labels)", Rep::Ptr, span))
    }

    /// Saves the call stack if there is a local for it, and goes on.
    pub(super) fn saving_labels(labels: Option<LocalId>, next: Expr) -> Expr {
        match labels {
            Some(labels) => Expr::primop(Untyped::GetCallStack, [Atom::Void], next.span).then(labels, next),
            None => next,
        }
    }

    /// Makes a saved call stack, or else the empty one, the current one, and goes on.
    pub(super) fn restoring_labels(&mut self, labels: Option<LocalId>, next: Expr) -> Expr {
        let (empty, _) = self.top.call_stack_constructors();
        let labels = labels.map_or(Atom::Con(empty), |labels| self.capture(labels, next.span));
        self.after(Expr::primop(Untyped::SetCallStack, [labels], next.span), next)
    }

    /// `stack "label" body`.
    pub(super) fn push_label(&mut self, label: &str, body: &ast::Expr<'a>, span: Span) -> Expr {
        let [rest, cell] = [(); 2].map(|()| self.temporary("(labels)", Rep::Ptr, span));
        let (text, (_, constructor)) = (self.top.bytes(label, span), self.top.call_stack_constructors());
        let object = Object::Con(constructor, vec![self.mention(text), Atom::Local(rest)]);
        let body = Expr { kind: ExprKind::Label(label.into(), Box::new(self.expr(body))), span };
        let body = Box::new(self.restoring_labels(Some(cell), body));
        Self::saving_labels(Some(rest), Expr { kind: ExprKind::Let(vec![(cell, object)], body), span })
    }

    /// The body of a thunk that was allocated under `labels`.
    pub(super) fn under_labels(&mut self, labels: Option<LocalId>, body: &ast::Expr<'a>) -> Expr {
        let span = body.span;
        let outer = self.variable_for_labels(true, span);
        let (value, result) = (self.scrutinee(body), self.temporary("_", Rep::Ptr, span));
        let finish = self.give(Value { atom: Atom::Local(result), kind: Kind::Unknown }, span);
        let run = value.then(result, self.restoring_labels(outer, finish));
        Self::saving_labels(outer, self.restoring_labels(labels, run))
    }

    /// The code of `ERROR`: throws the call stack.
    pub(super) fn raise_error(&mut self, span: Span) -> Expr {
        let labels = self.temporary("(labels)", Rep::Ptr, span);
        let raise = Id::Control(Control::Raise).primop();
        Self::saving_labels(Some(labels), Expr { kind: ExprKind::Primop(raise, vec![Atom::Local(labels)]), span })
    }
}
