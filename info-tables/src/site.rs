//! Places in the source, as tables record them.

/// Where a closure, a return point or a check comes from. The runtime only carries it about.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Site {
    /// The name of the closure whose code this is, after the names of those around it: `main.loop`.
    pub binding: &'static str,
    /// The index of the source file.
    pub file: u32,
    /// The first byte.
    pub start: u32,
    /// The byte after the last.
    pub end: u32,
    /// The place in another language's source that this was compiled from, such as `Main.hs:12:3`. A second line may give
    /// its end and the name of its binding there, such as `12:9 main.loop`.
    pub origin: Option<&'static str>,
}
