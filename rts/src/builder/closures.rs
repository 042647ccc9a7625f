//! Info tables, and the closures that they describe.

use spineless_info_tables::{ClosureType, InfoTable, Rep, Srt, Variable};

use super::error::ensure;
use super::{Builder, Error, MARKER, Object, Static, Table, Word};
use crate::code::Assembly;
use crate::driver::Runtime;
use crate::heap::{Closure, Space, Value};

/// What some code may still need: the contents of an SRT.
#[derive(Clone, Copy, Debug, Default)]
pub struct References<'a> {
    /// The top-level closures that it names.
    pub statics: &'a [&'a Static],
    /// The tables of the closures that it allocates.
    pub tables: &'a [&'a Table],
}

fn unnamed(reps: &[Rep]) -> Vec<Variable> {
    reps.iter().map(|&rep| Variable { name: "", rep }).collect()
}

impl Builder {
    pub(super) fn layout(&self, kind: ClosureType, name: &str, fields: &[Rep]) -> InfoTable {
        InfoTable::new(&self.rt.arena, kind, self.rt.arena.str(name), &unnamed(fields))
    }

    fn define(&self, info: InfoTable) -> Table {
        Table(self.own(self.rt.define(info)))
    }

    /// The table of the constructor at `index` in its type, from 0.
    pub fn constructor(&self, name: &str, index: u32, fields: &[Rep]) -> Table {
        self.define(self.layout(ClosureType::Constr, name, fields).constructor_at(index))
    }

    /// The table of a function with these free variables and at least one parameter.
    pub fn function(&self, name: &str, free: &[Rep], params: &[Rep]) -> Result<Table, Error> {
        ensure(!params.is_empty(), || format!("the function `{name}` has no parameters"))?;
        Ok(self.define(self.layout(ClosureType::Fun, name, free).taking(&self.rt.arena, &unnamed(params))))
    }

    /// The table of a thunk with these free variables.
    pub fn thunk(&self, name: &str, free: &[Rep]) -> Table {
        self.define(self.layout(ClosureType::Thunk, name, free))
    }

    /// The table of a thunk that picks a pointer field of a constructor. Its one free variable is the selectee.
    pub fn selector(&self, name: &str, constructor: &Table, field: usize) -> Result<Table, Error> {
        let from = self.open(&constructor.0);
        let picked =
            from.fields.get(field).filter(|it| it.variable.rep.is_pointer() && from.kind == ClosureType::Constr);
        let picked = picked
            .ok_or_else(|| Error::Misuse(format!("`{}` is no constructor with a pointer at {field}", from.name)))?;
        let info = self.layout(ClosureType::ThunkSelector, name, &[Rep::Ptr]);
        Ok(self.define(InfoTable { number: picked.word as u32, partner: Some(from).into(), ..info }))
    }

    pub(super) fn srt(&self, references: References) -> &'static Srt {
        let arena = &self.rt.arena;
        arena.alloc(Srt {
            closures: arena.collect(references.statics.iter().map(|closure| self.open(&closure.0).to_word())),
            infos: arena.collect(references.tables.iter().map(|table| self.open(&table.0))),
            ..Srt::default()
        })
    }

    /// Says what the code of a table needs.
    pub fn set_srt(&mut self, table: &Table, references: References) {
        self.open(&table.0).srt.set(Some(self.srt(references)));
    }

    /// Gives a table a code vector, if it has none, as entering one of its closures would.
    pub fn compile(&mut self, table: &Table) {
        let info = self.open(&table.0);
        if self.rt.code.vector_of(info).is_none() {
            self.rt.code.install(info, Assembly { code: MARKER.to_vec(), ..Assembly::default() });
        }
    }

    /// Where a table's code starts, unless it has none or that has been freed.
    pub fn entry(&self, table: &Table) -> Option<usize> {
        self.rt.code.vector_of(self.open(&table.0)).map(|vector| vector.entry().to_usize())
    }

    fn fields(&self, info: &InfoTable, words: &[Word]) -> Result<Vec<Value>, Error> {
        self.values(info.name, info.fields.iter().map(|field| Some(field.variable.rep)), words)
    }

    /// A new closure, from a word for each field or free variable in the order that its table was given them.
    pub fn allocate(&mut self, table: &Table, words: &[Word]) -> Result<Object, Error> {
        let info = self.open(&table.0);
        let values = self.fields(info, words)?;
        let closure = self.rt.construct(info, &values);
        Ok(self.root(closure))
    }

    /// A top-level closure, which may point only at others. A thunk is a CAF.
    pub fn allocate_static(&mut self, table: &Table, words: &[Word]) -> Result<Static, Error> {
        let info = self.open(&table.0);
        let values = self.fields(info, words)?;
        let is_static = |value: &Value| !matches!(*value, Value::Pointer(to) if self.rt.space_of(to) != Space::Static);
        ensure(values.iter().all(is_static), || format!("the top-level `{}` points into the heap", info.name))?;
        let closure = self.rt.allocate_static(info);
        Runtime::fill(closure, &values);
        Ok(Static(self.own(closure)))
    }

    /// A root for a top-level closure.
    pub fn hold(&mut self, closure: &Static) -> Object {
        self.root(self.open(&closure.0))
    }

    /// Overwrites a thunk that is not under evaluation with an indirection.
    pub fn update(&mut self, thunk: &Object, result: &Object) -> Result<(), Error> {
        let thunk = self.of_kind(thunk, &[ClosureType::Thunk, ClosureType::ThunkSelector, ClosureType::ApStack])?;
        self.update_unless_circular(thunk, result)
    }

    pub(super) fn update_unless_circular(&mut self, thunk: Closure, result: &Object) -> Result<(), Error> {
        let result = self.get(result);
        ensure(result.follow() != thunk, || "a thunk cannot be updated with itself".into())?;
        self.rt.update(thunk, result);
        Ok(())
    }

    pub(super) fn of_kind(&self, object: &Object, kinds: &[ClosureType]) -> Result<Closure, Error> {
        let closure = self.get(object);
        let info = closure.info();
        ensure(kinds.contains(&info.kind), || {
            format!("expected a {}, but found the {} `{}`", kinds[0].name(), info.kind.name(), info.name)
        })?;
        Ok(closure)
    }

    fn any_field(&self, object: &Object, index: usize) -> Result<Value, Error> {
        let closure = self.get(object);
        let info = closure.info();
        ensure(index < info.fields.len(), || format!("`{}` has no field {index}", info.name))?;
        Ok(closure.field(index))
    }

    /// What a pointer field points at. Field 0 of an indirection is its result, and of a variable its value.
    pub fn field(&mut self, object: &Object, index: usize) -> Result<Object, Error> {
        match self.any_field(object, index)? {
            Value::Pointer(closure) => Ok(self.root(closure)),
            Value::Raw(_) => Err(Error::Misuse(format!("field {index} of `{}` is no pointer", self.view(object).name))),
        }
    }

    /// The word in a field of any representation.
    pub fn raw_field(&self, object: &Object, index: usize) -> Result<u64, Error> {
        self.any_field(object, index).map(|value| value.to_bits())
    }
}
