//! The syntax of ministg, stgi and the 1992 paper, whose grammars are in docs/dialects.md.
//!
//! They share `lexer`, `parser` and [`ast`], and each has a file for its own rules. An error abandons the top-level
//! binding that holds it, and parsing goes on with the next line that starts one.

pub mod ast;
mod lexer;
mod ministg;
mod paper;
mod parser;
mod stgi;

use self::ast::File;
use self::parser::Parser;
use super::{Context, Diagnostic, Dialect, Sources};

/// Parses the file with index `file`, and adds its syntax errors to `errors`.
pub fn parse<'a>(
    context: &mut Context<'a>,
    dialect: Dialect,
    sources: &Sources,
    file: u32,
    errors: &mut Vec<Diagnostic>,
) -> File<'a> {
    Parser::new(context, dialect, sources, file).file(errors)
}

/// The same for prompt code: bindings, or else an expression.
pub fn parse_prompt<'a>(
    context: &mut Context<'a>,
    dialect: Dialect,
    sources: &Sources,
    file: u32,
    errors: &mut Vec<Diagnostic>,
) -> File<'a> {
    Parser::new(context, dialect, sources, file).prompt(errors)
}
