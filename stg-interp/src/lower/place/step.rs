//! What an engine translates: a list of steps on registers, stack slots and constants.

use std::sync::atomic::Ordering;

use smallvec::SmallVec;
use spineless_info_tables::{FrameInfo, ShapeCode};
use spineless_rts::Mutable;
use spineless_rts::primops::{LeafCall, Quick};

use crate::lower::ir::{Callee, Memory, Returned};
use crate::lower::op::{Cond, Op};

/// Where a word is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Place {
    /// In a register. See Note [Passing values].
    Reg(u32),
    /// In a floating-point register.
    Float(u8),
    /// This many words above Sp, or below it.
    Stack(i32),
    /// In the engine's own spare register, while others change places.
    Temp,
    /// Nowhere: it is this constant.
    Word(u64),
    /// Nowhere: it is this address.
    Address(u64),
    /// Nowhere yet: it is Hp plus this many bytes, and so an object of the same allocation.
    New(u32),
}

/// A place in a list of steps.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Label(pub u32);

/// A few places.
pub type Places = SmallVec<[Place; 4]>;

/// A call of the runtime that needs no frame.
#[derive(Clone, Debug)]
pub struct Leaf {
    /// What is called.
    pub call: &'static LeafCall,
    /// Its arguments.
    pub args: Places,
    /// Where each result goes, if it is used.
    pub results: SmallVec<[Option<Place>; 2]>,
    /// The registers that must be the same afterwards.
    #[cfg_attr(not(native), expect(dead_code, reason = "no call changes the registers of bytecode"))]
    pub keep: Places,
    /// How far Sp is below the caller's frame, where it must be put if the call goes wrong.
    pub depth: u32,
}

/// One step.
#[derive(Clone, Debug)]
pub enum Step {
    /// Names the next step.
    Label(Label),
    /// Copies the second to the first.
    Move(Place, Place),
    /// Computes into the first place.
    Op(Op, Place, Place, Place),
    /// Reads memory.
    Load(Place, Memory<Place>),
    /// Writes memory.
    Store(Memory<Place>, Place),
    /// Keeps loads and stores from crossing it.
    Fence(#[cfg_attr(not(native), expect(dead_code, reason = "bytecode has one fence for all"))] Ordering),
    /// Reads the word of the capability that is at this offset.
    Get(Place, usize),
    /// Writes the word of the capability that is at this offset.
    Set(usize, Place),
    /// Fills words from Hp on, sets places to Hp plus some bytes, and moves Hp past the words.
    Alloc(Vec<Option<Place>>, SmallVec<[(Place, u32); 2]>),
    /// Sets the first place to a new byte array with this header and size.
    AllocBytes(Place, Place, Place),
    /// Calls the runtime without a frame.
    Leaf(Box<Leaf>),
    /// The write barrier of a mutable object.
    Dirty(Place, Mutable),
    /// Makes a thunk a black hole.
    Blackhole(Place),
    /// If a word, which has no index, is the second place, makes it the third, all at once. Sets the first place to
    /// what it was.
    Swap(Place, Memory<Place>, Place, Place),
    /// Overwrites a thunk with an indirection to its result.
    Update(Place, Place),
    /// Adds this many words to Sp.
    MoveSp(i32),
    /// Gives the address that is this many words above Sp.
    Sp(Place, i32),
    /// Sets Sp.
    SetSp(Place),
    /// Jumps.
    Jump(Label),
    /// Jumps if the condition's value is the one given.
    Branch(Cond, bool, Place, Place, Label),
    /// Jumps by a pointer's tag: to the first label for 1, and to the last for any that has none of its own.
    Match(Place, SmallVec<[Label; 7]>),
    /// Jumps by a number from 0: to the last label for any that has none of its own.
    Table(Place, Vec<Label>),
    /// If this untagged pointer is to an indirection, follows it and jumps.
    FollowIndirection(Place, Label),
    /// Pushes the address of the next step, a return point with this table and return vector, and jumps.
    Call(Callee, &'static FrameInfo, Vec<Label>),
    /// Unless this shape has been returned, makes a call that reports what was. Sp is this far below the caller's frame.
    Expect(ShapeCode, &'static LeafCall, u32),
    /// Jumps to other code.
    TailCall(Callee),
    /// Pushes the address of a `Landing`, as the header of an update frame.
    PushReturn(Label),
    /// A return point that follows no call.
    Landing(&'static FrameInfo),
    /// Pops a return address and jumps to it.
    Return(Returned),
    /// Jumps unless this many words of stack are free. With a seeded schedule it burns fuel too.
    CheckStack(usize, Label),
    /// Jumps unless this many words can be allocated.
    CheckHeap(usize, Label),
    /// Counts down to a breakpoint, and jumps on reaching it.
    Count(Label),
    /// Leaves for the runtime, which may come back to the next step. See Note [Safe points].
    SafePoint(&'static FrameInfo),
    /// Is never reached.
    Trap,
}

impl Leaf {
    /// What is tried first. See Note [Quick calls].
    pub fn quick(&self) -> Option<Quick> {
        if let LeafCall::Primop(primop, _) = self.call { primop.quick() } else { None }
    }
}

impl Step {
    /// Whether the next step may run straight after this one.
    pub(super) fn falls_through(&self) -> bool {
        use Step::*;
        !matches!(self, Jump(_) | Match(..) | Table(..) | TailCall(_) | Return(_) | Trap)
    }

    pub(super) fn for_each_target(&mut self, mut visit: impl FnMut(&mut Label)) {
        use Step::*;
        match self {
            Jump(to)
            | PushReturn(to)
            | Branch(.., to)
            | FollowIndirection(_, to)
            | CheckStack(_, to)
            | CheckHeap(_, to)
            | Count(to) => visit(to),
            Match(_, targets) => targets.iter_mut().for_each(visit),
            Table(_, targets) => targets.iter_mut().for_each(visit),
            Call(_, _, vector) => vector.iter_mut().for_each(visit),
            _ => {}
        }
    }
}

/// The steps of one procedure.
#[derive(Debug)]
pub struct Listing {
    /// The steps, starting at the entry, with those that are seldom reached last.
    pub steps: Vec<Step>,
    /// One more than the highest label.
    pub labels: usize,
}
