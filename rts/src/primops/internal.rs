//! What only the lowering calls. No text can name these, so they are in no table.

use spineless_info_tables::{InfoTable, Shape};

use super::{Meaning, Primop};
use crate::heap::Collection;
use crate::platform::Address;
use crate::stack::Stub;
use crate::threads::Next;

const fn internal(name: &'static str, result: Option<Shape<'static>>, meaning: Meaning) -> Primop {
    Primop { name, args: &[], result, unchecked: true, meaning }
}

/// Applies the function in register 0 to the too few arguments after it. Scratch word 0 holds the address of a table
/// whose `params` give their representations.
pub static APPLY_PARTIALLY: Primop = internal(
    "partial application",
    Some(Shape::OBJECT),
    meaning!(Stack, |m| {
        let pattern: &InfoTable = Address(m.cap.scratch[0].get()).table();
        let arguments: Vec<_> = pattern.params.iter().map(|param| param.rep).collect();
        let application = m.allocator().apply_partially(&arguments);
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
