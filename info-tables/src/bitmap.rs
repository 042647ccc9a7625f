//! Which words of a frame are live pointers.
//!
//! Bit 1 means a live pointer, and the lowest bit is the word next to the header. GHC's own headers use 1 for a
//! non-pointer; [`SmallBitmap::inverted`] gives that view.

use crate::Arena;

/// A size and a bitmap packed into one word of `WORD_BITS` bits, with the size in the low `SIZE_BITS`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SmallBitmap<const WORD_BITS: u32, const SIZE_BITS: u32>(u64);

/// The encoding that the machine uses: up to 58 words.
pub type SmallBitmap64 = SmallBitmap<64, 6>;

/// The encoding of a 32-bit machine: up to 27 words.
pub type SmallBitmap32 = SmallBitmap<32, 5>;

impl<const WORD_BITS: u32, const SIZE_BITS: u32> SmallBitmap<WORD_BITS, SIZE_BITS> {
    /// The most payload words that it can describe.
    pub const MAX_SIZE: usize = (WORD_BITS - SIZE_BITS) as usize;

    /// `MK_BITMAP`. There is none if the size is too large or a bit lies beyond it.
    pub const fn new(size: usize, bits: u64) -> Option<Self> {
        if size <= Self::MAX_SIZE && bits >> size == 0 { Some(Self(bits << SIZE_BITS | size as u64)) } else { None }
    }

    /// The bitmap with these bits, the first lowest, if there are few enough.
    pub fn from_bits(bits: impl ExactSizeIterator<Item = bool>) -> Option<Self> {
        let size = bits.len();
        Self::new(size, bits.take(Self::MAX_SIZE).enumerate().map(|(index, bit)| u64::from(bit) << index).sum())
    }

    /// The bitmap that `word` encodes, if it encodes one.
    pub const fn decode(word: u64) -> Option<Self> {
        Self::new(Self(word).size(), Self(word).bits())
    }

    /// The encoded word.
    pub const fn word(self) -> u64 {
        self.0
    }

    /// `BITMAP_SIZE`: the number of payload words.
    pub const fn size(self) -> usize {
        (self.0 & ((1 << SIZE_BITS) - 1)) as usize
    }

    /// `BITMAP_BITS`.
    pub const fn bits(self) -> u64 {
        self.0 >> SIZE_BITS
    }

    /// The same layout in the other convention for what 1 means.
    pub const fn inverted(self) -> Self {
        Self(self.0 ^ ((1 << self.size()) - 1) << SIZE_BITS)
    }
}

/// A size, and as many bitmap words as it needs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct LargeBitmap {
    /// The number of payload words.
    pub size: usize,
    /// The bits, lowest first.
    pub words: &'static [u64],
}

/// A bitmap of any size.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Bitmap {
    /// Up to 58 words.
    Small(SmallBitmap64),
    /// More.
    Large(&'static LargeBitmap),
}

impl Bitmap {
    /// The bitmap of no words.
    pub const EMPTY: Bitmap = Bitmap::Small(SmallBitmap(0));

    /// The smallest encoding of these bits.
    pub fn new(arena: &Arena, bits: impl ExactSizeIterator<Item = bool> + Clone) -> Bitmap {
        SmallBitmap::from_bits(bits.clone()).map(Bitmap::Small).unwrap_or_else(|| {
            let mut words = vec![0; bits.len().div_ceil(64)];
            bits.clone().enumerate().for_each(|(index, bit)| words[index / 64] |= u64::from(bit) << (index % 64));
            Bitmap::Large(arena.alloc(LargeBitmap { size: bits.len(), words: arena.slice(&words) }))
        })
    }

    /// The number of payload words.
    #[inline]
    pub fn size(self) -> usize {
        match self {
            Bitmap::Small(small) => small.size(),
            Bitmap::Large(large) => large.size,
        }
    }

    /// Every bit, the lowest first.
    pub fn bits(self) -> impl ExactSizeIterator<Item = bool> + Clone {
        (0..self.size()).map(move |index| match self {
            Bitmap::Small(small) => small.bits() >> index & 1 == 1,
            Bitmap::Large(large) => large.words[index / 64] >> (index % 64) & 1 == 1,
        })
    }

    /// Calls `visit` with the index of each live pointer, ascending.
    #[inline(always)]
    pub fn for_each_pointer(self, mut visit: impl FnMut(usize)) {
        match self {
            Bitmap::Small(small) => for_each_one(small.bits(), visit),
            Bitmap::Large(large) => {
                for (place, &word) in large.words.iter().enumerate() {
                    for_each_one(word, |bit| visit(64 * place + bit));
                }
            }
        }
    }
}

#[inline(always)]
fn for_each_one(mut bits: u64, mut visit: impl FnMut(usize)) {
    while bits != 0 {
        visit(bits.trailing_zeros() as usize);
        bits &= bits - 1;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_size_sits_below_the_bits() {
        let bitmap = SmallBitmap64::new(3, 0b101).unwrap();
        assert_eq!((bitmap.word(), bitmap.size(), bitmap.bits()), (0b101 << 6 | 3, 3, 0b101));
        assert_eq!(bitmap.inverted().bits(), 0b010);
        assert_eq!(SmallBitmap32::new(3, 0b101).unwrap().word(), 0b101 << 5 | 3);
        assert_eq!(SmallBitmap32::decode(0b101 << 5 | 3).unwrap().bits(), 0b101);
    }

    #[test]
    fn what_does_not_fit_is_refused() {
        assert_eq!(SmallBitmap64::new(58, (1 << 58) - 1).unwrap().word(), u64::MAX - 5);
        assert_eq!(SmallBitmap64::new(59, 0), None);
        assert_eq!(SmallBitmap32::new(28, 0), None);
        assert_eq!(SmallBitmap64::new(2, 0b100), None);
        assert_eq!(SmallBitmap64::decode(63), None);
        assert_eq!(SmallBitmap32::decode(1 << 32 | 27), None);
    }

    #[test]
    fn bitmaps_of_every_size_give_back_their_pointers() {
        // SAFETY: no bitmap outlives this function.
        let arena = unsafe { Arena::new() };
        for size in 0..200 {
            let bits = (0..size).map(|index| index % 3 != 1);
            let bitmap = Bitmap::new(&arena, bits.clone());
            assert_eq!(matches!(bitmap, Bitmap::Small(_)), size <= 58);
            assert!(bitmap.bits().eq(bits));
            let mut pointers = Vec::new();
            bitmap.for_each_pointer(|index| pointers.push(index));
            assert!(pointers.into_iter().eq((0..size).filter(|index| index % 3 != 1)));
        }
    }
}
