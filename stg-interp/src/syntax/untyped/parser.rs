//! What the parsers of the dialects share.

use bumpalo::Bump;
use smallvec::SmallVec;

use super::ast::{Alt, Atom, Binding, Expr, File, Name, Pattern};
use super::lexer::{Lexer, Token};
use super::paper::without_ligatures;
use crate::syntax::limits::{self, Limit};
use crate::syntax::{Context, Diagnostic, Dialect, Names, Sources, Span, with_stack};

/// The error is boxed to keep the frames of a deep recursion small.
pub(super) type Parsed<T> = Result<T, Box<Diagnostic>>;

pub(super) struct Parser<'a, 't> {
    pub arena: &'a Bump,
    names: &'t mut Names<'a>,
    dialect: Dialect,
    /// It stands at `token`, the first that is not yet consumed.
    lexer: Lexer<'t>,
    pub token: Token,
    /// The place of the token before it.
    previous: Span,
    /// How many expressions enclose it.
    depth: usize,
    /// In the notation of 1992, the column of the first alternative of each `case` that is still open.
    pub open_cases: Vec<usize>,
    /// What has been found so far.
    pub found: File<'a>,
}

impl<'a, 't> Parser<'a, 't> {
    pub fn new(context: &'t mut Context<'a>, dialect: Dialect, sources: &'t Sources, file: u32) -> Self {
        let is_paper = dialect == Dialect::Stgi && sources.file(file).is_paper();
        let mut lexer = Lexer::new(sources.file(file).text(), dialect, is_paper, file);
        let previous = lexer.span;
        let token = match limits::SOURCE_SIZE.check(lexer.text.len(), previous) {
            Ok(()) => lexer.next_token(),
            Err(error) => {
                lexer.text = "";
                Token::Invalid(error.into())
            }
        };
        let Context { arena, names, .. } = context;
        Parser {
            arena,
            names,
            dialect,
            lexer,
            token,
            previous,
            depth: 0,
            open_cases: Vec::new(),
            found: File::default(),
        }
    }

    pub fn file(mut self, errors: &mut Vec<Diagnostic>) -> File<'a> {
        while self.token != Token::End {
            let start = self.span().start;
            match self.binding().and_then(|binding| self.terminator().map(|()| binding)) {
                Ok(binding) => self.found.bindings.push(self.arena.alloc(binding)),
                Err(error) => {
                    errors.push(*error);
                    self.recover(start);
                }
            }
        }
        self.found
    }

    pub fn prompt(mut self, errors: &mut Vec<Diagnostic>) -> File<'a> {
        if self.token == Token::End || self.is_at_binding() {
            return self.file(errors);
        }
        let expression = self.expr().and_then(|expr| match self.token {
            Token::End => Ok(expr),
            _ => Err(self.unexpected("the end of the expression")),
        });
        File { expression: expression.map_err(|error| errors.push(*error)).ok(), ..self.found }
    }

    fn terminator(&mut self) -> Parsed<()> {
        if self.token == Token::End || self.lexer.is_paper && self.is_at_binding() { Ok(()) } else { self.expect(";") }
    }

    pub fn is_at_binding(&self) -> bool {
        self.token == Token::Var && self.ahead().next() == Some(Token::Fixed("="))
    }

    /// The tokens after the present one.
    pub fn ahead(&self) -> impl Iterator<Item = Token> + use<'t> {
        let mut lexer = self.lexer.clone();
        std::iter::repeat_with(move || lexer.next_token())
    }

    /// The column of the present token, from 0.
    pub fn column(&self) -> usize {
        const WIDEST: usize = 1000;
        let line =
            self.lexer.text[..self.span().start as usize].chars().rev().take(WIDEST).take_while(|&it| it != '\n');
        Vec::from_iter(line)
            .iter()
            .rev()
            .fold(0, |column, &it| if it == '\t' { column / 8 * 8 + 8 } else { column + 1 })
    }

    /// Skips to the next line that starts with a binding, after the one at `failed`.
    fn recover(&mut self, failed: u32) {
        self.depth = 0;
        while self.token != Token::End {
            let start = self.span().start;
            if start > failed && self.lexer.text[..start as usize].ends_with('\n') && self.is_at_binding() {
                return;
            }
            self.advance();
        }
    }

    pub fn binding(&mut self) -> Parsed<Binding<'a>> {
        let name = self.name(&Token::Var).ok_or_else(|| self.unexpected("a variable to define"))?;
        self.expect("=")?;
        let start = self.span();
        let object = match (self.dialect, self.lexer.is_paper) {
            (Dialect::Ministg, _) => self.ministg_object(),
            (_, true) => self.paper_lambda(),
            (_, false) => self.stgi_lambda(),
        }?;
        Ok(Binding { name, object, span: self.since(start) })
    }

    pub fn expr(&mut self) -> Parsed<Expr<'a>> {
        self.depth += 1;
        limits::NESTING.check(self.depth, self.span())?;
        let expr = with_stack(|| match (self.dialect, self.lexer.is_paper) {
            (Dialect::Ministg, _) => self.ministg_expr(),
            (_, true) => self.paper_expr(),
            (_, false) => self.stgi_expr(),
        });
        self.depth -= 1;
        expr
    }

    /// An alternative of any form that either dialect has.
    pub fn alt(&mut self) -> Parsed<Alt<'a>> {
        let start = self.span();
        let pattern = if let Some(name) = self.name(&Token::Con) {
            let fields = self.variables(limits::FIELDS)?;
            self.found.constructors.push((name.symbol, fields.len()));
            Pattern::Con(name.symbol, fields)
        } else if let Some(name) = self.name(&Token::Var) {
            Pattern::Default(Some(name))
        } else if self.dialect == Dialect::Ministg {
            let hint = "a pattern is a constructor or a variable; numbers are compared with `eq#` and `intToBool#`";
            return Err(self.unexpected_with("a pattern", hint));
        } else if let Some(text) = self.name(&Token::Integer) {
            Pattern::Integer(text)
        } else if self.eat("default") {
            Pattern::Default(None)
        } else {
            return Err(self.unexpected("a pattern"));
        };
        let span = self.since(start);
        if matches!(self.token, Token::Con | Token::Integer | Token::Fixed("(")) {
            return Err(self.unexpected_with("`->`", "patterns do not nest: name the field, and use another `case`"));
        }
        self.expect("->")?;
        Ok(Alt { pattern, span, body: self.expr()? })
    }

    pub fn span(&self) -> Span {
        self.lexer.span
    }

    /// From `start` to the last token consumed.
    pub fn since(&self, start: Span) -> Span {
        start.to(self.previous)
    }

    pub fn text(&self, span: Span) -> &'t str {
        &self.lexer.text[span.start as usize..span.end as usize]
    }

    /// Consumes a token, and gives its place.
    pub fn advance(&mut self) -> Span {
        self.previous = self.span();
        self.token = self.lexer.next_token();
        self.previous
    }

    pub fn eat(&mut self, text: &'static str) -> bool {
        let found = self.token == Token::Fixed(text);
        if found {
            self.advance();
        }
        found
    }

    pub fn expect(&mut self, text: &'static str) -> Parsed<()> {
        if self.eat(text) { Ok(()) } else { Err(self.unexpected(&format!("`{text}`"))) }
    }

    /// The text of the current token, if it is of this sort.
    pub fn name(&mut self, sort: &Token) -> Option<Name> {
        (self.token == *sort).then(|| {
            let span = self.advance();
            let text = self.text(span);
            let plain =
                (self.lexer.is_paper && !text.is_ascii()).then(|| &*self.arena.alloc_str(&without_ligatures(text)));
            Name { symbol: self.names.intern(plain.unwrap_or(text)), span }
        })
    }

    pub fn atom(&mut self) -> Option<Atom> {
        self.name(&Token::Var).map(Atom::Var).or_else(|| self.name(&Token::Integer).map(Atom::Integer))
    }

    pub fn atoms(&mut self, limit: Limit) -> Parsed<&'a [Atom]> {
        let atoms = self.many(limit, Self::atom)?;
        if matches!(self.token, Token::Con | Token::Primitive | Token::Fixed("(")) && !self.starts_line() {
            let hint = "an argument is a variable or a number: bind anything else with `let` or `case` first";
            return Err(self.unexpected_with("an argument", hint));
        }
        Ok(atoms)
    }

    /// The fields of a constructor that is being built.
    pub fn fields(&mut self, constructor: Name) -> Parsed<&'a [Atom]> {
        let fields = self.atoms(limits::FIELDS)?;
        self.found.constructors.push((constructor.symbol, fields.len()));
        Ok(fields)
    }

    pub fn variables(&mut self, limit: Limit) -> Parsed<&'a [Name]> {
        self.many(limit, |parser| parser.name(&Token::Var))
    }

    fn many<T: Copy>(&mut self, limit: Limit, mut item: impl FnMut(&mut Self) -> Option<T>) -> Parsed<&'a [T]> {
        let start = self.span();
        let items: SmallVec<[T; 8]> =
            if self.lexer.is_paper { self.in_braces(item)? } else { std::iter::from_fn(|| item(self)).collect() };
        limit.check(items.len(), start)?;
        Ok(self.arena.alloc_slice_copy(&items))
    }

    pub fn starts_line(&self) -> bool {
        self.lexer.text[self.previous.end as usize..self.span().start as usize].contains('\n')
    }

    /// The error for the current token.
    #[cold]
    pub fn unexpected(&self, expected: &str) -> Box<Diagnostic> {
        let (span, found) = match &self.token {
            Token::Invalid(error) => return error.clone(),
            Token::End => (Span { start: self.previous.end, ..self.previous }, "the end of the text".to_owned()),
            Token::String => (self.span(), "a string".to_owned()),
            _ => (self.span(), format!("`{}`", self.text(self.span()))),
        };
        let error = Diagnostic::error(span, format!("expected {expected}, found {found}"));
        Box::new(match self.token {
            Token::Fixed("=") => error.with_hint("a `;` must end the binding before this one"),
            _ => error,
        })
    }

    /// The same, with a hint to use if the token suggests none of its own.
    #[cold]
    pub fn unexpected_with(&self, expected: &str, hint: &str) -> Box<Diagnostic> {
        let mut error = self.unexpected(expected);
        error.hint.get_or_insert_with(|| hint.to_owned());
        error
    }
}
