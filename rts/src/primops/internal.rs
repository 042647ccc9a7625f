//! What only the lowering calls. No text can name these.

use spineless_info_tables::{FrameType, InfoTable, Shape};

use super::row::{Done, give};
use super::{Meaning, Primop, Words};
use crate::code::Encoding;
use crate::heap::{Collection, Local};
use crate::platform::Address;
use crate::stack::{Frame, Frames, Stub};
use crate::threads::{Mask, Mutator, Next, Trouble};

table! {
    /// The parts of what the [`Wrappers`](crate::Wrappers) do.
    STEPS of Steps:
    [unchecked] Begin "begin a transaction" () -> Void = Local(begin);
    [unchecked] TryCommit "try to commit" () -> Int = Local(try_commit);
    [unchecked] Commit "commit a transaction" (Ptr, Ptr) -> _ = Stack(commit);
    [unchecked] FindHandler "find a handler" (Addr, Int) -> Addr = Local(find_handler);
    [unchecked] Accept "accept an exception" () -> _ = Stack(|m| Ok(m.restore_mask(Mask::from_word(m.cap.mask.get()))));
}

/// Gives the catch frame that an exception reaches from this Sp, or 0 if it must do more on the way than pop the frames of
/// compiled code. If the second argument is 1, there must also be another catch frame close beneath it.
fn find_handler(_: &mut Local, words: &mut Words) -> Done {
    const CLOSE: usize = 32;
    let mut frames = Frames::new(Address(words[0])..Address(u64::MAX), Encoding::Absolute);
    let is_plain = |frame: &Frame| frame.info().kind == FrameType::RetSmall && frame.header().location().is_some();
    let found = frames.find(|frame| !is_plain(frame)).filter(|frame| frame.info().kind == FrameType::Catch);
    let ends_search =
        |frame: &Frame| matches!(frame.info().kind, FrameType::Catch | FrameType::Underflow | FrameType::Stop);
    let has_another =
        || frames.take(CLOSE).find(ends_search).is_some_and(|frame| frame.info().kind == FrameType::Catch);
    let address = found.filter(|_| words[1] == 0 || has_another()).map_or(0, |frame| frame.address().0);
    give(words, [address])
}

/// There is neither a transaction nor a spare log.
fn begin(local: &mut Local, _: &mut Words) -> Done {
    local.cap.transaction.set(Some(local.cap.new_log()));
    Ok(())
}

/// Gives 0 if it is left to the runtime, to start it again or to wake threads.
fn try_commit(local: &mut Local, words: &mut Words) -> Done {
    let (cap, mut log) = (local.cap, local.cap.take_transaction());
    let committed = log.take_if(|log| log.commit(cap, false));
    cap.transaction.set(log);
    give(words, [committed.map(|log| cap.recycle(log)).is_some().into()])
}

/// Returns the result in register 0 through a frame for the action in register 1.
fn commit(m: &mut Mutator) -> Result<Next, Trouble> {
    m.push(Stub::Atomically, [m.cap.register(1), m.heap.filler.0]);
    Ok(Next::Return)
}

pub(super) const fn internal(name: &'static str, result: Option<Shape<'static>>, meaning: Meaning) -> Primop {
    Primop { name, args: &[], result, unchecked: true, meaning }
}

/// Applies the function in register 0 to the too few arguments after it. Scratch word 0 holds the address of a table
/// whose `params` give their representations.
pub static APPLY_PARTIALLY: Primop = internal(
    "partial application",
    Some(Shape::OBJECT),
    meaning!(Stack, |m| {
        let pattern: &InfoTable = Address(m.cap.scratch[0].get()).table();
        let application = m.allocator().apply_partially(pattern.params);
        Ok(m.evaluate(application))
    }),
);

/// Calls the C function in register 0 with the arguments after it, and returns one word. Scratch word 0 holds the
/// address of a table whose `params` give the representation of the result, then those of the arguments.
pub static SAFE_CALL: Primop = internal("safe call", None, meaning!(Run, |rt| Ok(rt.call_c(false))));

/// The same for an `interruptible` call, whose system call an exception cuts short.
pub static INTERRUPTIBLE_CALL: Primop = internal("interruptible call", None, meaning!(Run, |rt| Ok(rt.call_c(true))));

/// The same without giving up the capability, for an `unsafe` call whose arguments do not fit the scratch words, and
/// for one that a journal notes.
pub static WIDE_CALL: Primop = internal("wide call", None, meaning!(Run, |rt| Ok(rt.call_c_in_place())));

/// Evaluates the thunk in register 0, which is in another capability's private nursery. See Note [Private nurseries].
pub static SHARE_THUNK: Primop = internal(
    "share a thunk",
    None,
    meaning!(Stack, |m| {
        m.push(Stub::Evaluate, [m.cap.register(0)]);
        m.heap.demand.sharing = true;
        m.heap.want(Collection::Minor);
        Ok(Next::Poll)
    }),
);
