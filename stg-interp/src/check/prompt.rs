//! Prompt code: definitions or an expression, added to a program that is already loaded.
//!
//! Checking needs the syntax of what the new code calls, and a [`Program`] keeps none. So all that came before is
//! checked again from its text, in the same order. That gives every old type, constructor, global and source the same
//! index and the same contents, and the new ones follow them.

use bumpalo::Bump;

use super::body::{self, Shared};
use super::entered::{EXPRESSION, Entered};
use super::top_level::{Layer, TopLevel};
use super::tree::GlobalId;
use super::untyped::Translator;
use super::{Errors, Program, SourceFile};
use crate::syntax::{Context, Diagnostic, Dialect, Sources, Symbol, ast, parse, parse_prompt, untyped};

/// A program that starts with all that `program` has, at the same indices, and goes on with what `text` adds.
///
/// The text is in the program's dialect. It may define a name again: from then on the name means the new definition,
/// and older code keeps the old one.
///
/// # Errors
///
/// Every error in the text. In every dialect, an undefined name is one.
pub fn extend(program: &Program, text: SourceFile) -> Result<(Program, Entered), Errors> {
    let arena = Bump::new();
    let mut context = Context::new(&arena);
    let files = program.sources.files()[..program.files].to_vec();
    let earlier = program.prompts.iter().map(|&index| program.sources.file(index).clone());
    if program.dialect.is_untyped() {
        let mut translator = Translator::load(context, program.dialect, files);
        earlier.for_each(|text| drop(translator.enter(text)));
        let entered = translator.enter(text);
        return Ok(entered.ending(translator.finish()?));
    }
    let (mut sources, mut errors, mut shared) = (Sources::default(), Vec::new(), Shared::default());
    let indices: Vec<u32> = files.into_iter().map(|file| sources.add(file)).collect();
    let parsed: Vec<_> = indices.into_iter().map(|index| parse(&mut context, &sources, index, &mut errors)).collect();
    let mut top = TopLevel::new(context, sources, &parsed, errors);
    body::check_all(&mut top, &mut shared);
    earlier.for_each(|text| drop(top.enter(text, &mut shared)));
    let entered = top.enter(text, &mut shared);
    Ok(entered.ending(top.finish()?))
}

/// Whether a text has the syntax of an expression in Spineless STG.
pub fn is_stg_expression(text: &str) -> bool {
    let (arena, mut sources, mut errors) = (Bump::new(), Sources::default(), Vec::new());
    let index = sources.add(SourceFile::new("", text));
    parse_prompt(&mut Context::new(&arena), &sources, index, &mut errors).expression.is_some() && errors.is_empty()
}

/// The top-level names and declared constructors of a dialect's prelude.
pub fn prelude_names(dialect: Dialect) -> Vec<String> {
    let arena = Bump::new();
    let (mut context, mut sources, mut spans) = (Context::new(&arena), Sources::default(), Vec::new());
    if dialect.is_untyped() {
        let (name, text) = super::untyped::prelude(dialect);
        let index = sources.add(SourceFile::new(name, text));
        let file = untyped::parse(&mut context, dialect, &sources, index, &mut Vec::new());
        spans.extend(file.bindings.iter().map(|binding| binding.name.span));
    } else {
        for &(name, text) in super::prelude::FILES {
            let index = sources.add(SourceFile::new(name, text));
            let file = parse(&mut context, &sources, index, &mut Vec::new());
            spans.extend(file.bindings.iter().map(|binding| binding.name.span));
            spans.extend(file.types.iter().flat_map(|data| data.constructors).map(|constructor| constructor.name.span));
        }
    }
    spans.into_iter().map(|span| sources.text(span).into()).collect()
}

impl<'a> TopLevel<'a> {
    fn enter(&mut self, text: SourceFile, shared: &mut Shared<'a>) -> Entered {
        let index = self.program.sources.add(text);
        self.program.prompts.push(index);
        let mut file = parse_prompt(&mut self.context, &self.program.sources, index, &mut self.errors);
        self.refuse_file_declarations(&file);
        file.types.retain(|declaration| !self.reuse_type(declaration));
        file.bindings.iter().for_each(|binding| self.replace_global(binding.name.symbol));

        let first = self.program.globals.len() as u32;
        self.declare(std::slice::from_ref(&file));
        let entered = match file.expression {
            Some(lambda) => {
                self.expressions.insert(lambda.index);
                let object = self.context.arena.alloc(ast::Object::Closure(lambda));
                Entered::Expression(self.add_global(EXPRESSION, lambda.span, object, Layer::Program))
            }
            None => Entered::Definitions((first..self.program.globals.len() as u32).map(GlobalId).collect()),
        };
        body::check_all(self, shared);
        entered
    }

    fn refuse_file_declarations(&mut self, file: &ast::File<'a>) {
        let unchecked = file.unchecked.filter(|_| self.program.checked);
        for span in file.imports.iter().chain(&file.options).map(|&(_, span)| span).chain(unchecked) {
            let error = Diagnostic::error(span, "only a file can declare this");
            self.errors.push(error.with_hint("name the program's files on the command line"));
        }
    }

    /// Frees a name for a new definition.
    fn replace_global(&mut self, name: Symbol) {
        let of_prelude = self.prelude.as_ref().and_then(|prelude| prelude.added.globals.get(&name).copied());
        self.program.replaced.extend(self.own.globals.remove(&name).into_iter().chain(of_prelude));
    }

    /// Frees the names of a declaration. If it repeats the one in force, they go back to that type, whose values
    /// therefore still match, and the result is true.
    fn reuse_type(&mut self, declaration: &ast::DataType<'a>) -> bool {
        let name = declaration.name.symbol;
        let of_prelude = self.prelude.as_ref().and_then(|prelude| prelude.added.types.get(&name).copied());
        let old = self.own.types.remove(&name).or(of_prelude);
        let names = declaration.constructors.iter().map(|constructor| constructor.name.symbol);
        let Some(same) = old.filter(|id| self.declarations[id.0 as usize].is_repeated_by(declaration)) else {
            for name in names {
                self.own.constructors.remove(&name);
            }
            return false;
        };
        self.own.types.insert(name, same);
        self.own.constructors.extend(names.zip(self.program.types[same.0 as usize].constructors.iter().copied()));
        true
    }
}
