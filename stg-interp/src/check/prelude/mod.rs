//! The embedded prelude. A program gets only the definitions that it reaches.

use rustc_hash::FxHashMap;
use spineless_rts::RuntimeException;

use super::top_level::{Layer, Namespace, TopLevel};
use super::tree::{ConId, GlobalId, TypeId};
use crate::syntax::{SourceFile, Symbol, ast, parse};

/// The prelude's files, by name.
pub(super) const FILES: &[(&str, &str)] = &[
    ("<prelude>/basic.stg", include_str!("basic.stg")),
    ("<prelude>/numbers.stg", include_str!("numbers.stg")),
    ("<prelude>/lists.stg", include_str!("lists.stg")),
    ("<prelude>/strings.stg", include_str!("strings.stg")),
    ("<prelude>/io.stg", include_str!("io.stg")),
    ("<prelude>/exceptions.stg", include_str!("exceptions.stg")),
    ("<prelude>/threads.stg", include_str!("threads.stg")),
];

/// The prelude's syntax by name, and the part of it that is in the program so far.
#[derive(Default)]
pub(super) struct Prelude<'a> {
    pub bindings: FxHashMap<Symbol, &'a ast::Binding<'a>>,
    pub types: FxHashMap<Symbol, &'a ast::DataType<'a>>,
    /// The name of each constructor's type, and its tag.
    pub constructors: FxHashMap<Symbol, (Symbol, usize)>,
    pub added: Namespace,
}

impl<'a> TopLevel<'a> {
    pub(super) fn prelude(&mut self) -> &mut Prelude<'a> {
        self.prelude.get_or_insert_with(|| {
            let mut prelude = Prelude::default();
            for &(name, text) in FILES {
                let index = self.program.sources.add(SourceFile::new(name, text));
                let file = parse(&mut self.context, &self.program.sources, index, &mut self.errors);
                prelude.bindings.extend(file.bindings.iter().map(|&binding| (binding.name.symbol, binding)));
                for data in file.types {
                    prelude.types.insert(data.name.symbol, data);
                    for (tag, constructor) in data.constructors.iter().enumerate() {
                        prelude.constructors.insert(constructor.name.symbol, (data.name.symbol, tag));
                    }
                }
            }
            prelude
        })
    }

    /// Every program has the globals that the runtime throws.
    pub(super) fn supply_runtime_exceptions(&mut self) {
        for (_, name) in RuntimeException::ALL {
            let name = self.context.names.intern(name);
            self.global(name, Layer::Program);
        }
    }

    pub(super) fn prelude_global(&mut self, name: Symbol) -> Option<GlobalId> {
        if let Some(&id) = self.prelude().added.globals.get(&name) {
            return Some(id);
        }
        let binding = *self.prelude().bindings.get(&name)?;
        let id = self.add_global(self.text(name), binding.name.span, &binding.object, Layer::Prelude);
        self.prelude().added.globals.insert(name, id);
        Some(id)
    }

    pub(super) fn prelude_constructor(&mut self, name: Symbol) -> Option<ConId> {
        let (type_name, tag) = *self.prelude().constructors.get(&name)?;
        let data_type = self.prelude_type(type_name)?;
        Some(self.program.types[data_type.0 as usize].constructors[tag])
    }

    /// A program that repeats one of the prelude's declarations exactly shares that type with it. Otherwise its own
    /// `True` would not match the `True` that a comparison returns.
    pub(super) fn prelude_type(&mut self, name: Symbol) -> Option<TypeId> {
        if let Some(&id) = self.prelude().added.types.get(&name) {
            return Some(id);
        }
        let declaration = *self.prelude().types.get(&name)?;
        let id = match self.own.types.get(&name) {
            Some(&own) if self.declarations[own.0 as usize].is_repeated_by(declaration) => own,
            _ => self.add_type(declaration),
        };
        self.prelude().added.types.insert(name, id);
        Some(id)
    }
}
