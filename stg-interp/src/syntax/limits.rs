//! The largest programs that are accepted. Below these limits, reading a program takes linear time.

use super::{Diagnostic, Span};

/// A bound on one measure of a program.
#[derive(Clone, Copy, Debug)]
pub struct Limit {
    /// What messages call it.
    pub name: &'static str,
    /// What is counted.
    pub unit: &'static str,
    /// The largest count allowed.
    pub max: usize,
}

/// The size of one file.
pub const SOURCE_SIZE: Limit = Limit { name: "source size", unit: "bytes", max: 256 << 20 };
/// The size of one string, as it is written.
pub const LITERAL_SIZE: Limit = Limit { name: "literal size", unit: "bytes", max: 16 << 20 };
/// The length of one integer of ministg or stgi.
pub const INTEGER_SIZE: Limit = Limit { name: "integer literal", unit: "characters", max: 100_000 };
/// How many expressions may enclose each other.
pub const NESTING: Limit = Limit { name: "nesting", unit: "levels", max: 250_000 };
/// The parameters of a function or join point, and the arguments of a call.
pub const ARITY: Limit = Limit { name: "arity", unit: "arguments", max: 1_000 };
/// The components of an unboxed tuple.
pub const TUPLE_WIDTH: Limit = Limit { name: "tuple width", unit: "components", max: 1_000 };
/// The fields of a constructor.
pub const FIELDS: Limit = Limit { name: "constructor size", unit: "fields", max: 4_000 };
/// The free variables of one closure.
pub const FREE_VARIABLES: Limit = Limit { name: "closure size", unit: "free variables", max: 4_000 };
/// The free variables of all closures together, which nesting can make far more than the text is long.
pub const CAPTURES: Limit = Limit { name: "total closure size", unit: "free variables", max: 20_000_000 };
/// The variables that are live at each call and branch of one closure's code, added up. It is found by the lowering.
pub const LIVENESS: Limit = Limit { name: "total frame size", unit: "live variables", max: 4_000_000 };
/// The fields that patterns of ministg or stgi meet in constructors of the same name and another size.
pub const MISMATCHES: Limit = Limit { name: "pattern mismatch", unit: "fields", max: 1_000_000 };

impl Limit {
    /// The message for going past it.
    pub fn message(&self) -> String {
        format!("the {} limit of {} {} is exceeded", self.name, self.max, self.unit)
    }

    /// Refuses a `count` that is past it.
    pub fn check(&self, count: usize, span: Span) -> Result<(), Diagnostic> {
        if count <= self.max { Ok(()) } else { Err(Diagnostic::error(span, self.message())) }
    }
}
