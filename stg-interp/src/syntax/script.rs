//! Scripts: files whose first line, which starts with `#!`, is for the system. Their names need not show a language.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use bumpalo::Bump;

use super::{Context, Dialect, SourceFile, Sources, parse, untyped};

/// Whether a file is a script. A pipe is none, since to look would be to take from it.
pub fn is_script(path: &Path) -> bool {
    let mut start = [0; 2];
    path.is_file() && File::open(path).and_then(|mut file| file.read_exact(&mut start)).is_ok() && start == *b"#!"
}

/// Whether a text is STG and not Haskell: it has no syntax errors, or else it defines a closure as only STG does.
pub fn is_stg(file: SourceFile) -> bool {
    if file.text().lines().any(defines_a_closure) {
        return true;
    }
    let (arena, mut sources, mut errors) = (Bump::new(), Sources::default(), Vec::new());
    let (mut context, dialect) = (Context::new(&arena), Dialect::detect(file.text()).unwrap_or_default());
    let index = sources.add(file);
    if dialect.is_untyped() {
        untyped::parse(&mut context, dialect, &sources, index, &mut errors);
    } else {
        parse(&mut context, &sources, index, &mut errors);
    }
    errors.is_empty()
}

fn defines_a_closure(line: &str) -> bool {
    let packed: String = line.split_whitespace().collect();
    let Some((name, value)) = packed.split_once('=') else { return false };
    let after_parameters =
        ["\\r[", "\\u[", "\\s["].iter().find_map(|flag| Some(value.strip_prefix(flag)?.split_once(']')?.1));
    !name.is_empty()
        && name.chars().all(|c| c.is_alphanumeric() || "_'.#$".contains(c))
        && (after_parameters.is_some_and(|body| !body.starts_with("->"))
            || ["THUNK(", "FUN(", "\\=>"].iter().any(|start| value.starts_with(start)))
}

#[test]
fn the_text_shows_the_language() {
    let is = |text: &str| is_stg(SourceFile::new("script", format!("#!/usr/bin/env spineless\n{text}")));
    let stg = ["main = 42", "import \"a.stg\";", "main = \\u [] f (", "main = THUNK(f", "main = \\ => f"];
    let haskell = ["main = print 42", "import Data.List\nmain = f", "f = \\r [x] -> x", "-- f = \\u [] x\nmain = do"];
    assert_eq!((stg.map(is), haskell.map(is)), ([true; 5], [false; 4]));
}
