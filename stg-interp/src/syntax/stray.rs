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
    ('⇒', "double arrow", "->"),
    ('⟶', "long arrow", "->"),
    ('➔', "heavy arrow", "->"),
    ('×', "multiplication sign", "*"),
    ('≤', "less-than or equal sign", "<="),
    ('≥', "greater-than or equal sign", ">="),
    ('≠', "not-equal sign", "/="),
    ('♯', "sharp sign", "#"),
    ('；', "full-width semicolon", ";"),
];

fn look_alike(c: char) -> Option<(&'static str, &'static str)> {
    LOOK_ALIKES.iter().find(|entry| entry.0 == c).map(|&(_, name, plain)| (name, plain))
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
    match look_alike(c) {
        Some((name, _)) => format!("`{c}` (U+{code:04X}, {name})"),
        None if c.is_ascii_graphic() => format!("`{c}`"),
        None if c.is_control() => format!("control character U+{code:04X}"),
        None => format!("`{c}` (U+{code:04X})"),
    }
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
        _ => error,
    }
}
