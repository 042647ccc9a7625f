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
//!
//! Code puts what it remembers in its capability's *store buffer*, which needs no lock. The runtime drains that into
//! the heap's set before a collection, or when it is full.

use spineless_info_tables::{InfoTable, Rep};

use super::stop::ATTENTION;
use super::{ByteArray, Capability, Closure, Heap, LARGE_WORDS, Local, Mutable, PointerArray, Value};
use crate::platform::{Address, WORD};

/// The heap, as one capability allocates in it.
pub(crate) struct Allocator<'a> {
    pub cap: &'a Capability,
    pub heap: &'a mut Heap,
}

/// More memory was asked for than the heap may hold.
#[derive(Clone, Copy, Debug)]
pub(crate) struct HeapOverflow;

impl Allocator<'_> {
    /// Room for an object that the collector may copy.
    #[inline]
    fn allocate_small(&mut self, words: usize) -> Address {
        self.cap.bump(words).unwrap_or_else(|| {
            self.heap.request_collection();
            self.heap.overflow.allocate(&mut self.heap.pool, words)
        })
    }

    /// Room for an object of any size.
    pub fn allocate_words(&mut self, words: usize) -> Address {
        if words < LARGE_WORDS {
            return self.allocate_small(words);
        }
        self.heed_allocation_limit();
        self.heap.allocate_large(words).start
    }

    /// What lies outside the nursery does not move Hp towards the limit that watches a thread's allocation.
    fn heed_allocation_limit(&self) {
        if self.cap.limits_allocation.get() {
            self.cap.stopper().request(ATTENTION);
        }
    }

    /// A new object of a fixed size, from the words at its first field and after.
    #[inline]
    pub fn allocate(&mut self, info: &'static InfoTable, fields: &[u64]) -> Closure {
        Closure::initialize(self.allocate_small(info.words as usize), info).with_words(fields)
    }

    /// A new object, from a value for each of [`InfoTable::fields`].
    pub fn construct(&mut self, info: &'static InfoTable, values: &[Value]) -> Closure {
        let object = self.allocate(info, &[]);
        object.fill(values);
        object
    }

    /// A byte array. With an alignment it is pinned. A checked program's is zeroed, so that it shows nothing old.
    pub fn new_byte_array(&mut self, bytes: usize, alignment: Option<usize>) -> Result<ByteArray, HeapOverflow> {
        self.heap.admit(bytes.saturating_add(alignment.unwrap_or(0)), 1)?;
        let words = ByteArray::words_for(bytes);
        let start = match alignment {
            Some(alignment) => {
                self.heed_allocation_limit();
                self.heap.allocate_pinned(self.cap, words, alignment)
            }
            None => self.allocate_words(words),
        };
        if self.heap.config.checked {
            start.fill(words * WORD, 0);
        }
        start.set_size(ByteArray::LENGTH, bytes);
        Ok(ByteArray(Closure::initialize(start, self.heap.builtins.byte_array)))
    }

    pub fn byte_array_of(&mut self, bytes: &[u8]) -> Result<ByteArray, HeapOverflow> {
        let array = self.new_byte_array(bytes.len(), None)?;
        array.contents().write_slice(bytes);
        Ok(array)
    }

    /// An array whose element `n` is `element(n)`.
    pub fn new_array(
        &mut self,
        length: usize,
        element: impl Fn(usize) -> Closure,
    ) -> Result<PointerArray, HeapOverflow> {
        Local { cap: self.cap, heap: Some(self.heap) }.new_array(length, element)
    }

    /// The write barrier of a mutable object. See Note [Clean and dirty].
    #[inline]
    pub fn dirty(&mut self, object: Closure, kind: Mutable) {
        self.cap.dirty(object, kind);
        self.drain_if_full();
    }

    /// Carries out the update rule.
    #[inline]
    pub fn update(&mut self, thunk: Closure, result: Closure) {
        self.cap.update(thunk, result);
        self.drain_if_full();
    }

    #[inline]
    pub fn drain_if_full(&mut self) {
        if self.cap.must_be_drained() {
            self.heap.drain(self.cap);
        }
    }
}

impl Heap {
    /// Refuses an object that could never fit, before its size can overflow.
    pub(super) fn admit(&self, count: usize, bytes_each: usize) -> Result<(), HeapOverflow> {
        let room = (self.pool.capacity() - self.pool.bytes_in_use).min(self.config.max_heap);
        if count.saturating_mul(bytes_each) < room { Ok(()) } else { Err(HeapOverflow) }
    }
}

impl Closure {
    /// Sets the words of a new object, from its first field on.
    #[inline(always)]
    pub(super) fn with_words(self, fields: &[u64]) -> Closure {
        let first = self.info().kind.first_field();
        fields.iter().enumerate().for_each(|(index, &field)| self.set_word(first + index, field));
        self
    }

    /// Sets the fields of a new object, from a value for each of [`InfoTable::fields`].
    pub(crate) fn fill(self, values: &[Value]) {
        assert_eq!(self.info().fields.len(), values.len());
        for (field, value) in self.info().fields.iter().zip(values) {
            assert_eq!(field.variable.rep.is_pointer(), matches!(value, Value::Pointer(_)));
            if field.variable.rep != Rep::Void {
                self.set_word(field.word, value.to_bits());
            }
        }
    }
}
