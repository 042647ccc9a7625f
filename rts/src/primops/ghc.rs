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
use crate::process::write_error;
use crate::threads::{Mutator, Outcome, ThreadId, Trouble};

/// What base says of a signal that has its default action.
const DEFAULT_SIGNAL_ACTION: isize = -1;

table! {
    /// The functions of GHC's runtime.
    CALLS of Ghc:
    GetArguments "getProgArgv" | "getFullProgArgv" (Addr, Addr) -> Void = Machine(get_argv);
    SetArguments "setProgArgv" (Int, Addr) -> Void = Machine(set_argv);
    Exit "shutdownHaskellAndExit" (Int, Int) -> Void = Objects(|w| Err(Outcome::Exited(w[0] as i32).into()));
    ExitBySignal "shutdownHaskellAndSignal" (Int, Int) -> Void = Objects(|w| Err(Outcome::Signalled(w[0] as i32).into()));
    Complain "errorBelch2" (Addr, Addr) -> Void = Machine(|rt, w| belch(w, |text| rt.process.complain(text)));
    Trace "debugBelch2" (Addr, Addr) -> Void = Objects(|w| belch(w, |text| write_error(text.as_bytes())));
    ReportStackOverflow "reportStackOverflow" (Ptr) -> Void =
        Machine(|rt, _| report(rt, "Stack space overflow", "stack", rt.config().max_stack));
    ReportHeapOverflow "reportHeapOverflow" () -> Void = Machine(|rt, _| report(rt, "Heap exhausted", "heap", rt.config().max_heap));
    LockFile "lockFile" (Word, Word, Word, Int) -> Int = Machine(lock_file);
    UnlockFile "unlockFile" (Word) -> Int = Machine(|rt, w| give(w, [rt.process.locks.remove(&w[0]).is_none().into()]));
    GetTerminal "__hscore_get_saved_termios" (Int) -> Addr = Machine(|rt, w| give(w, [*saved_terminal(rt, w[0])]));
    SaveTerminal "__hscore_set_saved_termios" (Int, Addr) -> Void = Machine(save_terminal);
    // Ctrl-C reaches the main thread without a handler of the program's.
    InstallHandler "stg_sig_install" (Int, Int, Addr) -> Int = Objects(|w| give(w, [DEFAULT_SIGNAL_ACTION as u64]));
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

    // The exporter gives the first a signature. See Note [Calls from C].
    NewFunctionPointer "createAdjustor" (Addr, Addr) -> Addr =
        Machine(|rt, w| give(w, [rt.make_function_pointer(StablePointer::of(w[0]), Address(w[1]).c_string().into())?.0]));
    FreeFunctionPointer "freeHaskellFunctionPtr" (Addr) -> Void = Machine(|rt, w| rt.free_function_pointer(Address(w[0])));
    ForkOs "forkOS_createThread" (Addr) -> Int = Machine(|rt, w| give(w, [(!rt.fork_os_thread(StablePointer::of(w[0]))).into()]));
    RunBound "forkOS_entry" (Addr) -> Void = Run(|rt| Ok(rt.run_bound(StablePointer::of(rt.cap.register(0)))));
}

/// Whether a program that calls this C function must be run with [`Config::calls_back`](crate::Config::calls_back).
pub fn needs_bound_threads(symbol: &str) -> bool {
    let id = super::runtime_call(symbol).and_then(|call| call.id());
    matches!(id, Some(Id::Ghc(Ghc::NewFunctionPointer | Ghc::ForkOs | Ghc::RunBound)))
}

fn get_argv(rt: &mut Runtime, words: &mut Words) -> Done {
    Address(words[0]).store(rt.process.argv.len() as i32);
    Address(words[1]).store(Address::of(rt.process.argv_pointers.as_ptr()));
    Ok(())
}

fn set_argv(rt: &mut Runtime, words: &mut Words) -> Done {
    let argument = |index| Address(Address(words[1]).word(index)).c_string();
    rt.process.set_argv((0..words[0] as u32 as usize).map(argument));
    Ok(())
}

/// The libraries use only `%s` in these formats.
fn belch(words: &Words, write: impl FnOnce(&str)) -> Done {
    let [format, text] = [0, 1].map(|index| String::from_utf8_lossy(&Address(words[index]).c_string()).into_owned());
    write(&format.replacen("%s", &text, 1));
    Ok(())
}

fn report(rt: &Runtime, what: &str, part: &str, limit: usize) -> Done {
    rt.process
        .complain(&format!("{what}: the {part} passed its limit of {limit} bytes. Use --max-{part} to raise it."));
    Ok(())
}

/// Many readers or one writer, within this machine.
fn lock_file(rt: &mut Runtime, words: &mut Words) -> Done {
    let (file, writes) = ((words[1], words[2]), words[3] as i32 != 0);
    let locks = &mut rt.process.locks;
    let is_refused = locks.values().any(|&(other, other_writes)| other == file && (writes || other_writes));
    if !is_refused {
        locks.insert(words[0], (file, writes));
    }
    give(words, [if is_refused { u64::MAX } else { 0 }])
}

fn saved_terminal(rt: &mut Runtime, fd: u64) -> &mut u64 {
    rt.process.variable(&format!("terminal {}", fd as i32))
}

fn save_terminal(rt: &mut Runtime, words: &mut Words) -> Done {
    *saved_terminal(rt, words[0]) = words[1];
    Ok(())
}

fn get_or_set(rt: &mut Runtime, words: &mut Words, name: &str) -> Done {
    let stored = rt.process.variable(name);
    if *stored == 0 {
        *stored = words[0];
    }
    give(words, [*stored])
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
    if words[0] as u32 as usize != rt.config().capabilities {
        rt.process
            .complain("setNumCapabilities: their number is fixed when the program starts, by `--threads` or `+RTS -N`");
    }
    Ok(())
}
