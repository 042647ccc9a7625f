//! What prompt code adds to a program, in any dialect.

use super::tree::{GlobalId, Program};

/// The name of the global that stands for an expression. No text can mention it.
pub(super) const EXPRESSION: &str = "<prompt>";

/// What one piece of prompt code was.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Entered {
    /// Definitions of these globals, and perhaps of types. Blank text defines nothing.
    Definitions(Vec<GlobalId>),
    /// An expression, now the body of this closure, which has no parameters and is never updated.
    Expression(GlobalId),
}

impl Entered {
    /// The program that this is the newest prompt code of.
    pub(super) fn ending(self, program: Program) -> (Program, Entered) {
        let expression = if let Entered::Expression(id) = self { Some(id) } else { None };
        (Program { expression, ..program }, self)
    }
}

impl Program {
    /// Whether text can mention a global: it is no literal or expression, and its name has not gone to another.
    pub fn can_be_named(&self, id: GlobalId) -> bool {
        let name = &*self.globals[id.0 as usize].name;
        let is_literal = name.trim_start_matches('-').starts_with(|it: char| it.is_ascii_digit() || "\"'".contains(it));
        !(is_literal || name == EXPRESSION || self.replaced.contains(&id))
    }
}
