//! How to rebuild one of GHC's packages: the part of its cabal file that matters here.

/// What it takes to compile a package from its recovered sources.
#[derive(Debug)]
pub struct Recipe {
    /// The package's name.
    pub name: &'static str,
    /// The packages that it imports.
    pub needs: &'static [&'static str],
    /// Where its modules lie within the package. Call stacks show this.
    pub folder: &'static str,
    /// Whether GHC knows its unit by the bare name, without a version.
    pub wired_in: bool,
    /// Flags for GHC, after `-O2 -XHaskell2010`.
    pub flags: &'static [&'static str],
    /// The beginnings of declarations to leave out, because they use packages that are not rebuilt.
    pub omit: &'static [&'static str],
    /// A module, a text in it, and what to write in its place.
    pub replace: &'static [[&'static str; 3]],
}

impl Recipe {
    /// A package that needs nothing special.
    pub const fn new(name: &'static str, needs: &'static [&'static str]) -> Self {
        Self { name, needs, folder: "", wired_in: false, flags: &[], omit: &[], replace: &[] }
    }

    /// A module's source as it is to be compiled.
    pub fn adapt(&self, module: &str, source: &str) -> String {
        let replacements = self.replace.iter().filter(|[name, ..]| *name == module);
        replacements.fold(omit(source, self.omit), |text, [_, from, to]| text.replace(from, to))
    }
}

/// Blanks the top-level declarations that begin in one of these ways. Other lines keep their numbers.
fn omit(source: &str, beginnings: &[&str]) -> String {
    let mut omitting = false;
    let lines = source.split_inclusive('\n').map(|line| {
        let directive = line.starts_with('#');
        if !directive && !line.starts_with(char::is_whitespace) {
            omitting = beginnings.iter().any(|beginning| line.starts_with(beginning));
        }
        if omitting && !directive { "\n" } else { line }
    });
    lines.collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn omitting_keeps_line_numbers_and_directives() {
        let source = "a = 1\ninstance X T where\n  f = 1\n#if Y\n  g = 2\n#endif\nb = 2\n  + 3\n";
        assert_eq!(omit(source, &["instance X "]), "a = 1\n\n\n#if Y\n\n#endif\nb = 2\n  + 3\n");
    }
}
