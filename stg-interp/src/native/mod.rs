//! The engine that compiles each closure's code to machine code, when it is first entered.
//!
//! | File | Job |
//! |---|---|
//! | `abi` | what generated code and the runtime agree on |
//! | `transfer` | entering generated code, and leaving it |
//! | `assembler` | labels and operands, and what each step becomes |
//! | `heap`, `control`, `leaf` | the steps that take several instructions |
//! | `processor` | all that those ask of a processor |
//! | `x86_64/`, `aarch64/` | its registers and its instructions. A build has one of them, as `cpu` |

#![expect(clippy::useless_conversion, reason = "`dynasm!` converts every register number")]

mod abi;
mod assembler;
mod control;
#[cfg_attr(processor = "x86_64", path = "x86_64/mod.rs")]
#[cfg_attr(processor = "aarch64", path = "aarch64/mod.rs")]
mod cpu;
mod heap;
mod leaf;
mod processor;
mod transfer;

use spineless_info_tables::InfoTable;
use spineless_rts::code::{Assembly, ReturnAddress};
use spineless_rts::{Config, Engine, Exit, OutOfMemory, Runner, Runtime, Start, StubCode};

use self::assembler::Assembler;
pub use self::cpu::{disassemble, is_supported};
use crate::bytecode::{Bytecode, Constants};
use crate::lower::Lowering;
use crate::lower::ir::Proc;
use crate::lower::place::listing;

/// Runs a program as machine code, and its prompt code as bytecode.
pub struct Native<'a>(pub &'a mut Lowering, pub &'a mut Constants);

/// An empty runtime whose stubs are machine code.
///
/// # Safety
///
/// As for [`Runtime::create`].
pub unsafe fn runtime(config: Config) -> Result<Runtime, OutOfMemory> {
    let (enter, leave) = control::stubs();
    // SAFETY: the caller's promise.
    unsafe { Runtime::create(config, StubCode { is_native: true, enter: &enter, leave: &leave }) }
}

/// The machine code of a procedure.
pub fn assemble(proc: &Proc, rt: &Runtime) -> Assembly {
    Assembler::run(&listing(proc, abi::TARGET), rt).0
}

impl Engine for Native<'_> {
    #[inline(always)]
    fn execute(&mut self, rt: &mut Runtime, start: Start) -> Exit {
        transfer::execute(rt, start)
    }

    fn runner(&self) -> Runner {
        |services, start| transfer::execute(services, start)
    }

    fn interpret(&mut self, rt: &mut Runtime, point: ReturnAddress) -> Exit {
        Bytecode(self.0, self.1).interpret(rt, point)
    }

    fn compile(&mut self, rt: &mut Runtime, info: &'static InfoTable) {
        if let Some(assembly) = self.0.saved_code(rt, info) {
            rt.code.install(info, assembly);
            return;
        }
        let proc = self.0.procedure(rt, info);
        if proc.is_from_prompt {
            return Bytecode(self.0, self.1).compile(rt, info);
        }
        let (assembly, patches) = Assembler::run(&listing(&proc, abi::TARGET), rt);
        self.0.save_code(rt, &proc, &assembly, &patches);
        rt.code.install(info, assembly);
    }
}
