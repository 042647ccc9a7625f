//! How to rebuild one of GHC's packages: the part of its cabal file that matters here.

/// What it takes to compile a package from its recovered sources.
#[derive(Debug)]
pub struct Recipe {
    /// The package's name.
    pub name: &'static str,
    /// Where its modules lie within the package. Call stacks show this.
    pub folder: &'static str,
    /// Whether GHC knows its unit by the bare name, without a version.
    pub wired_in: bool,
    /// Flags for GHC, after `-O2 -XHaskell2010`.
    pub flags: &'static [&'static str],
    /// The beginnings of declarations to leave out, because they use packages that are not rebuilt.
    pub omit: &'static [&'static str],
    /// Lists of a module, a text in it, and what to write in its place.
    pub replace: &'static [&'static [[&'static str; 3]]],
    /// The system's libraries that it calls, other than C's own, as flags for the linker.
    pub links: &'static [&'static str],
    /// Whether it takes so long, and is so seldom wanted, that it is never built in advance.
    pub is_large: bool,
}

impl Recipe {
    /// A package that needs nothing special.
    pub const fn new(name: &'static str) -> Self {
        Self { name, folder: "", wired_in: false, flags: &[], omit: &[], replace: &[], links: &[], is_large: false }
    }

    /// The same with these flags.
    pub const fn with(self, flags: &'static [&'static str]) -> Self {
        Self { flags, ..self }
    }

    /// The same with its modules in this folder.
    pub const fn within(self, folder: &'static str) -> Self {
        Self { folder, ..self }
    }

    /// A module's source as it is to be compiled, or else the text that it lacks. What it includes can learn its name
    /// from the macro `THIS_MODULE`.
    pub fn adapt(&self, module: &str, source: &str) -> Result<String, &'static str> {
        let mut text = omit(source, self.omit);
        for [_, from, to] in self.replace.iter().copied().flatten().filter(|[name, ..]| *name == module) {
            text = text.contains(from).then(|| text.replace(from, to)).ok_or(*from)?;
        }
        let pragma = "{-# LANGUAGE CPP #-}";
        Ok(text.replacen(pragma, &format!("{pragma} {{-# OPTIONS_GHC -DTHIS_MODULE={module} #-}}"), 1))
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
    fn a_change_that_finds_no_place_is_an_error() {
        let recipe = Recipe { replace: &[&[["M", "old", "new"]]], ..Recipe::new("p") };
        assert_eq!(recipe.adapt("M", "an old text").as_deref(), Ok("an new text"));
        assert_eq!(recipe.adapt("M", "another text"), Err("old"));
    }

    #[test]
    fn omitting_keeps_line_numbers_and_directives() {
        let source = "a = 1\ninstance X T where\n  f = 1\n#if Y\n  g = 2\n#endif\nb = 2\n  + 3\n";
        assert_eq!(omit(source, &["instance X "]), "a = 1\n\n\n#if Y\n\n#endif\nb = 2\n  + 3\n");
    }
}
