//! The choice of engine.

use spineless_rts::code::Assembly;
use spineless_rts::{Config, OutOfMemory, Outcome, Runtime};

use super::{Error, ErrorKind, Machine};
use crate::bytecode::{self, Bytecode, Constants};
use crate::check::tree::GlobalId;
use crate::lower::Lowering;
use crate::lower::ir::Proc;
#[cfg(native)]
use crate::native::{self, Native};

/// What runs a program's code.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum EngineKind {
    /// Compiles to x86-64 or AArch64.
    Native,
    /// Interprets, on any processor.
    Bytecode,
}

impl EngineKind {
    /// Whether this build can use it on this computer.
    pub fn is_available(self) -> bool {
        #[cfg(native)]
        if native::is_supported() {
            return true;
        }
        self == EngineKind::Bytecode
    }
}

pub(crate) enum Engine {
    #[cfg(native)]
    Native(Constants),
    Bytecode(Constants),
}

impl Engine {
    pub(super) fn with_runtime(wanted: Option<EngineKind>, config: Config) -> Result<(Engine, Runtime), Error> {
        if wanted.is_some_and(|kind| !kind.is_available()) {
            return Err(Error::new(
                ErrorKind::Refused,
                "the native engine is not part of this build, or cannot run on this processor; use `--engine bytecode`",
            ));
        }
        #[cfg(native)]
        if wanted != Some(EngineKind::Bytecode) && EngineKind::Native.is_available() {
            // SAFETY: a machine keeps its runtime to itself, and runs only what the lowering has made for it.
            match unsafe { native::runtime(config.clone()) } {
                Ok(rt) => return Ok((Engine::Native(Constants::default()), rt)),
                Err(error) if wanted.is_some() => return Err(error.into()),
                // The system may refuse executable memory and nothing else.
                Err(_) => {}
            }
        }
        // SAFETY: as above.
        Ok((Engine::Bytecode(Constants::default()), unsafe { bytecode::runtime(config) }?))
    }

    pub(super) fn kind(&self) -> EngineKind {
        match self {
            #[cfg(native)]
            Engine::Native(_) => EngineKind::Native,
            Engine::Bytecode(_) => EngineKind::Bytecode,
        }
    }

    fn constants(&mut self) -> &mut Constants {
        match self {
            #[cfg(native)]
            Engine::Native(constants) => constants,
            Engine::Bytecode(constants) => constants,
        }
    }

    pub(super) fn run(&mut self, rt: &mut Runtime, lowering: &mut Lowering) -> Outcome {
        match self {
            #[cfg(native)]
            Engine::Native(constants) => rt.run(&mut Native(lowering, constants)),
            Engine::Bytecode(constants) => rt.run(&mut Bytecode(lowering, constants)),
        }
    }

    /// A procedure's code, and whether that is native.
    fn assemble(&mut self, proc: &Proc, rt: &Runtime) -> (Assembly, bool) {
        match self {
            #[cfg(native)]
            Engine::Native(_) if !proc.is_from_prompt => (native::assemble(proc, rt), true),
            _ => (bytecode::assemble(proc, rt, self.constants()), false),
        }
    }

    /// A procedure's instructions with their offsets, and the offset and table of each of its return points.
    pub fn disassemble(&mut self, proc: &Proc, rt: &Runtime) -> (Vec<(usize, String)>, Assembly) {
        match self.assemble(proc, rt) {
            #[cfg(native)]
            (assembly, true) => (native::disassemble(&assembly.code), assembly),
            (assembly, _) => (bytecode::disassemble(&assembly.code, &rt.cap), assembly),
        }
    }
}

impl Machine {
    /// Compiles every binding, though a run compiles only those that it enters, and gives the bytes of code. It is for
    /// the benchmark, and the machine should then be dropped.
    #[doc(hidden)]
    pub fn compile_all(&mut self) -> Result<usize, Error> {
        let Machine { lowering, engine, rt, .. } = self;
        let globals = (0..lowering.program().globals.len() as u32).map(GlobalId);
        let compile = |id| -> usize {
            lowering.lower_binding(rt, id).iter().map(|proc| engine.assemble(proc, rt).0.code.len()).sum()
        };
        Ok(OutOfMemory::catch(|| globals.map(compile).sum())?)
    }
}
