//! OS threads, on a system that has them.

use std::thread::JoinHandle;

use super::SignalShield;

/// Whether [`spawn`] works.
pub(crate) const HAS_THREADS: bool = true;

/// Starts an OS thread with a stack of this many bytes.
pub(crate) fn spawn(name: &str, stack: usize, work: impl FnOnce() + Send + 'static) -> std::io::Result<JoinHandle<()>> {
    std::thread::Builder::new().name(name.into()).stack_size(stack).spawn(work)
}

/// How many cores the process may use.
pub(crate) fn cores() -> usize {
    static CORES: std::sync::LazyLock<usize> =
        std::sync::LazyLock::new(|| std::thread::available_parallelism().map_or(1, Into::into));
    *CORES
}

/// Works on the first item here, and meanwhile on each of the others in a new OS thread, if one can be had.
pub(crate) fn side_by_side<T: Send>(items: &mut [T], work: impl Fn(&mut T) + Sync) {
    let Some((first, others)) = items.split_first_mut() else { return };
    std::thread::scope(|scope| {
        let start = |item| std::thread::Builder::new().stack_size(256 << 10).spawn_scoped(scope, || work(item)).ok();
        let threads: Vec<_> = {
            // They are no threads of the program's, so must take none of its signals.
            let _quiet = SignalShield::against_all();
            others.iter_mut().filter_map(start).collect()
        };
        work(first);
        threads.into_iter().for_each(|thread| thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
    });
}
