//! Exceptions, threads and the stack.

use spineless_info_tables::ClosureType::Tso;

use super::row::{Done, give, give_optional, size, unchanged};
use super::{Lowered, Words};
use crate::driver::{Runtime, object};
use crate::heap::objects::{tso, weak};
use crate::heap::{Closure, Collection, HeapOverflow, Hook, StablePointer, StablePointers};
use crate::platform::{Address, Interest};
use crate::scheduler::sparks;
use crate::stack::Stub;
use crate::threads::{Mask, Mutator, Next, State, ThreadId, Trouble};

table! {
    /// Evaluation, exceptions and threads.
    CONTROL of Control:
    Seq "seq#" (Ptr, Void) -> [Void, Ptr] = Lowered(Lowered::Seq);
    DataToTag "dataToTag#" (Ptr) -> Int = Lowered(Lowered::DataToTag);
    WithStackBytes "withStackBytes#" (Int, Ptr, Void) -> _ = Stack(with_stack_bytes);
    Collect "collect#" (Int, Void) -> [Void] =
        Stack(|m| Ok(collect(m, if m.cap.register(0) == 0 { Collection::Minor } else { Collection::Major })));

    Catch "catch#" (Ptr, Ptr, Void) -> _ = Stack(|m| Ok(m.catch(m.cap.pointer(0), m.cap.pointer(1))));
    Raise "raise#" (Ptr) -> _ = Run(raise);
    RaiseInOrder "raiseIO#" (Ptr, Void) -> _ = Run(raise);
    Mask "maskAsyncExceptions#" (Ptr, Void) -> _ = Stack(|m| Ok(m.with_mask(Mask::Interruptible, m.cap.pointer(0))));
    MaskAll "maskUninterruptible#" (Ptr, Void) -> _ = Stack(|m| Ok(m.with_mask(Mask::Uninterruptible, m.cap.pointer(0))));
    Unmask "unmaskAsyncExceptions#" (Ptr, Void) -> _ = Stack(|m| Ok(m.with_mask(Mask::Unmasked, m.cap.pointer(0))));
    GetMask "getMaskingState#" (Void) -> [Void, Int] = Local(|local, w| give(w, [local.cap.mask.get()]));
    NewTag "newPromptTag#" (Void) -> [Void, Ptr] = Heap(|a, w| give(w, [a.allocate(a.heap.builtins.prompt_tag, &[0]).0]));
    Prompt "prompt#" (Ptr, Ptr, Void) -> _ = Stack(|m| Ok(m.prompt(m.cap.pointer(0), m.cap.pointer(1))));
    Capture "control0#" (Ptr, Ptr, Void) -> _ = Run(capture);
    [unchecked] CloneStack "cloneStack#" (Ptr, Void) -> [Void, Ptr] = Stack(clone_stack);
    [unchecked] Panic "panic#" (Addr) -> _ =
        Stack(|m| Err(String::from_utf8_lossy(&Address(m.cap.register(0)).c_string()).as_ref().into()));

    Fork "fork#" (Ptr, Void) -> [Void, Ptr] = Threads(|m, w| give(w, [m.fork(Closure(w[0]), None).0]));
    ForkOn "forkOn#" (Int, Ptr, Void) -> [Void, Ptr] = Threads(fork_on);
    Yield "yield#" (Void) -> Void = Run(yield_now);
    MyThread "myThreadId#" (Void) -> [Void, Ptr] = Threads(|m, w| give(w, [m.thread().handle.0]));
    Kill "killThread#" (Ptr, Ptr, Void) -> Void = Stack(|m| Ok(m.throw_to(object(m.cap.register(0), Tso)?, m.cap.pointer(1))));
    Status "threadStatus#" (Ptr, Void) -> [Void, Int, Int, Int] = Threads(thread_status);
    ListThreads "listThreads#" (Void) -> [Void, Ptr] = Threads(list_threads);
    SetLabel "setThreadLabel#" (Ptr, Ptr, Void) -> Void = Machine(set_label);
    GetLabel "threadLabel#" (Ptr, Void) -> [Void, Int, Ptr] = Machine(get_label);
    Delay "delay#" (Int, Void) -> Void = Run(delay);
    WaitRead "waitRead#" (Int, Void) -> Void = Run(|rt| wait_for_file(rt, false));
    WaitWrite "waitWrite#" (Int, Void) -> Void = Run(|rt| wait_for_file(rt, true));
    GetCounter "getThreadAllocationCounter#" (Void) -> [Void, Int] = Threads(get_allocation_counter);
    SetCounter "setThreadAllocationCounter#" (Int, Void) -> Void = Threads(set_allocation_counter);
    IsBound "isCurrentThreadBound#" (Void) -> [Void, Int] = Threads(is_bound);

    Par "par#" (Ptr) -> Int = Threads(|m, w| spark(m, w, 1));
    Spark "spark#" (Ptr, Void) -> [Void, Ptr] = Threads(|m, w| spark(m, w, w[0]));
    CountSparks "numSparks#" (Void) -> [Void, Int] = Threads(|m, w| give(w, [m.threads.sparks.len() as u64]));
    GetSpark "getSpark#" (Void) -> [Void, Int, Ptr] = Threads(|m, w| give_optional(sparks::take_spark(m), m.heap, w));

    // These do what they do in GHC when there is no profiling and no map of info tables.
    CostCentres "getCCSOf#" | "getCurrentCCS#" | "whereFrom#" (Ptr, Void) -> [Void, Addr] = Pure(null);
    ClearCostCentres "clearCCS#" (Ptr, Void) -> _ = Stack(|m| Ok(m.perform(m.cap.pointer(0))));
}

table! {
    /// What changes nothing that a program can see: hints to the cache, and entries for an event log.
    HINTS of Hints:
    // Black holes are made on entry, so no thunk is ever evaluated twice.
    NoDuplicate "noDuplicate#" (Void) -> Void = Pure(unchanged);
    Label "labelThread#" (Ptr, Addr, Void) -> Void = Pure(unchanged);
    Event "traceEvent#" | "traceMarker#" (Addr, Void) -> Void = Pure(unchanged);
    BinaryEvent "traceBinaryEvent#" (Addr, Int, Void) -> Void = Pure(unchanged);
    PrefetchBytes "prefetchByteArray0#" | "prefetchByteArray1#" | "prefetchByteArray2#" | "prefetchByteArray3#"
        | "prefetchMutableByteArray0#" | "prefetchMutableByteArray1#" | "prefetchMutableByteArray2#"
        | "prefetchMutableByteArray3#" (Ptr, Int, Void) -> Void = Pure(unchanged);
    PrefetchAddr "prefetchAddr0#" | "prefetchAddr1#" | "prefetchAddr2#" | "prefetchAddr3#" (Addr, Int, Void) -> Void =
        Pure(unchanged);
    PrefetchValue "prefetchValue0#" | "prefetchValue1#" | "prefetchValue2#" | "prefetchValue3#" (Ptr, Void) -> Void =
        Pure(unchanged);
}

fn spark(m: &mut Mutator, words: &mut Words, result: u64) -> Done {
    sparks::spark(m, Closure(words[0]));
    give(words, [result])
}

fn raise(rt: &mut Runtime) -> Result<Next, Trouble> {
    Ok(rt.raise(rt.cap.pointer(0))?)
}

fn capture(rt: &mut Runtime) -> Result<Next, Trouble> {
    let (tag, handler) = (rt.cap.pointer(0), rt.cap.pointer(1));
    match (rt.mutator().capture(tag, handler), rt.heap.hooks[Hook::NoMatchingPrompt as usize]) {
        (Some(next), _) => Ok(next),
        (None, Some(exception)) => Ok(rt.raise(exception)?),
        (None, None) => Err("no prompt# has this tag, short of a thunk, a transaction or raw bytes".into()),
    }
}

fn clone_stack(m: &mut Mutator) -> Result<Next, Trouble> {
    let thread = ThreadId::of(object(m.cap.register(0), Tso)?);
    if thread.is_some_and(|id| id != m.current()) && m.heap.capabilities.iter().any(|cap| cap.running() == thread) {
        return Err("the thread is running on another capability".into());
    }
    let copy = m.clone_stack(thread);
    Ok(m.return_pointer(copy))
}

/// Newest first, as under GHC.
fn list_threads(m: &mut Mutator, words: &mut Words) -> Done {
    let mut all: Vec<_> = m.threads.ids().map(|id| m.threads[id].handle).collect();
    all.sort_by_key(|handle| std::cmp::Reverse(handle.word(tso::NUMBER)));
    give(words, [m.allocator().new_array(all.len(), |index| all[index])?.0.0])
}

/// A label outlasts its thread, for as long as the `ThreadId#` lives. So it is the value of a weak pointer.
fn set_label(rt: &mut Runtime, words: &mut Words) -> Done {
    let handle = object(words[0], Tso)?;
    let weak = rt.allocator().make_weak(handle, Closure(words[1]), None);
    let (labels, stable) = (&mut rt.threads.labels, &mut rt.stable_pointers);
    if labels.len() == labels.capacity() {
        labels.retain(|_, &mut pointer| label_at(stable, pointer).is_some() || stable.free(pointer).is_none());
        labels.reserve(labels.len());
    }
    let before = labels.insert(handle.word(tso::NUMBER), stable.make(weak));
    if let Some(replaced) = before.and_then(|pointer| stable.free(pointer)) {
        rt.heap.kill_weak(replaced);
    }
    Ok(())
}

fn get_label(rt: &mut Runtime, words: &mut Words) -> Done {
    let pointer = rt.threads.labels.get(&object(words[0], Tso)?.word(tso::NUMBER));
    give_optional(pointer.and_then(|&pointer| label_at(&rt.stable_pointers, pointer)), &rt.heap, words)
}

fn label_at(stable: &StablePointers, pointer: StablePointer) -> Option<Closure> {
    stable.get(pointer).filter(|it| it.word(weak::NUMBER) != 0).map(|it| it.slot(weak::VALUE).get())
}

pub(super) fn collect(m: &mut Mutator, kind: Collection) -> Next {
    m.heap.want(kind);
    m.push(Stub::ReturnNothing, []);
    Next::Poll
}

fn with_stack_bytes(m: &mut Mutator) -> Result<Next, Trouble> {
    let (bytes, action) = (size(m.cap.register(0))?, m.cap.register(1));
    let address = m.threads[m.cap.current.get()].stack.push_bytes(m.heap, bytes).ok_or(HeapOverflow)?;
    m.cap.set_register(0, action);
    m.cap.set_register(1, address.0);
    Ok(Next::Enter(m.heap.builtins.support.lend))
}

/// As under GHC, the number counts modulo the capabilities that there are now.
fn fork_on(m: &mut Mutator, words: &mut Words) -> Done {
    let lane = words[0] as u32 % m.heap.config.capabilities as u32;
    give(words, [m.fork(Closure(words[1]), Some(lane)).0])
}

fn yield_now(rt: &mut Runtime) -> Result<Next, Trouble> {
    let (scheduler, mut m) = rt.scheduling();
    Ok(scheduler.yield_now(&mut m))
}

fn delay(rt: &mut Runtime) -> Result<Next, Trouble> {
    let (microseconds, (scheduler, mut m)) = (rt.cap.register(0) as i64, rt.scheduling());
    Ok(scheduler.delay(&mut m, microseconds))
}

fn wait_for_file(rt: &mut Runtime, write: bool) -> Result<Next, Trouble> {
    let (fd, (scheduler, mut m)) = (rt.cap.register(0) as i32, rt.scheduling());
    scheduler.wait_for_file(&mut m, Interest { fd, write }, Stub::ReturnNothing)
}

/// Gives why it waits, its capability, and whether `forkOn#` chose that. See Note [Lanes].
fn thread_status(m: &mut Mutator, words: &mut Words) -> Done {
    let handle = object(words[0], Tso)?;
    let (id, most) = (ThreadId::of(handle), m.heap.config.capabilities as u64);
    let lane = id.and_then(|id| m.threads[id].lane);
    let running_on = m.heap.capabilities.iter().position(|cap| id.is_some() && cap.running() == id);
    let capability = lane.map_or(running_on.unwrap_or(0) as u64, u64::from);
    give(words, [status(m, handle), capability % most, lane.is_some().into()])
}

/// The numbers are GHC's.
fn status(m: &Mutator, handle: Closure) -> u64 {
    match ThreadId::of(handle).map(|id| m.threads[id].state) {
        None if handle.word(tso::STATE) == tso::FINISHED => 16,
        None => 17,
        Some(State::Runnable) => 0,
        Some(State::OnMVar) => 1,
        // Haskell under GHC's threaded runtime waits for an MVar that a manager fills.
        Some(State::OnFile(_) | State::OnDelay(_)) if m.heap.config.threaded && m.heap.runs_haskell() => 1,
        Some(State::OnBlackhole) => 2,
        Some(State::OnFile(interest)) => 3 + u64::from(interest.write),
        Some(State::OnDelay(_)) => 5,
        Some(State::OnStm) => 6,
        Some(State::OnCall | State::OnHost) => 10,
        Some(State::OnThrowTo(_)) => 12,
    }
}

fn is_bound(m: &mut Mutator, words: &mut Words) -> Done {
    let threaded = m.heap.config.threaded;
    give(words, [(m.thread().is_callback() || threaded && m.thread().bound.is_some()).into()])
}

fn get_allocation_counter(m: &mut Mutator, words: &mut Words) -> Done {
    m.charge_allocation();
    give(words, [m.thread().allocation_counter as u64])
}

fn set_allocation_counter(m: &mut Mutator, words: &mut Words) -> Done {
    m.charge_allocation();
    m.thread().allocation_counter = words[0] as i64;
    m.watch_allocation();
    Ok(())
}

fn null(words: &mut Words) -> Result<(), &'static str> {
    words[0] = 0;
    Ok(())
}
