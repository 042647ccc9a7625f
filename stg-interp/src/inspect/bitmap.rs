//! Bitmaps in each encoding.

use std::fmt;

use serde::{Serialize, Serializer};
use spineless_info_tables::{Liveness, SmallBitmap32, SmallBitmap64};

use super::Style;

/// Which words are live pointers, as bits and as the machine encodes them.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct BitmapView {
    /// How it is encoded.
    pub kind: BitmapKind,
    /// A digit for each word that it describes, the first word first.
    pub bits: String,
    /// The encoded words.
    #[serde(serialize_with = "each_in_hex")]
    pub words: Vec<u64>,
}

/// The encodings of a bitmap.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum BitmapKind {
    /// One word, with the size below the bits.
    Small,
    /// A word for the size, then as many as the bits need.
    Large,
    /// The liveness word of a RET_DYN frame.
    Liveness,
}

impl BitmapView {
    pub(super) fn new(pointers: impl Iterator<Item = bool>, style: Style) -> BitmapView {
        let bits: Vec<bool> = pointers.map(|pointer| pointer != style.ghc_bitmaps).collect();
        let (small, word_bits) = if style.bitmaps_32 {
            (SmallBitmap32::from_bits(bits.iter().copied()).map(SmallBitmap32::word), 32)
        } else {
            (SmallBitmap64::from_bits(bits.iter().copied()).map(SmallBitmap64::word), 64)
        };
        let pack = |bits: &[bool]| bits.iter().rev().fold(0, |word, &bit| word << 1 | u64::from(bit));
        let large = || [bits.len() as u64].into_iter().chain(bits.chunks(word_bits).map(pack)).collect();
        let (kind, words) = small.map_or_else(|| (BitmapKind::Large, large()), |word| (BitmapKind::Small, vec![word]));
        BitmapView { kind, bits: bits.iter().map(|&bit| if bit { '1' } else { '0' }).collect(), words }
    }

    /// A liveness word has one encoding, so only the bits follow the style.
    pub(super) fn of_liveness(liveness: Liveness, style: Style) -> BitmapView {
        let mut pointers = vec![false; liveness.size()];
        liveness.pointers().for_each(|index| pointers[index] = true);
        BitmapView {
            kind: BitmapKind::Liveness,
            words: vec![liveness.0],
            ..BitmapView::new(pointers.into_iter(), style)
        }
    }
}

impl fmt::Display for BitmapView {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "[{}] =", self.bits)?;
        match (self.kind, &self.words[..]) {
            (BitmapKind::Large, [size, words @ ..]) => {
                write!(f, " size {size}, words")?;
                words.iter().try_for_each(|word| write!(f, " {word:#x}"))
            }
            (_, words) => words.iter().try_for_each(|word| write!(f, " {word:#x}")),
        }
    }
}

fn each_in_hex<S: Serializer>(words: &[u64], serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_seq(words.iter().map(|word| format!("{word:#x}")))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn shown(bits: &str, style: Style) -> String {
        BitmapView::new(bits.chars().map(|bit| bit == '1'), style).to_string()
    }

    #[test]
    fn the_first_word_is_the_first_digit_and_the_lowest_bit() {
        assert_eq!(shown("100", Style::default()), "[100] = 0x43");
        assert_eq!(shown("100", Style::default().ghc_bitmaps(true)), "[011] = 0x183");
        assert_eq!(shown("100", Style::default().bitmaps_32(true)), "[100] = 0x23");
    }

    #[test]
    fn what_is_small_in_64_bits_may_be_large_in_32() {
        let (narrow, bits) = (Style::default().bitmaps_32(true), |count| "1".repeat(count));
        assert!(shown(&bits(27), narrow).ends_with("= 0xfffffffb"));
        assert!(shown(&bits(28), narrow).ends_with("= size 28, words 0xfffffff"));
        assert!(shown(&bits(33), narrow).ends_with("= size 33, words 0xffffffff 0x1"));
        assert!(shown(&bits(33), Style::default()).ends_with("= 0x7fffffffe1"));
    }
}
