//! Sentences, in which what stands between backquotes is code.
//!
//! A program's own names, strings and characters may hold backquotes too. So they go into a sentence by way of [`literal`],
//! which puts a noncharacter in place of each.

const BACKQUOTE: char = '\u{fdd0}';

/// Text that is to mean nothing but itself.
pub fn literal(text: &str) -> String {
    text.replace(BACKQUOTE, "\u{fffd}").replace('`', BACKQUOTE.encode_utf8(&mut [0; 4]))
}

/// The same, as code.
pub fn code(text: &str) -> String {
    format!("`{}`", literal(text))
}

/// A sentence's parts. Every second one is code.
pub fn parts(sentence: &str) -> impl Iterator<Item = String> {
    sentence.split('`').map(plain)
}

/// A sentence for where code cannot stand out.
pub fn plain(sentence: &str) -> String {
    sentence.replace(BACKQUOTE, "`")
}
