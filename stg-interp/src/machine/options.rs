//! How a machine is set up.

use std::path::PathBuf;

use spineless_rts::Config;
use spineless_rts::process::Journal;

use super::{EngineKind, Host};
use crate::lower::Stops;

/// The settings of a [`Machine`](super::Machine). Start from the default, and set what differs.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// The engine. Without one, native code is used wherever it can be.
    pub engine: Option<EngineKind>,
    /// Sizes, limits and modes. Whether the program is checked is taken from the program.
    pub config: Config,
    /// The program's name, then its arguments.
    pub argv: Vec<Vec<u8>>,
    /// Shared libraries in which an unchecked program's C symbols are looked for.
    pub libraries: Vec<PathBuf>,
    /// The Rust functions that the program can call. With any, the machine has one capability.
    pub host: Host,
    pub(crate) stops: Stops,
    pub(crate) noting: Noting,
    /// What notes the program's dealings with the world, if it may be run again.
    pub(crate) journal: Option<Journal>,
    /// Whether to record a heap profile, and the bytes between its censuses if they are fixed.
    pub(crate) profile: Option<Option<u64>>,
}

/// What is noted of failures. A program that was built by `--debug` has everything noted. See Note [Noting incidents].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Noting {
    #[default]
    Nothing,
    /// The exception that ends the program.
    Ending,
    Everything,
}
