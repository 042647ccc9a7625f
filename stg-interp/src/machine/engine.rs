//! The choice of engine.

use spineless_rts::{Config, Outcome, Runtime};

use super::{Error, ErrorKind};
use crate::bytecode::{self, Bytecode, Constants};
use crate::lower::Lowering;
use crate::lower::ir::Proc;
#[cfg(native)]
use crate::native::{self, Native};

/// What runs a program's code.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum EngineKind {
    /// Compiles to x86-64.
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
                "the native engine needs x86-64 Linux; use `--engine bytecode`",
            ));
        }
        #[cfg(native)]
        if wanted != Some(EngineKind::Bytecode) && EngineKind::Native.is_available() {
            match native::runtime(config.clone()) {
                Ok(rt) => return Ok((Engine::Native(Constants::default()), rt)),
                Err(error) if wanted.is_some() => return Err(error.into()),
                // The system may refuse executable memory and nothing else.
                Err(_) => {}
            }
        }
        Ok((Engine::Bytecode(Constants::default()), bytecode::runtime(config)?))
    }

    pub(super) fn kind(&self) -> EngineKind {
        if let Engine::Bytecode(_) = self { EngineKind::Bytecode } else { EngineKind::Native }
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

    /// A procedure's instructions with their offsets, and the offset and table of each of its return points.
    pub fn disassemble(&mut self, proc: &Proc, rt: &Runtime) -> (Vec<(usize, String)>, spineless_rts::code::Assembly) {
        match self {
            #[cfg(native)]
            Engine::Native(_) if !proc.is_from_prompt => {
                let assembly = native::assemble(proc, rt.config());
                (native::disassemble(&assembly.code), assembly)
            }
            _ => {
                let assembly = bytecode::assemble(proc, rt, self.constants());
                (bytecode::disassemble(&assembly.code, &rt.cap), assembly)
            }
        }
    }
}
