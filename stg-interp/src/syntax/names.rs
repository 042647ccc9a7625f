//! Names as small integers, so that only the lexer hashes text.

use bumpalo::Bump;
use rustc_hash::FxHashMap;

/// An interned name. Symbols are numbered densely from 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Symbol(u32);

impl Symbol {
    /// Its number, for tables indexed by name.
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// Declares the words that the lexer and parser look for, which are interned first so that they are constants.
macro_rules! words {
    ($($constant:ident $text:literal)*) => {
        const WORDS: &[&str] = &[$($text),*];

        #[expect(non_camel_case_types, clippy::upper_case_acronyms, reason = "it only numbers the constants")]
        enum Word { $($constant),* }

        impl Symbol {
            $(pub(super) const $constant: Symbol = Symbol(Word::$constant as u32);)*
        }
    };
}

words! {
    LET "let" LETREC "letrec" IN "in" CASE "case" OF "of" WILDCARD "_" TAG_TO_ENUM "tagToEnum#"
    VOID "void#" NULL "null#" INF_FLOAT "inf#" INF_DOUBLE "inf##" NAN_FLOAT "nan#" NAN_DOUBLE "nan##"
    JOIN "join" JOINREC "joinrec" CCALL "ccall" SAFE "safe" UNSAFE "unsafe" DYNAMIC "dynamic" LABEL "label"
    VERSION "version" UNCHECKED "unchecked" IMPORT "import" DATA "data" OPTION "option" INTERRUPTIBLE "interruptible"
}

/// Every name of a program.
#[derive(Debug)]
pub struct Names<'a> {
    arena: &'a Bump,
    symbols: FxHashMap<&'a [u8], Symbol>,
    texts: Vec<&'a str>,
}

impl<'a> Names<'a> {
    /// A table that keeps its text in `arena`.
    pub fn new(arena: &'a Bump) -> Names<'a> {
        let symbols = WORDS.iter().map(|word| word.as_bytes()).zip((0..).map(Symbol)).collect();
        Names { arena, symbols, texts: WORDS.to_vec() }
    }

    /// Makes room for as many names as GHC's output of this length has, so that the table need not grow.
    pub fn reserve_for(&mut self, text: &str) {
        const BYTES_PER_NAME: usize = 128;
        self.symbols.reserve(text.len() / BYTES_PER_NAME);
        self.texts.reserve(text.len() / BYTES_PER_NAME);
    }

    /// The symbol for a name.
    #[inline]
    pub fn intern(&mut self, text: &str) -> Symbol {
        self.symbols.get(text.as_bytes()).copied().unwrap_or_else(|| self.add(text))
    }

    #[cold]
    fn add(&mut self, text: &str) -> Symbol {
        let symbol = Symbol(self.texts.len() as u32);
        let text = &*self.arena.alloc_str(text);
        self.texts.push(text);
        self.symbols.insert(text.as_bytes(), symbol);
        symbol
    }

    /// The name that a symbol stands for.
    pub fn text(&self, symbol: Symbol) -> &'a str {
        self.texts[symbol.index()]
    }
}
