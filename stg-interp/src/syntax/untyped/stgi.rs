//! The lambdas and expressions of stgi.

use std::mem::discriminant;

use rustc_hash::FxHashSet;

use super::ast::{Alt, Atom, Case, Expr, ExprKind, Group, Lambda, Name, Object, Pattern, Scoping};
use super::lexer::Token;
use super::parser::{Parsed, Parser};
use crate::syntax::{Diagnostic, Span, limits};

pub(super) fn refuse<T>(span: Span, message: impl Into<String>, hint: &str) -> Parsed<T> {
    Err(Diagnostic::error(span, message).with_hint(hint).into())
}

impl<'a> Parser<'a, '_> {
    pub(super) fn stgi_lambda(&mut self) -> Parsed<Object<'a>> {
        let start = self.span();
        if !self.eat("\\") {
            let hint = match self.text(start).starts_with('λ') {
                true => "`λ` (U+03BB, lambda) is a letter: type `\\` in its place",
                false => "every binding is a lambda, such as `\\x -> ...` or `\\ => ...`",
            };
            return Err(self.unexpected_with("`\\`", hint));
        }
        let listed = self.free_variables()?;
        let params = self.variables(limits::ARITY)?;
        let updatable = self.eat("=>");
        if !(updatable || self.eat("->")) {
            return Err(self.unexpected("a parameter, `->` or `=>`"));
        }
        if updatable && !params.is_empty() {
            return refuse(self.since(start), "a thunk cannot have parameters", "a function's arrow is `->`");
        }
        let body = self.expr()?;
        match body.kind {
            ExprKind::Con(..) if updatable => {
                refuse(body.span, "a constructor is already a value, so it is never updated", "write `->` for `=>`")
            }
            ExprKind::Primitive(..) | ExprKind::Apply(Atom::Integer(_), _) => {
                let hint = "name the integer first, as in `case +# a b of n -> Int# n`";
                refuse(body.span, "the body of a lambda cannot be a bare literal or operation", hint)
            }
            _ => Ok(Object::Closure(self.arena.alloc(Lambda { listed, params, updatable, body }))),
        }
    }

    fn free_variables(&mut self) -> Parsed<&'a [Name]> {
        if !self.eat("(") {
            return Ok(&[]);
        }
        if self.token != Token::Var {
            return Err(self.unexpected_with("a free variable", "with none, leave the brackets out"));
        }
        let listed = self.variables(limits::FREE_VARIABLES)?;
        self.expect(")").map(|()| listed)
    }

    pub(super) fn stgi_expr(&mut self) -> Parsed<Expr<'a>> {
        let start = self.span();
        let kind = if self.eat("let") {
            return self.group(Scoping::Simultaneous, start);
        } else if self.eat("letrec") {
            return self.group(Scoping::Recursive, start);
        } else if self.eat("case") {
            return self.case(start);
        } else if let Some(constructor) = self.name(&Token::Con) {
            ExprKind::Con(constructor, self.fields(constructor)?)
        } else if let Some(operator) = self.name(&Token::Primitive) {
            let mut operand = || self.atom().ok_or_else(|| self.unexpected("a variable or a literal"));
            let operands = [operand()?, operand()?];
            ExprKind::Primitive(operator, self.arena.alloc(operands))
        } else {
            match self.atom() {
                Some(head @ Atom::Var(_)) => ExprKind::Apply(head, self.atoms(limits::ARITY)?),
                Some(integer) => ExprKind::Apply(integer, &[]),
                None => return Err(self.unexpected("an expression")),
            }
        };
        Ok(Expr { kind, span: self.since(start) })
    }

    fn group(&mut self, scoping: Scoping, start: Span) -> Parsed<Expr<'a>> {
        let mut bindings = vec![self.binding()?];
        while self.eat(";") && self.token != Token::Fixed("in") {
            bindings.push(self.binding()?);
        }
        self.expect("in")?;
        let span = self.since(start);
        let group = Group { scoping, bindings: self.arena.alloc_slice_copy(&bindings), body: self.expr()? };
        Ok(Expr { kind: ExprKind::Let(self.arena.alloc(group)), span })
    }

    fn case(&mut self, start: Span) -> Parsed<Expr<'a>> {
        let scrutinee = self.expr()?;
        self.expect("of")?;
        let span = self.since(start);
        let mut alts: Vec<Alt<'a>> = Vec::new();
        loop {
            let alt = self.alt()?;
            self.check_alternative(&alt, alts.first())?;
            alts.push(alt);
            if let Pattern::Default(_) = alt.pattern {
                break;
            }
            let has_semicolon = self.eat(";");
            if self.is_at_binding() || matches!(self.token, Token::End | Token::Fixed("in" | "of")) {
                return refuse(span, "this `case` has no default", "its last alternative must be `default -> ...`");
            } else if !has_semicolon {
                return Err(self.unexpected("`;`"));
            }
        }
        let case = Case { scrutinee, alts: self.arena.alloc_slice_copy(&alts) };
        Ok(Expr { kind: ExprKind::Case(self.arena.alloc(case)), span })
    }

    pub(super) fn check_alternative(&self, alt: &Alt<'_>, first: Option<&Alt<'_>>) -> Parsed<()> {
        match alt.pattern {
            Pattern::Default(_) => Ok(()),
            _ if first.is_some_and(|first| discriminant(&first.pattern) != discriminant(&alt.pattern)) => {
                refuse(alt.span, "this `case` mixes constructors and literals", "it must keep to one kind")
            }
            Pattern::Con(_, fields) => self.all_differ(fields),
            Pattern::Integer(_) => Ok(()),
        }
    }

    fn all_differ(&self, fields: &[Name]) -> Parsed<()> {
        let mut seen = FxHashSet::default();
        match fields.iter().find(|field| !seen.insert(field.symbol)) {
            Some(field) => {
                let message = format!("`{}` is bound twice here", self.text(field.span));
                refuse(field.span, message, "the names in a pattern must differ, `_` included")
            }
            None => Ok(()),
        }
    }
}
