//! Calls from C.
//!
//! # Note [Calls from C]
//!
//! When C calls a closure, its OS thread becomes a worker for one new thread, which is bound to it. See
//! Note [Bound threads].
//!
//! A *signature* is `!` for an action or `=` for a function, a letter for the result, and one for each argument:
//!
//! | `v` | `?` | `f`, `d` | `B`, `S`, `W` | `b`, `s`, `w` | `L` |
//! |---|---|---|---|---|---|
//! | `()` | `Bool`, as a word | float, double | signed, of 8, 16 and 32 bits | unsigned | any word |
//!
//! But for `Bool`, each is a constructor with one raw field. Unchecked code goes by tags, so one box serves for all.

use std::sync::Arc;

use rustc_hash::FxHashMap;
use spineless_info_tables::{InfoTable, Rep};

use super::run::Lent;
use super::{Runtime, Turn};
use crate::heap::objects::tso;
use crate::heap::{Closure, Hook, StablePointer};
use crate::platform::{self, Address, Arguments, Trampolines};
use crate::stack::Stub;
use crate::threads::{Binding, Mask, Next, Outcome, Trouble};
use crate::workers::{Pool, Request, Task};

#[derive(Default)]
pub(super) struct Callbacks {
    trampolines: Trampolines,
    /// The closure of each function pointer.
    closures: FxHashMap<Address, StablePointer>,
    /// The table of a box, then those of `False` and `True`.
    tables: Option<[&'static InfoTable; 3]>,
}

/// There is no way to unwind C, so a callback that cannot be made ends the process.
fn call_back(pool: &Arc<Pool<Lent>>, request: Request) -> u64 {
    pool.call_back(request).unwrap_or_else(|reason| {
        eprintln!("error: {reason}");
        platform::exit_at_once(1)
    })
}

fn action(closure: StablePointer, mask: Mask) -> Request {
    Request { closure, signature: Arc::new(*b"!v"), args: Vec::new(), mask }
}

/// C leaves the upper bits of a narrow argument undefined.
fn widen(letter: u8, word: u64) -> u64 {
    match letter {
        b'B' => word as i8 as u64,
        b'S' => word as i16 as u64,
        b'W' => word as i32 as u64,
        b'b' => (word as u8).into(),
        b's' => (word as u16).into(),
        b'w' => (word as u32).into(),
        _ => word,
    }
}

impl Runtime {
    /// A C function pointer that calls a closure.
    pub(crate) fn make_function_pointer(
        &mut self,
        closure: StablePointer,
        signature: Arc<[u8]>,
    ) -> Result<Address, Trouble> {
        let pool = self.pool.clone();
        let handler = move |mut passed: Arguments| {
            let args = signature[2..].iter().map(|letter| passed.next(b"fd".contains(letter))).collect();
            call_back(&pool, Request { closure, signature: signature.clone(), args, mask: Mask::Unmasked })
        };
        let pointer = self.callbacks.trampolines.make(handler).map_err(Outcome::OutOfMemory)?;
        self.callbacks.closures.insert(pointer, closure);
        Ok(pointer)
    }

    pub(crate) fn free_function_pointer(&mut self, pointer: Address) -> Result<(), Trouble> {
        let closure = self.callbacks.closures.remove(&pointer).filter(|_| self.callbacks.trampolines.free(pointer));
        let closure =
            closure.ok_or_else(|| format!("{pointer:?} was not made by a `wrapper` import, or has been freed"))?;
        self.stable_pointers.free(closure);
        Ok(())
    }

    /// Performs an action in a new OS thread, and says whether one could be started. As base expects, it starts masked.
    pub(crate) fn fork_os_thread(&mut self, closure: StablePointer) -> bool {
        let pool = self.pool.clone();
        Pool::<Lent>::spawn(move || _ = pool.call_back(action(closure, Mask::Interruptible))).is_ok()
    }

    /// Performs an action in a bound thread, while the running one waits.
    pub(crate) fn run_bound(&mut self, closure: StablePointer) -> Next {
        let pool = self.pool.clone();
        self.begin_call(false, move || call_back(&pool, action(closure, Mask::Unmasked)))
    }

    /// A thunk that applies a function to words of these types.
    pub(super) fn apply_to_words(&mut self, function: Closure, letters: &[u8], words: &[u64]) -> Closure {
        letters.iter().zip(words).fold(function, |function, (&letter, &word)| {
            let (table, argument) = (self.builtins.support.application, self.boxed(letter, word));
            self.allocator().allocate(table, &[function.0, argument.0])
        })
    }

    pub(super) fn boxed(&mut self, letter: u8, word: u64) -> Closure {
        let table = |name, index| self.heap.define_constructor(name, index, &[Rep::Word]);
        let tables =
            *self.callbacks.tables.get_or_insert_with(|| [table("(from C)", 0), table("False", 0), table("True", 1)]);
        let word = widen(letter, word);
        self.allocator().allocate(tables[if letter == b'?' { 1 + usize::from(word != 0) } else { 0 }], &[word])
    }

    /// Makes the bound thread of a callback, to run next.
    pub(super) fn start_callback(&mut self, binding: Binding, request: &Request) -> Result<(), Outcome> {
        let closure = self.stable_pointers.get(request.closure);
        let closure = closure.ok_or_else(|| self.outcome_of("C called a closure that has been freed".into()))?;
        let closure = self.apply_to_words(closure, &request.signature[2..], &request.args);
        let mut m = self.mutator();
        let (thread, result) = (m.new_thread(), request.signature[1]);
        (m.threads[thread].bound, m.threads[thread].mask) = (Some(binding), request.mask);
        m.push_onto(thread, Stub::Callback, [result.into()]);
        if let Some(handler) = m.heap.hooks[Hook::TopHandler as usize] {
            m.push_onto(thread, Stub::Catch, [request.mask as u64, handler.0]);
        }
        let is_action = request.signature[0] == b'!';
        if is_action && result != b'v' {
            m.push_onto(thread, Stub::Force, []);
        }
        m.push_onto(thread, if is_action { Stub::Perform } else { Stub::Evaluate }, [closure.0]);
        m.threads.wake_first(thread);
        Ok(())
    }

    /// Returns through the frame at the bottom of a callback's thread.
    pub(super) fn answer_callback(&mut self, letter: u8) -> Turn {
        self.errand = Some(Task::Answer(match letter {
            b'v' => 0,
            b'?' => self.cap.pointer(0).tag() as u64 - 1,
            _ => self.cap.pointer(0).word(1),
        }));
        self.finish(tso::FINISHED, Outcome::Returned(None))
    }
}
