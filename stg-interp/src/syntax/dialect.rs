//! The three source languages, and how to tell them apart.

use std::fmt;
use std::str::FromStr;

use super::stray::is_blank;

/// A language that a `.stg` file may be in.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Dialect {
    /// Spineless STG.
    #[default]
    Spineless,
    /// The language of ministg 0.3.
    Ministg,
    /// The language of stgi 1.1, in its own notation or in that of Peyton Jones (1992).
    Stgi,
}

impl Dialect {
    /// All of them.
    pub const ALL: [Dialect; 3] = [Dialect::Spineless, Dialect::Ministg, Dialect::Stgi];

    /// The name that `--dialect` takes.
    pub fn name(self) -> &'static str {
        match self {
            Dialect::Spineless => "spineless",
            Dialect::Ministg => "ministg",
            Dialect::Stgi => "stgi",
        }
    }

    /// Whether every value is a pointer, integers included, and constructors need no declaration.
    pub fn is_untyped(self) -> bool {
        self != Dialect::Spineless
    }

    /// The dialect of the first definition in a text. `None` if there is none, or it could be in any.
    pub fn detect(text: &str) -> Option<Dialect> {
        if is_paper(text) {
            return Some(Dialect::Stgi);
        }
        let mut words = Words(text);
        let mut so_far = None;
        loop {
            match (words.next(), words.next()) {
                ("", _) => return so_far,
                (_, "=") => {}
                ("version" | "unchecked" | "import" | "data" | "option", _) => return Some(Dialect::Spineless),
                _ => return so_far,
            }
            match (words.next(), words.next()) {
                // This is a constructor in Spineless STG, so what follows decides.
                ("ERROR", ";" | "") => so_far = Some(Dialect::Ministg),
                ("\\", "r" | "u" | "s") if !words.reach_an_arrow() => return Some(Dialect::Spineless),
                ("\\", _) => return Some(Dialect::Stgi),
                (name, _) if name.starts_with('λ') => return Some(Dialect::Stgi),
                (_, "(") => return Some(Dialect::Ministg),
                _ => return Some(Dialect::Spineless),
            }
        }
    }
}

/// Whether the first definition starts as `name = {} \n {`. Spineless STG has `[` for the last.
pub(super) fn is_paper(text: &str) -> bool {
    let mut words = Words(text);
    [words.next(), words.next(), words.next()][1..] == ["=", "{"]
        && std::iter::repeat_with(|| words.next()).find(|word| ["}", ""].contains(word)).is_some()
        && matches!([words.next(), words.next(), words.next()], ["\\", _, "{"])
}

impl fmt::Display for Dialect {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

impl FromStr for Dialect {
    type Err = String;

    fn from_str(name: &str) -> Result<Dialect, String> {
        let found = Dialect::ALL.into_iter().find(|dialect| dialect.name() == name);
        found.ok_or_else(|| "the dialects are spineless, ministg and stgi".to_owned())
    }
}

/// Names and single characters, without the comments of any dialect. At the end there are empty words.
struct Words<'t>(&'t str);

impl<'t> Words<'t> {
    fn next(&mut self) -> &'t str {
        loop {
            self.0 = self.0.trim_start_matches(is_blank);
            let closer = match self.0.as_bytes() {
                [b'#', ..] | [b'-', b'-', ..] => "\n",
                [b'{', b'-', ..] => "-}",
                // A word processor makes these of `--`. The lexer names them.
                _ if self.0.starts_with(['–', '—']) => "\n",
                _ => break,
            };
            self.0 = self.0.split_once(closer).map_or("", |(_, after)| after);
        }
        let name = self.0.find(|c: char| !(c.is_alphanumeric() || "_'".contains(c))).unwrap_or(self.0.len());
        let word;
        (word, self.0) = self.0.split_at(name.max(self.0.chars().next().map_or(0, char::len_utf8)));
        word
    }

    /// Whether only names come before the next arrow.
    fn reach_an_arrow(&mut self) -> bool {
        loop {
            match self.next() {
                "-" | "=" | "→" | "⇒" => return true,
                word if word != "case" && word.starts_with(|c: char| c.is_lowercase() || c == '_') => {}
                _ => return false,
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::Dialect::{self, Ministg, Spineless, Stgi};

    #[test]
    fn the_first_definition_decides() {
        let texts = [
            ("# f = \\r [x] x\nf = FUN (x -> x)", Some(Ministg)),
            ("oops = ERROR; again = ERROR", Some(Ministg)),
            ("data = CON(Nil)", Some(Ministg)),
            ("oops = ERROR; data E = ERROR", Some(Spineless)),
            ("x = CON; y = FUN a", Some(Spineless)),
            ("{- f = FUN( -} f = \\r [x] x", Some(Spineless)),
            ("t = {} \\u [] x", Some(Spineless)),
            ("f = \\r x case x of y -> y", Some(Spineless)),
            ("-- FUN(\nf = \\r s -> r", Some(Stgi)),
            ("f = \\u->u", Some(Stgi)),
            ("main' = \\ => f", Some(Stgi)),
            ("f = \\(g) x -> g x", Some(Stgi)),
            ("f = {} \\n {x} -> x {}", Some(Stgi)),
            ("-- nothing", None),
        ];
        for (text, dialect) in texts {
            assert_eq!(Dialect::detect(text), dialect, "{text}");
        }
    }
}
