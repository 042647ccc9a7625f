//! Expressions, patterns and atoms.

use super::{Parsed, Parser};
use crate::syntax::ast::{
    Alt, Atom, AtomKind, Binder, Case, Expr, ExprKind, ForeignCall, Group, JoinPoint, Literal, Pattern,
};
use crate::syntax::lexer::Token;
use crate::syntax::{Diagnostic, Span, Symbol, limits, with_stack};

impl<'a> Parser<'a, '_> {
    pub(super) fn expr(&mut self) -> Parsed<Expr<'a>> {
        self.depth += 1;
        limits::NESTING.check(self.depth, self.span)?;
        let expr = with_stack(|| self.expr_by_first_token());
        self.depth -= 1;
        expr
    }

    fn expr_by_first_token(&mut self) -> Parsed<Expr<'a>> {
        let (start, first) = (self.span, self.token);
        let kind = match first {
            Token::Case => return self.case(),
            Token::Let | Token::Letrec => {
                let (group, span) = self.group(first == Token::Letrec, Self::binding)?;
                return Ok(Expr { kind: ExprKind::Let(group), span });
            }
            Token::Var(word @ (Symbol::JOIN | Symbol::JOINREC)) if self.peek() == Token::OpenBrace => {
                let (group, span) = self.group(word == Symbol::JOINREC, Self::join_point)?;
                return Ok(Expr { kind: ExprKind::Join(group), span });
            }
            Token::Var(Symbol::LABEL) if matches!(self.peek(), Token::Literal(Literal::String(_))) => {
                self.advance();
                let (label, span) = (self.string("a label")?, self.since(start));
                return Ok(Expr { kind: ExprKind::Label(self.arena.alloc((label, self.expr()?))), span });
            }
            Token::At => {
                let (origin, span) = (self.origin()?, self.since(start));
                return Ok(Expr { kind: ExprKind::Origin(self.arena.alloc((origin, self.expr()?))), span });
            }
            Token::OpenParen => {
                self.advance();
                let expr = self.expr()?;
                self.expect(Token::CloseParen, "`)`")?;
                return Ok(expr);
            }
            Token::Var(Symbol::CCALL)
                if matches!(self.peek(), Token::Var(Symbol::SAFE | Symbol::UNSAFE | Symbol::INTERRUPTIBLE)) =>
            {
                ExprKind::Foreign(self.foreign_call()?)
            }
            Token::OpenTuple => ExprKind::Tuple(self.tuple("a name or a literal", Self::atom)?),
            Token::TagToEnum => {
                self.advance();
                let data_type = self.constructor("the name of a type")?;
                let tag = self.atom()?.ok_or_else(|| self.unexpected("a tag"))?;
                ExprKind::TagToEnum(self.arena.alloc((data_type, tag)))
            }
            Token::Flag(_) => {
                return Err(self.unexpected_with("an expression", "a closure is allocated, so bind it with `let`"));
            }
            _ => match self.many(Self::atom)? {
                [] => return Err(self.unexpected("an expression")),
                atoms => ExprKind::Apply(atoms),
            },
        };
        Ok(Expr { kind, span: self.since(start) })
    }

    /// A `let` or `join` from its keyword on, and the span of all that is before its body.
    fn group<T: Copy>(
        &mut self,
        recursive: bool,
        member: impl FnMut(&mut Self) -> Parsed<T>,
    ) -> Parsed<(&'a Group<'a, T>, Span)> {
        let start = self.advance();
        if self.token != Token::OpenBrace {
            return Err(self.unexpected_with("`{`", "bindings go between braces: `let { x = ... } in ...`"));
        }
        let members = self.block(member)?;
        if members.is_empty() {
            return Err(Diagnostic::error(self.since(start), "this binds nothing").with_hint("leave it out").into());
        }
        self.expect(Token::In, "`in`")?;
        let span = self.since(start);
        Ok((self.arena.alloc(Group { recursive, members, body: self.expr()? }), span))
    }

    fn join_point(&mut self) -> Parsed<JoinPoint<'a>> {
        let name = self.variable().ok_or_else(|| self.unexpected("a variable to define"))?;
        let params = self.parameters()?;
        self.expect(Token::Equals, "`=`")?;
        Ok(JoinPoint { name, params, body: self.expr()? })
    }

    fn foreign_call(&mut self) -> Parsed<&'a ForeignCall<'a>> {
        let start = self.advance();
        let interruptible = self.token == Token::Var(Symbol::INTERRUPTIBLE);
        let safe = self.token != Token::Var(Symbol::UNSAFE);
        self.advance();
        let result = self.rep()?;
        let dynamic = self.eat(Token::Var(Symbol::DYNAMIC));
        let symbol = if dynamic { None } else { Some(self.string("a C name in double quotes, or `dynamic`")?) };
        let args = self.many(Self::atom)?;
        limits::ARITY.check(args.len(), start)?;
        Ok(self.arena.alloc(ForeignCall { symbol, safe, interruptible, result, args }))
    }

    fn case(&mut self) -> Parsed<Expr<'a>> {
        let start = self.advance();
        let scrutinee = self.expr()?;
        self.expect(Token::Of, "`of`")?;
        let mut span = self.since(start);
        let mut binder = self.binder()?;
        let alts = if self.token == Token::OpenBrace {
            span = self.since(start);
            self.block(Self::alt)?
        } else {
            let alt = match binder.take() {
                Some(binder) => self.alt_after(Pattern::Default(self.arena.alloc(binder)), binder.span)?,
                None => self.alt()?,
            };
            std::slice::from_ref(self.arena.alloc(alt))
        };
        Ok(Expr { kind: ExprKind::Case(self.arena.alloc(Case { scrutinee, binder, alts })), span })
    }

    fn alt(&mut self) -> Parsed<Alt<'a>> {
        let start = self.span;
        let pattern = match self.token {
            Token::Con(name) => {
                self.advance();
                Pattern::Con(name, self.many(Self::binder)?)
            }
            Token::Literal(&Literal::Unboxed(rep, bits)) => {
                self.advance();
                Pattern::Literal(rep, bits)
            }
            Token::Literal(_) => {
                let hint = "only an unboxed number such as `1#` is a pattern: take the box apart with `I# n` first";
                return Err(self.unexpected_with("a pattern", hint));
            }
            Token::OpenTuple => Pattern::Tuple(self.tuple("a variable", Self::binder)?),
            _ => Pattern::Default(self.arena.alloc(self.binder()?.ok_or_else(|| self.unexpected("a pattern"))?)),
        };
        self.alt_after(pattern, self.since(start))
    }

    fn alt_after(&mut self, pattern: Pattern<'a>, span: Span) -> Parsed<Alt<'a>> {
        match self.token {
            Token::Arrow => self.advance(),
            Token::Con(_) | Token::Literal(_) | Token::OpenParen => {
                return Err(
                    self.unexpected_with("`->`", "patterns do not nest: name the field, and use another `case`")
                );
            }
            _ => return Err(self.unexpected("`->`")),
        };
        Ok(Alt { pattern, span, body: self.expr()? })
    }

    pub(super) fn binder(&mut self) -> Parsed<Option<Binder>> {
        let name = match self.token {
            Token::Var(symbol) | Token::QuotedVar(symbol) => Some(symbol),
            Token::Wildcard => None,
            _ => return Ok(None),
        };
        let span = self.advance();
        let rep = if self.eat(Token::Colon) { Some(self.rep()?) } else { None };
        Ok(Some(Binder { name, rep, span }))
    }

    #[inline]
    pub(super) fn atom(&mut self) -> Parsed<Option<Atom<'a>>> {
        let kind = match self.token {
            Token::Var(symbol) | Token::QuotedVar(symbol) => AtomKind::Var(symbol),
            Token::Con(symbol) => AtomKind::Con(symbol),
            Token::Literal(literal) => AtomKind::Literal(literal),
            Token::Void => AtomKind::Void,
            Token::Ampersand => {
                let start = self.span;
                return Ok(Some(Atom { kind: AtomKind::Literal(self.symbol()?), span: self.since(start) }));
            }
            _ => return Ok(None),
        };
        Ok(Some(Atom { kind, span: self.advance() }))
    }

    pub(super) fn symbol(&mut self) -> Parsed<&'a Literal<'a>> {
        self.advance();
        Ok(self.arena.alloc(Literal::Symbol(self.string("a C name in double quotes")?)))
    }
}
