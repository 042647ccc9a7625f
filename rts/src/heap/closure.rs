//! References to heap objects, and what all objects have in common.

use std::sync::atomic::Ordering::{Relaxed, SeqCst};

use spineless_info_tables::{ClosureType, InfoTable, Rep, TAG_MASK};

use super::Integer;
use super::objects::{ByteArray, FrozenStack, PointerArray, bco};
use super::sharing::{self, ThisCore};
use crate::platform::{Address, Plain};

/// A tagged pointer to a heap object. It is stale after a collection: see Note [Valid addresses].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[repr(transparent)]
pub struct Closure(pub(crate) u64);

impl Plain for Closure {}

/// What the first word of an object says during a collection.
pub(crate) enum Header {
    Info(&'static InfoTable),
    /// The object has been copied to here.
    Forwarded(Closure),
}

/// No address has this bit, so it can mark a header as a forwarding pointer.
const FORWARDED: u64 = 1 << 63;

impl Header {
    #[inline]
    pub fn of(word: u64) -> Header {
        if word & FORWARDED != 0 {
            Header::Forwarded(Closure(word & !FORWARDED))
        } else {
            Header::Info(Address(word).table())
        }
    }

    /// The word of a forwarding pointer.
    #[inline]
    pub fn forwarding(copy: Closure) -> u64 {
        copy.0 | FORWARDED
    }
}

impl Closure {
    /// The reference that a word holds.
    ///
    /// # Safety
    ///
    /// The word must come from a live pointer slot, field or register, with no collection since.
    pub unsafe fn from_word(word: usize) -> Closure {
        Closure(word as u64)
    }

    /// Writes a header at `address`, and gives the properly tagged pointer to it.
    #[inline]
    pub(crate) fn initialize(address: Address, info: &'static InfoTable) -> Closure {
        address.store(Address::of(info));
        Closure(address.0 | u64::from(info.tag))
    }

    /// The pointer to the object that starts at `address`.
    #[inline]
    pub(crate) fn at(address: Address) -> Closure {
        Closure(address.0 | u64::from(Closure(address.0).info().tag))
    }

    /// The pointer with its tag, as code sees it.
    #[inline]
    pub fn to_word(self) -> usize {
        self.0 as usize
    }

    /// See Note [Pointer tags].
    #[inline]
    pub fn tag(self) -> usize {
        self.to_word() & TAG_MASK
    }

    /// Whether the tag says that this is a value.
    #[inline]
    pub fn is_evaluated(self) -> bool {
        self.tag() != 0
    }

    /// Where the object starts.
    #[inline]
    pub fn address(self) -> Address {
        Address(self.0 & !(TAG_MASK as u64))
    }

    /// Its info table.
    #[inline]
    pub fn info(self) -> &'static InfoTable {
        Address(self.word(0)).table()
    }

    #[inline]
    pub(crate) fn set_info(self, info: &'static InfoTable) {
        self.address().store(Address::of(info));
    }

    #[inline]
    pub(crate) fn header(self) -> Header {
        Header::of(self.word(0))
    }

    #[inline]
    pub(crate) fn forward_to(self, copy: Closure) -> Closure {
        self.set_word(0, Header::forwarding(copy));
        copy
    }

    #[inline]
    pub(crate) fn word(self, index: usize) -> u64 {
        self.address().word(index)
    }

    /// A word that holds a size or a count.
    #[inline]
    pub(crate) fn size_at(self, index: usize) -> usize {
        self.address().size_at(index)
    }

    #[inline]
    pub(crate) fn set_word(self, index: usize, value: u64) {
        self.address().set_word(index, value);
    }

    #[inline]
    pub(crate) fn slot(self, index: usize) -> Slot {
        Slot(self.address().plus(index))
    }

    /// The word of the field or free variable at `index` in [`InfoTable::fields`].
    pub fn field(self, index: usize) -> Value {
        let field = self.info().fields[index];
        match field.variable.rep {
            Rep::Ptr => Value::Pointer(self.slot(field.word).get()),
            Rep::Void => Value::Raw(0),
            _ => Value::Raw(self.word(field.word)),
        }
    }

    /// What an indirection points at.
    #[inline]
    pub(crate) fn indirectee(self) -> Closure {
        self.slot(1).get()
    }

    /// The object at the end of any indirections.
    pub fn follow(mut self) -> Closure {
        while !self.is_evaluated() && self.info().kind == ClosureType::Ind {
            self = sharing::follow(&mut ThisCore, |_| self.indirectee());
        }
        self
    }

    /// Its size in words, with the header.
    #[inline]
    pub fn size(self) -> usize {
        let info = self.info();
        match info.kind {
            ClosureType::ArrWords => ByteArray(self).size(),
            ClosureType::MutArrPtrs => PointerArray(self).size(),
            ClosureType::ApStack => FrozenStack(self).size(),
            ClosureType::Bco => self.size_at(bco::WORDS),
            _ => info.words as usize,
        }
    }

    /// The pointers that its info table lists: all of them, except in arrays, frozen stacks and weak pointers.
    #[inline]
    pub(crate) fn pointer_slots(self, info: &InfoTable) -> impl Iterator<Item = Slot> + use<> {
        let first = self.address().plus(info.first_pointer.into());
        (0..info.pointers as usize).map(move |index| Slot(first.plus(index)))
    }

    /// Says what the object is, for an error message.
    pub fn describe(self) -> String {
        let info = self.follow().info();
        match info.kind {
            ClosureType::Constr => format!("the constructor `{}`", info.name),
            ClosureType::Fun => format!("the function `{}`", info.name),
            ClosureType::Pap => "a partial application".into(),
            _ if Integer::array(self.follow()).is_some() => "a raw integer".into(),
            kind if kind.is_value() => format!("a value of type {}", info.name),
            _ => "an unevaluated thunk".into(),
        }
    }
}

/// The contents of a field or a stack slot.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Value {
    /// A word that the collector follows.
    Pointer(Closure),
    /// Any other.
    Raw(u64),
}

impl Value {
    /// The value that a word of this representation is.
    #[inline]
    pub(crate) fn of(rep: Rep, word: u64) -> Value {
        if rep.is_pointer() { Value::Pointer(Closure(word)) } else { Value::Raw(word) }
    }

    /// As much of the word as a `usize` holds.
    pub fn to_word(self) -> usize {
        self.to_bits() as usize
    }

    /// The word itself.
    pub fn to_bits(self) -> u64 {
        match self {
            Value::Pointer(closure) => closure.0,
            Value::Raw(word) => word,
        }
    }
}

/// A word that holds a pointer, in an object or in a frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Slot(pub Address);

impl Slot {
    /// Sets it only if it holds `seen`, whatever other capabilities write meanwhile, and says whether it did.
    pub fn replace_if(self, seen: Closure, new: Closure) -> bool {
        self.0.atomic().compare_exchange(seen.0, new.0, SeqCst, SeqCst).is_ok()
    }

    #[inline]
    pub fn get(self) -> Closure {
        self.0.load()
    }

    #[inline]
    pub fn set(self, closure: Closure) {
        self.0.store(closure);
    }

    /// What it holds, in an object that other capabilities may be writing.
    #[inline]
    pub(crate) fn get_shared(self) -> Closure {
        Closure(self.0.atomic().load(Relaxed))
    }

    /// Sets it in an object that other capabilities may be reading. See Note [Weak ordering].
    #[inline]
    pub fn publish(self, closure: Closure) {
        sharing::publish(&mut ThisCore, |_| self.0.atomic().store(closure.0, Relaxed));
    }
}
