//! Messages for characters that start no token, most of which come from slides and word processors.

use super::{Diagnostic, Dialect, Span};

/// Characters that look like the language's own: each with its name and what to type in its place.
const LOOK_ALIKES: &[(char, &str, &str)] = &[
    ('“', "left double quotation mark", "\""),
    ('”', "right double quotation mark", "\""),
    ('„', "low double quotation mark", "\""),
    ('«', "left guillemet", "\""),
    ('»', "right guillemet", "\""),
    ('‘', "left single quotation mark", "'"),
    ('’', "right single quotation mark", "'"),
    ('´', "acute accent", "'"),
    ('′', "prime", "'"),
    ('‐', "hyphen", "-"),
    ('‑', "non-breaking hyphen", "-"),
    ('−', "minus sign", "-"),
    ('–', "en dash", "-` or `--"),
    ('—', "em dash", "--"),
    ('→', "arrow", "->"),
    ('←', "left arrow", "<-"),
    ('⇒', "double arrow", "->"),
    ('⟶', "long arrow", "->"),
    ('➔', "heavy arrow", "->"),
    ('\u{f0e0}', "Wingdings arrow", "->"),
    ('×', "multiplication sign", "*"),
    ('≤', "less-than or equal sign", "<="),
    ('≥', "greater-than or equal sign", ">="),
    ('≠', "not-equal sign", "/="),
    ('♯', "sharp sign", "#"),
    ('；', "full-width semicolon", ";"),
];

/// Characters that show as nothing, so that only their name tells what they are.
const INVISIBLE: &[(char, &str)] = &[
    ('\0', "null"),
    ('\u{7}', "bell"),
    ('\u{8}', "backspace"),
    (ESCAPE, "escape"),
    ('\u{7f}', "delete"),
    ('\u{ad}', "soft hyphen"),
    ('\u{200c}', "zero-width non-joiner"),
    ('\u{200d}', "zero-width joiner"),
    ('\u{200e}', "left-to-right mark"),
    ('\u{200f}', "right-to-left mark"),
];

const ESCAPE: char = '\u{1b}';

fn look_alike(c: char) -> Option<(&'static str, &'static str)> {
    LOOK_ALIKES.iter().find(|entry| entry.0 == c).map(|&(_, name, plain)| (name, plain))
}

fn invisible(c: char) -> Option<&'static str> {
    INVISIBLE.iter().find(|entry| entry.0 == c).map(|entry| entry.1)
}

/// White space, and the invisible characters that word processors and joined files leave behind.
pub(super) fn is_blank(c: char) -> bool {
    c.is_whitespace() || matches!(c, '\u{200b}' | '\u{2060}' | '\u{feff}' | '\u{1a}')
}

pub(super) fn is_curly_quote(c: char) -> bool {
    matches!(look_alike(c), Some((_, "\"" | "'")))
}

/// A character as messages name it.
pub(super) fn describe(c: char) -> String {
    let code = u32::from(c);
    match (look_alike(c), invisible(c)) {
        (Some((name, _)), _) => format!("`{c}` (U+{code:04X}, {name})"),
        (_, Some(name)) => format!("{name} character (U+{code:04X})"),
        _ if c.is_ascii_graphic() => format!("`{c}`"),
        _ if c.is_control() => format!("control character (U+{code:04X})"),
        _ => format!("`{c}` (U+{code:04X})"),
    }
}

/// The name of a character that looks like a plain one, and what to type in its place.
pub(crate) fn advice(c: char) -> Option<String> {
    look_alike(c).map(|(_, plain)| format!("{}: type `{plain}` in its place", describe(c)))
}

/// The error for meeting `c` outside a comment.
pub(super) fn character(c: char, span: Span, dialect: Dialect) -> Diagnostic {
    if c == char::REPLACEMENT_CHARACTER {
        return Diagnostic::error(span, "this character is not valid UTF-8").with_hint("save the file as UTF-8");
    }
    let error = Diagnostic::error(span, format!("unexpected {}", describe(c)));
    match (c, look_alike(c)) {
        ('-' | '–' | '—', _) if dialect == Dialect::Ministg => {
            error.with_hint("in ministg a comment starts with `#`, an arrow is `->`, and `sub# 0 n` negates")
        }
        (_, Some((_, plain))) => error.with_hint(format!("type `{plain}` in its place")),
        ('\\', _) if dialect == Dialect::Ministg => error.with_hint("a function is written `FUN(x y -> ...)`"),
        ('_' | '\'', _) if dialect == Dialect::Ministg => {
            error.with_hint("a name in ministg starts with a letter, and has no `'`")
        }
        ('{' | '}', _) if dialect == Dialect::Stgi => error.with_hint("stgi has no braces: a default ends each `case`"),
        ('\\', _) => error.with_hint("a function starts `\\r [x y]`, and a thunk `\\u []`"),
        ('#', _) => error.with_hint("a comment starts with `--`"),
        ('\0', _) => error.with_hint("this does not look like a text file"),
        (ESCAPE, _) => error.with_hint("it starts a terminal's code for a colour or a key: delete the whole code"),
        _ if invisible(c).is_some() => error.with_hint("an editor may not show it: type this line again"),
        _ => error,
    }
}
