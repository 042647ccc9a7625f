//! Resolves names and checks scopes and representations.
//!
//! [`load`] reads a program's files, declares their top-level names, and turns each binding's syntax into the
//! [`tree`] that the lowering reads. The prelude joins in only where a name is left undefined.

mod body;
mod errors;
mod files;
mod literals;
mod prelude;
mod results;
mod suggest;
#[cfg(test)]
mod tests;
mod top_level;
pub mod tree;

use bumpalo::Bump;

pub use self::errors::Errors;
use self::top_level::TopLevel;
pub use self::tree::Program;
pub use crate::syntax::SourceFile;
use crate::syntax::{Context, Sources};

/// Makes one program of these files, all that they import, and what they use of the prelude.
///
/// # Errors
///
/// Every syntax, scope and representation error that they hold.
pub fn load(files: Vec<SourceFile>) -> Result<Program, Errors> {
    let arena = Bump::new();
    let mut context = Context::new(&arena);
    let mut sources = Sources::default();
    let mut errors = Vec::new();
    let Some(parsed) = files::parse_all(files, &mut context, &mut sources, &mut errors) else {
        return Err(Errors::new(sources, errors));
    };
    let mut top = TopLevel::new(context, sources, &parsed, errors);
    top.supply_runtime_exceptions();
    body::check_all(&mut top);
    top.finish()
}
