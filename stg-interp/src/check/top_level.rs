//! The names that a whole program shares: globals, constructors and types.

use rustc_hash::{FxHashMap, FxHashSet};
use spineless_rts::primops::{self, Primop};

use super::Errors;
use super::options::Declared;
use super::prelude::Prelude;
use super::tree::{ConId, Constructor, DataType, Field, Global, GlobalId, GlobalValue, Program, TypeId};
use crate::syntax::ast::{self, Literal, Name};
use crate::syntax::{Context, Diagnostic, Sources, Span, Symbol};

/// Whose text a name is written in. The program sees the prelude behind its own names; the prelude sees only itself.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Layer {
    Program,
    Prelude,
}

/// What the names of one layer stand for.
#[derive(Default)]
pub(super) struct Namespace {
    pub globals: FxHashMap<Symbol, GlobalId>,
    pub constructors: FxHashMap<Symbol, ConId>,
    pub types: FxHashMap<Symbol, TypeId>,
}

/// The syntax of a global.
#[derive(Clone, Copy)]
pub(super) struct Definition<'a> {
    pub object: &'a ast::Object<'a>,
    pub layer: Layer,
    /// Whether checking has yet to start on it.
    pub waiting: bool,
}

/// A program under construction.
pub(super) struct TopLevel<'a> {
    pub context: Context<'a>,
    pub program: Program,
    pub errors: Vec<Diagnostic>,
    /// One for each of the program's globals.
    pub definitions: Vec<Definition<'a>>,
    /// One for each of the program's types.
    pub declarations: Vec<&'a ast::DataType<'a>>,
    /// For each type, what keeps it from being an enumeration.
    pub constructor_with_fields: Vec<Option<Symbol>>,
    pub own: Namespace,
    /// Parsed on first use.
    pub prelude: Option<Prelude<'a>>,
    /// The global that each literal has become.
    pub literals: FxHashMap<Literal<'a>, GlobalId>,
    /// The names whose declarations hold a syntax error.
    pub broken: FxHashSet<Symbol>,
    /// The lambdas that stand for expressions typed at the prompt, by index.
    pub expressions: FxHashSet<u32>,
    primops: FxHashMap<Symbol, Option<&'static Primop>>,
}

impl<'a> TopLevel<'a> {
    /// Declares all that the files define. No global has its value yet.
    pub fn new(
        context: Context<'a>,
        mut sources: Sources,
        files: &[ast::File<'a>],
        mut errors: Vec<Diagnostic>,
    ) -> Self {
        let checked = files.iter().all(|file| file.unchecked.is_none());
        let count = sources.files().len();
        let options = Declared::by(files, checked, &mut sources, &mut errors);
        let mut top = TopLevel {
            context,
            program: Program { files: count, sources, checked, options, ..Program::default() },
            errors,
            definitions: Vec::new(),
            declarations: Vec::new(),
            constructor_with_fields: Vec::new(),
            own: Namespace::default(),
            prelude: None,
            literals: FxHashMap::default(),
            broken: FxHashSet::default(),
            expressions: FxHashSet::default(),
            primops: FxHashMap::default(),
        };
        top.declare(files);
        top.supply_runtime_exceptions();
        top
    }

    /// Declares all that the files define, none of which may be declared already.
    pub fn declare(&mut self, files: &[ast::File<'a>]) {
        let globals = files.iter().map(|file| file.bindings.len()).sum();
        self.program.globals.as_vec().reserve(globals);
        self.definitions.reserve(globals);
        self.own.globals.reserve(globals);
        for file in files {
            self.broken.extend(&file.broken);
            file.types.iter().for_each(|declaration| self.declare_type(declaration));
            file.bindings.iter().for_each(|binding| self.declare_global(binding));
        }
    }

    /// The program, if it has no errors.
    pub fn finish(self) -> Result<Program, Errors> {
        if self.errors.is_empty() { Ok(self.program) } else { Err(Errors::new(self.program.sources, self.errors)) }
    }

    pub fn text(&self, symbol: Symbol) -> &'a str {
        self.context.names.text(symbol)
    }

    fn declare_global(&mut self, binding: &'a ast::Binding<'a>) {
        let id = self.add_global(self.text(binding.name.symbol), binding.name.span, &binding.object, Layer::Program);
        let first = *self.own.globals.entry(binding.name.symbol).or_insert(id);
        if first != id {
            self.defined_twice(binding.name, self.program.globals[first.0 as usize].span);
        }
    }

    fn declare_type(&mut self, declaration: &'a ast::DataType<'a>) {
        let id = self.add_type(declaration);
        let first = *self.own.types.entry(declaration.name.symbol).or_insert(id);
        if first != id {
            self.defined_twice(declaration.name, self.declarations[first.0 as usize].name.span);
        }
        for (tag, constructor) in declaration.constructors.iter().enumerate() {
            let con = self.program.types[id.0 as usize].constructors[tag];
            let first = *self.own.constructors.entry(constructor.name.symbol).or_insert(con);
            if first != con {
                let Constructor { data_type, tag, .. } = self.program.constructors[first.0 as usize];
                let earlier = self.declarations[data_type.0 as usize].constructors[tag as usize];
                self.defined_twice(constructor.name, earlier.name.span);
            }
        }
    }

    fn defined_twice(&mut self, name: Name, first: Span) {
        let error = Diagnostic::error(name.span, format!("`{}` is defined twice", self.text(name.symbol)));
        self.errors.push(error.with_hint(format!("it is also defined at {}", self.program.sources.position(first))));
    }

    /// Adds a global that no name refers to yet. Checking it gives it its value.
    pub fn add_global(&mut self, name: &str, span: Span, object: &'a ast::Object<'a>, layer: Layer) -> GlobalId {
        let value = GlobalValue::ByteArray(Box::default());
        self.program.globals.push(Global { name: name.into(), span, locals: Vec::new(), mentions: Vec::new(), value });
        self.definitions.push(Definition { object, layer, waiting: true });
        GlobalId(self.definitions.len() as u32 - 1)
    }

    /// Adds a type and its constructors, which no names refer to yet.
    pub fn add_type(&mut self, declaration: &'a ast::DataType<'a>) -> TypeId {
        let data_type = TypeId(self.program.types.len() as u32);
        let first = self.program.constructors.len() as u32;
        for (constructor, tag) in declaration.constructors.iter().zip(0..) {
            let name = self.text(constructor.name.symbol).into();
            let fields = constructor.fields.iter().map(|field| Field { rep: field.rep, strict: field.strict });
            self.program.constructors.push(Constructor { name, data_type, tag, fields: fields.collect() });
        }
        let constructors = (first..self.program.constructors.len() as u32).map(ConId).collect();
        self.program.types.push(DataType { name: self.text(declaration.name.symbol).into(), constructors });
        self.declarations.push(declaration);
        let with_fields = declaration.constructors.iter().find(|constructor| !constructor.fields.is_empty());
        self.constructor_with_fields.push(with_fields.map(|constructor| constructor.name.symbol));
        data_type
    }

    /// The fields of a constructor.
    pub fn fields(&self, id: ConId) -> &'a [ast::Field] {
        let constructor = &self.program.constructors[id.0 as usize];
        self.declarations[constructor.data_type.0 as usize].constructors[constructor.tag as usize].fields
    }

    #[inline]
    pub fn global(&mut self, name: Symbol, layer: Layer) -> Option<GlobalId> {
        match (layer, self.own.globals.get(&name)) {
            (Layer::Program, Some(&id)) => Some(id),
            // The prelude's variables never end in `#`, so a primop does not cause it to be parsed.
            _ if self.is_broken(name, layer) || self.text(name).ends_with('#') => None,
            _ => self.prelude_global(name),
        }
    }

    pub fn constructor(&mut self, name: Symbol, layer: Layer) -> Option<ConId> {
        match (layer, self.own.constructors.get(&name)) {
            (Layer::Program, Some(&id)) => Some(id),
            _ if self.is_broken(name, layer) => None,
            _ => self.prelude_constructor(name),
        }
    }

    pub fn data_type(&mut self, name: Symbol, layer: Layer) -> Option<TypeId> {
        match (layer, self.own.types.get(&name)) {
            (Layer::Program, Some(&id)) => Some(id),
            _ if self.is_broken(name, layer) => None,
            _ => self.prelude_type(name),
        }
    }

    pub fn is_broken(&self, name: Symbol, layer: Layer) -> bool {
        layer == Layer::Program && self.broken.contains(&name)
    }

    pub fn primop(&mut self, name: Symbol) -> Option<&'static Primop> {
        let text = self.text(name);
        *self.primops.entry(name).or_insert_with(|| primops::lookup(text))
    }
}
