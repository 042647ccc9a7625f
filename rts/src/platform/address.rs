//! Raw memory, a word at a time.
//!
//! # Note [Valid addresses]
//!
//! The heap, the stacks and the code are memory that Rust's types know nothing about, and no Rust reference points
//! into them for longer than one operation. An [`Address`] is made only from the machine's own mappings, or from a
//! word that an info table says is one. Its methods trust that, which puts the runtime's raw accesses in this file
//! and makes the layouts the thing to check. `--verify` checks them.
//!
//! A collection moves objects and code, so whatever wraps an address is stale after one, unless the collector was
//! shown it as a root. Only the driver collects, between operations: see Note [Allocation never collects].

use std::fmt;
use std::sync::atomic::Ordering::Release;
use std::sync::atomic::{AtomicI32, AtomicU64, fence};

/// The size of a word in bytes, whatever the size of `usize`.
pub const WORD: usize = 8;

/// See [`Address::copy_object`].
pub(crate) const COPY_WORDS: usize = 4;

/// An address in the machine's memory. See Note [Valid addresses].
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[repr(transparent)]
pub struct Address(pub(crate) u64);

/// A type that may lie in the machine's memory, because its size is the same on every platform. `usize` is none.
pub(crate) trait Plain: Copy {}

macro_rules! plain {
    ($($type:ty)*) => { $(impl Plain for $type {})* };
}

plain!(u8 u16 u32 u64 i8 i16 i32 i64 Address);
impl<T: Plain, const N: usize> Plain for [T; N] {}

impl Address {
    pub(crate) const NULL: Address = Address(0);

    pub(crate) fn of<T>(pointer: *const T) -> Address {
        Address::at(pointer.expose_provenance())
    }

    #[inline]
    pub(crate) fn at(number: usize) -> Address {
        Address(number as u64)
    }

    /// As a number.
    #[inline]
    pub fn to_usize(self) -> usize {
        self.0 as usize
    }

    /// As a pointer.
    #[inline]
    pub fn as_ptr<T>(self) -> *mut T {
        std::ptr::with_exposed_provenance_mut(self.to_usize())
    }

    #[inline]
    pub(crate) fn plus(self, words: usize) -> Address {
        Address(self.0.wrapping_add(words.wrapping_mul(WORD) as u64))
    }

    #[inline]
    pub(crate) fn minus(self, words: usize) -> Address {
        Address(self.0.wrapping_sub(words.wrapping_mul(WORD) as u64))
    }

    #[inline]
    pub(crate) fn plus_bytes(self, bytes: usize) -> Address {
        Address(self.0.wrapping_add(bytes as u64))
    }

    #[inline]
    pub(crate) fn minus_bytes(self, bytes: usize) -> Address {
        Address(self.0.wrapping_sub(bytes as u64))
    }

    /// The first multiple of `bytes` from here up.
    #[inline]
    pub(crate) fn align_up(self, bytes: usize) -> Address {
        Address(self.0.next_multiple_of(bytes as u64))
    }

    /// The first multiple of `bytes` from here down.
    #[inline]
    pub(crate) fn align_down(self, bytes: usize) -> Address {
        Address(self.0 - self.0 % bytes as u64)
    }

    #[inline]
    pub(crate) fn bytes_from(self, lower: Address) -> usize {
        (self.0 - lower.0) as usize
    }

    #[inline]
    pub(crate) fn words_from(self, lower: Address) -> usize {
        self.bytes_from(lower) / WORD
    }

    #[inline]
    pub(crate) fn load<T: Plain>(self) -> T {
        // SAFETY: see Note [Valid addresses].
        unsafe { self.as_ptr::<T>().read_unaligned() }
    }

    #[inline]
    pub(crate) fn store<T: Plain>(self, value: T) {
        // SAFETY: see Note [Valid addresses].
        unsafe { self.as_ptr::<T>().write_unaligned(value) }
    }

    /// The word that lies `index` words further on.
    #[inline]
    pub(crate) fn word(self, index: usize) -> u64 {
        self.plus(index).load()
    }

    #[inline]
    pub(crate) fn set_word(self, index: usize, value: u64) {
        self.plus(index).store(value);
    }

    /// A word that holds a size or a count.
    #[inline]
    pub(crate) fn size_at(self, index: usize) -> usize {
        self.word(index) as usize
    }

    #[inline]
    pub(crate) fn set_size(self, index: usize, size: usize) {
        self.set_word(index, size as u64);
    }

    /// The word here, for one operation that other OS threads may race with. It must be aligned.
    #[inline]
    pub(crate) fn atomic<'a>(self) -> &'a AtomicU64 {
        // SAFETY: see Note [Valid addresses].
        unsafe { AtomicU64::from_ptr(self.as_ptr()) }
    }

    /// Compare-and-swap on 1, 2 or 4 bytes. Gives what was there.
    pub(crate) fn compare_and_swap_narrow(self, bytes: usize, expected: u64, new: u64) -> u64 {
        use std::sync::atomic::{AtomicU8, AtomicU16, AtomicU32, Ordering::SeqCst};
        macro_rules! swap {
            ($atomic:ident) => {{
                // SAFETY: see Note [Valid addresses].
                let place = unsafe { $atomic::from_ptr(self.as_ptr()) };
                place.compare_exchange(expected as _, new as _, SeqCst, SeqCst).unwrap_or_else(|found| found).into()
            }};
        }
        match bytes {
            1 => swap!(AtomicU8),
            2 => swap!(AtomicU16),
            _ => swap!(AtomicU32),
        }
    }

    /// Stores part of an instruction that other OS threads may be running, after all that has been stored so far. It
    /// need be aligned only in bytecode.
    pub(crate) fn publish(self, value: i32) {
        if self.as_ptr::<i32>().is_aligned() {
            // SAFETY: see Note [Valid addresses].
            unsafe { AtomicI32::from_ptr(self.as_ptr()) }.store(value, Release);
        } else {
            fence(Release);
            self.store(value);
        }
    }

    /// Copies bytes to here. The two stretches may overlap.
    #[inline]
    pub(crate) fn copy_from(self, source: Address, bytes: usize) {
        // SAFETY: see Note [Valid addresses].
        unsafe { std::ptr::copy(source.as_ptr::<u8>(), self.as_ptr(), bytes) }
    }

    /// Copies an object to here, [`COPY_WORDS`] at a time. Nearly every object then takes one turn, with no branch on
    /// its size to be mispredicted. The words after it, up to the next multiple, are overwritten.
    #[inline(always)]
    pub(crate) fn copy_object(self, source: Address, words: usize) {
        self.store(source.load::<[u64; COPY_WORDS]>());
        let mut done = COPY_WORDS;
        while done < words {
            self.plus(done).store(std::hint::black_box(source).plus(done).load::<[u64; COPY_WORDS]>());
            done += COPY_WORDS;
        }
    }

    /// Asks for what lies here to be cached. It need not be a valid address.
    #[inline(always)]
    pub(crate) fn prefetch(self) {
        super::prefetch(self.as_ptr());
    }

    #[inline]
    pub(crate) fn write_slice<T: Plain>(self, values: &[T]) {
        self.copy_from(Address::of(values.as_ptr()), size_of_val(values));
    }

    pub(crate) fn fill(self, bytes: usize, value: u8) {
        // SAFETY: see Note [Valid addresses].
        unsafe { self.as_ptr::<u8>().write_bytes(value, bytes) }
    }

    /// Lends the bytes here to `read`, which must leave the machine's memory alone.
    pub(crate) fn with_bytes<R>(self, bytes: usize, read: impl FnOnce(&[u8]) -> R) -> R {
        // SAFETY: see Note [Valid addresses]. The slice cannot outlive the call.
        read(unsafe { std::slice::from_raw_parts(self.as_ptr(), bytes) })
    }

    /// The bytes from here up to a NUL.
    pub(crate) fn c_string(self) -> Vec<u8> {
        (0..).map(|n| self.plus_bytes(n).load::<u8>()).take_while(|&byte| byte != 0).collect()
    }

    /// The table, in the machine's arena, that lies here.
    #[inline]
    pub(crate) fn table<T>(self) -> &'static T {
        // SAFETY: see Note [Valid addresses]. The runtime keeps the arena for as long as it has memory that points
        // into it.
        unsafe { &*self.as_ptr() }
    }
}

impl fmt::Debug for Address {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:#x}", self.0)
    }
}
