//! Splits text into tokens, one at a time. `number` and `quoted` read the literals.

mod number;
mod quoted;

use bumpalo::Bump;
use spineless_info_tables::Rep;

use super::ast::{Flag, Literal};
use super::{Diagnostic, Dialect, Names, Span, Symbol, stray};

/// A word of the language.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Token<'a> {
    /// A variable or primop, or a word such as `data` that is a keyword only where a variable would make no sense.
    Var(Symbol),
    /// A variable in backquotes, which is never a keyword.
    QuotedVar(Symbol),
    Con(Symbol),
    Literal(&'a Literal<'a>),
    Flag(Flag),
    Let,
    Letrec,
    In,
    Case,
    Of,
    TagToEnum,
    Void,
    Wildcard,
    Equals,
    Arrow,
    Semicolon,
    Comma,
    Colon,
    Bar,
    Bang,
    At,
    Ampersand,
    OpenBrace,
    CloseBrace,
    OpenBracket,
    CloseBracket,
    OpenParen,
    CloseParen,
    OpenTuple,
    CloseTuple,
    End,
    /// Text that is no token. [`Lexer::error`] says why.
    Invalid,
}

/// A position in a file's text.
pub(super) struct Lexer<'a, 't> {
    arena: &'a Bump,
    pub names: &'t mut Names<'a>,
    pub text: &'t str,
    file: u32,
    /// Where the last token starts.
    start: usize,
    /// The next byte to read. It is at a character boundary between tokens.
    pub offset: usize,
    /// What was wrong with the last invalid token.
    pub error: Option<Diagnostic>,
}

/// The ASCII bytes that may continue a name.
const IN_NAME: [bool; 256] = {
    let mut table = [false; 256];
    let mut byte = 0u8;
    while byte < 128 {
        table[byte as usize] = byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'\'' | b'$' | b'#');
        byte += 1;
    }
    table
};

fn starts_name(c: char) -> bool {
    c.is_alphabetic() || c == '_' || c == '$'
}

impl<'a, 't> Lexer<'a, 't> {
    pub fn new(arena: &'a Bump, names: &'t mut Names<'a>, file: u32, text: &'t str) -> Self {
        Lexer { arena, names, text, file, start: 0, offset: 0, error: None }
    }

    /// Where the last token is.
    pub fn span(&self) -> Span {
        self.span_from(self.start)
    }

    /// Reads a token. It always moves on, even past an invalid one.
    #[inline(always)]
    pub fn next_token(&mut self) -> Token<'a> {
        loop {
            self.skip_spaces();
            self.start = self.offset;
            let (token, length) = match self.rest() {
                [b'a'..=b'z' | b'_' | b'$', ..] => return self.name(false),
                [b'A'..=b'Z', ..] => return self.name(true),
                [b'-', b'>', ..] => (Token::Arrow, 2),
                [b'(', b'#', ..] => (Token::OpenTuple, 2),
                [b'#', b')', ..] => (Token::CloseTuple, 2),
                [b'\\', b'r', ..] => (Token::Flag(Flag::Reentrant), 2),
                [b'\\', b'u', ..] => (Token::Flag(Flag::Updatable), 2),
                [b'\\', b's', ..] => (Token::Flag(Flag::SingleEntry), 2),
                [b'=', b' ' | b'\n', ..] => (Token::Equals, 1),
                [b'{', b' ' | b'\n', ..] => (Token::OpenBrace, 1),
                [b';', ..] => (Token::Semicolon, 1),
                [b',', ..] => (Token::Comma, 1),
                [b':', ..] => (Token::Colon, 1),
                [b'|', ..] => (Token::Bar, 1),
                [b'!', ..] => (Token::Bang, 1),
                [b'@', ..] => (Token::At, 1),
                [b'&', ..] => (Token::Ampersand, 1),
                [b'}', ..] => (Token::CloseBrace, 1),
                [b'[', ..] => (Token::OpenBracket, 1),
                [b']', ..] => (Token::CloseBracket, 1),
                [b'(', ..] => (Token::OpenParen, 1),
                [b')', ..] => (Token::CloseParen, 1),
                _ => match self.rare_token() {
                    Some(token) => return token,
                    None => continue,
                },
            };
            self.offset += length;
            return token;
        }
    }

    /// Reads anything but a plain name or punctuation, out of line to keep their loop small. A comment or an unusual
    /// space gives `None`.
    #[inline(never)]
    fn rare_token(&mut self) -> Option<Token<'a>> {
        Some(match self.rest() {
            [] => Token::End,
            [b'0'..=b'9', ..] | [b'-', b'0'..=b'9', ..] | [b'-', b'i', b'n', b'f', b'#', ..] => {
                self.literal(Self::number)
            }
            [b'"', ..] => self.literal(Self::string),
            [b'`', ..] => self.quoted_name(Token::QuotedVar),
            [b'\'', b'`', next, ..] if *next != b'\'' => {
                self.offset += 1;
                self.quoted_name(Token::Con)
            }
            [b'\'', ..] => self.literal(Self::character),
            [b'-', b'-', ..] | [b'#', b'!', ..] if self.offset == 0 || self.rest()[0] == b'-' => {
                self.skip_while(|byte| byte != b'\n');
                return None;
            }
            [b'{', b'-', after @ ..] if !starts_unboxed_number(after) => {
                let error = self.skip_comment().err()?;
                self.invalid(error)
            }
            [b'=' | b'+' | b'-' | b'*' | b'/' | b'<' | b'>' | b'%', ..] => self.operator(),
            _ => {
                let c = self.peek_char()?;
                self.offset += c.len_utf8();
                match c {
                    '{' => Token::OpenBrace,
                    '→' => Token::Arrow,
                    _ if starts_name(c) => self.name(c.is_uppercase()),
                    _ if stray::is_blank(c) => return None,
                    _ => self.invalid(stray::character(c, self.span(), Dialect::Spineless)),
                }
            }
        })
    }

    fn rest(&self) -> &'t [u8] {
        &self.text.as_bytes()[self.offset..]
    }

    fn peek_char(&self) -> Option<char> {
        self.text[self.offset..].chars().next()
    }

    fn span_from(&self, start: usize) -> Span {
        Span { file: self.file, start: start as u32, end: self.offset as u32 }
    }

    /// Moves past the bytes that pass a test, and counts them.
    fn skip_while(&mut self, test: impl Fn(u8) -> bool) -> usize {
        let (bytes, start) = (self.text.as_bytes(), self.offset);
        let mut end = start;
        while end < bytes.len() && test(bytes[end]) {
            end += 1;
        }
        self.offset = end;
        end - start
    }

    /// Moves past spaces and line ends. Indentation goes a word at a time.
    #[inline(always)]
    fn skip_spaces(&mut self) {
        const SPACES: u64 = u64::from_le_bytes([b' '; 8]);
        loop {
            let Some(&word) = self.rest().first_chunk() else {
                self.skip_while(|byte| byte == b' ' || byte == b'\n');
                return;
            };
            let spaces = (u64::from_le_bytes(word) ^ SPACES).trailing_zeros() as usize / 8;
            self.offset += spaces;
            match word.get(spaces) {
                Some(b'\n') => self.offset += 1,
                Some(_) => return,
                None => {}
            }
        }
    }

    fn eat(&mut self, byte: u8) -> bool {
        let found = self.rest().first() == Some(&byte);
        self.offset += usize::from(found);
        found
    }

    fn invalid(&mut self, error: Diagnostic) -> Token<'a> {
        self.error = Some(error);
        Token::Invalid
    }

    fn literal(&mut self, read: impl FnOnce(&mut Self) -> Result<Literal<'a>, Diagnostic>) -> Token<'a> {
        match read(self) {
            Ok(literal) => Token::Literal(self.arena.alloc(literal)),
            Err(error) => self.invalid(error),
        }
    }

    fn skip_comment(&mut self) -> Result<(), Diagnostic> {
        self.offset += 2;
        let opening = self.span();
        let mut depth = 1;
        while depth > 0 {
            let (change, length) = match self.rest() {
                [] => {
                    return Err(Diagnostic::error(opening, "this comment never ends")
                        .with_hint("comments nest, so each `{-` needs its own `-}`"));
                }
                [b'{', b'-', after @ ..] if !starts_unboxed_number(after) => (1, 2),
                [b'-', b'}', ..] => (-1, 2),
                _ => (0, 1),
            };
            depth += change;
            self.offset += length;
        }
        Ok(())
    }

    /// A name or keyword. `capital` says whether its first part starts with a capital, so may be a qualifier.
    #[inline(always)]
    fn name(&mut self, mut capital: bool) -> Token<'a> {
        loop {
            self.skip_while(|byte| IN_NAME[usize::from(byte)]);
            match self.rest() {
                [b'.', next @ (b'a'..=b'z' | b'A'..=b'Z'), ..] if capital => {
                    capital = next.is_ascii_uppercase();
                    self.offset += 2;
                }
                [b'.', ..] if capital => match self.text[self.offset + 1..].chars().next() {
                    Some(c) if starts_name(c) => {
                        capital = c.is_uppercase();
                        self.offset += 1;
                    }
                    _ => break,
                },
                [0x80..=0xff, ..] => match self.peek_char() {
                    Some(c) if c.is_alphanumeric() => self.offset += c.len_utf8(),
                    _ => break,
                },
                _ => break,
            }
        }
        const INF_FLOAT: u64 = f32::INFINITY.to_bits() as u64;
        const NAN_FLOAT: u64 = f32::NAN.to_bits() as u64;
        const INF_DOUBLE: u64 = f64::INFINITY.to_bits();
        const NAN_DOUBLE: u64 = f64::NAN.to_bits();
        match self.names.intern(&self.text[self.start..self.offset]) {
            symbol if capital => Token::Con(symbol),
            Symbol::LET => Token::Let,
            Symbol::LETREC => Token::Letrec,
            Symbol::IN => Token::In,
            Symbol::CASE => Token::Case,
            Symbol::OF => Token::Of,
            Symbol::WILDCARD => Token::Wildcard,
            Symbol::TAG_TO_ENUM => Token::TagToEnum,
            Symbol::VOID => Token::Void,
            Symbol::NULL => Token::Literal(&Literal::Unboxed(Rep::Addr, 0)),
            Symbol::INF_FLOAT => Token::Literal(&Literal::Unboxed(Rep::Float, INF_FLOAT)),
            Symbol::NAN_FLOAT => Token::Literal(&Literal::Unboxed(Rep::Float, NAN_FLOAT)),
            Symbol::INF_DOUBLE => Token::Literal(&Literal::Unboxed(Rep::Double, INF_DOUBLE)),
            Symbol::NAN_DOUBLE => Token::Literal(&Literal::Unboxed(Rep::Double, NAN_DOUBLE)),
            symbol => Token::Var(symbol),
        }
    }

    /// A primop such as `+#` or `<=##`, or the `=` of a binding.
    fn operator(&mut self) -> Token<'a> {
        const LONGEST: usize = 3;
        let rest = self.rest();
        self.offset += rest.iter().take(LONGEST).take_while(|byte| b"=+-*/<>%".contains(byte)).count();
        if self.skip_while(|byte| byte == b'#') > 0 {
            return Token::Var(self.names.intern(&self.text[self.start..self.offset]));
        }
        if rest[0] == b'=' {
            self.offset = self.start + 1;
            return Token::Equals;
        }
        let error = Diagnostic::error(self.span(), format!("`{}` is not a name", &self.text[self.start..self.offset]));
        self.invalid(error.with_hint("arithmetic is a primop, which ends in `#` and comes first, as in `+# a b`"))
    }
}

/// Whether what follows `{-` makes it a brace and a negative pattern, as in `{-1# -> ...}`, and not a comment.
fn starts_unboxed_number(text: &[u8]) -> bool {
    let length = text.iter().take_while(|&&byte| byte.is_ascii_alphanumeric() || byte == b'.').count();
    text.first().is_some_and(u8::is_ascii_digit) && text.get(length) == Some(&b'#')
}
