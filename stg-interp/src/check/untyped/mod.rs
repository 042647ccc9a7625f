//! Translates ministg and stgi into the tree.
//!
//! Every value is a pointer: a raw integer is a heap object, and the primops of [`spineless_rts::primops::untyped`]
//! work on those. What the text implies keeps its shape, so a `case` is one frame and a binding one object. The tests
//! that the dialects need besides are primops that push no frame.
//!
//! | Module | Job |
//! |---|---|
//! | this one | declares the globals, and takes what they use from `ministg.stg` or `stgi.stg` |
//! | `constructors` | declares the constructors |
//! | `scope` | resolves the names in one global |
//! | `object`, `expr`, `case` | translate its syntax |
//! | `call_stack` | keeps ministg's labels |
//! | `faults` | sorts what is wrong into errors and warnings |

mod call_stack;
mod case;
mod constructors;
mod expr;
mod faults;
mod object;
mod scope;

use std::collections::VecDeque;

use rustc_hash::{FxHashMap, FxHashSet};
use spineless_rts::{Integer, RuntimeException};

use self::constructors::Constructors;
use self::faults::{Fault, Gravity};
use self::scope::Body;
use super::closures::Total;
use super::entered::{EXPRESSION, Entered};
use super::top_level::Layer;
use super::tree::{Global, GlobalId, GlobalValue, Object, Program};
use super::{Errors, SourceFile, literals};
use crate::syntax::untyped::ast::{self, Binding, Name};
use crate::syntax::untyped::{parse, parse_prompt};
use crate::syntax::{Context, Diagnostic, Dialect, Span, Symbol};

/// The name and text of a dialect's prelude.
pub(super) fn prelude(dialect: Dialect) -> (&'static str, &'static str) {
    match dialect {
        Dialect::Ministg => ("<prelude>/ministg.stg", include_str!("ministg.stg")),
        _ => ("<prelude>/stgi.stg", include_str!("stgi.stg")),
    }
}

/// A program under construction.
pub(super) struct Translator<'a> {
    context: Context<'a>,
    program: Program,
    errors: Vec<Diagnostic>,
    /// What is wrong with the newest input, before it is sorted into errors and warnings.
    faults: Vec<Fault>,
    own: FxHashMap<Symbol, GlobalId>,
    /// The prelude's bindings, each with its global once it is in the program.
    prelude: FxHashMap<Symbol, (&'a Binding<'a>, Option<GlobalId>)>,
    /// The globals that have no value yet.
    waiting: VecDeque<(GlobalId, &'a Binding<'a>, Layer)>,
    constructors: Constructors,
    integers: FxHashMap<Integer, GlobalId>,
    texts: FxHashMap<Box<str>, GlobalId>,
    /// Whether ministg's `stack` occurs, so that the call stack must be kept.
    has_labels: bool,
    captures: Total,
}

impl<'a> Translator<'a> {
    /// Translates a program's files.
    pub fn load(context: Context<'a>, dialect: Dialect, files: Vec<SourceFile>) -> Self {
        let mut this = Translator {
            context,
            program: Program { dialect, checked: true, files: files.len(), ..Program::default() },
            errors: Vec::new(),
            faults: Vec::new(),
            own: FxHashMap::default(),
            prelude: FxHashMap::default(),
            waiting: VecDeque::new(),
            constructors: Constructors::default(),
            integers: FxHashMap::default(),
            texts: FxHashMap::default(),
            has_labels: false,
            captures: Total::default(),
        };
        let mut parsed: Vec<_> = files.into_iter().map(|file| this.parse(file)).collect();
        let (name, text) = prelude(dialect);
        let prelude = this.parse(SourceFile::new(name, text));
        // A binding that did not parse would show as undefined wherever it is used.
        if !this.errors.is_empty() {
            return this;
        }
        this.prelude.extend(prelude.bindings.iter().map(|&binding| (binding.name.symbol, (binding, None))));
        this.declare_constructors(parsed.iter().chain([&prelude]));
        // In ministg the last file to define a name wins, and in stgi the first.
        if dialect == Dialect::Stgi {
            parsed.reverse();
        }
        this.declare(&parsed);
        this.translate_waiting();
        this.supply_runtime_exceptions(prelude.bindings[0].name.span);
        this.judge_faults(false);
        this
    }

    /// Translates prompt code.
    pub fn enter(&mut self, text: SourceFile) -> Entered {
        let index = self.program.sources.add(if self.program.is_paper() { text.in_paper_notation() } else { text });
        self.program.prompts.push(index);
        let file =
            parse_prompt(&mut self.context, self.program.dialect, &self.program.sources, index, &mut self.errors);
        if !self.errors.is_empty() {
            return Entered::Definitions(Vec::new());
        }
        self.declare_constructors([&file]);
        let defined = self.declare(std::slice::from_ref(&file));
        let expression = file.expression.map(|expr| {
            let id = self.add_global(EXPRESSION, expr.span, GlobalValue::ByteArray(Box::default()));
            Body::translate(self, id, Layer::Program, |body| body.prompt_expression(&expr));
            id
        });
        self.translate_waiting();
        self.judge_faults(true);
        expression.map_or(Entered::Definitions(defined), Entered::Expression)
    }

    /// The program, if it has no errors.
    pub fn finish(self) -> Result<Program, Errors> {
        if self.errors.is_empty() { Ok(self.program) } else { Err(Errors::new(self.program.sources, self.errors)) }
    }

    fn parse(&mut self, file: SourceFile) -> ast::File<'a> {
        let index = self.program.sources.add(file);
        parse(&mut self.context, self.program.dialect, &self.program.sources, index, &mut self.errors)
    }

    fn text(&self, symbol: Symbol) -> &'a str {
        self.context.names.text(symbol)
    }

    /// Makes a global of the last binding of each name.
    fn declare(&mut self, files: &[ast::File<'a>]) -> Vec<GlobalId> {
        self.has_labels |= files.iter().any(|file| file.has_labels);
        let bindings = || files.iter().flat_map(|file| &file.bindings);
        let last: FxHashMap<Symbol, Span> =
            bindings().map(|binding| (binding.name.symbol, binding.name.span)).collect();
        let mut declared = Vec::with_capacity(last.len());
        for &binding in bindings() {
            let Name { symbol, span } = binding.name;
            if last[&symbol] == span {
                let id = self.add_binding(binding, Layer::Program);
                let of_prelude = self.prelude.get(&symbol).and_then(|&(_, id)| id);
                self.program.replaced.extend(self.own.insert(symbol, id).into_iter().chain(of_prelude));
                declared.push(id);
            } else if last[&symbol].file == span.file {
                let message = format!("`{}` is defined again, so this definition is not used", self.text(symbol));
                let diagnostic = Diagnostic::error(span, message).with_hint("the last one in a file counts");
                self.faults.push(Fault { diagnostic, gravity: Gravity::Harmless });
            }
        }
        declared
    }

    fn add_binding(&mut self, binding: &'a Binding<'a>, layer: Layer) -> GlobalId {
        let id = self.add_global(self.text(binding.name.symbol), binding.name.span, GlobalValue::ByteArray([].into()));
        self.waiting.push_back((id, binding, layer));
        id
    }

    fn add_global(&mut self, name: &str, span: Span, value: GlobalValue) -> GlobalId {
        self.program.globals.push(Global { name: name.into(), span, locals: Vec::new(), mentions: Vec::new(), value });
        GlobalId(self.program.globals.len() as u32 - 1)
    }

    fn translate_waiting(&mut self) {
        while let Some((id, binding, layer)) = self.waiting.pop_front() {
            Body::translate(self, id, layer, |body| body.object(binding));
        }
    }

    fn global(&mut self, name: Symbol, layer: Layer) -> Option<GlobalId> {
        if let (Layer::Program, Some(&id)) = (layer, self.own.get(&name)) {
            return Some(id);
        }
        let (binding, added) = *self.prelude.get(&name)?;
        let id = added.unwrap_or_else(|| self.add_binding(binding, Layer::Prelude));
        self.prelude.insert(name, (binding, Some(id)));
        Some(id)
    }

    /// The static object for an integer. Equal ones share it.
    fn integer(&mut self, value: Integer, span: Span) -> GlobalId {
        if let Some(&id) = self.integers.get(&value) {
            return id;
        }
        let name = literals::name_for(self.program.sources.text(span), "");
        let id = self.add_global(&name, span, GlobalValue::Integer(value.clone()));
        self.integers.insert(value, id);
        id
    }

    /// The static byte array for a label or a message.
    fn bytes(&mut self, text: &str, span: Span) -> GlobalId {
        if let Some(&id) = self.texts.get(text) {
            return id;
        }
        let name = literals::name_for(&format!("{text:?}"), ".utf8");
        let id = self.add_global(&name, span, GlobalValue::ByteArray(text.as_bytes().into()));
        self.texts.insert(text.into(), id);
        id
    }

    /// Every program has the globals that the runtime throws. Here nothing can catch them, so any object will do.
    fn supply_runtime_exceptions(&mut self, span: Span) {
        for ((_, name), id) in RuntimeException::ALL.into_iter().zip(self.add_exception_type()) {
            self.add_global(name, span, GlobalValue::Object(Object::Con(id, Vec::new())));
        }
    }

    /// The globals that `main` leads to.
    fn reached_from_main(&self) -> FxHashSet<GlobalId> {
        let mut waiting = Vec::from_iter(self.program.global_named("main"));
        let mut reached = FxHashSet::default();
        while let Some(id) = waiting.pop() {
            if reached.insert(id) {
                waiting.extend(&self.program.globals[id.0 as usize].mentions);
            }
        }
        reached
    }
}
