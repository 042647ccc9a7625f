//! A program's list of globals, constructors or types, whose items may be made only when they are first asked for.

use std::fmt;
use std::ops::{Index, IndexMut};
use std::panic::RefUnwindSafe;
use std::sync::{Arc, OnceLock};

/// How many items share a page. Pages are made on demand too, so a table that is hardly used takes hardly any memory.
const PAGE: usize = 32;

type Page<T> = [OnceLock<Box<T>>; PAGE];

/// Makes the item with some index.
pub(crate) type Maker<T> = Arc<dyn Fn(usize) -> T + Send + Sync + RefUnwindSafe>;

/// A list that is used as a `Vec` is. Only one that is not lazy can be changed.
pub(crate) struct Table<T> {
    items: Vec<T>,
    lazy: Option<Lazy<T>>,
}

struct Lazy<T> {
    length: usize,
    pages: Box<[OnceLock<Box<Page<T>>>]>,
    make: Maker<T>,
}

impl<T> Table<T> {
    pub fn lazy(length: usize, make: Maker<T>) -> Table<T> {
        let pages = (0..length.div_ceil(PAGE)).map(|_| OnceLock::new()).collect();
        Table { items: Vec::new(), lazy: Some(Lazy { length, pages, make }) }
    }

    pub fn len(&self) -> usize {
        self.lazy.as_ref().map_or(self.items.len(), |lazy| lazy.length)
    }

    pub fn iter(&self) -> impl DoubleEndedIterator<Item = &T> + ExactSizeIterator + Clone {
        (0..self.len()).map(|index| &self[index])
    }

    /// All its items, to be changed.
    pub fn as_vec(&mut self) -> &mut Vec<T> {
        assert!(self.lazy.is_none(), "a program that comes from an image is never changed");
        &mut self.items
    }

    pub fn push(&mut self, item: T) {
        self.as_vec().push(item);
    }
}

impl<T> Index<usize> for Table<T> {
    type Output = T;

    fn index(&self, index: usize) -> &T {
        let Some(lazy) = &self.lazy else { return &self.items[index] };
        assert!(index < lazy.length);
        let page = lazy.pages[index / PAGE].get_or_init(|| Box::new([const { OnceLock::new() }; PAGE]));
        page[index % PAGE].get_or_init(|| Box::new((lazy.make)(index)))
    }
}

impl<T> IndexMut<usize> for Table<T> {
    fn index_mut(&mut self, index: usize) -> &mut T {
        &mut self.as_vec()[index]
    }
}

impl<T> Default for Table<T> {
    fn default() -> Table<T> {
        Vec::new().into()
    }
}

impl<T> From<Vec<T>> for Table<T> {
    fn from(items: Vec<T>) -> Table<T> {
        Table { items, lazy: None }
    }
}

impl<T: fmt::Debug> fmt::Debug for Table<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.iter()).finish()
    }
}
