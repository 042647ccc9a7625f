//! A space that grows by bumping a pointer through chunks of blocks.

use super::blocks::{BLOCK_WORDS, BlockPool, Run, Space};
use crate::platform::{Address, COPY_WORDS};

const CHUNK_WORDS: usize = 8 * BLOCK_WORDS;

/// Chunks that are filled in order. The collector copies into one, and uses what it has not yet scanned as its queue.
#[derive(Debug)]
pub(crate) struct Region {
    space: Space,
    chunks: Vec<Run>,
    /// Where the objects end in each chunk but the last.
    ends: Vec<Address>,
    cursor: Address,
    /// Short of the chunk's end by what the copying of an object may overwrite.
    limit: Address,
    /// The words of objects in each chunk but the last.
    words_before: usize,
}

/// A place in a [`Region`].
#[derive(Clone, Copy, Debug)]
pub(crate) struct Position {
    /// How many chunks have been started.
    chunks: usize,
    pub address: Address,
}

impl Region {
    pub fn new(space: Space) -> Region {
        let (cursor, limit) = (Address::NULL, Address::NULL);
        Region { space, chunks: Vec::new(), ends: Vec::new(), cursor, limit, words_before: 0 }
    }

    #[inline(always)]
    pub fn allocate(&mut self, pool: &mut BlockPool, words: usize) -> Address {
        self.allocate_with(words, |words, space| pool.allocate(words, space))
    }

    /// The same, with another way to come by a chunk.
    #[inline(always)]
    pub fn allocate_with(&mut self, words: usize, chunk: impl FnOnce(usize, Space) -> Run) -> Address {
        if self.cursor.plus(words) > self.limit {
            self.start_chunk(chunk((words + COPY_WORDS).max(CHUNK_WORDS), self.space));
        }
        let object = self.cursor;
        self.cursor = object.plus(words);
        object
    }

    /// Undoes the last allocation.
    pub fn take_back(&mut self, words: usize) {
        self.cursor = self.cursor.minus(words);
    }

    #[cold]
    fn start_chunk(&mut self, chunk: Run) {
        self.words_before = self.words();
        if !self.chunks.is_empty() {
            self.ends.push(self.cursor);
        }
        self.chunks.push(chunk);
        (self.cursor, self.limit) = (chunk.start, chunk.end().minus(COPY_WORDS));
    }

    /// Adds the objects of another region, and goes on where that has stopped.
    pub fn adopt(&mut self, other: Region) {
        for (&chunk, stretch) in other.chunks.iter().zip(other.stretches()) {
            self.start_chunk(chunk);
            self.cursor = stretch.end;
        }
    }

    /// The words that objects take.
    #[inline]
    pub fn words(&self) -> usize {
        self.words_before + self.chunks.last().map_or(0, |chunk| self.cursor.words_from(chunk.start))
    }

    /// The part of each chunk that objects take.
    pub fn stretches(&self) -> impl Iterator<Item = std::ops::Range<Address>> {
        self.chunks.iter().zip(self.ends.iter().chain([&self.cursor])).map(|(chunk, &end)| chunk.start..end)
    }

    /// Where the next object will go.
    pub fn end(&self) -> Position {
        Position { chunks: self.chunks.len(), address: self.cursor }
    }

    /// Moves `position` on to the first object at or after it, and gives the end of the objects that follow it without
    /// a gap, if there is one.
    #[inline]
    pub fn next_stretch(&self, position: &mut Position) -> Option<Address> {
        loop {
            if position.chunks == self.chunks.len() {
                return (position.address < self.cursor).then_some(self.cursor);
            }
            match position.chunks.checked_sub(1).map(|chunk| self.ends[chunk]) {
                Some(end) if position.address < end => return Some(end),
                _ => *position = Position { chunks: position.chunks + 1, address: self.chunks[position.chunks].start },
            }
        }
    }

    /// The same as a range, which `position` is then moved past.
    #[inline]
    pub fn take_stretch(&self, position: &mut Position) -> Option<std::ops::Range<Address>> {
        self.next_stretch(position).map(|end| std::mem::replace(&mut position.address, end)..end)
    }

    /// The words of the objects from a position on.
    pub fn words_after(&self, mut position: Position) -> usize {
        std::iter::from_fn(|| self.take_stretch(&mut position)).map(|it| it.end.words_from(it.start)).sum()
    }

    /// Whether an object lies at `scan`, in the chunk that `position` is in, and that is still being filled.
    #[inline(always)]
    pub fn has_just_grown_past(&self, scan: Address, position: Position) -> bool {
        position.chunks == self.chunks.len() && scan < self.cursor
    }

    /// Empties the region and gives its chunks.
    pub fn take_chunks(&mut self) -> Vec<Run> {
        std::mem::replace(self, Region::new(self.space)).chunks
    }
}
