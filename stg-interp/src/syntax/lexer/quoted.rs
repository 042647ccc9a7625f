//! Strings, characters and names in backquotes, which share their escapes.

use std::borrow::Cow;

use spineless_info_tables::Rep;

use super::{Lexer, Token};
use crate::syntax::ast::Literal;
use crate::syntax::{Diagnostic, Dialect, Span, Symbol, limits, stray};

/// The text between two quotes, with its escapes still in it.
#[derive(Clone, Copy)]
struct Quoted<'t> {
    text: &'t str,
    span: Span,
    /// Whether it is all ASCII and has no escape, so stands for itself.
    plain: bool,
}

/// One character of quoted text.
enum Piece {
    Char(char),
    /// A decimal escape, which is a byte in a cstring and a code point elsewhere.
    Code(u32, Span),
}

impl<'a, 't> Lexer<'a, 't> {
    pub(super) fn string(&mut self) -> Result<Literal<'a>, Diagnostic> {
        let quoted = self.quoted(b'"', "string")?;
        Ok(if self.eat(b'#') {
            Literal::CString(self.arena.alloc_slice_copy(&quoted.to_bytes()?))
        } else {
            Literal::String(self.arena.alloc_str(&quoted.to_text()?))
        })
    }

    pub(super) fn character(&mut self) -> Result<Literal<'a>, Diagnostic> {
        let mut codes = Vec::new();
        self.quoted(b'\'', "character")?.for_each(|piece| {
            codes.push(match piece {
                Piece::Char(c) => u32::from(c),
                Piece::Code(code, _) => code,
            });
            Ok(())
        })?;
        match codes[..] {
            [code] if self.eat(b'#') => Ok(Literal::Unboxed(Rep::Char, code.into())),
            [code] => Ok(Literal::Boxed(Rep::Char, code.into())),
            _ => Err(Diagnostic::error(self.span(), "a character literal holds one character")
                .with_hint("a string has double quotes")),
        }
    }

    pub(super) fn quoted_name(&mut self, token: fn(Symbol) -> Token<'a>) -> Token<'a> {
        match self.quoted(b'`', "name").and_then(Quoted::to_text) {
            Ok(text) => token(self.names.intern(&text)),
            Err(error) => self.invalid(error),
        }
    }

    /// Moves from an opening quote past the closing one, which must be on the same line.
    fn quoted(&mut self, quote: u8, what: &str) -> Result<Quoted<'t>, Diagnostic> {
        self.offset += 1;
        let start = self.offset;
        let mut escaped = false;
        loop {
            self.skip_while(|byte| byte != quote && byte != b'\\' && byte != b'\n');
            if !self.eat(b'\\') {
                break;
            }
            escaped = true;
            if !self.eat(quote) {
                self.eat(b'\\');
            }
        }
        let (text, span) = (&self.text[start..self.offset], self.span_from(start));
        if !self.eat(quote) {
            let hint = match text.chars().rfind(|&c| stray::is_curly_quote(c)) {
                Some(c) => format!("{} does not end it: type `{}`", stray::describe(c), char::from(quote)),
                None => format!("end it with {} on the same line; a line break is written `\\n`", char::from(quote)),
            };
            return Err(Diagnostic::error(self.span(), format!("this {what} never ends")).with_hint(hint));
        }
        limits::LITERAL_SIZE.check(text.len(), Span { end: span.start, ..self.span() })?;
        Ok(Quoted { text, span, plain: !escaped && text.is_ascii() })
    }
}

impl<'t> Quoted<'t> {
    fn to_text(self) -> Result<Cow<'t, str>, Diagnostic> {
        if self.plain {
            return Ok(self.text.into());
        }
        let mut text = String::with_capacity(self.text.len());
        self.for_each(|piece| {
            text.push(match piece {
                Piece::Char(c) => c,
                Piece::Code(code, span) => char::from_u32(code).ok_or_else(|| {
                    Diagnostic::error(span, "text cannot hold a surrogate").with_hint("write the character's own code")
                })?,
            });
            Ok(())
        })?;
        Ok(text.into())
    }

    fn to_bytes(self) -> Result<Cow<'t, [u8]>, Diagnostic> {
        if self.plain {
            return Ok(self.text.as_bytes().into());
        }
        let mut bytes = Vec::with_capacity(self.text.len());
        self.for_each(|piece| {
            match piece {
                Piece::Char(c) => bytes.extend_from_slice(c.encode_utf8(&mut [0; 4]).as_bytes()),
                Piece::Code(code, span) => bytes.push(u8::try_from(code).map_err(|_| {
                    Diagnostic::error(span, "a cstring holds bytes").with_hint("its codes go up to `\\255`")
                })?),
            }
            Ok(())
        })?;
        Ok(bytes.into())
    }

    fn for_each(self, mut take: impl FnMut(Piece) -> Result<(), Diagnostic>) -> Result<(), Diagnostic> {
        let mut chars = self.text.chars();
        let offset = |chars: &std::str::Chars<'_>| self.span.end - chars.as_str().len() as u32;
        loop {
            let start = offset(&chars);
            let span = |chars: &std::str::Chars<'_>| Span { start, end: offset(chars), ..self.span };
            let piece = match chars.next() {
                None => return Ok(()),
                Some(c @ char::REPLACEMENT_CHARACTER) => {
                    return Err(stray::character(c, span(&chars), Dialect::Spineless));
                }
                Some('\\') if chars.as_str().starts_with(|c: char| c.is_ascii_digit()) => {
                    let rest = chars.as_str();
                    let (digits, after) = rest.split_at(rest.bytes().take_while(u8::is_ascii_digit).count());
                    chars = after.chars();
                    let code = digits.parse().ok().filter(|&code| code <= u32::from(char::MAX)).ok_or_else(|| {
                        Diagnostic::error(span(&chars), "no character has this code")
                            .with_hint("codes go up to `\\1114111`, and `\\&` ends one before a digit")
                    })?;
                    Piece::Code(code, span(&chars))
                }
                Some('\\') => Piece::Char(match chars.next() {
                    Some('&') => continue,
                    Some('n') => '\n',
                    Some('t') => '\t',
                    Some('r') => '\r',
                    Some(c @ ('\\' | '\'' | '"' | '`')) => c,
                    _ => {
                        return Err(Diagnostic::error(span(&chars), "unknown escape")
                            .with_hint(r#"the escapes are \n \t \r \\ \' \" \` \& and a decimal code such as \955"#));
                    }
                }),
                Some(c) => Piece::Char(c),
            };
            take(piece)?;
        }
    }
}
