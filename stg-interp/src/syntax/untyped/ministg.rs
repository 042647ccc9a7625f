//! The objects and expressions of ministg.

use smallvec::SmallVec;

use super::ast::{Atom, Case, Expr, ExprKind, Group, Lambda, Name, Object, Scoping};
use super::lexer::Token;
use super::parser::{Parsed, Parser};
use crate::syntax::{Span, limits};

impl<'a> Parser<'a, '_> {
    pub(super) fn ministg_object(&mut self) -> Parsed<Object<'a>> {
        if self.eat("ERROR") {
            return Ok(Object::Error);
        }
        let Token::Fixed(keyword @ ("FUN" | "PAP" | "CON" | "THUNK")) = self.token else {
            return Err(self.unexpected_with("an object", "the objects are `FUN`, `PAP`, `CON`, `THUNK` and `ERROR`"));
        };
        self.advance();
        self.expect("(")?;
        let object = match keyword {
            "FUN" => {
                if self.token != Token::Var {
                    return Err(self.unexpected_with("a parameter", "code without parameters is a `THUNK`"));
                }
                let params = self.variables(limits::ARITY)?;
                self.expect("->")?;
                self.closure(params)?
            }
            "THUNK" => self.closure(&[])?,
            "PAP" => {
                let function = self.name(&Token::Var).ok_or_else(|| self.unexpected("a function"))?;
                Object::Pap(function, self.operands()?)
            }
            _ => {
                let constructor = self.name(&Token::Con).ok_or_else(|| self.unexpected("a constructor"))?;
                Object::Con(constructor, self.fields(constructor)?)
            }
        };
        self.expect(")").map(|()| object)
    }

    fn closure(&mut self, params: &'a [Name]) -> Parsed<Object<'a>> {
        let lambda = Lambda { listed: &[], params, updatable: params.is_empty(), body: self.expr()? };
        Ok(Object::Closure(self.arena.alloc(lambda)))
    }

    /// At least one atom.
    fn operands(&mut self) -> Parsed<&'a [Atom]> {
        match self.atoms(limits::ARITY)? {
            [] => Err(self.unexpected("a variable or a number")),
            atoms => Ok(atoms),
        }
    }

    pub(super) fn ministg_expr(&mut self) -> Parsed<Expr<'a>> {
        let start = self.span();
        let kind = if self.eat("let") {
            let bindings = self.block(Self::binding)?;
            self.expect("in")?;
            let span = self.since(start);
            let group = Group { scoping: Scoping::Sequential, bindings, body: self.expr()? };
            return Ok(Expr { kind: ExprKind::Let(self.arena.alloc(group)), span });
        } else if self.eat("case") {
            let scrutinee = self.expr()?;
            self.expect("of")?;
            let span = self.since(start);
            let case = Case { scrutinee, alts: self.block(Self::alt)? };
            return Ok(Expr { kind: ExprKind::Case(self.arena.alloc(case)), span });
        } else if self.eat("stack") {
            return self.labelled(start);
        } else if let Some(primitive) = self.name(&Token::Primitive) {
            ExprKind::Primitive(primitive, self.operands()?)
        } else {
            match self.atom() {
                Some(head @ Atom::Var(_)) => ExprKind::Apply(head, self.atoms(limits::ARITY)?),
                Some(integer) => ExprKind::Apply(integer, &[]),
                None => {
                    let hint =
                        "objects are allocated by `let`, as in `let { x = CON(Nil) } in x`; nothing is bracketed";
                    return Err(self.unexpected_with("an expression", hint));
                }
            }
        };
        Ok(Expr { kind, span: self.since(start) })
    }

    fn labelled(&mut self, start: Span) -> Parsed<Expr<'a>> {
        if self.token != Token::String {
            return Err(self.unexpected("a label in double quotes"));
        }
        self.found.has_labels = true;
        let quoted = self.advance();
        let (label, span) = (&*self.arena.alloc_str(self.text(quoted).trim_matches('"')), self.since(start));
        Ok(Expr { kind: ExprKind::Stack(self.arena.alloc((label, self.expr()?))), span })
    }

    /// At least one item between braces, with semicolons between them and perhaps after the last.
    fn block<T: Copy>(&mut self, item: impl Fn(&mut Self) -> Parsed<T>) -> Parsed<&'a [T]> {
        self.expect("{")?;
        let mut items = SmallVec::<[T; 2]>::new();
        loop {
            items.push(item(self)?);
            let has_semicolon = self.eat(";");
            if self.eat("}") {
                return Ok(self.arena.alloc_slice_copy(&items));
            } else if !has_semicolon {
                return Err(self.unexpected("`;` or `}`"));
            }
        }
    }
}
