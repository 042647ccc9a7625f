//! Sparks: thunks that a capability with nothing else to do may evaluate early.

use spineless_info_tables::ClosureType;

use crate::heap::Closure;
use crate::stack::Stub;
use crate::threads::Mutator;

/// A spark is only a hint, so those beyond this many are dropped.
pub(crate) const MOST_SPARKS: usize = 4096;

/// Whether nobody has begun to evaluate it.
fn is_fresh(spark: Closure) -> bool {
    matches!(spark.info().kind, ClosureType::Thunk | ClosureType::ThunkSelector | ClosureType::ApStack)
}

/// `par#` and `spark#`.
pub(crate) fn spark(m: &mut Mutator, thunk: Closure) {
    let sparks = &mut m.threads.sparks;
    if m.heap.config.capabilities > 1 && is_fresh(thunk) {
        // Code that sparks as it recurses comes back for the newest itself.
        while sparks.back().is_some_and(|&newest| !is_fresh(newest)) {
            sparks.pop_back();
        }
        sparks.extend((sparks.len() < MOST_SPARKS).then_some(thunk));
    }
}

/// The oldest spark that is still worth evaluating, which is likely to be the most work.
pub(crate) fn take_spark(m: &mut Mutator) -> Option<Closure> {
    std::iter::from_fn(|| m.threads.sparks.pop_front()).find(|&spark| is_fresh(spark))
}

/// Makes a thread for a spark, if there is one. An exception ends that thread, and waits in the thunk for whoever
/// needs its value.
pub(crate) fn start_spark(m: &mut Mutator) {
    if let Some(spark) = take_spark(m) {
        m.heap.stats.sparks_converted += 1;
        m.spawn(Stub::Evaluate, spark);
    }
}
