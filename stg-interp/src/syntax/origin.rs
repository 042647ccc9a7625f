//! A place in the source of another language, which code was compiled from.

use std::fmt;

/// Where something starts in such a source. Lines and columns count from 1, and a tab goes to a multiple of 8.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Origin<'a> {
    /// The file's name.
    pub file: &'a str,
    /// The line.
    pub line: u32,
    /// The column.
    pub column: u32,
    /// The line and the column just after it, and the name of the binding that it is in.
    pub extent: Option<(u32, u32, &'a str)>,
}

impl<'a> Origin<'a> {
    /// The form that a [`Site`](spineless_info_tables::Site) has.
    pub fn encode(&self) -> Box<str> {
        let extent = self.extent.map(|(line, column, name)| format!("\n{line}:{column} {name}"));
        format!("{self}{}", extent.unwrap_or_default()).into()
    }

    /// Reads that form.
    pub fn decode(text: &'a str) -> Option<Origin<'a>> {
        let with_extent = || {
            let (start, rest) = text.rsplit_once('\n')?;
            let ((line, column), name) =
                rest.split_once(' ').and_then(|(end, name)| Some((end.split_once(':')?, name)))?;
            Some((start, Some((line.parse().ok()?, column.parse().ok()?, name))))
        };
        let (start, extent) = with_extent().unwrap_or((text, None));
        let mut parts = start.rsplitn(3, ':');
        let (column, line) = (parts.next()?.parse().ok()?, parts.next()?.parse().ok()?);
        Some(Origin { file: parts.next()?, line, column, extent })
    }

    /// That of a site, if it has one.
    pub fn of(site: &spineless_info_tables::Site) -> Option<Origin<'static>> {
        Origin::decode(site.origin?)
    }
}

impl fmt::Display for Origin<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}:{}", self.file, self.line, self.column)
    }
}

#[test]
fn an_origin_survives_its_encoding() {
    for (file, extent) in
        [("A.hs", None), ("a b:1.hs", Some((3, 9, "main.+:"))), ("a\nb", None), ("", Some((1, 1, "")))]
    {
        let origin = Origin { file, line: 2, column: 7, extent };
        assert_eq!(Origin::decode(&origin.encode()), Some(origin));
    }
}

/// No origin has a space in it, and no string literal has a bare quote.
pub fn is_origin(word: &str) -> bool {
    word.starts_with("@\"") && word.contains("\":")
}

/// The text of an export, or the start of it, without its origins.
pub fn without_origins(text: &str) -> String {
    text.split_inclusive(' ').filter(|word| !is_origin(word)).collect()
}

/// How the names start of the modules that hold what is typed at a Haskell prompt.
pub const PROMPT_MODULES: &str = "Prompt'";
