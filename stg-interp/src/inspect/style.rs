//! What a snapshot includes.

/// What a [`Snapshot`](super::Snapshot) or a [`Layout`](super::Layout) includes, and how it encodes bitmaps.
///
/// The default is the same on both engines, in every run, and after an edit elsewhere in the program.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Style {
    pub(super) ghc_bitmaps: bool,
    pub(super) bitmaps_32: bool,
    pub(super) positions: bool,
    pub(super) offsets: bool,
    pub(super) addresses: bool,
    pub(super) unfolded: bool,
    pub(super) code: bool,
}

impl Style {
    /// Shows a non-pointer as 1, as GHC's own headers do.
    #[must_use]
    pub fn ghc_bitmaps(self, on: bool) -> Style {
        Style { ghc_bitmaps: on, ..self }
    }

    /// Encodes bitmaps as a 32-bit machine would.
    #[must_use]
    pub fn bitmaps_32(self, on: bool) -> Style {
        Style { bitmaps_32: on, ..self }
    }

    /// Adds lines and columns, which change when the text above them does.
    #[must_use]
    pub fn positions(self, on: bool) -> Style {
        Style { positions: on, ..self }
    }

    /// Adds the byte offset of each return point in its code vector, which differs between the engines.
    #[must_use]
    pub fn offsets(self, on: bool) -> Style {
        Style { offsets: on, ..self }
    }

    /// Adds offsets, addresses and each slot's word, which differ from run to run.
    #[must_use]
    pub fn addresses(self, on: bool) -> Style {
        Style { addresses: on, ..self }
    }

    /// Adds each closure's disassembly to a layout.
    #[must_use]
    pub fn code(self, on: bool) -> Style {
        Style { code: on, ..self }
    }

    /// Keeps every frame, however long a run of like ones.
    #[must_use]
    pub fn unfolded(self, on: bool) -> Style {
        Style { unfolded: on, ..self }
    }
}
