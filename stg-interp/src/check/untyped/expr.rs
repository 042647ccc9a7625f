//! Expressions that hold only atoms, and the pieces that all translations are built from.

use spineless_info_tables::Rep;
use spineless_rts::primops::id::Untyped;
use spineless_rts::primops::{Id, untyped};

use super::faults::Failed;
use super::scope::{Body, Kind, Value};
use crate::check::errors::count;
use crate::check::tree::{Alts, Arm, Atom, Case, Expr, ExprKind, LocalId, Object, Pattern, Update};
use crate::syntax::untyped::ast::{self, Name};
use crate::syntax::{Span, with_stack};

/// The one primitive that gives a constructor.
pub(super) const TO_BOOL: &str = "intToBool#";

impl Expr {
    pub(super) fn atom(atom: Atom, span: Span) -> Expr {
        Expr { kind: ExprKind::Atom(atom), span }
    }

    pub(super) fn primop(id: Untyped, args: impl Into<Vec<Atom>>, span: Span) -> Expr {
        Expr { kind: ExprKind::Primop(Id::Untyped(id).primop(), args.into()), span }
    }

    /// `case self of binder { arms; _ -> default }`.
    pub(super) fn choose(self, binder: LocalId, arms: Vec<Arm>, default: Expr, span: Span) -> Expr {
        let case = Case { scrutinee: self, alts: Alts::Value { binder, arms, default: Some(default) } };
        Expr { kind: ExprKind::Case(Box::new(case)), span }
    }

    /// `case self of binder -> next`.
    pub(super) fn then(self, binder: LocalId, next: Expr) -> Expr {
        let span = self.span;
        self.choose(binder, Vec::new(), next, span)
    }
}

impl<'a> Body<'a, '_> {
    pub(super) fn expr(&mut self, expr: &ast::Expr<'a>) -> Expr {
        let span = expr.span;
        let translated = match expr.kind {
            ast::ExprKind::Let(group) => return with_stack(|| self.let_group(group, span)),
            ast::ExprKind::Case(case) => return with_stack(|| self.case(case, span)),
            ast::ExprKind::Stack((label, body)) => return with_stack(|| self.push_label(label, body, span)),
            ast::ExprKind::Apply(head, args) => self.application(head, args, span),
            ast::ExprKind::Con(name, fields) => self.construction(name, fields, span),
            ast::ExprKind::Primitive(name, operands) => self.primitive(name, operands, span),
        };
        translated.unwrap_or_else(|failed| self.failed(failed))
    }

    /// An expression whose result goes to a `case`.
    pub(super) fn scrutinee(&mut self, expr: &ast::Expr<'a>) -> Expr {
        let was_tail = std::mem::replace(&mut self.is_tail, false);
        let expr = self.expr(expr);
        self.is_tail = was_tail;
        expr
    }

    /// The closure for an expression typed at the prompt. A `case` receives its result, so that may be an integer.
    pub(super) fn prompt_expression(&mut self, expr: &ast::Expr<'a>) -> Object {
        self.closure(Update::Reentrant, expr.span, |body| {
            let (value, result) = (body.scrutinee(expr), body.temporary("it", Rep::Ptr, expr.span));
            let shown = value.then(result, Expr::atom(Atom::Local(result), expr.span));
            if body.top.has_labels { body.restoring_labels(None, shown) } else { shown }
        })
    }

    fn application(&mut self, head: ast::Atom, args: &[ast::Atom], span: Span) -> Result<Expr, Failed> {
        let (head, args) = (self.value(head), self.atoms(args));
        Ok(match (head?, args?) {
            (value, args) if args.is_empty() => self.give(value, span),
            (function, args) => Expr { kind: ExprKind::Apply(function.atom, args), span },
        })
    }

    fn construction(&mut self, name: Name, fields: &[ast::Atom], span: Span) -> Result<Expr, Failed> {
        let id = self.top.constructors.get(name.symbol, fields.len());
        let kind =
            if fields.is_empty() { ExprKind::Atom(Atom::Con(id)) } else { ExprKind::Con(id, self.atoms(fields)?) };
        Ok(Expr { kind, span })
    }

    fn primitive(&mut self, name: Name, operands: &[ast::Atom], span: Span) -> Result<Expr, Failed> {
        let (name, mut args) = (self.top.text(name.symbol), self.atoms(operands)?);
        let arity = if name == TO_BOOL { 1 } else { 2 };
        if args.len() != arity {
            let message = format!("`{name}` takes {}, but is given {}", count(arity, "operand"), args.len());
            return Err(self.fault(span, message, "a primitive is always called with exactly its operands"));
        }
        if name == TO_BOOL {
            let names = ["True", "False"].map(|name| self.top.context.names.intern(name));
            args.extend(names.map(|name| Atom::Con(self.top.constructors.get(name, 0))));
        }
        let primop = untyped::lookup(name).expect("the lexer names only what the table has");
        let operation = Expr { kind: ExprKind::Primop(primop, args), span };
        if name == TO_BOOL || !self.is_tail {
            return Ok(operation);
        }
        let result = self.temporary("_", Rep::Ptr, span);
        Ok(operation.then(result, self.give(Value { atom: Atom::Local(result), kind: Kind::Integer }, span)))
    }

    /// Evaluates a value. If an integer leaves its closure, a primop sees to it that no thunk yields it.
    pub(super) fn give(&mut self, Value { atom, kind }: Value, span: Span) -> Expr {
        let name = if self.is_stgi() { Untyped::ReturnOrFail } else { Untyped::ReturnOrStop };
        match kind {
            Kind::Integer if self.is_tail => Expr::primop(name, [atom], span),
            Kind::Unknown if self.is_tail => {
                let test = Expr::primop(Untyped::IsInteger, [atom], span);
                self.branch(test, Expr::primop(name, [atom], span), Expr::atom(atom, span))
            }
            _ => Expr::atom(atom, span),
        }
    }

    /// Chooses by a primop that gives 1 or 0.
    pub(super) fn branch(&mut self, test: Expr, if_so: Expr, otherwise: Expr) -> Expr {
        let (span, arm) = (test.span, Arm { pattern: Pattern::Literal(1), body: if_so });
        test.choose(self.temporary("_", Rep::Int, span), vec![arm], otherwise, span)
    }

    /// Runs a primop that gives nothing, and goes on.
    pub(super) fn after(&mut self, effect: Expr, next: Expr) -> Expr {
        let token = self.temporary("_", Rep::Void, effect.span);
        effect.then(token, next)
    }
}
