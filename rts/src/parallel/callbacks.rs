//! Calls from C, and bound threads.
//!
//! # Note [Calls from C]
//!
//! When C calls a closure, its OS thread becomes a worker for one new thread, which is *bound*: no other worker may
//! run it, so the calls of C that it makes see the same thread-local state. `forkOS` is a callback from a new OS
//! thread. When a bound thread's turn comes, whoever has the capability hands it over.
//!
//! A *signature* is `!` for an action or `=` for a function, a letter for the result, and one for each argument:
//!
//! | `v` | `?` | `f`, `d` | `B`, `S`, `W` | `b`, `s`, `w` | `L` |
//! |---|---|---|---|---|---|
//! | `()` | `Bool` | float, double | signed, of 8, 16 and 32 bits | unsigned | any word |
//!
//! But for `Bool`, each is a constructor with one raw field. Unchecked code goes by tags, so one box serves for all.

use std::sync::Arc;

use rustc_hash::FxHashMap;
use spineless_info_tables::{ClosureType, InfoTable, Rep, Shape, Variable};

use super::worker::call_back;
use crate::heap::Closure;
use crate::platform::{Arguments, Trampolines};
use crate::primops::{Meaning, Primop, Words};
use crate::stack::Stub;
use crate::{Address, Next, Outcome, Runtime, StablePointer, Trouble};

/// Names one call from C.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Ticket(pub(super) u64);

/// What C asks for.
pub(super) struct Request {
    closure: StablePointer,
    signature: Arc<[u8]>,
    args: Vec<u64>,
}

#[derive(Default)]
pub(super) struct Callbacks {
    trampolines: Trampolines,
    /// The closure of each function pointer.
    closures: FxHashMap<Address, StablePointer>,
    /// The table of a box, then those of `False` and `True`.
    tables: Option<[&'static InfoTable; 3]>,
    pub answers: FxHashMap<Ticket, u64>,
}

const fn call(name: &'static str, args: &'static [Rep], result: Rep, meaning: Meaning) -> Primop {
    Primop { name, args, result: Some(Shape::Value(result)), unchecked: true, meaning }
}

/// The functions of GHC's runtime for all this. The exporter gives the first a signature.
pub(crate) static CALLBACK_CALLS: &[Primop] = &[
    call("createAdjustor", &[Rep::Addr, Rep::Addr], Rep::Addr, Meaning::Leaf(make_pointer)),
    call("forkOS_createThread", &[Rep::Addr], Rep::Int, Meaning::Leaf(fork_os_thread)),
    call("forkOS_entry", &[Rep::Addr], Rep::Void, Meaning::Control(run_bound)),
    call("freeHaskellFunctionPtr", &[Rep::Addr], Rep::Void, Meaning::Leaf(free_pointer)),
];

/// Whether a program that calls this C function must be run with [`Config::calls_back`](crate::Config::calls_back).
pub fn needs_bound_threads(symbol: &str) -> bool {
    CALLBACK_CALLS[..3].iter().any(|call| call.name == symbol)
}

impl Request {
    fn action(closure: u64) -> Request {
        Request { closure: StablePointer(closure as usize), signature: Arc::new(*b"!v"), args: Vec::new() }
    }
}

fn make_pointer(rt: &mut Runtime, words: &mut Words) -> Result<(), Trouble> {
    let (closure, pool) = (StablePointer(words[0] as usize), rt.parallel.pool.clone());
    let signature: Arc<[u8]> = Address(words[1] as usize).c_string().into();
    let handler = move |mut passed: Arguments| {
        let args = signature[2..].iter().map(|letter| passed.next(b"fd".contains(letter))).collect();
        call_back(&pool, Request { closure, signature: signature.clone(), args })
    };
    let pointer = rt.parallel.callbacks.trampolines.make(Arc::new(handler)).map_err(Outcome::OutOfMemory)?;
    rt.parallel.callbacks.closures.insert(pointer, closure);
    words[0] = pointer.0 as u64;
    Ok(())
}

fn free_pointer(rt: &mut Runtime, words: &mut Words) -> Result<(), Trouble> {
    let (pointer, callbacks) = (Address(words[0] as usize), &mut rt.parallel.callbacks);
    if !callbacks.trampolines.free(pointer) {
        return Err(format!("{pointer:?} was not made by a `wrapper` import, or has been freed").into());
    }
    callbacks.closures.remove(&pointer).map(|closure| rt.stable_pointers.free(closure));
    Ok(())
}

fn fork_os_thread(rt: &mut Runtime, words: &mut Words) -> Result<(), Trouble> {
    let (pool, request) = (rt.parallel.pool.clone(), Request::action(words[0]));
    words[0] = super::pool::spawn(move || _ = call_back(&pool, request)).is_err().into();
    Ok(())
}

fn run_bound(rt: &mut Runtime) -> Result<Next, Trouble> {
    let (pool, closure) = (rt.parallel.pool.clone(), rt.cap.register(0) as u64);
    Ok(rt.begin_call(move || call_back(&pool, Request::action(closure))))
}

/// C leaves the upper bits of a narrow argument undefined.
fn widen(letter: u8, word: u64) -> u64 {
    match letter {
        b'B' => word as i8 as u64,
        b'S' => word as i16 as u64,
        b'W' => word as i32 as u64,
        b'b' | b'?' => (word as u8).into(),
        b's' => (word as u16).into(),
        b'w' => (word as u32).into(),
        _ => word,
    }
}

impl Runtime {
    fn boxed(&mut self, letter: u8, word: u64) -> Closure {
        let table = |name, fields: &[Variable], index| {
            self.define(InfoTable::new(&self.arena, ClosureType::Constr, name, fields).constructor_at(index))
        };
        let value = [Variable { name: "", rep: Rep::Word }];
        let new = || [table("(from C)", &value, 0), table("False", &value, 0), table("True", &value, 1)];
        let tables = self.parallel.callbacks.tables.unwrap_or_else(new);
        self.parallel.callbacks.tables = Some(tables);
        let word = widen(letter, word);
        self.allocate(tables[if letter == b'?' { 1 + usize::from(word != 0) } else { 0 }], &[word as usize])
    }

    /// Makes the bound thread of a callback, to run next.
    pub(super) fn start_callback(&mut self, ticket: Ticket, request: &Request) -> Result<(), Outcome> {
        let closure = self.stable_pointers.get(request.closure);
        let mut closure = closure.ok_or_else(|| self.outcome_of("C called a closure that has been freed".into()))?;
        for (&letter, &word) in request.signature[2..].iter().zip(&request.args) {
            let argument = self.boxed(letter, word);
            closure = self.allocate(self.builtins.support.application, &[closure.0, argument.0]);
        }
        let (thread, result) = (self.new_thread(), request.signature[1]);
        self.threads[thread].bound = Some(ticket);
        self.push_onto(thread, Stub::Callback, [result.into()]);
        let is_action = request.signature[0] == b'!';
        if is_action && result != b'v' {
            self.push_onto(thread, Stub::Force, []);
        }
        self.push_onto(thread, if is_action { Stub::Perform } else { Stub::Evaluate }, [closure.0]);
        self.scheduler.runnable.push_front(&mut self.threads, thread);
        Ok(())
    }

    /// Returns through the frame at the bottom of a callback's thread.
    pub(crate) fn answer_callback(&mut self, letter: u8) -> Next {
        let word = match letter {
            b'v' => 0,
            b'?' => self.cap.pointer(0).tag() - 1,
            _ => self.cap.pointer(0).word(1),
        };
        self.parallel.callbacks.answers.extend(self.threads[self.current].bound.map(|ticket| (ticket, word as u64)));
        Next::Return
    }
}
