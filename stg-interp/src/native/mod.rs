//! The x86-64 engine, which compiles each closure's code when it is first entered.
//!
//! | File | Job |
//! |---|---|
//! | `abi` | which register holds what |
//! | `transfer` | entering generated code, and leaving it |
//! | `assembler` | labels, operands and moves |
//! | `arithmetic`, `heap`, `control`, `leaf` | the instructions for each step |

#![expect(clippy::useless_conversion, reason = "`dynasm!` converts every register number")]

#[macro_use]
mod assembler;
mod abi;
mod arithmetic;
mod control;
mod heap;
mod leaf;
mod transfer;

use spineless_info_tables::InfoTable;
use spineless_rts::code::{Assembly, ReturnAddress};
use spineless_rts::{Config, Engine, Exit, OutOfMemory, Runner, Runtime, Start, StubCode};

use self::assembler::Assembler;
use crate::bytecode::{Bytecode, Constants};
use crate::lower::Lowering;
use crate::lower::ir::Proc;
use crate::lower::place::listing;

/// Runs a program as machine code, and its prompt code as bytecode.
pub struct Native<'a>(pub &'a mut Lowering, pub &'a mut Constants);

/// Whether this processor has the instructions that the engine uses.
pub fn is_supported() -> bool {
    is_x86_feature_detected!("popcnt")
}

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
pub fn assemble(proc: &Proc, config: &Config) -> Assembly {
    Assembler::run(&listing(proc, abi::TARGET), config).0
}

/// Each instruction of some machine code, with its offset.
pub fn disassemble(code: &[u8]) -> Vec<(usize, String)> {
    use iced_x86::{Decoder, DecoderOptions, Formatter, IntelFormatter};
    let mut formatter = IntelFormatter::new();
    let options = formatter.options_mut();
    options.set_space_after_operand_separator(true);
    options.set_hex_prefix("0x");
    options.set_hex_suffix("");
    options.set_uppercase_hex(false);
    options.set_branch_leading_zeros(false);
    options.set_show_branch_size(false);
    let show = |instruction: iced_x86::Instruction| {
        let mut text = String::new();
        formatter.format(&instruction, &mut text);
        (instruction.ip() as usize, text)
    };
    Decoder::new(64, code, DecoderOptions::NONE).into_iter().map(show).collect()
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
        let (assembly, patches) = Assembler::run(&listing(&proc, abi::TARGET), rt.config());
        self.0.save_code(rt, &proc, &assembly, &patches);
        rt.code.install(info, assembly);
    }
}
