//! The objects that the runtime defines: variables, arrays, weak pointers and stable names.

use spineless_info_tables::ClosureType;

use super::error::ensure;
use super::{Builder, Error, Object};
use crate::heap::objects::weak;
use crate::heap::{ByteArray, Mutable, PointerArray, VALUE};

impl Builder {
    /// A mutable variable. [`Builder::field`] reads it.
    pub fn mut_var(&mut self, value: &Object) -> Object {
        let value = self.get(value);
        let table = self.rt.builtins.mut_var.dirty;
        let variable = self.rt.allocator().allocate(table, &[value.0]);
        self.root(variable)
    }

    /// Writes a mutable variable, through the write barrier.
    pub fn write_mut_var(&mut self, variable: &Object, value: &Object) -> Result<(), Error> {
        let variable = self.of_kind(variable, &[ClosureType::MutVar])?;
        variable.slot(VALUE).set(self.get(value));
        self.rt.allocator().dirty(variable, Mutable::of(variable.info()));
        Ok(())
    }

    /// An empty MVar.
    pub fn mvar(&mut self) -> Object {
        let mvar = self.rt.mutator().new_mvar();
        self.root(mvar)
    }

    /// An array of pointers, all to `element`.
    pub fn array(&mut self, length: usize, element: &Object) -> Result<Object, Error> {
        let element = self.get(element);
        let array = self.rt.allocator().new_array(length, |_| element).map_err(|_| Error::HeapExhausted)?;
        Ok(self.root(array.0))
    }

    fn array_with(&self, array: &Object, index: usize) -> Result<PointerArray, Error> {
        let array = PointerArray(self.of_kind(array, &[ClosureType::MutArrPtrs])?);
        ensure(index < array.length(), || format!("an array of {} has no element {index}", array.length()))?;
        Ok(array)
    }

    /// An element of an array.
    pub fn read_array(&mut self, array: &Object, index: usize) -> Result<Object, Error> {
        Ok(self.root(self.array_with(array, index)?.element(index).get()))
    }

    /// Writes an element, through the write barrier.
    pub fn write_array(&mut self, array: &Object, index: usize, value: &Object) -> Result<(), Error> {
        let array = self.array_with(array, index)?;
        array.element(index).set(self.get(value));
        array.mark_cards(index..index + 1);
        self.rt.allocator().dirty(array.0, Mutable::of(array.0.info()));
        Ok(())
    }

    /// The cards of an old array that the next minor collection will look at. A young array's marks mean nothing.
    pub fn marked_cards(&self, array: &Object) -> Result<Vec<usize>, Error> {
        let array = PointerArray(self.of_kind(array, &[ClosureType::MutArrPtrs])?);
        Ok(array.cards().enumerate().filter(|(_, card)| card.is_marked()).map(|(index, _)| index).collect())
    }

    /// A byte array. With an alignment, which is a power of two, it is pinned.
    pub fn byte_array(&mut self, bytes: &[u8], alignment: Option<usize>) -> Result<Object, Error> {
        ensure(alignment.is_none_or(usize::is_power_of_two), || "an alignment must be a power of two".into())?;
        let array = self.rt.allocator().new_byte_array(bytes.len(), alignment).map_err(|_| Error::HeapExhausted)?;
        array.contents().write_slice(bytes);
        Ok(self.root(array.0))
    }

    /// The contents of a byte array.
    pub fn bytes(&self, array: &Object) -> Result<Vec<u8>, Error> {
        Ok(ByteArray(self.of_kind(array, &[ClosureType::ArrWords])?).prefix(usize::MAX))
    }

    /// A weak pointer. When the key dies, a new thread's stack holds the finalizer: see [`Builder::threads`].
    pub fn weak(&mut self, key: &Object, value: &Object, finalizer: Option<&Object>) -> Object {
        let (key, value, finalizer) = (self.get(key), self.get(value), finalizer.map(|it| self.get(it)));
        let pointer = self.rt.allocator().make_weak(key, value, finalizer);
        self.root(pointer)
    }

    /// The value of a weak pointer, unless a collection has found its key dead.
    pub fn dereference(&mut self, pointer: &Object) -> Result<Option<Object>, Error> {
        let pointer = self.of_kind(pointer, &[ClosureType::Weak])?;
        Ok((pointer.word(weak::NUMBER) != 0).then(|| self.root(pointer.slot(weak::VALUE).get())))
    }

    /// The stable name of an object. Its field 0 is its number.
    pub fn stable_name(&mut self, object: &Object) -> Object {
        let object = self.get(object);
        let name = self.rt.allocator().stable_name(object);
        self.root(name)
    }
}
