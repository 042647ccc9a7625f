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
    /// Whether thunks and calls are counted.
    pub(crate) counts: bool,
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

/// A number of bytes, with `k`, `m` or `g` for a power of 1024.
pub(crate) fn parse_size(text: &str) -> Result<usize, String> {
    let lower = text.to_ascii_lowercase();
    let units = [("k", 1_u64 << 10), ("m", 1 << 20), ("g", 1 << 30), ("", 1)];
    let number = |(suffix, unit): (&str, u64)| Some(lower.strip_suffix(suffix)?.parse::<f64>().ok()? * unit as f64);
    let bytes = units.into_iter().find_map(number).filter(|bytes| (1.0..1e18).contains(bytes));
    bytes
        .map(|bytes| bytes as usize)
        .ok_or_else(|| format!("`{text}` is no size; write one such as 4096, 64k, 4m or 1.5g"))
}
