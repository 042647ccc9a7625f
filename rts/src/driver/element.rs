//! Reading and writing one element of a byte array or of raw memory.

use spineless_info_tables::ClosureType;

use super::{Words, object};
use crate::heap::ByteArray;
use crate::platform::Address;
use crate::threads::Trouble;

/// How an element lies in memory, and how it is widened to a word.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u8)]
#[expect(missing_docs, reason = "they are named as Rust's integers are")]
pub enum Element {
    U8,
    U16,
    U32,
    U64,
    I8,
    I16,
    I32,
}

impl Element {
    /// Its size.
    pub const fn bytes(self) -> usize {
        match self {
            Element::U8 | Element::I8 => 1,
            Element::U16 | Element::I16 => 2,
            Element::U32 | Element::I32 => 4,
            Element::U64 => 8,
        }
    }

    /// Reads one.
    ///
    /// # Safety
    ///
    /// That many bytes at `address` must be readable.
    #[inline(always)]
    pub unsafe fn load(self, address: u64) -> u64 {
        let address = Address(address);
        match self {
            Element::U8 => address.load::<u8>().into(),
            Element::U16 => address.load::<u16>().into(),
            Element::U32 => address.load::<u32>().into(),
            Element::U64 => address.load(),
            Element::I8 => address.load::<i8>() as u64,
            Element::I16 => address.load::<i16>() as u64,
            Element::I32 => address.load::<i32>() as u64,
        }
    }

    /// Writes one.
    ///
    /// # Safety
    ///
    /// That many bytes at `address` must be writable, and no Rust reference may point at them.
    #[inline(always)]
    pub unsafe fn store(self, address: u64, value: u64) {
        let address = Address(address);
        match self.bytes() {
            1 => address.store(value as u8),
            2 => address.store(value as u16),
            4 => address.store(value as u32),
            _ => address.store(value),
        }
    }
}

/// What the first argument of an access is, and what its index counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Base {
    /// A byte array, indexed by element.
    Array,
    /// A byte array, indexed by byte.
    ArrayBytes,
    /// An address, indexed by element.
    Address,
}

/// An operation on a base, an index and, if it writes, a value.
#[derive(Clone, Copy, Debug)]
pub struct Access {
    /// Where the element is.
    pub base: Base,
    /// What it is.
    pub element: Element,
    /// Whether it is written.
    pub writes: bool,
}

impl Access {
    /// The number of bytes that one step of the index is.
    pub const fn scale(self) -> usize {
        if matches!(self.base, Base::ArrayBytes) { 1 } else { self.element.bytes() }
    }

    /// The element's address, which in an array is checked.
    pub(crate) fn locate(self, base: u64, index: u64) -> Result<u64, Trouble> {
        let offset = index.wrapping_mul(self.scale() as u64);
        if self.base == Base::Address {
            return Ok(base.wrapping_add(offset));
        }
        let array = ByteArray(object(base, ClosureType::ArrWords)?);
        let elements = (array.length() + self.scale()).saturating_sub(self.element.bytes()) / self.scale();
        super::within(index, 1, elements)?;
        Ok(array.contents().0 + offset)
    }

    pub(super) fn run(self, words: &mut Words) -> Result<(), Trouble> {
        let address = self.locate(words[0], words[1])?;
        // SAFETY: the element is inside its array, or else the program is unchecked and answers for the address.
        unsafe {
            if self.writes { self.element.store(address, words[2]) } else { words[0] = self.element.load(address) }
        }
        Ok(())
    }
}
