//! What the threads of a generated program do.
//!
//! Each thread *holds* one value. An action that needs a value uses that one, and an action that gets one holds it
//! from then on, so whatever comes out of one primop goes into the next. To *say* a character is to print it, marked
//! with the number of the thread. Threads are numbered in the text, and the main one is 0.

/// All start empty.
pub const MVARS: usize = 3;
/// Only the main thread uses this MVar, and only to take it, so it waits there until no other thread can go on.
pub const NEVER_FULL: usize = MVARS - 1;
/// Each of these, like the cell of the shared array and the main thread, starts with [`FIRST_LETTER`].
pub const TVARS: usize = 2;
pub const FIRST_LETTER: char = 'a';

pub type Block = Vec<Action>;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Action {
    Hold(Source),
    /// Calls this function of `support.stg`, which gives back the value and has no effect that a program can see.
    Detour(&'static str),
    /// Evaluates the value, and says its letter.
    Show,
    Throw,

    Take(usize),
    Read(usize),
    Put(usize),
    /// This and the next three say their flag. These two hold a filler if they fail.
    TryTake(usize),
    TryRead(usize),
    TryPut(usize),
    IsEmpty(usize),
    ReadCell,
    WriteCell,

    Atomically(Block),
    /// `readTVarIO#`. The other actions on TVars are only for transactions.
    ReadTVarNow(usize),
    ReadTVar(usize),
    WriteTVar(usize),
    /// Reads and evaluates a TVar, and retries unless the code of its letter has this remainder by 2.
    Await(usize, u32),
    CatchRetry(Block, Block),
    CatchStm(Block, Block),

    /// Starts the thread of this number, which holds the same value.
    Fork(usize, Block),
    /// The same, as the finalizer of a weak pointer whose key dies. It must not block, since others may be behind it.
    Finalize(usize, Block),
    Delay,
    Kill(usize),
    /// Says what a thread waits for, or how it ended.
    Status(usize),
    Catch(Block, Block),
    Masked(Mask, Block),
    SayMask,
    /// Acts inside a thunk, with a handler that forces the thunk again and so resumes what was interrupted.
    InThunk(Box<Action>),
    /// Throws to a handler that is the value. No value is a function, so this ends a checked program with an error.
    Mishandle,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Source {
    /// A new object with this letter.
    New(char),
    /// A slow thunk that all threads share, with one of [`SHARED_LETTERS`].
    Shared(char),
    /// A slow thunk that all threads share, which throws an `x`.
    Failing,
    /// What a primop gives when it fails, by way of this function of `support.stg`. Its letter is `_`.
    Filler(&'static str),
}

pub const SHARED_LETTERS: [char; 2] = ['p', 'q'];

/// The numbers are those of `getMaskingState#`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Mask {
    Unmasked = 0,
    Uninterruptible = 1,
    Interruptible = 3,
}

pub struct Program {
    pub main: Block,
    pub threads: usize,
    /// The threads that some [`Action::Kill`] or [`Action::Status`] names.
    pub targets: Vec<usize>,
}
