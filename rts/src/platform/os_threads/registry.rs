//! The deque of registered threads.

use std::cell::RefCell;
use std::collections::VecDeque;
use std::ops::Range;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};

use super::system::current_id;
use super::{Error, native};

/// Held while any threads are suspended. Without it, threads of two machines could suspend each other for good.
#[cfg(any(unix, windows))]
pub(super) static SUSPENDING: Mutex<()> = Mutex::new(());

/// A registered thread, with whatever `T` its manager needs in order to stop it.
#[derive(Debug)]
pub(super) struct Entry<T> {
    id: usize,
    count: usize,
    pub stack: Range<usize>,
    #[allow(dead_code, reason = "a platform without threads never reads it")]
    pub control: T,
}

impl<T> Entry<T> {
    pub fn is_current(&self) -> bool {
        self.id == current_id()
    }

    /// What stops each thread but the current one.
    #[cfg(any(unix, windows))]
    pub fn others(entries: &VecDeque<Entry<T>>) -> impl Iterator<Item = &T> {
        entries.iter().filter(|entry| !entry.is_current()).map(|entry| &entry.control)
    }
}

/// Threads in the order in which they first registered. Each is alive for as long as it is in here, so whoever holds
/// the lock may signal it and read its stack.
#[derive(Debug)]
pub(super) struct Registry<T>(Mutex<VecDeque<Entry<T>>>);

impl<T: Send + 'static> Registry<T> {
    pub fn new() -> Arc<Registry<T>> {
        Arc::new(Registry(Mutex::default()))
    }

    /// No panic can leave the deque half changed.
    pub fn lock(&self) -> MutexGuard<'_, VecDeque<Entry<T>>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Counts one more registration. For the first, `admit` is told how many other threads there are.
    pub fn register(self: &Arc<Self>, admit: impl FnOnce(usize) -> Result<T, Error>) -> Result<usize, Error> {
        let mut entries = self.lock();
        if let Some(entry) = entries.iter_mut().find(|entry| entry.is_current()) {
            entry.count += 1;
            return Ok(entry.count);
        }
        let entry = Entry { id: current_id(), count: 1, stack: native::own_stack()?, control: admit(entries.len())? };
        MEMBERSHIPS.try_with(|it| it.add(Arc::downgrade(self) as _)).map_err(|_| Error::Exiting)?;
        entries.push_back(entry);
        Ok(1)
    }

    pub fn deregister(&self) -> Result<usize, Error> {
        let mut entries = self.lock();
        let index = entries.iter().position(Entry::is_current).ok_or(Error::NotRegistered)?;
        entries[index].count -= 1;
        let left = entries[index].count;
        if left == 0 {
            entries.remove(index);
        }
        Ok(left)
    }
}

trait Leave {
    /// Removes the current thread, however often it is registered.
    fn leave(&self);
}

impl<T: Send + 'static> Leave for Registry<T> {
    fn leave(&self) {
        self.lock().retain(|entry| !entry.is_current());
    }
}

/// The registries that a thread has been in. It leaves them all as it exits, while its stack still exists.
#[derive(Default)]
struct Memberships(RefCell<Vec<Weak<dyn Leave>>>);

thread_local! {
    static MEMBERSHIPS: Memberships = Memberships::default();
}

impl Memberships {
    fn add(&self, registry: Weak<dyn Leave>) {
        let mut registries = self.0.borrow_mut();
        registries.retain(|known| known.strong_count() > 0 && !known.ptr_eq(&registry));
        registries.push(registry);
    }
}

impl Drop for Memberships {
    fn drop(&mut self) {
        self.0.get_mut().iter().filter_map(Weak::upgrade).for_each(|registry| registry.leave());
    }
}
