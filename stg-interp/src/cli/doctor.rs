//! `spineless doctor`.

use std::path::Path;

use super::{Failure, files};
use crate::{EngineKind, Machine, Options, SourceFile};

/// Runs a small program, since only that shows whether the system lets generated code run.
fn try_engine(kind: EngineKind) -> Result<(), Box<dyn std::error::Error>> {
    let program = crate::load(vec![SourceFile::new("doctor", r"main = \u [] mul 6 7")])?;
    let mut machine = Machine::new(program, Options { engine: Some(kind), ..Options::default() })?;
    let output = machine.capture_output();
    machine.run()?;
    if output.text() == "42\n" { Ok(()) } else { Err(format!("six times seven gave {}", output.text()).into()) }
}

pub fn report(ghc: Option<&Path>) -> Result<u8, Failure> {
    let state = |kind| try_engine(kind).map_or_else(|why| why.to_string(), |()| "works".into());
    let (native, bytecode) = (state(EngineKind::Native), state(EngineKind::Bytecode));
    let (version, platform) = (env!("CARGO_PKG_VERSION"), spineless_rts::platform_name());
    files::print(format!(
        "Spineless {version}\nPlatform: {platform}\nNative engine: {native}\nBytecode engine: {bytecode}\n{}\n",
        crate::ghc::status_of(ghc)
    ))?;
    Ok(0)
}
