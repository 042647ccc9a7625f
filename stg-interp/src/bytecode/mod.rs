//! The portable engine: a register interpreter whose code lives in code vectors and moves, as machine code does.
//!
//! | File | Job |
//! |---|---|
//! | `opcode` | the list of instructions, and the disassembler |
//! | `assembler` | steps to instructions |
//! | `interpreter` | running them |

mod assembler;
mod interpreter;
mod opcode;

use spineless_info_tables::InfoTable;
use spineless_rts::code::{Assembly, ReturnAddress};
use spineless_rts::{Config, Engine, Exit, OutOfMemory, Runner, Runtime, Start, StubCode};

pub use self::assembler::Constants;
use self::opcode::Opcode;
pub use self::opcode::disassemble;
use crate::lower::Lowering;
use crate::lower::ir::Proc;
use crate::lower::place::{Target, listing};

/// Runs a program as bytecode.
pub struct Bytecode<'a>(pub &'a mut Lowering, pub &'a mut Constants);

/// An empty runtime whose stubs are bytecode.
///
/// # Safety
///
/// As for [`Runtime::create`].
pub unsafe fn runtime(config: Config) -> Result<Runtime, OutOfMemory> {
    let bytes = |words: &[u32]| words.iter().flat_map(|word| word.to_ne_bytes()).collect::<Vec<_>>();
    let enter = bytes(&[Opcode::LeaveToEnter as u32]);
    let leave = bytes(&[Opcode::Marker as u32, 0, Opcode::LeaveToReturn as u32]);
    // SAFETY: the caller's promise.
    unsafe { Runtime::create(config, StubCode { is_native: false, enter: &enter, leave: &leave }) }
}

/// The bytecode of a procedure.
pub fn assemble(proc: &Proc, rt: &Runtime, constants: &mut Constants) -> Assembly {
    let target = Target { fast_registers: u32::MAX, float_registers: 0, has_memory_operands: false };
    assembler::assemble(&listing(proc, target), rt, constants, proc.is_from_prompt)
}

impl Engine for Bytecode<'_> {
    fn execute(&mut self, rt: &mut Runtime, start: Start) -> Exit {
        interpreter::execute(rt, start)
    }

    fn runner(&self) -> Runner {
        interpreter::execute
    }

    fn interpret(&mut self, rt: &mut Runtime, point: ReturnAddress) -> Exit {
        interpreter::execute(rt, Start::Resume(point))
    }

    fn compile(&mut self, rt: &mut Runtime, info: &'static InfoTable) {
        let proc = self.0.procedure(rt, info);
        let assembly = assemble(&proc, rt, self.1);
        if proc.is_from_prompt { rt.install_object(info, assembly) } else { _ = rt.code.install(info, assembly) }
    }
}
