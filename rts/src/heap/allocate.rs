//! How the runtime makes and changes objects. See Note [Allocation never collects].
//!
//! # Note [Clean and dirty]
//!
//! A minor collection must find every old object that points at a young one, so such objects are kept in the
//! *remembered set*. There are two ways for one to arise.
//!
//! A thunk is updated: the update looks up the thunk's space, and remembers it if that is old.
//!
//! A mutable object is written. Each kind has two info tables. An object is *clean* if it is old and not remembered,
//! and *dirty* otherwise, so a write costs one comparison of the header. The first write to a clean object makes it
//! dirty and remembers it; the collector makes it clean again once it points at nothing young.

use spineless_info_tables::InfoTable;

use super::{ByteArray, Closure, LARGE_WORDS, PointerArray, Value};
use crate::Runtime;
use crate::address::{Address, WORD};
use crate::builtins::Mutable;
use crate::outcome::Trouble;

impl Runtime {
    /// Room for an object that the collector may copy.
    #[inline]
    fn allocate_small(&mut self, words: usize) -> Address {
        let object = self.cap.hp.get();
        if object.plus(words) <= self.nursery_limit {
            self.cap.hp.set(object.plus(words));
            return object;
        }
        self.request_collection();
        self.heap.overflow.allocate(&mut self.heap.pool, words)
    }

    /// Room for an object of any size.
    pub(crate) fn allocate_words(&mut self, words: usize) -> Address {
        if words < LARGE_WORDS {
            return self.allocate_small(words);
        }
        let object = self.heap.allocate_large(words).start;
        self.note_pressure();
        object
    }

    /// Asks for a collection once as much has been allocated outside the nursery as fits inside.
    pub(crate) fn note_pressure(&mut self) {
        if self.heap.pressure > self.heap.nursery.bytes() {
            self.request_collection();
        }
    }

    /// A new object of a fixed size, from the words at its first field and after.
    #[inline]
    pub(crate) fn allocate(&mut self, info: &'static InfoTable, fields: &[usize]) -> Closure {
        let object = Closure::initialize(self.allocate_small(info.words as usize), info);
        for (index, &field) in fields.iter().enumerate() {
            object.set_word(info.kind.first_field() + index, field);
        }
        object
    }

    /// A new object, from a value for each of [`InfoTable::fields`].
    pub fn construct(&mut self, info: &'static InfoTable, values: &[Value]) -> Closure {
        let object = self.allocate(info, &[]);
        Self::fill(object, values);
        object
    }

    /// A top-level closure. Its fields must be given with [`Runtime::fill`] before it is used.
    pub fn allocate_static(&mut self, info: &'static InfoTable) -> Closure {
        self.heap.allocate_static(info, info.words as usize)
    }

    /// Lets the collector replace each box of a small number with a static one. The table must have one raw field.
    pub fn share_boxes(&mut self, info: &'static InfoTable) {
        self.heap.share_boxes(info);
    }

    /// Sets the fields of a new object, from a value for each of [`InfoTable::fields`].
    pub fn fill(object: Closure, values: &[Value]) {
        assert_eq!(object.info().fields.len(), values.len());
        for (field, value) in object.info().fields.iter().zip(values) {
            assert_eq!(field.variable.rep.is_pointer(), matches!(value, Value::Pointer(_)));
            if field.variable.rep != spineless_info_tables::Rep::Void {
                object.set_word(field.word, value.to_word());
            }
        }
    }

    /// A top-level byte array.
    pub fn static_byte_array(&mut self, bytes: &[u8]) -> Closure {
        let array = self.heap.allocate_static(self.builtins.byte_array, ByteArray::words_for(bytes.len()));
        array.set_word(ByteArray::LENGTH, bytes.len());
        ByteArray(array).contents().write_slice(bytes);
        array
    }

    /// Refuses an object that could never fit, before its size can overflow.
    fn admit(&self, count: usize, bytes_each: usize) -> Result<(), Trouble> {
        let room = (self.heap.pool.capacity() - self.heap.pool.bytes_in_use).min(self.config.max_heap);
        if count.saturating_mul(bytes_each) < room { Ok(()) } else { Err(Trouble::heap_overflow()) }
    }

    /// A byte array. With an alignment it is pinned. A checked program's is zeroed, so that it shows nothing old.
    pub(crate) fn new_byte_array(&mut self, bytes: usize, alignment: Option<usize>) -> Result<ByteArray, Trouble> {
        self.admit(bytes.saturating_add(alignment.unwrap_or(0)), 1)?;
        let words = ByteArray::words_for(bytes);
        let start = match alignment {
            Some(alignment) => {
                let start = self.heap.allocate_pinned(words, alignment);
                self.note_pressure();
                start
            }
            None => self.allocate_words(words),
        };
        if self.config.checked {
            start.fill(words * WORD, 0);
        }
        start.set_word(ByteArray::LENGTH, bytes);
        Ok(ByteArray(Closure::initialize(start, self.builtins.byte_array)))
    }

    pub(crate) fn byte_array_of(&mut self, bytes: &[u8]) -> Result<ByteArray, Trouble> {
        let array = self.new_byte_array(bytes.len(), None)?;
        array.contents().write_slice(bytes);
        Ok(array)
    }

    /// An array whose element `n` is `element(n)`.
    pub(crate) fn new_array(
        &mut self,
        length: usize,
        element: impl Fn(usize) -> Closure,
    ) -> Result<PointerArray, Trouble> {
        self.admit(length, WORD)?;
        let words = PointerArray::words_for(length);
        let start = self.allocate_words(words);
        start.set_word(words - 1, 0);
        start.set_word(PointerArray::LENGTH, length);
        let array = PointerArray(Closure::initialize(start, self.builtins.array.dirty));
        (0..length).for_each(|index| array.element(index).set(element(index)));
        Ok(array)
    }

    /// The write barrier of a mutable object. See Note [Clean and dirty].
    #[inline]
    pub(crate) fn dirty(&mut self, object: Closure, kind: Mutable) {
        if object.info() == kind.clean {
            object.set_info(kind.dirty);
            self.cap.remember(object);
        }
    }

    /// The update rule: overwrites a thunk with an indirection to its result. See Note [Clean and dirty].
    #[inline]
    pub fn update(&mut self, thunk: Closure, result: Closure) {
        thunk.slot(1).set(result);
        std::sync::atomic::fence(std::sync::atomic::Ordering::Release);
        thunk.set_info(self.builtins.indirection);
        if !self.heap.space_of(thunk).is_young() {
            self.cap.remember(thunk);
        }
    }
}
