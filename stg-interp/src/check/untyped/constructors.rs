//! Declares the constructors that a program uses.
//!
//! # Note [Undeclared constructors]
//!
//! A constructor of the tree stands for a name together with a count of fields. All that one input brings, be it the
//! files or a piece of prompt code, form one type, because any of them may meet in a `case`.
//!
//! A `case` may also be given an integer, a function, or a constructor from a later input, and must then take its
//! default. So each type has one more constructor, its *stranger*, and a `case` first *narrows* its value to the type:
//! whatever is not of that type becomes the stranger, which no pattern names.

use rustc_hash::FxHashMap;
use spineless_info_tables::Rep;
use spineless_rts::RuntimeException;

use super::Translator;
use crate::check::tree::{ConId, Constructor, DataType, Field, TypeId};
use crate::syntax::Symbol;
use crate::syntax::untyped::ast::File;

const STRANGER: &str = "(something else)";
/// A cell of ministg's call stack: a label, and the rest.
const LABEL: &str = "(label)";

/// The constructors by name.
#[derive(Default)]
pub(super) struct Constructors {
    by_size: FxHashMap<(Symbol, usize), ConId>,
    by_name: FxHashMap<Symbol, Vec<(usize, ConId)>>,
    /// What counts towards [`MISMATCHES`](crate::syntax::limits::MISMATCHES).
    pub mismatches: usize,
}

impl Constructors {
    /// The constructor of this name with this many fields, which the parser must have seen.
    pub fn get(&self, name: Symbol, fields: usize) -> ConId {
        self.by_size[&(name, fields)]
    }

    /// Every constructor of this name, with its count of fields.
    pub fn namesakes(&self, name: Symbol) -> &[(usize, ConId)] {
        &self.by_name[&name]
    }
}

impl<'a> Translator<'a> {
    /// Makes a type of the new constructors in these files. See Note [Undeclared constructors].
    pub(super) fn declare_constructors<'f>(&mut self, files: impl IntoIterator<Item = &'f File<'a>>)
    where
        'a: 'f,
    {
        let mut data_type = None;
        for &(name, fields) in files.into_iter().flat_map(|file| &file.constructors) {
            if self.constructors.by_size.contains_key(&(name, fields)) {
                continue;
            }
            let data_type =
                *data_type.get_or_insert_with(|| self.add_type("Constructor", &[(STRANGER, 0), (LABEL, 2)]));
            let id = self.add_constructor(data_type, self.text(name), fields);
            self.constructors.by_size.insert((name, fields), id);
            self.constructors.by_name.entry(name).or_default().push((fields, id));
        }
    }

    /// The constructor that stands for all that is not of a type.
    pub(super) fn stranger(&self, data_type: TypeId) -> ConId {
        self.program.types[data_type.0 as usize].constructors[0]
    }

    /// The constructors of ministg's call stack: the empty one, and a cell.
    pub(super) fn call_stack_constructors(&self) -> (ConId, ConId) {
        (self.stranger(TypeId(0)), self.program.types[0].constructors[1])
    }

    /// A constructor for each of [`RuntimeException::ALL`].
    pub(super) fn add_exception_type(&mut self) -> Vec<ConId> {
        let names = RuntimeException::ALL.map(|(exception, _)| format!("{exception:?}"));
        let data_type = self.add_type("Exception", &names.each_ref().map(|name| (name.as_str(), 0)));
        self.program.types[data_type.0 as usize].constructors.clone()
    }

    fn add_type(&mut self, name: &str, constructors: &[(&str, usize)]) -> TypeId {
        let id = TypeId(self.program.types.len() as u32);
        self.program.types.push(DataType { name: name.into(), constructors: Vec::new() });
        for &(name, fields) in constructors {
            self.add_constructor(id, name, fields);
        }
        id
    }

    fn add_constructor(&mut self, data_type: TypeId, name: &str, fields: usize) -> ConId {
        let id = ConId(self.program.constructors.len() as u32);
        let siblings = &mut self.program.types[data_type.0 as usize].constructors;
        let (tag, fields) = (siblings.len() as u32, vec![Field { rep: Rep::Ptr, strict: false }; fields]);
        siblings.push(id);
        self.program.constructors.push(Constructor { name: name.into(), data_type, tag, fields });
        id
    }
}
