//! Resolves names and checks scopes and representations.
//!
//! [`load`] reads a program's files, declares their top-level names, and turns each binding's syntax into the
//! [`tree`] that the lowering reads. The prelude joins in only where a name is left undefined. [`extend`] adds prompt
//! code. ministg and stgi take another way to the same tree, through `untyped`.

mod body;
mod closures;
mod errors;
mod files;
mod literals;
mod prelude;
mod prompt;
mod results;
mod suggest;
#[cfg(test)]
mod tests;
mod top_level;
pub mod tree;
mod untyped;

use bumpalo::Bump;

use self::body::Shared;
pub use self::errors::Errors;
pub(crate) use self::errors::count;
pub use self::prompt::{Entered, extend, prelude_names};
pub(crate) use self::suggest::nearest;
use self::top_level::TopLevel;
pub use self::tree::Program;
use crate::syntax::{Context, Sources};
pub use crate::syntax::{Dialect, SourceFile};

/// Makes one program of these files, all that they import, and what they use of the prelude. Their text shows the
/// dialect. The caller should show [`Program::warnings`].
///
/// # Errors
///
/// Every syntax, scope and representation error that they hold.
pub fn load(files: Vec<SourceFile>) -> Result<Program, Errors> {
    load_as(files::dialect_of(&files)?, files)
}

/// The same, for files that are known to be in `dialect`.
///
/// # Errors
///
/// As for [`load`].
pub fn load_as(dialect: Dialect, files: Vec<SourceFile>) -> Result<Program, Errors> {
    let arena = Bump::new();
    let mut context = Context::new(&arena);
    if dialect.is_untyped() {
        return untyped::Translator::load(context, dialect, files).finish();
    }
    let mut sources = Sources::default();
    let mut errors = Vec::new();
    let Some(parsed) = files::parse_all(files, &mut context, &mut sources, &mut errors) else {
        return Err(Errors::new(sources, errors));
    };
    TopLevel::load(context, sources, &parsed, errors, &mut Shared::default()).finish()
}
