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
    /// A module, a name in it, and what to write in its place.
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
        replacements.fold(super::recover::omit(source, self.omit), |text, [_, from, to]| text.replace(from, to))
    }
}
