//! The unbounded integers of the untyped dialects.
//!
//! On the heap, one is laid out as a byte array with a table of its own. The bytes are its two's complement, least
//! significant first, and there are exactly eight if it fits in a word.

use std::fmt;

use dashu_int::{IBig, Sign, UBig};
use spineless_info_tables::InfoTable;

use crate::heap::{ByteArray, Closure};
use crate::{Runtime, Trouble, WORD};

/// One operation cannot be interrupted, so this bounds how long a timeout may be overrun.
const MOST_BYTES: usize = 4 << 20;
/// Arithmetic needs several times its result's size outside the heap, and the heap's limit must cover that.
const SHARE_OF_HEAP: usize = 8;

/// An integer of any size, outside the heap.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Integer(pub(crate) IBig);

impl Integer {
    /// The name of the info table of integers.
    pub(crate) const TABLE: &str = "Integer";

    /// The number with these digits.
    pub fn from_digits(negative: bool, digits: &str, radix: u32) -> Option<Integer> {
        let sign = if negative { Sign::Negative } else { Sign::Positive };
        Some(Integer(IBig::from_parts(sign, UBig::from_str_radix(digits, radix).ok()?)))
    }

    /// The value of an object, if it is an integer.
    pub fn of(closure: Closure) -> Option<Integer> {
        let array = Integer::array(closure)?;
        Some(Integer(match array.length() {
            WORD => array.contents().load::<i64>().into(),
            length => array.contents().with_bytes(length, IBig::from_le_bytes),
        }))
    }

    /// The same as a word, if it fits in one.
    pub fn to_word(&self) -> Option<i64> {
        i64::try_from(&self.0).ok()
    }

    /// The bytes of an object, if it is an integer.
    pub(crate) fn array(closure: Closure) -> Option<ByteArray> {
        ByteArray::of(closure).filter(|_| closure.info().name == Integer::TABLE)
    }

    fn with_bytes<R>(&self, read: impl FnOnce(&[u8]) -> R) -> R {
        match self.to_word() {
            Some(word) => read(&word.to_ne_bytes()),
            None => read(&self.0.to_le_bytes()),
        }
    }
}

impl fmt::Display for Integer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl Runtime {
    /// A top-level integer.
    pub fn static_integer(&mut self, value: &Integer) -> Closure {
        relabel(value.with_bytes(|bytes| self.static_byte_array(bytes)), self.builtins.integer)
    }

    pub(crate) fn new_integer(&mut self, value: &Integer) -> Result<Closure, Trouble> {
        let array =
            value.with_bytes(|bytes| self.admit_integer(bytes.len()).and_then(|()| self.byte_array_of(bytes)))?;
        Ok(relabel(array.0, self.builtins.integer))
    }

    /// Refuses an integer of this many bytes if it is too large.
    pub(crate) fn admit_integer(&self, bytes: usize) -> Result<(), Trouble> {
        if bytes > self.config.max_heap / SHARE_OF_HEAP {
            return Err(Trouble::heap_overflow());
        }
        if bytes > MOST_BYTES {
            return Err(format!("the integer size limit of {MOST_BYTES} bytes is exceeded").into());
        }
        Ok(())
    }
}

fn relabel(array: Closure, info: &'static InfoTable) -> Closure {
    array.set_info(info);
    array
}
