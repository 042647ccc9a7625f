//! Follows the imports of Spineless STG files.

use std::collections::VecDeque;
use std::path::{Path, PathBuf};

use rustc_hash::FxHashSet;

use crate::syntax::{Context, Diagnostic, SourceFile, Sources, ast, parse};

/// Parses the files and all that they import, each once. Gives `None` if an import cannot be read, because every name
/// that it defines would be reported as unknown.
pub(super) fn parse_all<'a>(
    files: Vec<SourceFile>,
    context: &mut Context<'a>,
    sources: &mut Sources,
    errors: &mut Vec<Diagnostic>,
) -> Option<Vec<ast::File<'a>>> {
    let mut seen = FxHashSet::default();
    let mut is_new = |path: &Path| seen.insert(path.canonicalize().unwrap_or_else(|_| path.to_owned()));
    let mut waiting: VecDeque<_> = files.into_iter().filter(|file| file.path().is_none_or(&mut is_new)).collect();
    let mut parsed = Vec::new();
    let mut complete = true;
    while let Some(file) = waiting.pop_front() {
        let index = sources.add(file);
        let file = parse(context, sources, index, errors);
        for &(import, span) in &file.imports {
            let path = resolve(sources.file(index), import);
            if !is_new(&path) {
                continue;
            }
            match SourceFile::read(path) {
                Ok(imported) => waiting.push_back(imported),
                Err(error) => {
                    let hint = "an import is a path, with its extension, relative to the file that holds it";
                    errors.push(Diagnostic::error(span, error.to_string()).with_hint(hint));
                    complete = false;
                }
            }
        }
        parsed.push(file);
    }
    complete.then_some(parsed)
}

fn resolve(importer: &SourceFile, import: &str) -> PathBuf {
    let path = importer.path().and_then(Path::parent).unwrap_or(Path::new("")).join(import);
    // Only the command line can ask for standard input.
    if path == Path::new("-") { Path::new(".").join(path) } else { path }
}
