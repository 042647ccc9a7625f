//! The functions of GHC's own runtime that its libraries call as C, and that need this machine's state.

use spineless_info_tables::ClosureType::Tso;

use super::control::collect;
use super::identity::free_stable_pointer;
use super::row::{Done, give, unchanged};
use super::{Id, Words};
use crate::driver::{Runtime, object};
use crate::heap::objects::tso;
use crate::heap::{Collection, StablePointer};
use crate::platform::Address;
use crate::process::{read_argv, write_error};
use crate::scheduler;
use crate::threads::{Mutator, Outcome, ThreadId, Trouble};

table! {
    /// The functions of GHC's runtime.
    CALLS of Ghc:
    GetArguments "getProgArgv" | "getFullProgArgv" (Addr, Addr) -> Void = Machine(get_argv);
    SetArguments "setProgArgv" (Int, Addr) -> Void = Machine(set_argv);
    Exit "shutdownHaskellAndExit" (Int, Int) -> Void = Objects(|w| Err(Outcome::Exited(w[0] as i32).into()));
    ExitBySignal "shutdownHaskellAndSignal" (Int, Int) -> Void = Objects(|w| Err(Outcome::Signalled(w[0] as i32).into()));
    Complain "errorBelch2" (Addr, Addr) -> Void = Machine(|rt, w| belch(w, |text| rt.process.complain(text)));
    Trace "debugBelch2" (Addr, Addr) -> Void = Objects(|w| belch(w, write_error));
    ReportStackOverflow "reportStackOverflow" (Ptr) -> Void = Machine(report_stack_overflow);
    ReportHeapOverflow "reportHeapOverflow" () -> Void = Machine(report_heap_overflow);
    LockFile "lockFile" (Word, Word, Word, Int) -> Int =
        Machine(|rt, w| give(w, [if rt.process.lock(w[0], (w[1], w[2]), w[3] as i32 != 0) { 0 } else { u64::MAX }]));
    UnlockFile "unlockFile" (Word) -> Int = Machine(|rt, w| give(w, [(!rt.process.unlock(w[0])).into()]));
    InstallHandler "stg_sig_install" (Int, Int, Addr) -> Int =
        Machine(|rt, w| give(w, [rt.install_handler(w[0] as i32, w[1] as i32, Address(w[2]))? as u64]));
    HasStatistics "getRTSStatsEnabled" () -> Int = Heap(|a, w| give(w, [a.heap.config.collects_stats.into()]));
    Statistics "getRTSStats" (Addr) -> Void = Machine(|rt, w| rt.write_statistics(Address(w[0])));

    IsThreaded "rtsSupportsBoundThreads" | "rts_isThreaded" () -> Int = Heap(|a, w| give(w, [a.heap.config.threaded.into()]));
    // GHC has no such function. Its event manager does this in `closeFdWith`.
    FailWaiters "spineless_fail_waiters" (Int) -> Void = Threads(fail_waiters);
    EventControl "setIOManagerControlFd" (Word, Int) -> Void = Machine(|rt, w| set_manager(rt, 0, w[1]));
    TimerControl "setTimerManagerControlFd" (Int) -> Void = Machine(|rt, w| set_manager(rt, 1, w[0]));
    // GHC's timer wakes a manager through this when it is time for an idle collection. Here a worker sees to that.
    ManagerWakeup "setIOManagerWakeupFd" (Int) -> Void = Pure(unchanged);
    Handlers "getOrSetGHCConcSignalSignalHandlerStore" (Addr) -> Addr = Machine(|rt, w| get_or_set(rt, w, "signal handlers"));
    EventManager "getOrSetSystemEventThreadEventManagerStore" (Addr) -> Addr = Machine(|rt, w| get_or_set(rt, w, "event manager"));
    EventThread "getOrSetSystemEventThreadIOManagerThreadStore" (Addr) -> Addr = Machine(|rt, w| get_or_set(rt, w, "event thread"));
    TimerManager "getOrSetSystemTimerThreadEventManagerStore" (Addr) -> Addr = Machine(|rt, w| get_or_set(rt, w, "timer manager"));
    TimerThread "getOrSetSystemTimerThreadIOManagerThreadStore" (Addr) -> Addr = Machine(|rt, w| get_or_set(rt, w, "timer thread"));

    CollectMinor "performGC" () -> Void = Stack(|m| Ok(collect(m, Collection::Minor)));
    CollectMajor "performMajorGC" | "hs_perform_gc" () -> Void = Stack(|m| Ok(collect(m, Collection::Major)));
    FreeStablePointer "hs_free_stable_ptr" (Addr) -> Void = Machine(free_stable_pointer);
    // The runtime knows which thread is the main one.
    SetMainThread "rts_setMainThread" (Ptr) -> Void = Pure(unchanged);
    ThreadNumber "rts_getThreadId" (Ptr) -> Int = Objects(|w| give(w, [thread_number(w[0])?]));
    SameThread "eq_thread" (Ptr, Ptr) -> Int = Objects(|w| give(w, [(thread_number(w[0])? == thread_number(w[1])?).into()]));
    CompareThreads "cmp_thread" (Ptr, Ptr) -> Int = Objects(|w| give(w, [thread_number(w[0])?.cmp(&thread_number(w[1])?) as u64]));
    EnableLimit "rts_enableThreadAllocationLimit" (Ptr) -> Void = Threads(|m, w| limit_allocation(m, w[0], true));
    DisableLimit "rts_disableThreadAllocationLimit" (Ptr) -> Void = Threads(|m, w| limit_allocation(m, w[0], false));
    SetCapabilities "setNumCapabilities" (Word) -> Void = Machine(set_capabilities);

    // The exporter writes `forkProcess` in terms of this.
    Fork "spineless_fork" () -> Int = Machine(|rt, w| give(w, [rt.fork_process()? as u64]));

    // The exporter gives the first a signature. See Note [Calls from C].
    NewFunctionPointer "createAdjustor" (Addr, Addr) -> Addr =
        Machine(|rt, w| give(w, [rt.make_function_pointer(StablePointer::of(w[0]), Address(w[1]).c_string().into())?.0]));
    FreeFunctionPointer "freeHaskellFunctionPtr" | "hs_free_fun_ptr" (Addr) -> Void = Machine(|rt, w| rt.free_function_pointer(Address(w[0])));
    ForkOs "forkOS_createThread" (Addr) -> Int = Machine(|rt, w| give(w, [(!rt.fork_os_thread(StablePointer::of(w[0]))).into()]));
    RunBound "forkOS_entry" (Addr) -> Void = Run(|rt| Ok(rt.run_bound(StablePointer::of(rt.cap.register(0)))));
}

/// Whether a program that calls this C function must be run with [`Config::calls_back`](crate::Config::calls_back).
pub fn needs_bound_threads(symbol: &str) -> bool {
    let id = super::runtime_call(symbol).and_then(|call| call.id());
    matches!(id, Some(Id::Ghc(Ghc::NewFunctionPointer | Ghc::ForkOs | Ghc::RunBound)))
}

fn get_argv(rt: &mut Runtime, words: &mut Words) -> Done {
    let (count, pointers) = rt.process.argv();
    Address(words[0]).store(count);
    Address(words[1]).store(pointers);
    Ok(())
}

fn set_argv(rt: &mut Runtime, words: &mut Words) -> Done {
    rt.process.set_argv(read_argv(words[0] as i32, Address(words[1])));
    Ok(())
}

/// The libraries use only `%s` in these formats.
fn belch(words: &Words, write: impl FnOnce(&[u8])) -> Done {
    let mut format = Address(words[0]).c_string();
    if let Some(place) = format.windows(2).position(|pair| pair == b"%s") {
        format.splice(place..place + 2, Address(words[1]).c_string());
    }
    write(&format);
    Ok(())
}

fn report_stack_overflow(rt: &mut Runtime, _: &mut Words) -> Done {
    let limit = rt.config().max_stack;
    let message =
        format!("Stack space overflow: the stack passed its limit of {limit} bytes. Use --max-stack to raise it.");
    rt.process.complain(message.as_bytes());
    Ok(())
}

fn report_heap_overflow(rt: &mut Runtime, _: &mut Words) -> Done {
    let message =
        format!("Heap exhausted: the heap passed its limit of {} bytes; {}", rt.config().max_heap, rt.heap_advice());
    rt.process.complain(message.as_bytes());
    Ok(())
}

fn fail_waiters(m: &mut Mutator, words: &mut Words) -> Done {
    scheduler::fail_waiters(m, words[0] as i32);
    Ok(())
}

fn set_manager(rt: &mut Runtime, which: usize, fd: u64) -> Done {
    rt.process.managers[which] = Some(fd as i32).filter(|&fd| fd >= 0);
    Ok(())
}

fn get_or_set(rt: &mut Runtime, words: &mut Words, name: &str) -> Done {
    let stored = rt.process.variable(name);
    if stored.word(0) == 0 {
        stored.store(words[0]);
    }
    give(words, [stored.word(0)])
}

fn thread_number(word: u64) -> Result<u64, Trouble> {
    Ok(object(word, Tso)?.word(tso::NUMBER))
}

fn limit_allocation(m: &mut Mutator, word: u64, on: bool) -> Done {
    ThreadId::of(object(word, Tso)?).into_iter().for_each(|id| m.threads[id].has_allocation_limit = on);
    m.charge_allocation();
    m.watch_allocation();
    Ok(())
}

fn set_capabilities(rt: &mut Runtime, words: &mut Words) -> Done {
    match words[0] as u32 as usize {
        0 => return Err("there must be at least one".into()),
        count if rt.config().threaded => rt.set_capabilities(count)?,
        1 => {}
        _ => rt.process.complain(b"setNumCapabilities: not supported in the non-threaded RTS"),
    }
    Ok(())
}
