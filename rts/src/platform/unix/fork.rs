//! Keeping both sides of a `fork` working.
//!
//! Machine code lies in shared memory, so that it can have two views, and a child would go on sharing it. So just
//! before a fork each such mapping is copied, and the child puts the copy in its place.

use std::cell::RefCell;
use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Mutex, MutexGuard, Once, OnceLock, PoisonError};

use super::mapping::{Mapping, Views};
use crate::platform::Address;

static FORKS: AtomicU64 = AtomicU64::new(0);
static IN_CHILD: OnceLock<fn()> = OnceLock::new();
/// Each mapping of machine code, with the parts of it that are in use.
type Listed = Vec<(Views, [Range<Address>; 2])>;
static LISTED: Mutex<Listed> = Mutex::new(Vec::new());

/// The list, locked, and a private copy of each mapping on it.
type Prepared = (MutexGuard<'static, Listed>, Vec<Option<Mapping>>);

thread_local! {
    /// From just before this thread's fork until just after.
    static PREPARED: RefCell<Option<Prepared>> = const { RefCell::new(None) };
}

fn listed() -> MutexGuard<'static, Listed> {
    LISTED.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Says which parts of a mapping are in use, or that it is gone.
pub(super) fn list(views: Views, used: Option<[Range<Address>; 2]>) {
    let mut listed = listed();
    listed.retain(|it| it.0 != views);
    listed.extend(used.map(|used| (views, used)));
}

/// How many forks lie between the first process and this one. Threads and pollers do not outlast one.
#[inline]
pub(crate) fn forks() -> u64 {
    FORKS.load(Relaxed)
}

/// C's `fork`.
pub(crate) fn fork() -> i32 {
    // SAFETY: the child goes on with one thread, which is what the rest of this file is for.
    unsafe { libc::fork() }
}

/// From now on forks are looked after, and each child first calls this.
pub(crate) fn watch_forks(in_child: fn()) {
    static WATCHING: Once = Once::new();
    IN_CHILD.get_or_init(|| in_child);
    // SAFETY: the functions may be called around any fork.
    WATCHING.call_once(|| _ = unsafe { libc::pthread_atfork(Some(prepare), Some(parent), Some(child)) });
}

extern "C" fn prepare() {
    let listed = listed();
    let copies = listed.iter().map(|(views, used)| views.copy(used)).collect();
    PREPARED.set(Some((listed, copies)));
}

extern "C" fn parent() {
    PREPARED.take();
}

extern "C" fn child() {
    let Some((listed, copies)) = PREPARED.take() else { return };
    if !listed.iter().zip(copies).all(|((views, _), copy)| copy.is_some_and(|copy| views.replace_with(copy))) {
        eprintln!("error: out of memory: the child of a fork cannot have its own copy of the program's code");
        super::exit_at_once(251);
    }
    FORKS.fetch_add(1, Relaxed);
    IN_CHILD.get().inspect(|in_child| in_child());
}
