//! Builds constructors and takes them apart.

use rustc_hash::FxHashMap;
use spineless_info_tables::{ClosureType, InfoTable, Rep, Variable};
use spineless_rts::heap::{Closure, Value};
use spineless_rts::{Collection, Integer, RESULTS};

use super::{Arguments, Handle};
use crate::check::tree::ConId;
use crate::{Error, ErrorKind, Machine};

/// A constructor that Rust values are made of, by its names in the prelude and in GHC's libraries.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Standard(&'static str, &'static str, &'static [Rep]);

pub(super) const INT: Standard = Standard("I#", "GHC.Types.I#", &[Rep::Int]);
pub(super) const DOUBLE: Standard = Standard("D#", "GHC.Types.D#", &[Rep::Double]);
pub(super) const CHAR: Standard = Standard("C#", "GHC.Types.C#", &[Rep::Char]);
pub(super) const UNIT: Standard = Standard("Unit", "GHC.Tuple.()", &[]);
pub(super) const FALSE: Standard = Standard("False", "GHC.Types.False", &[]);
pub(super) const TRUE: Standard = Standard("True", "GHC.Types.True", &[]);
pub(super) const NIL: Standard = Standard("Nil", "GHC.Types.[]", &[]);
pub(super) const CONS: Standard = Standard("Cons", "GHC.Types.:", &[Rep::Ptr, Rep::Ptr]);
pub(super) const NOTHING: Standard = Standard("Nothing", "GHC.Maybe.Nothing", &[]);
pub(super) const JUST: Standard = Standard("Just", "GHC.Maybe.Just", &[Rep::Ptr]);
pub(super) const PAIR: Standard = Standard("Pair", "GHC.Tuple.(,)", &[Rep::Ptr, Rep::Ptr]);
pub(super) const ERROR_CALL: Standard = Standard("ErrorCall", "ErrorCall", &[Rep::Ptr]);

impl Standard {
    fn fits(self, name: &str, reps: impl Iterator<Item = Rep>) -> bool {
        (name == self.0 || name == self.1) && reps.map(Rep::class).eq(self.2.iter().map(|rep| rep.class()))
    }

    pub fn builds(self, object: Closure) -> bool {
        let info = object.info();
        info.kind == ClosureType::Constr && self.fits(info.name, info.fields.iter().map(|field| field.variable.rep))
    }
}

/// The table of each standard constructor that has been made, and its place in the program if it has one.
pub(super) type Constructors = FxHashMap<Standard, (&'static InfoTable, Option<ConId>)>;

impl Machine {
    /// Builds one of the program's constructors from a tuple of fields. Strict and unboxed ones are evaluated.
    ///
    /// # Errors
    ///
    /// If there is no such constructor, or the fields do not fit it.
    pub fn construct(&mut self, name: &str, fields: impl Arguments) -> Result<Handle, Error> {
        let index = self.program().constructors.iter().position(|constructor| &*constructor.name == name);
        let unknown = || Error::new(ErrorKind::Refused, format!("the program has no constructor `{name}`"));
        let id = ConId(index.ok_or_else(unknown)? as u32);
        self.request(|machine| {
            let fields = fields.into_handles(machine)?;
            machine.build(machine.lowering.constructor(id), Some(id), fields)
        })
    }

    /// Evaluates an object, and gives its constructor's name and its fields. Unboxed ones are boxed.
    ///
    /// # Errors
    ///
    /// Whatever ends the evaluation, or a value that is no constructor.
    pub fn open(&mut self, handle: &Handle) -> Result<(String, Vec<Handle>), Error> {
        let value = self.force(handle)?;
        let object = self.object(&value)?;
        if object.info().kind != ClosureType::Constr {
            return Err(mismatch("a constructor", object));
        }
        let fields = (0..object.info().fields.len()).map(|index| self.field(&value, index));
        Ok((object.info().name.into(), fields.collect::<Result<_, _>>()?))
    }

    fn build(
        &mut self,
        table: &'static InfoTable,
        id: Option<ConId>,
        mut fields: Vec<Handle>,
    ) -> Result<Handle, Error> {
        let (name, wanted, given) = (table.name, table.fields.len(), fields.len());
        if wanted != given {
            return Err(Error::new(ErrorKind::Type, format!("`{name}` has {wanted} fields, but was given {given}")));
        }
        let Some(id) = id else { return self.allocate_from(table, &fields) };
        if fields.is_empty() {
            return Ok(self.root(self.lowering.only_object(id)));
        }
        for (index, field) in fields.iter_mut().enumerate() {
            if self.program().constructors[id.0 as usize].fields[index].strict {
                *field = self.force(field)?;
            }
        }
        self.allocate_from(table, &fields)
    }

    fn allocate_from(&mut self, table: &'static InfoTable, fields: &[Handle]) -> Result<Handle, Error> {
        let reps: Vec<_> = table.fields.iter().map(|field| field.variable.rep).collect();
        let words = self.words(&reps, fields)?;
        self.allocate(table, &words)
    }

    /// A program that never mentions a type cannot tell its values from those of any other, so a stand-in serves.
    fn standard_table(&mut self, standard: Standard) -> (&'static InfoTable, Option<ConId>) {
        *self.embedding.constructors.entry(standard).or_insert_with(|| {
            let mut all = self.lowering.program().constructors.iter();
            match all.position(|it| standard.fits(&it.name, it.fields.iter().map(|field| field.rep))) {
                Some(index) => (self.lowering.constructor(ConId(index as u32)), Some(ConId(index as u32))),
                None => {
                    let fields: Vec<_> = standard.2.iter().map(|&rep| Variable { name: "", rep }).collect();
                    let table = InfoTable::new(&self.rt.arena, ClosureType::Constr, standard.0, &fields);
                    let is_second = [TRUE, CONS, JUST].contains(&standard);
                    (self.rt.define(table.constructor_at(is_second.into())), None)
                }
            }
        })
    }

    pub(super) fn standard(&mut self, standard: Standard, fields: Vec<Handle>) -> Result<Handle, Error> {
        let (table, id) = self.standard_table(standard);
        self.build(table, id, fields)
    }

    pub(super) fn boxed(&mut self, standard: Standard, word: u64) -> Result<Handle, Error> {
        let (table, _) = self.standard_table(standard);
        self.allocate(table, &[Value::Raw(word)])
    }

    /// Allocates, and then collects if the nursery is full. All else that the host holds is rooted.
    pub(super) fn allocate(&mut self, table: &'static InfoTable, words: &[Value]) -> Result<Handle, Error> {
        let object = self.change(|rt| rt.construct(table, words))?;
        let handle = self.root(object);
        if self.rt.wants_collection() {
            self.attempt(|rt| rt.collect(Collection::Minor))?;
        }
        Ok(handle)
    }

    /// A field of an evaluated constructor.
    pub(super) fn field(&mut self, value: &Handle, index: usize) -> Result<Handle, Error> {
        let object = self.object(value)?;
        match (object.field(index), object.info().fields[index].variable.rep) {
            (Value::Pointer(field), _) => Ok(self.root(field)),
            (Value::Raw(word), Rep::Double) => self.boxed(DOUBLE, word),
            (Value::Raw(word), Rep::Float) => self.boxed(DOUBLE, f64::from(f32::from_bits(word as u32)).to_bits()),
            (Value::Raw(word), Rep::Char) => self.boxed(CHAR, word),
            (Value::Raw(word), _) => self.boxed(INT, word),
        }
    }

    /// What a call gave, without the tuple around fewer than two words.
    pub(super) fn single_result(&mut self, result: Handle) -> Result<Handle, Error> {
        let info = self.object(&result)?.info();
        match (info.name, info.fields.len()) {
            (RESULTS, 0) => self.standard(UNIT, Vec::new()),
            (RESULTS, 1) => self.field(&result, 0),
            _ => Ok(result),
        }
    }

    /// Evaluates a boxed number of one of these kinds, and gives its word.
    pub(super) fn unbox(&mut self, handle: &Handle, kinds: &[Standard], expected: &str) -> Result<u64, Error> {
        let value = self.force(handle)?;
        let object = self.object(&value)?;
        let integer = kinds.contains(&INT).then(|| Integer::of(object)?.to_word()).flatten().map(|word| word as u64);
        let boxed = kinds.iter().any(|kind| kind.builds(object)).then(|| object.field(0).to_bits());
        boxed.or(integer).ok_or_else(|| mismatch(expected, object))
    }

    /// A word of each representation, from a handle for each that is not void. They are valid until the next
    /// collection, so the pointers are read last.
    pub(super) fn words(&mut self, reps: &[Rep], handles: &[Handle]) -> Result<Vec<Value>, Error> {
        let mut words = vec![Value::Raw(0); reps.len()];
        let places = reps.iter().enumerate().filter(|&(_, &rep)| rep != Rep::Void).zip(handles);
        for ((index, rep), handle) in places.clone().filter(|((_, rep), _)| !rep.is_pointer()) {
            words[index] = Value::Raw(match rep {
                Rep::Double => self.unbox(handle, &[DOUBLE], "a Double")?,
                Rep::Float => (f64::from_bits(self.unbox(handle, &[DOUBLE], "a Double")?) as f32).to_bits().into(),
                _ => self.unbox(handle, &[INT, CHAR], "an Int or a Char")?,
            });
        }
        for ((index, _), handle) in places.filter(|((_, rep), _)| rep.is_pointer()) {
            words[index] = Value::Pointer(self.object(handle)?);
        }
        Ok(words)
    }
}

pub(super) fn mismatch(expected: &str, found: Closure) -> Error {
    Error::new(ErrorKind::Type, format!("expected {expected}, but found {}", found.describe()))
}
