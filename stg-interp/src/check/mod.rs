//! Resolves names and checks scopes and representations.
//!
//! [`load`] turns a program's files into the [`tree`] that the lowering reads, and [`extend`] adds prompt code.
//!
//! | Module | Job |
//! |---|---|
//! | `imports` | parses the files and all that they import |
//! | `top_level` | declares globals, constructors and types |
//! | `options` | reads the declarations of how the program is to be run |
//! | `prelude`, `literals` | add the globals that a program uses and does not define |
//! | `body`, `results` | check each binding, and infer what functions return |
//! | `untyped` | translates ministg and stgi, in place of all those |
//! | `closures`, `suggest` | find free variables and misspelt names, in every dialect |
//! | `prompt`, `entered` | add prompt code, and say what it was |
//! | `walk`, `table`, `encoding` | walk trees, hold them, and write them in an image |
//! | `errors` | holds and shows errors and warnings |

mod body;
mod closures;
mod encoding;
mod entered;
mod errors;
mod imports;
mod literals;
mod options;
mod prelude;
mod prompt;
mod results;
mod suggest;
mod table;
#[cfg(test)]
mod tests;
mod top_level;
pub mod tree;
mod untyped;
mod walk;

use bumpalo::Bump;

use self::body::Shared;
pub use self::entered::Entered;
pub(crate) use self::errors::count;
pub use self::errors::{Errors, Extent, Problem};
pub(crate) use self::options::Declared;
pub use self::prompt::{extend, is_stg_expression, prelude_names};
pub(crate) use self::suggest::nearest;
pub(crate) use self::table::Table;
use self::top_level::TopLevel;
pub use self::tree::Program;
use crate::syntax::{Context, Diagnostic, Sources, Span};
pub use crate::syntax::{Dialect, SourceFile};

/// Makes one program of these files, all that they import, and what they use of the prelude. Their text shows the
/// dialect. The caller should show [`Program::warnings`].
///
/// # Errors
///
/// Every syntax, scope and representation error that they hold.
pub fn load(files: Vec<SourceFile>) -> Result<Program, Errors> {
    load_as(dialect_of(&files)?, files)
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
    let Some(parsed) = imports::parse_all(files, &mut context, &mut sources, &mut errors) else {
        return Err(Errors::new(sources, errors));
    };
    let mut top = TopLevel::new(context, sources, &parsed, errors);
    body::check_all(&mut top, &mut Shared::default());
    top.finish()
}

/// The one dialect that the files are in.
fn dialect_of(files: &[SourceFile]) -> Result<Dialect, Errors> {
    let mut detected = files.iter().filter_map(|file| Some((file, Dialect::detect(file.text())?)));
    let Some((first, dialect)) = detected.next() else { return Ok(Dialect::default()) };
    let Some((odd, other)) = detected.find(|&(_, other)| other != dialect) else { return Ok(dialect) };
    let mut sources = Sources::default();
    let start = Span { file: sources.add(odd.clone()), start: 0, end: 0 };
    let message = format!("this file is in the {other} dialect, but {} is in the {dialect} dialect", first.name());
    let hint = "the files of a program share one dialect; `--dialect` says which, if the text misleads";
    Err(Errors::new(sources, vec![Diagnostic::error(start, message).with_hint(hint)]))
}
