//! What a builder hands out in place of addresses. A handle is opened only by the builder that made it, which is what
//! makes the builder safe.

use std::cell::RefCell;
use std::fmt;
use std::rc::Rc;

use spineless_info_tables::{InfoTable, Rep};

use super::error::ensure;
use super::{Builder, Error};
use crate::heap::{Closure, Value};
use crate::heap::{StablePointer, StablePointers};
use crate::threads::ThreadId;

/// What a builder shares with its handles. Its address is the builder's identity.
#[derive(Default)]
pub(super) struct Roots {
    dropped: RefCell<Vec<StablePointer>>,
}

impl Roots {
    pub fn free_dropped(&self, table: &mut StablePointers) {
        self.dropped.borrow_mut().drain(..).for_each(|pointer| _ = table.free(pointer));
    }
}

/// Something that means nothing without its builder.
#[derive(Clone)]
pub(super) struct Owned<T> {
    value: T,
    owner: Rc<Roots>,
}

/// The value may point into a builder that is gone.
impl<T> fmt::Debug for Owned<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("..")
    }
}

/// A heap object, which stays alive for as long as this does.
#[derive(Debug)]
pub struct Object(Owned<StablePointer>);

impl Drop for Object {
    fn drop(&mut self) {
        self.0.owner.dropped.borrow_mut().push(self.0.value);
    }
}

/// A top-level closure. This is no root: if it is a CAF, holding this does not keep its value.
#[derive(Clone, Debug)]
pub struct Static(pub(super) Owned<Closure>);

/// The info table of some closures.
#[derive(Clone, Debug)]
pub struct Table(pub(super) Owned<&'static InfoTable>);

/// A thread, which is a root unless it is blocked.
#[derive(Clone, Debug)]
pub struct Thread(pub(super) Owned<(ThreadId, usize)>);

/// What to put in a field or a slot.
#[derive(Clone, Copy, Debug)]
pub enum Word<'a> {
    /// The tagged address of an object.
    Pointer(&'a Object),
    /// Anything else.
    Raw(u64),
}

impl Builder {
    pub(super) fn own<T>(&self, value: T) -> Owned<T> {
        Owned { value, owner: self.roots.clone() }
    }

    pub(super) fn open<T: Copy>(&self, handle: &Owned<T>) -> T {
        assert!(Rc::ptr_eq(&handle.owner, &self.roots), "the handle belongs to another builder");
        handle.value
    }

    pub(super) fn root(&mut self, closure: Closure) -> Object {
        self.roots.free_dropped(&mut self.rt.stable_pointers);
        let pointer = self.rt.stable_pointers.make(closure);
        Object(self.own(pointer))
    }

    pub(super) fn get(&self, object: &Object) -> Closure {
        self.rt.stable_pointers.get(self.open(&object.0)).expect("a handle frees its stable pointer last")
    }

    pub(super) fn id(&self, thread: &Thread) -> ThreadId {
        let (id, number) = self.open(&thread.0);
        assert!(self.rt.threads.get(id).is_some_and(|it| it.number() == number), "thread {number} has ended");
        id
    }

    /// The words for places of these representations. `None` is a stubbed slot, which takes anything.
    pub(super) fn values(
        &self,
        name: &str,
        reps: impl ExactSizeIterator<Item = Option<Rep>>,
        words: &[Word],
    ) -> Result<Vec<Value>, Error> {
        ensure(reps.len() == words.len(), || format!("`{name}` takes {} words, not {}", reps.len(), words.len()))?;
        let value = |(index, (rep, word)): (usize, (Option<Rep>, &Word))| match (rep, *word) {
            (Some(Rep::Ptr), Word::Raw(_)) => Err(format!("word {index} of `{name}` must be a pointer")),
            (_, Word::Raw(raw)) => Ok(Value::Raw(raw)),
            (Some(Rep::Ptr) | None, Word::Pointer(object)) => Ok(Value::Pointer(self.get(object))),
            (Some(rep), Word::Pointer(_)) => Err(format!("word {index} of `{name}` must be a raw {rep}")),
        };
        reps.zip(words).enumerate().map(value).collect::<Result<_, _>>().map_err(Error::Misuse)
    }
}
