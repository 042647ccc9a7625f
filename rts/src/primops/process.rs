//! The functions of GHC's own runtime that its libraries call as C, and that need this machine's state.

use std::ffi::CString;
use std::io::Write;

use rustc_hash::FxHashMap;
use spineless_info_tables::ClosureType::Tso;

use super::Meaning::{Control, Leaf};
use super::control::collect;
use super::identity::free_stable_pointer;
use super::{NO_EFFECT, Primop, Words, give, object};
use crate::heap::objects::tso;
use crate::threads::ThreadId;
use crate::{Address, Collection, Outcome, Runtime, Trouble};

/// What base says of a signal that has its default action.
const DEFAULT_SIGNAL_ACTION: isize = -1;

/// What a C program would keep in global variables.
#[derive(Debug, Default)]
pub struct Process {
    /// The program's name, then its arguments.
    argv: Vec<CString>,
    argv_pointers: Vec<usize>,
    /// For each descriptor that holds a lock: its file's device and inode, and whether it writes.
    locks: FxHashMap<u64, ((u64, u64), bool)>,
    /// A word for each name that has been asked for. The box keeps its address.
    variables: FxHashMap<String, Box<[u64; VARIABLE_WORDS]>>,
}

/// Enough for the largest variable, `RtsFlags`.
const VARIABLE_WORDS: usize = 128;

impl Process {
    /// Sets the program's name and arguments. Each ends at its first NUL.
    pub fn set_argv(&mut self, argv: impl IntoIterator<Item = Vec<u8>>) {
        let until_nul =
            |bytes: Vec<u8>| bytes.into_iter().map_while(std::num::NonZeroU8::new).collect::<Vec<_>>().into();
        self.argv = argv.into_iter().map(until_nul).collect();
        self.argv_pointers = self.argv.iter().map(|it| Address::of(it.as_ptr()).0).chain([0]).collect();
    }

    pub(super) fn arguments(&self) -> &[CString] {
        self.argv.get(1..).unwrap_or_default()
    }

    /// The address of one of the variables of GHC's runtime.
    pub fn variable_address(&mut self, symbol: &str) -> Option<usize> {
        let is_known = matches!(symbol, "enabled_capabilities" | "n_capabilities" | "RtsFlags");
        is_known.then(|| Address::of(self.variable(symbol)).0)
    }

    pub(crate) fn set_capabilities(&mut self, count: usize) {
        for name in ["enabled_capabilities", "n_capabilities"] {
            *self.variable(name) = count as u64;
        }
    }

    fn variable(&mut self, name: &str) -> &mut u64 {
        &mut self.variables.entry(name.into()).or_insert_with(|| Box::new([0; VARIABLE_WORDS]))[0]
    }

    fn complain(&self, message: &str) {
        let name = self.argv.first().map(|name| name.to_string_lossy()).unwrap_or_default();
        write_error(format!("{name}: {message}\n").as_bytes());
    }
}

/// There is nowhere to report that standard error is broken.
fn write_error(bytes: &[u8]) {
    _ = std::io::stderr().write_all(bytes);
}

pub(super) static CALLS: &[Primop] = table! {
    "getProgArgv" (Addr, Addr) -> Void = Leaf(get_argv);
    "getFullProgArgv" (Addr, Addr) -> Void = Leaf(get_argv);
    "setProgArgv" (Int, Addr) -> Void = Leaf(set_argv);
    "shutdownHaskellAndExit" (Int, Int) -> Void = Leaf(|_, w| Err(Outcome::Exited(w[0] as i32).into()));
    "shutdownHaskellAndSignal" (Int, Int) -> Void = Leaf(|_, w| Err(Outcome::Signalled(w[0] as i32).into()));
    "errorBelch2" (Addr, Addr) -> Void = Leaf(|rt, w| belch(w, |text| rt.process.complain(text)));
    "debugBelch2" (Addr, Addr) -> Void = Leaf(|_, w| belch(w, |text| write_error(text.as_bytes())));
    "reportStackOverflow" (Ptr) -> Void = Leaf(|rt, _| report(rt, "Stack space overflow", "stack", rt.config.max_stack));
    "reportHeapOverflow" () -> Void = Leaf(|rt, _| report(rt, "Heap exhausted", "heap", rt.config.max_heap));
    "lockFile" (Word, Word, Word, Int) -> Int = Leaf(lock_file);
    "unlockFile" (Word) -> Int = Leaf(|rt, w| give(w, [rt.process.locks.remove(&w[0]).is_none().into()]));
    "__hscore_get_saved_termios" (Int) -> Addr = Leaf(|rt, w| give(w, [*saved_terminal(rt, w[0]) as usize]));
    "__hscore_set_saved_termios" (Int, Addr) -> Void = Leaf(save_terminal);
    // Ctrl-C reaches the main thread without a handler of the program's.
    "stg_sig_install" (Int, Int, Addr) -> Int = Leaf(|_, w| give(w, [DEFAULT_SIGNAL_ACTION as usize]));
    "getOrSetGHCConcSignalSignalHandlerStore" (Addr) -> Addr = Leaf(|rt, w| get_or_set(rt, w, "signal handlers"));
    "getOrSetSystemEventThreadEventManagerStore" (Addr) -> Addr = Leaf(|rt, w| get_or_set(rt, w, "event manager"));
    "getOrSetSystemEventThreadIOManagerThreadStore" (Addr) -> Addr = Leaf(|rt, w| get_or_set(rt, w, "event thread"));
    "getOrSetSystemTimerThreadEventManagerStore" (Addr) -> Addr = Leaf(|rt, w| get_or_set(rt, w, "timer manager"));
    "getOrSetSystemTimerThreadIOManagerThreadStore" (Addr) -> Addr = Leaf(|rt, w| get_or_set(rt, w, "timer thread"));

    "performGC" () -> Void = Control(|rt| Ok(collect(rt, Collection::Minor)));
    "performMajorGC" () -> Void = Control(|rt| Ok(collect(rt, Collection::Major)));
    "hs_perform_gc" () -> Void = Control(|rt| Ok(collect(rt, Collection::Major)));
    "hs_free_stable_ptr" (Addr) -> Void = Leaf(free_stable_pointer);
    "rts_setMainThread" (Ptr) -> Void = NO_EFFECT;
    "rts_getThreadId" (Ptr) -> Int = Leaf(|_, w| give(w, [thread_number(w[0])?]));
    "eq_thread" (Ptr, Ptr) -> Int = Leaf(|_, w| give(w, [(thread_number(w[0])? == thread_number(w[1])?).into()]));
    "cmp_thread" (Ptr, Ptr) -> Int = Leaf(|_, w| give(w, [thread_number(w[0])?.cmp(&thread_number(w[1])?) as usize]));
    "rts_enableThreadAllocationLimit" (Ptr) -> Void = Leaf(|rt, w| limit_allocation(rt, w[0], true));
    "rts_disableThreadAllocationLimit" (Ptr) -> Void = Leaf(|rt, w| limit_allocation(rt, w[0], false));
    "setNumCapabilities" (Word) -> Void = Leaf(set_capabilities);
};

fn get_argv(rt: &mut Runtime, words: &mut Words) -> Result<(), Trouble> {
    Address(words[0] as usize).store(rt.process.argv.len() as i32);
    Address(words[1] as usize).store(Address::of(rt.process.argv_pointers.as_ptr()));
    Ok(())
}

fn set_argv(rt: &mut Runtime, words: &mut Words) -> Result<(), Trouble> {
    let argument = |index| Address(Address(words[1] as usize).word(index)).c_string();
    rt.process.set_argv((0..words[0] as u32 as usize).map(argument));
    Ok(())
}

/// The libraries use only `%s` in these formats.
fn belch(words: &Words, write: impl FnOnce(&str)) -> Result<(), Trouble> {
    let [format, text] =
        [0, 1].map(|index| String::from_utf8_lossy(&Address(words[index] as usize).c_string()).into_owned());
    write(&format.replacen("%s", &text, 1));
    Ok(())
}

fn report(rt: &Runtime, what: &str, part: &str, limit: usize) -> Result<(), Trouble> {
    rt.process
        .complain(&format!("{what}: the {part} passed its limit of {limit} bytes. Use --max-{part} to raise it."));
    Ok(())
}

/// Many readers or one writer, within this machine.
fn lock_file(rt: &mut Runtime, words: &mut Words) -> Result<(), Trouble> {
    let (file, writes) = ((words[1], words[2]), words[3] as i32 != 0);
    let locks = &mut rt.process.locks;
    let is_refused = locks.values().any(|&(other, other_writes)| other == file && (writes || other_writes));
    if !is_refused {
        locks.insert(words[0], (file, writes));
    }
    give(words, [if is_refused { usize::MAX } else { 0 }])
}

fn saved_terminal(rt: &mut Runtime, fd: u64) -> &mut u64 {
    rt.process.variable(&format!("terminal {}", fd as i32))
}

fn save_terminal(rt: &mut Runtime, words: &mut Words) -> Result<(), Trouble> {
    *saved_terminal(rt, words[0]) = words[1];
    Ok(())
}

fn get_or_set(rt: &mut Runtime, words: &mut Words, name: &str) -> Result<(), Trouble> {
    let stored = rt.process.variable(name);
    if *stored == 0 {
        *stored = words[0];
    }
    give(words, [*stored as usize])
}

fn thread_number(word: u64) -> Result<usize, Trouble> {
    Ok(object(word, Tso)?.word(tso::NUMBER))
}

fn limit_allocation(rt: &mut Runtime, word: u64, on: bool) -> Result<(), Trouble> {
    ThreadId::of(object(word, Tso)?).into_iter().for_each(|id| rt.threads[id].has_allocation_limit = on);
    Ok(())
}

fn set_capabilities(rt: &mut Runtime, words: &mut Words) -> Result<(), Trouble> {
    if words[0] as u32 as usize != rt.config.capabilities {
        rt.process
            .complain("setNumCapabilities: their number is fixed when the program starts, by `--threads` or `+RTS -N`");
    }
    Ok(())
}
