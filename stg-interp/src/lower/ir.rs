//! Lowered code: a graph of blocks in which each variable is set once.
//!
//! Whatever can collect ends a block or starts one, so the variables that a frame must hold are just those that are
//! live into a block. State tokens have vanished, except as gaps among a call's arguments.

use std::sync::atomic::Ordering;

use smallvec::SmallVec;
use spineless_info_tables::{FrameInfo, InfoTable, ShapeCode, Site, Srt, Variable};
use spineless_rts::Mutable;
use spineless_rts::primops::{Element, LeafCall, Primop};

use super::op::{Cond, Op};

/// An index into [`Proc::vars`]. Variables are numbered in the order in which the code binds them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Var(pub u32);

/// An index into [`Proc::blocks`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct BlockId(pub u32);

impl Var {
    pub(super) fn index(self) -> usize {
        self.0 as usize
    }
}

impl BlockId {
    pub(super) const ENTRY: BlockId = BlockId(0);

    pub(super) fn index(self) -> usize {
        self.0 as usize
    }
}

/// What an instruction reads.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operand {
    /// A variable.
    Var(Var),
    /// A number, or the address of something that never moves.
    Word(u64),
    /// Such an address, in code that may be saved. See Note [Saved code].
    Address(u64),
    /// A state token, or a closure that its code never looks at.
    Nothing,
}

impl Operand {
    pub(super) fn constant(self) -> Option<u64> {
        if let Operand::Word(word) | Operand::Address(word) = self { Some(word) } else { None }
    }

    pub(super) fn var(self) -> Option<Var> {
        if let Operand::Var(var) = self { Some(var) } else { None }
    }
}

impl From<Var> for Operand {
    fn from(var: Var) -> Operand {
        Operand::Var(var)
    }
}

/// The memory at `base + index * scale + offset`.
#[derive(Clone, Copy, Debug)]
pub struct Memory<T> {
    /// A pointer with its tag, or an address.
    pub base: T,
    /// An index and its scale: 1, 2, 4 or 8.
    pub index: Option<(T, u8)>,
    /// Bytes.
    pub offset: i32,
    /// What lies there.
    pub element: Element,
}

/// One object of an allocation.
#[derive(Clone, Copy, Debug)]
pub struct NewObject {
    /// The pointer to it.
    pub var: Var,
    /// Its table.
    pub info: &'static InfoTable,
    /// A value for each of the table's fields, which may be any object of the same allocation.
    pub fields: &'static [Operand],
}

/// The largest byte array that is allocated in line. A heap check counts each as this large.
pub const SMALL_BYTES: usize = 496;

/// Something that neither collects nor branches.
#[derive(Clone, Debug)]
pub enum Inst {
    /// Computes a word.
    Op(Op, Var, Operand, Operand),
    /// Reads memory.
    Load(Var, Memory<Operand>),
    /// Writes memory.
    Store(Memory<Operand>, Operand),
    /// Keeps loads and stores from crossing it. See Note [Weak ordering].
    Fence(Ordering),
    /// Reads the word of the capability that is at this offset.
    Get(Var, usize),
    /// Writes the word of the capability that is at this offset.
    Set(usize, Operand),
    /// Bumps Hp.
    Alloc(Vec<NewObject>),
    /// Bumps Hp for a byte array with this table and size, which is at most [`SMALL_BYTES`].
    AllocBytes(Var, &'static InfoTable, Operand),
    /// Calls the runtime without a frame, with arguments and for results.
    Leaf(&'static LeafCall, &'static [Operand], &'static [Var]),
    /// The write barrier of a mutable object.
    Dirty(Operand, Mutable),
    /// Makes a thunk a black hole.
    Blackhole(Operand),
    /// Compare-and-swap: if a word, which has no index, is the first operand, makes it the second, whatever other
    /// capabilities do. Gives what it was.
    Swap(Var, Memory<Operand>, Operand, Operand),
    /// Gives the address of the caller's frame.
    Sp(Var),
    /// Makes another frame the caller's. The procedure must have pushed nothing.
    SetSp(Operand),
    /// Overwrites a thunk with an indirection to its result.
    Update(Operand, Operand),
    /// Keeps a value alive until here.
    Keep(Operand),
}

/// The code that a call goes to. Its arguments are in registers, from 0 on.
#[derive(Clone, Copy, Debug)]
pub enum Callee {
    /// This table's.
    Known(&'static InfoTable),
    /// That of the object in register 0, whose pointer has this tag.
    Object(#[cfg_attr(not(native), expect(dead_code, reason = "only native code uses the tag"))] u8),
    /// That of the object in register 0 if it is a function of `arity` and, if given, `signature`. Otherwise that of
    /// `general`, which copes with anything.
    Unknown {
        /// The number of arguments, or 7 if there are more. No tag proves an arity of 7.
        arity: u8,
        /// See [`InfoTable::signature`].
        signature: Option<u32>,
        /// An application of just these arguments.
        general: &'static InfoTable,
    },
    /// A primop that needs the stack.
    Runtime(&'static Primop),
    /// A block of the same procedure, which runs above the frame: usually a thunk's body, above its update frame.
    /// No step has this.
    Local(BlockId),
}

/// What is known of a return point before its frame is laid out.
#[derive(Clone, Copy, Debug)]
pub struct Continuation {
    /// Where the code goes on. The results are its parameters.
    pub next: BlockId,
    /// What it is waiting for, in a word.
    pub name: &'static str,
    /// Where that is written.
    pub site: Option<&'static Site>,
    /// What must be returned.
    pub shape: ShapeCode,
    /// In a checked program, how to report that something else was.
    pub mismatch: Option<&'static LeafCall>,
    /// The constructors that return straight to their alternative. `next` is then nothing but a `Match`.
    pub vector: &'static [&'static str],
    /// The table of one of the runtime's frames, if the frame is to have that. Its slots must be just the variables
    /// that are live into `next`, from the last.
    pub table: Option<&'static FrameInfo>,
}

/// How a block ends. Only a `Jump` may lead to a block that something else leads to.
#[derive(Clone, Debug, Default)]
pub enum End {
    /// It is never reached.
    #[default]
    Unreachable,
    /// Goes to a block, with a value for each of its parameters.
    Jump(BlockId, &'static [Operand]),
    /// Goes to the first block if the condition holds, and otherwise to the second.
    Branch(Cond, Operand, Operand, [BlockId; 2]),
    /// Goes to the first block if the word of the capability at this offset is 0. It takes no register.
    IfClear(usize, [BlockId; 2]),
    /// Chooses by a pointer's tag: the first block for 1, and the last for any that has none of its own.
    Match(Operand, Vec<BlockId>),
    /// Chooses by a number from 0: the last block for any that has none of its own.
    Table(Operand, Vec<BlockId>),
    /// Evaluates a pointer. A frame is pushed only if its tag is 0.
    Eval(Operand, Continuation),
    /// Pushes a frame and calls.
    Call(Callee, &'static [Operand], Continuation),
    /// Calls, for the caller.
    TailCall(Callee, &'static [Operand]),
    /// Returns.
    Return(&'static [Operand], Returned),
}

/// What kind of result is returned.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Returned {
    /// An unboxed value or tuple.
    Unboxed,
    /// A heap object.
    Object,
    /// A constructor, through this entry of the return vector.
    Vectored(u8),
}

/// A variable that is live into a block.
#[derive(Clone, Copy, Debug)]
pub struct Live {
    /// Which.
    pub var: Var,
    /// The stack slot that is sure to hold it. Slot 0 is next to the caller's frame.
    pub slot: Option<u32>,
}

/// The frame that a block's `Eval` or `Call` pushes.
#[derive(Clone, Copy, Debug)]
pub struct Frame {
    /// Its table.
    pub info: &'static FrameInfo,
    /// Every variable in it, with its slot.
    pub slots: &'static [(Var, u32)],
}

/// A place where the machine can be told to stop.
#[derive(Clone, Copy, Debug)]
pub struct Breakpoint {
    /// What is about to happen.
    pub name: &'static str,
    /// Where.
    pub site: Option<&'static Site>,
}

/// The safe point at the head of a block. See Note [Safe points].
#[derive(Clone, Copy, Debug, Default)]
pub struct Check {
    /// The words of stack that must be free, if Sp is tested.
    pub stack_words: Option<usize>,
    /// The words that may be allocated before the next check. Hp is tested unless it is 0.
    pub heap_words: usize,
    /// Describes the values that are live there.
    pub info: Option<&'static FrameInfo>,
}

/// Code with one way in and its ways out at the end. The passes fill in the fields after `end`.
#[derive(Clone, Debug, Default)]
pub struct Block {
    /// The variables that whoever comes here sets.
    pub params: SmallVec<[Var; 2]>,
    /// Its instructions.
    pub insts: Vec<Inst>,
    /// The static closures that it names.
    pub statics: SmallVec<[usize; 2]>,
    /// Whether it is seldom reached, so belongs out of line.
    pub is_cold: bool,
    /// Whether the runtime may have allocated just before it.
    pub follows_allocation: bool,
    /// Whether passing its head counts down to a stop.
    pub breakpoint: Option<Breakpoint>,
    /// Its way out.
    pub end: End,
    /// The blocks that lead to it, ascending.
    pub predecessors: SmallVec<[BlockId; 2]>,
    /// The variables, other than its parameters, that it or a later block needs, ascending.
    pub live: Vec<Live>,
    /// What it and later blocks need that is static.
    pub srt: Option<&'static Srt>,
    /// The check at its head.
    pub check: Option<Check>,
    /// The frame that its end pushes.
    pub frame: Option<Frame>,
}

/// The entry code of one table.
#[derive(Clone, Debug)]
pub struct Proc {
    /// That table.
    pub info: &'static InfoTable,
    /// The closure, if it is a top-level function. Its callers need not pass it.
    pub static_function: Option<usize>,
    /// Whether it is a function or thunk of the program, as opposed to a helper of the machine's.
    pub is_from_source: bool,
    /// Whether it was typed at the prompt, so becomes a bytecode object. See Note [Prompt code].
    pub is_from_prompt: bool,
    /// Its variables.
    pub vars: Vec<Variable>,
    /// Its blocks. The first is the entry, whose parameters are the registers.
    pub blocks: Vec<Block>,
}

impl Memory<Operand> {
    fn for_each_operand(&self, visit: &mut impl FnMut(Operand)) {
        visit(self.base);
        self.index.into_iter().for_each(|(index, _)| visit(index));
    }
}

impl Inst {
    pub(super) fn for_each_use(&self, mut visit: impl FnMut(Var)) {
        let mut visit = |operand: Operand| operand.var().into_iter().for_each(&mut visit);
        match self {
            Inst::Op(_, _, a, b) | Inst::Update(a, b) => [*a, *b].into_iter().for_each(visit),
            Inst::Get(..) | Inst::Sp(_) | Inst::Fence(_) => {}
            Inst::Load(_, memory) => memory.for_each_operand(&mut visit),
            Inst::Store(memory, value) => {
                memory.for_each_operand(&mut visit);
                visit(*value);
            }
            Inst::Set(_, value) | Inst::Dirty(value, _) | Inst::Blackhole(value) | Inst::Keep(value) => visit(*value),
            Inst::AllocBytes(_, _, value) | Inst::SetSp(value) => visit(*value),
            Inst::Swap(_, memory, expected, new) => [memory.base, *expected, *new].into_iter().for_each(visit),
            Inst::Alloc(objects) => objects.iter().flat_map(|object| object.fields).copied().for_each(visit),
            Inst::Leaf(_, args, _) => args.iter().copied().for_each(visit),
        }
    }

    pub(super) fn for_each_result(&self, mut visit: impl FnMut(Var)) {
        match self {
            Inst::Op(_, var, ..)
            | Inst::Load(var, _)
            | Inst::AllocBytes(var, ..)
            | Inst::Swap(var, ..)
            | Inst::Sp(var)
            | Inst::Get(var, _) => visit(*var),
            Inst::Alloc(objects) => objects.iter().map(|object| object.var).for_each(visit),
            Inst::Leaf(_, _, results) => results.iter().copied().for_each(visit),
            _ => {}
        }
    }
}

impl End {
    pub(super) fn for_each_use(&self, visit: impl FnMut(Var)) {
        let operands = match self {
            End::Unreachable | End::IfClear(..) => &[][..],
            End::Branch(_, a, b, _) => &[*a, *b],
            End::Match(value, _) | End::Table(value, _) | End::Eval(value, _) => &[*value],
            End::Jump(_, args) | End::Call(_, args, _) | End::TailCall(_, args) | End::Return(args, _) => args,
        };
        operands.iter().filter_map(|operand| operand.var()).for_each(visit);
    }

    /// The blocks that it leads to, the likeliest first. One may come more than once.
    pub(super) fn successors(&self) -> SmallVec<[BlockId; 4]> {
        match self {
            End::Unreachable | End::TailCall(..) | End::Return(..) => SmallVec::new(),
            End::Jump(target, _) => SmallVec::from_slice(&[*target]),
            End::Branch(.., targets) | End::IfClear(_, targets) => SmallVec::from_slice(targets),
            End::Match(_, targets) | End::Table(_, targets) => SmallVec::from_slice(targets),
            End::Call(Callee::Local(body), _, after) => SmallVec::from_slice(&[*body, after.next]),
            End::Eval(_, after) | End::Call(_, _, after) => SmallVec::from_slice(&[after.next]),
        }
    }

    pub(super) fn for_each_successor_mut(&mut self, mut visit: impl FnMut(&mut BlockId)) {
        match self {
            End::Unreachable | End::TailCall(..) | End::Return(..) => {}
            End::Jump(target, _) => visit(target),
            End::Branch(.., targets) | End::IfClear(_, targets) => targets.iter_mut().for_each(visit),
            End::Match(_, targets) | End::Table(_, targets) => targets.iter_mut().for_each(visit),
            End::Call(Callee::Local(body), _, after) => [body, &mut after.next].into_iter().for_each(visit),
            End::Eval(_, after) | End::Call(_, _, after) => visit(&mut after.next),
        }
    }

    /// The block that runs above an update frame, if this pushes one.
    pub(super) fn updated_body(&self) -> Option<BlockId> {
        if let End::Call(Callee::Local(body), _, Continuation { name: "update", .. }) = *self {
            Some(body)
        } else {
            None
        }
    }

    pub(super) fn continuation(&self) -> Option<&Continuation> {
        if let End::Eval(_, after) | End::Call(_, _, after) = self { Some(after) } else { None }
    }
}

impl Block {
    /// Whether the block at `id` can be reached from itself or a later one.
    pub(super) fn is_loop_head(&self, id: BlockId) -> bool {
        self.predecessors.last().is_some_and(|&last| last >= id)
    }

    /// The values that its check saves: its parameters, then the other live variables.
    pub(super) fn values_at_head(&self) -> impl Iterator<Item = Var> {
        self.params.iter().copied().chain(self.live.iter().map(|live| live.var))
    }
}
