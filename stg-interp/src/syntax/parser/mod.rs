//! A recursive-descent parser for the grammar in docs/language.md.
//!
//! This file has the parser's state and its small steps, and `declaration` and `expr` have the rules.
//!
//! An error abandons the top-level declaration that holds it, and parsing goes on with the next one.

mod declaration;
mod expr;
#[cfg(test)]
mod tests;

use bumpalo::Bump;
use smallvec::SmallVec;

use super::ast::{File, Literal, Name};
use super::lexer::{Lexer, Token};
use super::{Diagnostic, Names, Sources, Span, limits};

/// What the files of one program share.
#[derive(Debug)]
pub struct Context<'a> {
    /// Where syntax trees live.
    pub arena: &'a Bump,
    /// Every name met so far.
    pub names: Names<'a>,
    /// How many lambdas have been parsed.
    pub lambdas: u32,
}

impl<'a> Context<'a> {
    /// A context in which nothing has been parsed.
    pub fn new(arena: &'a Bump) -> Context<'a> {
        Context { arena, names: Names::new(arena), lambdas: 0 }
    }
}

/// Parses the file with index `file`, and adds its syntax errors to `errors`.
pub fn parse<'a>(context: &mut Context<'a>, sources: &Sources, file: u32, errors: &mut Vec<Diagnostic>) -> File<'a> {
    parse_with(context, sources, file, errors, |parser, errors| parser.file(errors))
}

/// The same for prompt code: declarations, or else an expression.
pub fn parse_prompt<'a>(
    context: &mut Context<'a>,
    sources: &Sources,
    file: u32,
    errors: &mut Vec<Diagnostic>,
) -> File<'a> {
    parse_with(context, sources, file, errors, |parser, errors| parser.prompt(errors))
}

fn parse_with<'a>(
    context: &mut Context<'a>,
    sources: &Sources,
    file: u32,
    errors: &mut Vec<Diagnostic>,
    rule: fn(&mut Parser<'a, '_>, &mut Vec<Diagnostic>) -> File<'a>,
) -> File<'a> {
    let text = sources.file(file).text();
    let start = Span { file, start: 0, end: 0 };
    if let Err(error) = limits::SOURCE_SIZE.check(text.len(), start) {
        errors.push(error);
        return File::default();
    }
    context.names.reserve_for(text);
    let mut parser = Parser {
        arena: context.arena,
        lexer: Lexer::new(context.arena, &mut context.names, file, text),
        lambdas: &mut context.lambdas,
        token: Token::End,
        span: start,
        previous: start,
        depth: 0,
    };
    parser.advance();
    rule(&mut parser, errors)
}

/// The error is boxed to keep the frames of a deep recursion small.
type Parsed<T> = Result<T, Box<Diagnostic>>;

struct Parser<'a, 't> {
    arena: &'a Bump,
    lexer: Lexer<'a, 't>,
    lambdas: &'t mut u32,
    /// The first token that is not yet consumed, and its place.
    token: Token<'a>,
    span: Span,
    /// The place of the token before it.
    previous: Span,
    /// How many expressions enclose it.
    depth: usize,
}

impl<'a> Parser<'a, '_> {
    /// Consumes a token, and gives its place.
    #[inline]
    fn advance(&mut self) -> Span {
        self.previous = self.span;
        self.read_token();
        self.previous
    }

    /// The one copy of the lexer's loop, which writes each token straight to where it is kept.
    #[inline(never)]
    fn read_token(&mut self) {
        self.token = self.lexer.next_token();
        self.span = self.lexer.span();
    }

    /// The token after the current one.
    fn peek(&mut self) -> Token<'a> {
        self.looking_ahead(|parser| {
            parser.advance();
            parser.token
        })
    }

    /// Reads on, and then comes back.
    fn looking_ahead<T>(&mut self, read: impl FnOnce(&mut Self) -> T) -> T {
        let here = (self.lexer.offset, self.token, self.span, self.previous);
        let found = read(self);
        (self.lexer.offset, self.token, self.span, self.previous) = here;
        found
    }

    #[inline]
    fn eat(&mut self, token: Token<'a>) -> bool {
        let found = self.token == token;
        if found {
            self.advance();
        }
        found
    }

    #[inline]
    fn expect(&mut self, token: Token<'a>, expected: &str) -> Parsed<()> {
        if self.eat(token) { Ok(()) } else { Err(self.unexpected(expected)) }
    }

    /// From `start` to the last token consumed.
    fn since(&self, start: Span) -> Span {
        start.to(self.previous)
    }

    fn text(&self, span: Span) -> &str {
        &self.lexer.text[span.start as usize..span.end as usize]
    }

    /// Items for as long as `item` finds one.
    #[inline]
    fn many<T: Copy>(&mut self, mut item: impl FnMut(&mut Self) -> Parsed<Option<T>>) -> Parsed<&'a [T]> {
        let mut items = SmallVec::<[T; 8]>::new();
        while let Some(next) = item(self)? {
            items.push(next);
        }
        Ok(self.arena.alloc_slice_copy(&items))
    }

    /// Items between braces, with semicolons between them and perhaps after the last.
    fn block<T: Copy>(&mut self, mut item: impl FnMut(&mut Self) -> Parsed<T>) -> Parsed<&'a [T]> {
        self.expect(Token::OpenBrace, "`{`")?;
        let mut items = SmallVec::<[T; 3]>::new();
        while !self.eat(Token::CloseBrace) {
            items.push(item(self)?);
            if self.token != Token::CloseBrace {
                self.expect(Token::Semicolon, "`;` or `}`")?;
            }
        }
        Ok(self.arena.alloc_slice_copy(&items))
    }

    /// The components of an unboxed tuple, with its brackets.
    fn tuple<T: Copy>(&mut self, what: &str, item: impl Fn(&mut Self) -> Parsed<Option<T>>) -> Parsed<&'a [T]> {
        let open = self.advance();
        let mut items = SmallVec::<[T; 4]>::new();
        while !self.eat(Token::CloseTuple) {
            if !items.is_empty() {
                self.expect(Token::Comma, "`,` or `#)`")?;
            }
            items.push(item(self)?.ok_or_else(|| self.unexpected(what))?);
        }
        limits::TUPLE_WIDTH.check(items.len(), open)?;
        Ok(self.arena.alloc_slice_copy(&items))
    }

    fn variable(&mut self) -> Option<Name> {
        let (Token::Var(symbol) | Token::QuotedVar(symbol)) = self.token else { return None };
        Some(Name { symbol, span: self.advance() })
    }

    fn constructor(&mut self, expected: &str) -> Parsed<Name> {
        let Token::Con(symbol) = self.token else { return Err(self.unexpected(expected)) };
        Ok(Name { symbol, span: self.advance() })
    }

    fn string(&mut self, expected: &str) -> Parsed<&'a str> {
        let Token::Literal(&Literal::String(text)) = self.token else { return Err(self.unexpected(expected)) };
        self.advance();
        Ok(text)
    }

    /// The error for the current token, with a hint if it shows a common slip.
    #[cold]
    fn unexpected(&mut self, expected: &str) -> Box<Diagnostic> {
        let (span, found) = match self.token {
            Token::Invalid => match self.lexer.error.take() {
                Some(error) => return error.into(),
                None => (self.span, "something unreadable".to_owned()),
            },
            Token::End => (Span { start: self.previous.end, ..self.previous }, "the end of the file".to_owned()),
            Token::Literal(Literal::String(_) | Literal::CString(_)) => (self.span, "a string".to_owned()),
            _ => (self.span, format!("`{}`", self.text(self.span))),
        };
        let after_expression = expected.starts_with("`;`") || expected == "`of`";
        let hint = match self.token {
            Token::Equals if after_expression => Some("a `;` must end the binding before this one"),
            Token::Arrow if after_expression => Some("alternatives go between braces, with `;` between them"),
            Token::OpenParen | Token::Flag(_) | Token::Let | Token::Case if after_expression => {
                Some("an argument is a name or a literal: bind anything else with `let` or `case` first")
            }
            Token::CloseParen if expected.contains("#)") => Some("put a space before `#)`"),
            Token::Comma if expected.contains(']') => Some("only spaces go between parameters"),
            Token::Con(_) if expected.contains("variable") => Some("only constructors and types start with a capital"),
            Token::End if expected.contains('}') => Some("a `{` is still open"),
            _ => None,
        };
        let error = Diagnostic::error(span, format!("expected {expected}, found {found}"));
        Box::new(Diagnostic { hint: hint.map(str::to_owned), ..error })
    }

    /// The error for the current token, with a hint to use if it suggests none of its own.
    #[cold]
    fn unexpected_with(&mut self, expected: &str, hint: &str) -> Box<Diagnostic> {
        let mut error = self.unexpected(expected);
        if self.token != Token::Invalid {
            error.hint.get_or_insert_with(|| hint.to_owned());
        }
        error
    }
}
