//! The memory that info tables and lowered code live in.

use std::rc::Rc;

use bumpalo::Bump;

/// Memory that never moves and is freed all at once, when the last clone goes.
///
/// Header words point into it, and no lifetime can be written on a word. So its references claim to be `'static`,
/// and whoever makes an arena answers for that claim.
#[derive(Clone, Debug)]
pub struct Arena(Rc<Bump>);

impl Arena {
    /// An empty arena.
    ///
    /// # Safety
    ///
    /// No reference that it hands out may be used once it and all its clones are dropped.
    pub unsafe fn new() -> Arena {
        Arena(Rc::new(Bump::with_capacity(1 << 16)))
    }

    fn bump(&self) -> &'static Bump {
        // SAFETY: the `Rc` keeps the allocator at one address, and the caller of `new` promised to use nothing from
        // it afterwards.
        unsafe { &*Rc::as_ptr(&self.0) }
    }

    /// Moves a value in. It will not be dropped.
    pub fn alloc<T>(&self, value: T) -> &'static T {
        self.bump().alloc(value)
    }

    /// Copies a slice in.
    pub fn slice<T: Copy>(&self, values: &[T]) -> &'static [T] {
        self.bump().alloc_slice_copy(values)
    }

    /// Collects an iterator.
    pub fn collect<T>(&self, values: impl IntoIterator<Item = T>) -> &'static [T] {
        bumpalo::collections::Vec::from_iter_in(values, self.bump()).into_bump_slice()
    }

    /// Copies a string in.
    pub fn str(&self, text: &str) -> &'static str {
        self.bump().alloc_str(text)
    }

    /// Whether `bytes` bytes at `address` lie in the part that is in use.
    pub fn contains(&self, address: usize, bytes: usize) -> bool {
        // SAFETY: nothing is allocated while the iterator lives, and the chunks are not read.
        let mut chunks = unsafe { self.0.iter_allocated_chunks_raw() };
        chunks.any(|(start, length)| {
            address >= start as usize && address.saturating_add(bytes) <= start as usize + length
        })
    }
}
