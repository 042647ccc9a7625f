//! The info tables of the objects that the runtime itself makes.
//!
//! # Note [Marks and fillers]
//!
//! A pointer field must always point at an object, so two static objects stand for "none". The *filler* is what a
//! program is given where a primop has no result, as when `tryTakeMVar#` fails. It is a value like any other: a program
//! may store it, throw it or put it in an MVar, so the runtime never reads anything into it. The *mark* is what the
//! runtime writes in an empty MVar, and for a finalizer or a handler that is absent. No program is ever given it.

use spineless_info_tables::{Arena, ClosureType, InfoTable, Rep, Variable};

/// The two tables of a kind of mutable object. See Note [Clean and dirty].
#[derive(Clone, Copy, Debug)]
pub struct Mutable {
    /// Old, and not in the remembered set.
    pub clean: &'static InfoTable,
    /// Young, or in the remembered set.
    pub dirty: &'static InfoTable,
}

impl Mutable {
    fn new(arena: &Arena, table: impl Fn() -> InfoTable) -> Mutable {
        let (clean, dirty) = (arena.alloc(table()), arena.alloc(InfoTable { number: 1, ..table() }));
        clean.partner.set(Some(dirty));
        dirty.partner.set(Some(clean));
        Mutable { clean, dirty }
    }

    /// The pair that `info` is one of.
    pub(crate) fn of(info: &'static InfoTable) -> Mutable {
        let partner = info.partner.get().expect("a mutable object has two tables");
        if info.number == 0 { Mutable { clean: info, dirty: partner } } else { Mutable { clean: partner, dirty: info } }
    }
}

/// The runtime's own tables.
#[derive(Clone, Copy, Debug)]
pub struct Builtins {
    /// A thunk under evaluation.
    pub blackhole: &'static InfoTable,
    /// An updated thunk.
    pub indirection: &'static InfoTable,
    /// Frames that an asynchronous exception froze.
    pub frozen_stack: &'static InfoTable,
    /// What a thunk becomes when an exception ends its evaluation: it raises the same exception again.
    pub raise: &'static InfoTable,
    /// Code from the prompt.
    pub bytecode_object: &'static InfoTable,
    /// A byte array.
    pub byte_array: &'static InfoTable,
    /// An [`Integer`](crate::Integer).
    pub integer: &'static InfoTable,
    /// An array of pointers.
    pub array: Mutable,
    /// A mutable variable.
    pub mut_var: Mutable,
    /// An MVar.
    pub mvar: Mutable,
    /// A transactional variable.
    pub tvar: Mutable,
    /// A weak pointer.
    pub weak: &'static InfoTable,
    /// A stable name.
    pub stable_name: &'static InfoTable,
    /// A thread.
    pub thread: &'static InfoTable,
    /// The filler and the mark. See Note [Marks and fillers].
    pub nothing: &'static InfoTable,
    /// One step of the trail by which a transaction is rolled back.
    pub(crate) trail: &'static InfoTable,
    /// What `newPromptTag#` makes.
    pub(crate) prompt_tag: &'static InfoTable,
    /// The function that `control0#` makes. See Note [Continuations].
    pub(crate) continuation: &'static InfoTable,
    /// The tables whose code the compiler supplies.
    pub support: Support,
    /// More of them.
    pub wrappers: Wrappers,
}

/// Code that performs the action in register 0 over one of the runtime's frames, and does what that frame stands for
/// when the action returns. So in the usual case these primops never leave generated code. The frames have the tables of
/// the runtime's own, so all else takes them for those.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Wrappers {
    /// `catch#`, with the handler in register 1.
    pub catch: &'static InfoTable,
    /// Applies a handler, which is already masked, to the exception in register 1, and then unmasks.
    pub handle: &'static InfoTable,
    /// `raise#`, with the exception in register 0.
    pub raise: &'static InfoTable,
    /// `maskAsyncExceptions#`.
    pub mask: &'static InfoTable,
    /// `maskUninterruptible#`.
    pub mask_all: &'static InfoTable,
    /// `unmaskAsyncExceptions#`.
    pub unmask: &'static InfoTable,
    /// `atomically#`, for an action that returns one pointer.
    pub atomically: &'static InfoTable,
}

impl Wrappers {
    /// Each of them.
    pub fn tables(&self) -> [&'static InfoTable; 7] {
        [self.catch, self.handle, self.raise, self.mask, self.mask_all, self.unmask, self.atomically]
    }
}

/// Code that the runtime needs and cannot make, since it knows no instructions. An engine is asked to compile these as
/// it is for any other table, and for [`Builtins::indirection`] and partial applications.
#[derive(Clone, Copy, Debug)]
pub struct Support {
    /// Applies the closure in register 0 to a state token.
    pub perform: &'static InfoTable,
    /// Applies the closure in register 0 to a pointer and a state token.
    pub handle: &'static InfoTable,
    /// Applies the closure in register 0 to an address and a state token.
    pub lend: &'static InfoTable,
    /// A thunk that applies its first free variable to its second.
    pub application: &'static InfoTable,
    /// A thunk that gives the first pointer field of its free variable.
    pub first_field: &'static InfoTable,
}

impl Builtins {
    pub(crate) fn new(arena: &Arena, uncompiled: usize) -> Builtins {
        use ClosureType::*;
        use Rep::{Ptr, Word};
        let table = |kind, name, fields: &[(&'static str, Rep)]| {
            let fields: Vec<_> = fields.iter().map(|&(name, rep)| Variable { name, rep }).collect();
            InfoTable { entry: uncompiled.into(), ..InfoTable::new(arena, kind, name, &fields) }
        };
        let one = |kind, name, fields| arena.alloc(table(kind, name, fields));
        let variable_size = |kind, name| InfoTable { words: 0, ..table(kind, name, &[]) };
        let weak = table(Weak, "Weak#", &[("key", Ptr), ("value", Ptr), ("finalizer", Ptr), ("number", Word)]);
        let resuming = [Variable { name: "action", rep: Ptr }, Variable { name: "token", rep: Rep::Void }];
        let taking =
            |name, param| arena.alloc(table(Fun, name, &[]).taking(arena, &[Variable { name: param, rep: Ptr }]));
        Builtins {
            blackhole: one(Blackhole, "black hole", &[]),
            indirection: one(Ind, "indirection", &[("result", Ptr)]),
            frozen_stack: arena.alloc(variable_size(ApStack, "frozen stack")),
            raise: one(Thunk, "raise", &[("exception", Ptr)]),
            bytecode_object: arena.alloc(variable_size(Bco, "bytecode object")),
            byte_array: arena.alloc(variable_size(ArrWords, "ByteArray#")),
            integer: arena.alloc(variable_size(ArrWords, super::Integer::TABLE)),
            array: Mutable::new(arena, || variable_size(MutArrPtrs, "Array#")),
            mut_var: Mutable::new(arena, || table(MutVar, "MutVar#", &[("value", Ptr)])),
            mvar: Mutable::new(arena, || table(MVar, "MVar#", &[("value", Ptr), ("queue", Word)])),
            tvar: Mutable::new(arena, || table(TVar, "TVar#", &[("value", Ptr), ("number", Word), ("stamp", Word)])),
            weak: arena.alloc(InfoTable { pointers: 0, ..weak }),
            stable_name: one(StableName, "StableName#", &[("number", Word)]),
            thread: one(Tso, "ThreadId#", &[("state", Word), ("number", Word)]),
            nothing: one(Constr, "(nothing)", &[]),
            trail: one(Constr, "(trail)", &[("value", Ptr), ("earlier", Ptr), ("entry", Word)]),
            prompt_tag: one(Constr, "PromptTag#", &[("unused", Word)]),
            continuation: arena
                .alloc(table(Fun, "continuation", &[("frames", Ptr), ("mask", Word)]).taking(arena, &resuming)),
            support: Support {
                perform: one(Fun, "perform", &[]),
                handle: one(Fun, "handle", &[]),
                lend: one(Fun, "lend", &[]),
                application: one(Thunk, "application", &[("function", Ptr), ("argument", Ptr)]),
                first_field: one(Thunk, "first field", &[("pair", Ptr)]),
            },
            wrappers: Wrappers {
                catch: taking("catch#", "handler"),
                handle: taking("run a handler", "exception"),
                raise: one(Fun, "raise#", &[]),
                mask: one(Fun, "maskAsyncExceptions#", &[]),
                mask_all: one(Fun, "maskUninterruptible#", &[]),
                unmask: one(Fun, "unmaskAsyncExceptions#", &[]),
                atomically: one(Fun, "atomically#", &[]),
            },
        }
    }

    /// The tables that have code and that the runtime may use at any time.
    pub fn with_code(&self) -> impl IntoIterator<Item = &'static InfoTable> + use<> {
        let Support { perform, handle, lend, application, first_field } = self.support;
        [self.indirection, perform, handle, lend, application, first_field].into_iter().chain(self.wrappers.tables())
    }
}

/// The exceptions that the runtime throws. The program supplies a closure for each.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RuntimeException {
    /// A thunk needs its own value.
    NonTermination,
    /// A thread waits for an MVar that nothing else can reach.
    BlockedIndefinitelyOnMVar,
    /// A thread waits for TVars that nothing else can reach.
    BlockedIndefinitelyOnStm,
    /// A stack passed its limit.
    StackOverflow,
    /// The heap passed its limit.
    HeapOverflow,
    /// A transaction began inside another.
    NestedAtomically,
    /// Ctrl-C.
    UserInterrupt,
    /// A thread used up its allocation counter.
    AllocationLimitExceeded,
}

impl RuntimeException {
    /// Each one, with the name that programs give its closure.
    pub const ALL: [(RuntimeException, &'static str); 8] = [
        (Self::NonTermination, "Rts.nonTermination"),
        (Self::BlockedIndefinitelyOnMVar, "Rts.blockedIndefinitelyOnMVar"),
        (Self::BlockedIndefinitelyOnStm, "Rts.blockedIndefinitelyOnSTM"),
        (Self::StackOverflow, "Rts.stackOverflow"),
        (Self::HeapOverflow, "Rts.heapOverflow"),
        (Self::NestedAtomically, "Rts.nestedAtomically"),
        (Self::UserInterrupt, "Rts.userInterrupt"),
        (Self::AllocationLimitExceeded, "Rts.allocationLimitExceeded"),
    ];
}

/// What else the runtime needs of a Haskell program, which supplies a closure for each.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Hook {
    /// The function that runs the handlers of a signal, given its details and its number.
    RunHandlers,
    /// The exception for a thread whose descriptor is closed while it waits.
    BadDescriptor,
    /// The handler of an exception that a call from C does not catch.
    TopHandler,
    /// The exception for a `control0#` that finds no prompt.
    NoMatchingPrompt,
}

impl Hook {
    /// Each one, with the name that programs give its closure.
    pub const ALL: &[(Hook, &str)] = &[
        (Hook::RunHandlers, "Rts.runHandlers"),
        (Hook::BadDescriptor, "Rts.badDescriptor"),
        (Hook::TopHandler, "Rts.topHandler"),
        (Hook::NoMatchingPrompt, "Rts.Control.noMatchingPrompt"),
    ];
}
