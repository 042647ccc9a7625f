//! Top-level declarations and bindings, and recovery from errors in them.

use spineless_info_tables::Rep;

use super::{Parsed, Parser};
use crate::syntax::ast::{Binder, Binding, Constructor, DataType, Field, File, Flag, Lambda, Literal, Object, Origin};
use crate::syntax::lexer::Token;
use crate::syntax::{Diagnostic, Span, Symbol, limits};

/// The newest version of the language.
const VERSION: u32 = 1;

impl<'a> Parser<'a, '_> {
    pub(super) fn file(&mut self, errors: &mut Vec<Diagnostic>) -> File<'a> {
        let mut file = File::default();
        while self.token != Token::End {
            let start = self.span;
            let is_version = self.token == Token::Var(Symbol::VERSION) && matches!(self.peek(), Token::Literal(_));
            if let Err(error) = self.declaration(&mut file) {
                errors.push(*error);
                if is_version {
                    // The rest is in a language whose errors this parser cannot judge.
                    break;
                }
                self.recover(start, &mut file.broken);
            }
        }
        file
    }

    /// Declarations, or else one expression.
    pub(super) fn prompt(&mut self, errors: &mut Vec<Diagnostic>) -> File<'a> {
        if self.token == Token::End || self.starts_declaration() {
            return self.file(errors);
        }
        File { expression: self.lone_expression().map_err(|error| errors.push(*error)).ok(), ..File::default() }
    }

    fn lone_expression(&mut self) -> Parsed<&'a Lambda<'a>> {
        let (start, index) = (self.span, self.next_lambda());
        let (body, span) = (self.expr()?, self.since(start));
        self.eat(Token::Semicolon);
        self.expect(Token::End, "`;` or the end of the expression")?;
        Ok(self.arena.alloc(Lambda { index, flag: Flag::Reentrant, free: None, params: &[], body, span, origin: None }))
    }

    fn next_lambda(&mut self) -> u32 {
        *self.lambdas += 1;
        *self.lambdas - 1
    }

    fn declaration(&mut self, file: &mut File<'a>) -> Parsed<()> {
        match self.keyword() {
            Some(Symbol::VERSION) => self.version()?,
            Some(Symbol::UNCHECKED) => file.unchecked = Some(self.advance()),
            Some(Symbol::IMPORT) => {
                self.advance();
                file.imports.push((self.string("a path in double quotes")?, self.previous));
            }
            Some(Symbol::OPTION) => {
                self.advance();
                file.options.push((self.string("an option in double quotes")?, self.previous));
            }
            Some(Symbol::DATA) => {
                let data_type = self.data_type()?;
                return self.terminator().map(|()| file.types.push(self.arena.alloc(data_type)));
            }
            // What does not end properly is left out: it may be cut short, and would then show false errors.
            _ => {
                let binding = self.binding()?;
                return self.terminator().map(|()| file.bindings.push(self.arena.alloc(binding)));
            }
        }
        self.terminator()
    }

    fn terminator(&mut self) -> Parsed<()> {
        if self.token == Token::End { Ok(()) } else { self.expect(Token::Semicolon, "`;`") }
    }

    /// The current token, if it is the keyword of a declaration and not a variable that is being defined.
    fn keyword(&mut self) -> Option<Symbol> {
        let Token::Var(word @ (Symbol::VERSION | Symbol::UNCHECKED | Symbol::IMPORT | Symbol::OPTION | Symbol::DATA)) =
            self.token
        else {
            return None;
        };
        (self.peek() != Token::Equals).then_some(word)
    }

    /// Rereads the failed declaration at `start` to find its end, and notes the names that it would have defined.
    ///
    /// It ends after a `;` outside braces. As the fault may be a missing `;` or brace, it also ends before anything
    /// that starts a line and looks like a declaration.
    fn recover(&mut self, start: Span, broken: &mut Vec<Symbol>) {
        let fault = self.previous.start.max(start.start + 1);
        self.depth = 0;
        self.lexer.offset = start.start as usize;
        self.advance();
        let is_data = self.keyword() == Some(Symbol::DATA);
        if let Token::Var(name) | Token::QuotedVar(name) | Token::Con(name) = self.token {
            broken.push(name);
        }
        let mut braces = 0usize;
        while self.token != Token::End && !(self.span.start >= fault && self.starts_line_with_declaration()) {
            match self.token {
                Token::OpenBrace => braces += 1,
                Token::CloseBrace => braces = braces.saturating_sub(1),
                Token::Con(name) if is_data => broken.push(name),
                Token::Semicolon if braces == 0 => {
                    self.advance();
                    return;
                }
                _ => {}
            }
            self.advance();
        }
    }

    fn starts_line_with_declaration(&mut self) -> bool {
        self.lexer.text[..self.span.start as usize].ends_with('\n') && self.starts_declaration()
    }

    fn starts_declaration(&mut self) -> bool {
        matches!(self.token, Token::Var(_) | Token::QuotedVar(_))
            && (self.keyword().is_some() || self.peek() == Token::Equals)
    }

    fn version(&mut self) -> Parsed<()> {
        self.advance();
        match self.natural("a version number")? {
            1..=VERSION => Ok(()),
            version => {
                let message = format!("this file is in version {version} of the language");
                let hint = format!("this Spineless reads version {VERSION}: upgrade it, or export the program again");
                Err(Diagnostic::error(self.previous, message).with_hint(hint).into())
            }
        }
    }

    fn natural(&mut self, expected: &str) -> Parsed<u32> {
        match self.token {
            Token::Literal(&Literal::Boxed(Rep::Int, number)) if number <= u32::MAX.into() => {
                self.advance();
                Ok(number as u32)
            }
            _ => Err(self.unexpected(expected)),
        }
    }

    fn data_type(&mut self) -> Parsed<DataType<'a>> {
        self.advance();
        let name = self.constructor("the name of a type, which starts with a capital")?;
        let mut separator = Token::Equals;
        let constructors = self.many(|parser| {
            if !parser.eat(std::mem::replace(&mut separator, Token::Bar)) {
                return Ok(None);
            }
            let name = parser.constructor("a constructor, which starts with a capital")?;
            let fields = parser.many(Self::field)?;
            limits::FIELDS.check(fields.len(), name.span)?;
            Ok(Some(Constructor { name, fields }))
        })?;
        if constructors.is_empty() && !matches!(self.token, Token::Semicolon | Token::End) {
            return Err(self.unexpected_with("`=`", "a type has no parameters: `data List = Nil | Cons ptr ptr`"));
        }
        Ok(DataType { name, constructors })
    }

    fn field(&mut self) -> Parsed<Option<Field>> {
        if matches!(self.token, Token::Bar | Token::Semicolon | Token::End) {
            return Ok(None);
        }
        if self.starts_line_with_declaration() {
            return Err(self.unexpected("`;`"));
        }
        let strict = self.eat(Token::Bang);
        match self.rep()? {
            Rep::Void => Err(Diagnostic::error(self.previous, "a field cannot be `void`")
                .with_hint("a state token holds nothing, so leave it out")
                .into()),
            rep => Ok(Some(Field { rep, strict })),
        }
    }

    pub(super) fn rep(&mut self) -> Parsed<Rep> {
        let text = self.text(self.span);
        let Some(rep) = Rep::ALL.into_iter().find(|rep| rep.name() == text) else {
            let hint = "every heap object is a `ptr`; the others are int, word, char, addr, float, double and void";
            return Err(self.unexpected_with("a representation", hint));
        };
        self.advance();
        Ok(rep)
    }

    pub(super) fn binding(&mut self) -> Parsed<Binding<'a>> {
        let start = self.span;
        let name = self.variable();
        if self.token != Token::Equals && self.reaches_an_arrow() {
            let error = Diagnostic::error(start, "expected a variable to define, found an alternative");
            return Err(error
                .with_hint("several alternatives go between braces: `case x of { A -> a; B -> b }`")
                .into());
        }
        let name = name.ok_or_else(|| self.unexpected("a variable to define"))?;
        if !self.eat(Token::Equals) {
            return Err(self.unexpected_with("`=`", "parameters go on the right, as in `f = \\r [x y] ...`"));
        }
        let object = match self.token {
            Token::At | Token::OpenBrace | Token::Flag(_) => Object::Closure(self.lambda()?),
            Token::Con(_) => Object::Con(self.constructor("a constructor")?, self.many(Self::atom)?),
            Token::Literal(literal) => Object::Literal(literal, self.advance()),
            Token::Ampersand => {
                let start = self.span;
                Object::Literal(self.symbol()?, self.since(start))
            }
            _ => {
                let hint = "to name an expression, make it a thunk: put `\\u []` before it";
                return Err(self.unexpected_with("a function, a thunk or a constructor", hint));
            }
        };
        Ok(Binding { name, object })
    }

    /// Whether only what a pattern can hold comes before the next `->`.
    #[cold]
    fn reaches_an_arrow(&mut self) -> bool {
        use Token::{Colon, Con, Literal, QuotedVar, Var, Wildcard};
        self.looking_ahead(|parser| {
            while matches!(parser.token, Con(_) | Var(_) | QuotedVar(_) | Wildcard | Literal(_) | Colon) {
                parser.advance();
            }
            parser.token == Token::Arrow
        })
    }

    fn lambda(&mut self) -> Parsed<&'a Lambda<'a>> {
        let origin = if self.token == Token::At { Some(&*self.arena.alloc(self.origin()?)) } else { None };
        let start = self.span;
        let mut free = None;
        if self.eat(Token::OpenBrace) {
            free = Some(self.many(|parser| Ok(parser.variable()))?);
            self.expect(Token::CloseBrace, "a free variable or `}`")?;
        }
        let Token::Flag(flag) = self.token else { return Err(self.unexpected("`\\r`, `\\u` or `\\s`")) };
        let flag_span = self.advance();
        let params = self.parameters()?;
        if flag != Flag::Reentrant && !params.is_empty() {
            let error = Diagnostic::error(self.since(flag_span), "a thunk cannot have parameters");
            return Err(error.with_hint("a function's flag is `\\r`").into());
        }
        let index = self.next_lambda();
        let body = self.expr()?;
        Ok(self.arena.alloc(Lambda { index, flag, free, params, body, span: self.since(start), origin }))
    }

    pub(super) fn parameters(&mut self) -> Parsed<&'a [Binder]> {
        if !self.eat(Token::OpenBracket) {
            return Err(self.unexpected_with("`[`", "parameters go in brackets, which are written even if empty"));
        }
        let open = self.previous;
        let params = self.many(Self::binder)?;
        self.expect(Token::CloseBracket, "a variable or `]`")?;
        limits::ARITY.check(params.len(), open)?;
        Ok(params)
    }

    pub(super) fn origin(&mut self) -> Parsed<Origin<'a>> {
        self.advance();
        let file = self.string("a file name in double quotes")?;
        self.expect(Token::Colon, "`:`")?;
        let line = self.natural("a line number")?;
        self.expect(Token::Colon, "`:`")?;
        let mut origin = Origin { file, line, column: self.natural("a column number")?, extent: None };
        if self.eat(Token::Colon) {
            let line = self.natural("the line of its end")?;
            self.expect(Token::Colon, "`:`")?;
            let column = self.natural("the column of its end")?;
            self.expect(Token::Colon, "`:`")?;
            origin.extent = Some((line, column, self.string("the name of its binding in double quotes")?));
        }
        Ok(origin)
    }
}
