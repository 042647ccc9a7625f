//! Keeping both sides of a `fork` working.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Once, OnceLock};

use super::executable::{after_fork, before_fork};

static FORKS: AtomicU64 = AtomicU64::new(0);
static IN_CHILD: OnceLock<fn()> = OnceLock::new();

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
    before_fork();
}

extern "C" fn parent() {
    after_fork(false);
}

extern "C" fn child() {
    if !after_fork(true) {
        eprintln!("error: out of memory: the child of a fork cannot have its own copy of the program's code");
        super::exit_at_once(251);
    }
    FORKS.fetch_add(1, Relaxed);
    IN_CHILD.get().inspect(|in_child| in_child());
}
