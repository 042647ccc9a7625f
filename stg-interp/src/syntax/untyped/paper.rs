//! The notation of Peyton Jones (1992). It means what stgi's does.
//!
//! Every list is in braces, so an expression's end is never in doubt. Only an alternative that starts a line could belong to
//! several `case`s. It goes to the innermost whose first alternative is no further right.

use smallvec::SmallVec;

use super::ast::{Alt, Atom, Case, Expr, ExprKind, Group, Lambda, Object, Pattern, Scoping};
use super::lexer::Token;
use super::parser::{Parsed, Parser};
use super::stgi::refuse;
use crate::syntax::{Span, limits};

/// Text that is copied from a PDF has one character for some runs of letters.
pub(super) fn without_ligatures(name: &str) -> String {
    let ligatures = [('ﬀ', "ff"), ('ﬁ', "fi"), ('ﬂ', "fl"), ('ﬃ', "ffi"), ('ﬄ', "ffl"), ('ﬅ', "st"), ('ﬆ', "st")];
    ligatures.iter().fold(name.into(), |name, (ligature, letters)| name.replace(*ligature, letters))
}

impl<'a> Parser<'a, '_> {
    /// A list, which may be left out if it is empty.
    pub(super) fn in_braces<T>(&mut self, mut item: impl FnMut(&mut Self) -> Option<T>) -> Parsed<SmallVec<[T; 8]>> {
        let mut items = SmallVec::new();
        if !self.eat("{") {
            let is_bare =
                matches!(self.token, Token::Var | Token::Integer) && !self.starts_line() && !self.is_at_item();
            let hint = "every list is in braces, as in `f {x, y}`";
            return if is_bare { Err(self.unexpected_with("`{`", hint)) } else { Ok(items) };
        }
        while !self.eat("}") {
            if !items.is_empty() && !self.eat(",") {
                return Err(self.unexpected("`,` or `}`"));
            }
            let hint = "a list holds only variables and literals: bind anything else with `let` or `case` first";
            items.push(item(self).ok_or_else(|| self.unexpected_with("a variable or `}`", hint))?);
        }
        Ok(items)
    }

    /// Whether a binding or an alternative starts with the present token.
    fn is_at_item(&self) -> bool {
        matches!(self.ahead().next(), Some(Token::Fixed("=" | "->")))
    }

    pub(super) fn paper_lambda(&mut self) -> Parsed<Object<'a>> {
        let (start, hint) =
            (self.span(), r"a binding is like `f = {free} \n {x, y} -> ...` or `t = {free} \u {} -> ...`");
        if self.token != Token::Fixed("{") {
            return Err(self.unexpected_with("the free variables", hint));
        }
        let listed = self.variables(limits::FREE_VARIABLES)?;
        let flag = self.eat("\\").then(|| self.text(self.span())).filter(|flag| ["u", "n"].contains(flag));
        let updatable = flag.ok_or_else(|| self.unexpected_with(r"`\u` or `\n`", hint))? == "u";
        self.advance();
        let params = self.variables(limits::ARITY)?;
        if updatable && !params.is_empty() {
            return refuse(
                self.since(start),
                "a function is already a value, so it is never updated",
                r"write `\n` for `\u`",
            );
        }
        self.expect("->")?;
        let body = self.enclosed()?;
        Ok(Object::Closure(self.arena.alloc(Lambda { listed, params, updatable, body })))
    }

    /// An expression in which no alternative can belong to a `case` outside it.
    fn enclosed(&mut self) -> Parsed<Expr<'a>> {
        let outer = std::mem::take(&mut self.open_cases);
        let expr = self.expr();
        self.open_cases = outer;
        expr
    }

    pub(super) fn paper_expr(&mut self) -> Parsed<Expr<'a>> {
        let start = self.span();
        let kind = if self.eat("let") {
            return self.paper_group(Scoping::Simultaneous, start);
        } else if self.eat("letrec") {
            return self.paper_group(Scoping::Recursive, start);
        } else if self.eat("case") {
            return self.paper_case(start);
        } else if let Some(constructor) = self.name(&Token::Con) {
            ExprKind::Con(constructor, self.fields(constructor)?)
        } else if let Some(operator) = self.name(&Token::Primitive) {
            match self.atoms(limits::ARITY)? {
                operands @ [_, _] => ExprKind::Primitive(operator, operands),
                _ => return refuse(self.since(start), "a primitive takes two operands", "write them as `+# {a#, 1#}`"),
            }
        } else {
            match self.atom() {
                Some(head @ Atom::Var(_)) => ExprKind::Apply(head, self.atoms(limits::ARITY)?),
                Some(integer) => ExprKind::Apply(integer, &[]),
                None => return Err(self.unexpected("an expression")),
            }
        };
        Ok(Expr { kind, span: self.since(start) })
    }

    fn paper_group(&mut self, scoping: Scoping, start: Span) -> Parsed<Expr<'a>> {
        let mut bindings = Vec::new();
        while bindings.is_empty() || self.is_at_binding() {
            bindings.push(self.binding()?);
            self.eat(";");
        }
        self.expect("in")?;
        let span = self.since(start);
        let group = Group { scoping, bindings: self.arena.alloc_slice_copy(&bindings), body: self.expr()? };
        Ok(Expr { kind: ExprKind::Let(self.arena.alloc(group)), span })
    }

    fn paper_case(&mut self, start: Span) -> Parsed<Expr<'a>> {
        let scrutinee = self.enclosed()?;
        self.expect("of")?;
        let (span, mut alts) = (self.since(start), Vec::<Alt<'a>>::new());
        self.open_cases.push(self.column());
        while alts
            .last()
            .is_none_or(|last| !matches!(last.pattern, Pattern::Default(_)) && self.is_at_own_alternative())
        {
            let alt = self.alt()?;
            self.check_alternative(&alt, alts.first())?;
            alts.push(alt);
        }
        self.open_cases.pop();
        let case = Case { scrutinee, alts: self.arena.alloc_slice_copy(&alts) };
        Ok(Expr { kind: ExprKind::Case(self.arena.alloc(case)), span })
    }

    /// Whether another alternative of the innermost `case` comes next. A semicolon before any alternative is passed.
    fn is_at_own_alternative(&mut self) -> bool {
        let starts_one = |first: &Token, second: Option<Token>| match first {
            Token::Con | Token::Integer | Token::Fixed("default") => true,
            token => *token == Token::Var && second == Some(Token::Fixed("->")),
        };
        let mut ahead = self.ahead();
        if self.token == Token::Fixed(";") && ahead.next().is_some_and(|first| starts_one(&first, ahead.next())) {
            self.advance();
        }
        let (column, (own, outer)) = (self.column(), self.open_cases.split_last().expect("a `case` is open"));
        starts_one(&self.token, self.ahead().next())
            && (!self.starts_line() || column >= *own || outer.iter().all(|&other| column < other))
    }
}
