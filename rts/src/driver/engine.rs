//! What the runtime and an engine ask of each other.

use spineless_info_tables::InfoTable;

use super::{LeafCall, Primop, Runtime};
use crate::code::ReturnAddress;
use crate::heap::Capability;
use crate::threads::Trouble;

/// Something that compiles and runs code. See Note [Passing values] for how values are passed.
///
/// The runtime trusts what an engine tells it: see [`Runtime::create`].
pub trait Engine {
    /// Runs code, with Sp and Hp as the capability has them, until it needs the runtime.
    fn execute(&mut self, rt: &mut Runtime, start: Start) -> Exit;

    /// The same as a function, which several capabilities can be in at once. See Note [One lock].
    fn runner(&self) -> Runner;

    /// The same from a point in a bytecode object. See Note [Prompt code].
    fn interpret(&mut self, rt: &mut Runtime, point: ReturnAddress) -> Exit;

    /// Installs the entry code of a table that has none, as a code vector or as a bytecode object.
    fn compile(&mut self, rt: &mut Runtime, info: &'static InfoTable);
}

/// See [`Engine::runner`].
pub type Runner = fn(&mut dyn Services, Start) -> Exit;

/// All that running code needs of the runtime without leaving.
pub trait Services {
    /// The capability that it runs on.
    fn capability(&self) -> &Capability;

    /// Makes a call that needs no frame. It never unwinds, so generated code can call it.
    fn call_leaf(&mut self, call: &LeafCall) -> Result<(), Trouble>;
}

/// Where an engine starts.
#[derive(Clone, Copy, Debug)]
pub enum Start {
    /// By returning to the top frame.
    Return,
    /// At a table's entry code.
    Enter(&'static InfoTable),
    /// Just after a check that failed.
    Resume(ReturnAddress),
}

/// Why an engine left.
#[derive(Debug)]
pub enum Exit {
    /// It returned to one of the runtime's frames, which is still on the stack.
    Return,
    /// It entered a table that has no code vector, or a bytecode object called any table.
    Enter(&'static InfoTable),
    /// A check failed. See Note [Safe points].
    SafePoint(ReturnAddress),
    /// It called a primop that needs the stack.
    Primop(&'static Primop),
    /// A call that needs no frame went wrong. Sp is at the frames of the code's callers.
    Trouble(Trouble),
}
