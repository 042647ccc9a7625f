//! The one table of primitive operations.

mod numeric;

use spineless_info_tables::{Rep, Shape};

/// The words that a primop reads its arguments from and writes its results to, in order and without state tokens.
pub type Words = [u64; 8];

/// A primitive operation.
#[derive(Debug)]
pub struct Primop {
    /// The name in source text, which is GHC's where GHC has the operation.
    pub name: &'static str,
    /// The arguments, state tokens included.
    pub args: &'static [Rep],
    /// What it returns, or `None` if that is up to the code it runs, or if it never returns.
    pub result: Option<Shape<'static>>,
    /// Whether it can break memory safety, so that only unchecked programs may use it.
    pub unchecked: bool,
    /// What it does.
    pub meaning: Meaning,
}

/// What a primop does, by how much of the machine it needs.
#[derive(Debug)]
pub enum Meaning {
    /// A function of words alone. An error, such as "division by zero", says why there is no result.
    Pure(fn(&mut Words) -> Result<(), &'static str>),
}

/// Every primop.
pub fn all() -> impl Iterator<Item = &'static Primop> {
    numeric::GROUPS.iter().copied().flatten()
}

/// The primop of this name.
pub fn lookup(name: &str) -> Option<&'static Primop> {
    all().find(|primop| primop.name == name)
}
