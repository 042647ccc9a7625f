//! The argument check of the 1992 machine.
//!
//! # Note [Push/enter]
//!
//! Under eval/apply the caller finds a function's arity. Under push/enter it only pushes the arguments and enters the
//! function, which looks on the stack to see whether it has enough. A call of a known function with just enough arguments is
//! a jump under both.
//!
//! Each *pending argument* is a frame of one slot, so its return address gives its bitmap and the collector, exceptions and
//! stacklets need no case for it. To enter a function is then to return it to the first such frame, whose code comes here.
//! A function that finds any other frame has no arguments, so is that frame's value.
//!
//! | What is entered | Finds | So |
//! |---|---|---|
//! | a function | enough arguments | they are popped into registers, and its body runs |
//! | a function | too few, and then an update frame or a `case` frame | they are popped into a PAP, which is returned to that frame |
//! | a PAP | an argument | those that it holds are pushed again, and its function is entered |
//! | a thunk | | it pushes an update frame, which hides the arguments until it has its value |

use smallvec::SmallVec;
use spineless_info_tables::{ClosureType, FrameInfo, FrameType, InfoTable, Rep, Variable};

use super::Primop;
use super::internal::internal;
use crate::driver::check_call;
use crate::platform::Address;
use crate::stats::Count;
use crate::threads::{Fault, Mutator, Next, Outcome, Trouble};

/// What the frame of a pending argument is called.
pub const PENDING_ARGUMENT: &str = "argument";

/// What a frame holds, if it is a pending argument. A state token takes no slot.
pub fn pending_argument(frame: &FrameInfo) -> Option<Rep> {
    (frame.kind == FrameType::RetSmall && frame.name == PENDING_ARGUMENT)
        .then(|| frame.slots.first().map_or(Rep::Void, |slot| slot.variable.rep))
}

/// Enters the value in register 0. Its first argument has been popped into register 1. Scratch word 0 holds the address of a
/// table whose parameter and site are that argument's.
pub static CHECK_ARGUMENTS: Primop = internal("argument check", None, meaning!(Stack, check_arguments));

fn check_arguments(m: &mut Mutator) -> Result<Next, Trouble> {
    let (function, first): (_, &InfoTable) = (m.cap.pointer(0), Address(m.cap.scratch[0].get()).table());
    let (info, mut taken) = (function.info(), SmallVec::<[Rep; 8]>::from_slice(&[first.params[0].rep]));
    if info.kind == ClosureType::Pap {
        m.cap.set_register(info.fields.len(), m.cap.register(1));
        (0..info.fields.len()).for_each(|index| m.cap.set_register(index, function.field(index).to_bits()));
        taken.insert_many(0, info.fields[1..].iter().map(|field| field.variable.rep.class()));
        // The first argument is only put back.
        m.heap.counts.of(Count::ArgumentsPushed).update(|count| count.wrapping_sub(1));
        return Ok(Next::Enter(m.heap.pushing_table(&taken, first.site)));
    }
    while taken.len() < info.params.len() {
        let frame = m.newest_frame(m.current());
        let Some(rep) = pending_argument(frame.info()) else { break };
        taken.push(rep);
        m.cap.set_register(taken.len(), if rep == Rep::Void { 0 } else { frame.word(0) });
        m.pop(m.current(), frame);
    }
    check_call(function, &taken).map_err(|message| Outcome::Fault(Fault { message, site: first.site }))?;
    if taken.len() == info.params.len() {
        return Ok(Next::Enter(info));
    }
    let held: Vec<_> = taken.into_iter().map(|rep| Variable { name: PENDING_ARGUMENT, rep }).collect();
    let application = m.allocator().apply_partially(&held);
    Ok(m.evaluate(application))
}
