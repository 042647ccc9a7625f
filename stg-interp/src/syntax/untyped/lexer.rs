//! Splits ministg or stgi text into tokens, one at a time.

use crate::syntax::{Diagnostic, Dialect, Span, limits, stray};

const MINISTG_KEYWORDS: &[&str] = &["let", "in", "case", "of", "stack", "FUN", "PAP", "CON", "THUNK", "ERROR"];
const MINISTG_PRIMITIVES: &[&str] = &["plus#", "sub#", "mult#", "eq#", "lt#", "lte#", "gt#", "gte#", "intToBool#"];
const MINISTG_PUNCTUATION: &[&str] = &["->", "=", ";", "(", ")", "{", "}"];
const STGI_KEYWORDS: &[&str] = &["let", "letrec", "in", "case", "of", "default"];
const STGI_PRIMITIVES: &[&str] = &["+#", "-#", "*#", "/#", "%#", "<#", "<=#", "==#", "/=#", ">=#", ">#"];
const STGI_PUNCTUATION: &[&str] = &["->", "=>", "=", ";", "(", ")", "\\"];
const PAPER_PUNCTUATION: &[&str] = &["->", "=", ";", ",", "{", "}", "(", ")", "\\"];

/// A word of either language. Its text is at its span.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Token {
    Var,
    Con,
    Integer,
    Primitive,
    String,
    /// A keyword or punctuation.
    Fixed(&'static str),
    End,
    /// Text that is no token, and why.
    Invalid(Box<Diagnostic>),
}

/// A position in a file's text.
#[derive(Clone)]
pub(super) struct Lexer<'t> {
    pub text: &'t str,
    dialect: Dialect,
    pub is_paper: bool,
    /// The last token. It ends at a character boundary.
    pub span: Span,
}

impl<'t> Lexer<'t> {
    pub fn new(text: &'t str, dialect: Dialect, is_paper: bool, file: u32) -> Self {
        Lexer { text, dialect, is_paper, span: Span { file, start: 0, end: 0 } }
    }

    /// Reads a token. It always moves on, even past an invalid one.
    pub fn next_token(&mut self) -> Token {
        let token = self.skip_blanks().and_then(|()| match self.dialect {
            Dialect::Ministg => self.ministg_token(),
            _ => self.stgi_token(),
        });
        token.unwrap_or_else(|error| Token::Invalid(error.into()))
    }

    fn rest(&self) -> &'t str {
        &self.text[self.span.end as usize..]
    }

    fn so_far(&self) -> &'t str {
        &self.text[self.span.start as usize..self.span.end as usize]
    }

    fn skip_while(&mut self, test: impl Fn(char) -> bool) -> usize {
        let length = self.rest().find(|c| !test(c)).unwrap_or(self.rest().len());
        self.span.end += length as u32;
        length
    }

    fn eat(&mut self, text: &str) -> bool {
        let found = self.rest().starts_with(text);
        self.span.end += if found { text.len() as u32 } else { 0 };
        found
    }

    fn eat_one_of(&mut self, texts: &[&'static str]) -> Option<&'static str> {
        texts.iter().copied().find(|text| self.eat(text))
    }

    /// `{-1#}` is no comment.
    fn is_at_signed_atom(&self) -> bool {
        self.is_paper && matches!(self.rest().as_bytes(), [b'{', b'-', b'0'..=b'9', ..])
    }

    fn skip_blanks(&mut self) -> Result<(), Diagnostic> {
        let is_stgi = self.dialect == Dialect::Stgi;
        loop {
            self.skip_while(stray::is_blank);
            self.span.start = self.span.end;
            if self.eat(if is_stgi { "--" } else { "#" }) || self.span.start == 0 && self.eat("#!") {
                self.skip_while(|c| c != '\n');
            } else if is_stgi && !self.is_at_signed_atom() && self.eat("{-") {
                let (opening, length) = (self.span, self.rest().find("-}"));
                self.span.end += length.map_or(self.rest().len(), |length| length + 2) as u32;
                length
                    .ok_or_else(|| Diagnostic::error(opening, "this comment never ends").with_hint("`-}` ends it"))?;
            } else {
                return Ok(());
            }
        }
    }

    fn ministg_token(&mut self) -> Result<Token, Diagnostic> {
        let Some(first) = self.rest().chars().next() else { return Ok(Token::End) };
        let before = self.span;
        if self.eat_one_of(MINISTG_PRIMITIVES).is_some() && !self.rest().starts_with(char::is_alphanumeric) {
            return Ok(Token::Primitive);
        }
        self.span = before;
        if first.is_alphabetic() {
            self.skip_while(|c| c.is_alphanumeric() || c == '_');
            Ok(self.word(first, MINISTG_KEYWORDS))
        } else if self.skip_while(|c| c.is_ascii_digit()) > 0 {
            self.integer()
        } else if self.eat("\"") {
            self.string()
        } else {
            self.punctuation(first, MINISTG_PUNCTUATION)
        }
    }

    fn stgi_token(&mut self) -> Result<Token, Diagnostic> {
        let Some(first) = self.rest().chars().next() else { return Ok(Token::End) };
        if first.is_alphabetic() || first == '_' {
            self.skip_while(|c| c.is_alphanumeric() || c == '_' || c == '\'');
            if first.is_uppercase() || self.is_paper {
                self.eat("#");
            }
            Ok(self.word(first, STGI_KEYWORDS))
        } else if let [b'0'..=b'9', ..] | [b'+' | b'-', b'0'..=b'9', ..] = self.rest().as_bytes() {
            self.stgi_integer()
        } else if self.eat_one_of(STGI_PRIMITIVES).is_some() {
            Ok(Token::Primitive)
        } else if self.eat("⇒") {
            Ok(Token::Fixed("=>"))
        } else {
            self.punctuation(first, if self.is_paper { PAPER_PUNCTUATION } else { STGI_PUNCTUATION })
        }
    }

    fn word(&self, first: char, keywords: &[&'static str]) -> Token {
        match keywords.iter().find(|&&keyword| keyword == self.so_far()) {
            Some(keyword) => Token::Fixed(keyword),
            None if first.is_uppercase() => Token::Con,
            None => Token::Var,
        }
    }

    fn punctuation(&mut self, first: char, known: &[&'static str]) -> Result<Token, Diagnostic> {
        if let Some(text) = self.eat_one_of(known).or_else(|| self.eat("→").then_some("->")) {
            return Ok(Token::Fixed(text));
        }
        self.span.end += first.len_utf8() as u32;
        Err(stray::character(first, self.span, self.dialect))
    }

    fn stgi_integer(&mut self) -> Result<Token, Diagnostic> {
        self.eat_one_of(&["+", "-"]);
        let radix = match self.eat_one_of(&["0x", "0X", "0o", "0O"]) {
            Some("0x" | "0X") => 16,
            Some(_) => 8,
            None => 10,
        };
        if self.skip_while(|c| c.is_digit(radix)) > 0 && self.eat("#") {
            return self.integer();
        }
        self.skip_while(char::is_alphanumeric);
        let hint = "numbers look like `42#`, `-1#`, `0xff#` or `0o17#`";
        Err(Diagnostic::error(self.span, "malformed number").with_hint(hint))
    }

    fn integer(&self) -> Result<Token, Diagnostic> {
        limits::INTEGER_SIZE.check(self.so_far().len(), self.first_byte()).map(|()| Token::Integer)
    }

    fn first_byte(&self) -> Span {
        Span { end: self.span.start + 1, ..self.span }
    }

    fn string(&mut self) -> Result<Token, Diagnostic> {
        let length = self.skip_while(|c| c != '"');
        if !self.eat("\"") {
            let hint = match self.so_far().chars().find(|&c| stray::is_curly_quote(c)) {
                Some(c) => format!("{} does not end it: type `\"`", stray::describe(c)),
                None => "end it with `\"`".to_owned(),
            };
            return Err(Diagnostic::error(self.first_byte(), "this string never ends").with_hint(hint));
        }
        if let Some(offset) = self.so_far().find(char::REPLACEMENT_CHARACTER) {
            let start = self.span.start + offset as u32;
            let span = Span { start, end: start + char::REPLACEMENT_CHARACTER.len_utf8() as u32, ..self.span };
            return Err(stray::character(char::REPLACEMENT_CHARACTER, span, self.dialect));
        }
        limits::LITERAL_SIZE.check(length, self.first_byte()).map(|()| Token::String)
    }
}
