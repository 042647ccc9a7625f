//! The part of the old generation that a major collection has left where it was.
//!
//! # Note [Dense chunks]
//!
//! Copying a large heap that is nearly all alive gains nothing, and needs room for it twice. So a major collection may
//! *mark* the survivors of an old chunk in place, with a bit for each of their words. A chunk with no marks is then freed.
//! One that is still dense is marked again next time, and a sparse one is evacuated as usual, so no free lists are needed.

use std::ops::Range;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use super::Heap;
use super::blocks::Run;
use crate::platform::{Address, WORD};

/// The bytes of heap that one word of marks stands for.
const SPAN: usize = 64 * WORD;

/// A bit for each word of the heap, biased so that a shifted address is the index. Only a marked chunk's mean anything.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Marks(Address);

/// A chunk whose live objects are those that are marked.
#[derive(Clone, Copy, Debug)]
pub(crate) struct MarkedChunk {
    pub run: Run,
    pub words: usize,
}

impl MarkedChunk {
    pub fn is_dense(self) -> bool {
        self.words * WORD > self.run.bytes() * 5 / 8
    }
}

impl Marks {
    pub fn bytes_for(heap: Run) -> usize {
        heap.bytes() / SPAN * WORD
    }

    pub fn new(table: Address, heap: Run) -> Marks {
        Marks(Address(table.0.wrapping_sub(heap.start.0 / 64)))
    }

    /// The word that has the mark of this address.
    #[inline(always)]
    pub fn word_of(self, address: Address) -> Address {
        Address(self.0.0.wrapping_add(address.0 / SPAN as u64 * WORD as u64))
    }

    #[inline(always)]
    fn place(self, address: Address) -> (Address, usize) {
        (self.word_of(address), address.0 as usize / WORD % 64)
    }

    #[inline(always)]
    pub fn has(self, address: Address) -> bool {
        let (word, bit) = self.place(address);
        word.atomic().load(Relaxed) >> bit & 1 != 0
    }

    /// Marks an object, and says whether it was this call that did. `set` ors bits into a word and gives what it held.
    #[inline(always)]
    fn mark_with(self, object: Address, words: usize, set: impl Fn(&AtomicU64, u64) -> u64) -> bool {
        let ones = |count: usize| u64::MAX >> (64 - count.min(64));
        let (mut word, bit) = self.place(object);
        let is_first = set(word.atomic(), ones(words) << bit) >> bit & 1 == 0;
        let mut done = 64 - bit;
        while done < words {
            word = word.plus(1);
            set(word.atomic(), ones(words - done));
            done += 64;
        }
        is_first
    }

    #[inline(always)]
    pub fn mark(self, object: Address, words: usize) {
        self.mark_with(object, words, |word, bits| (word.store(word.load(Relaxed) | bits, Relaxed), 0).1);
    }

    /// The same while others mark. Says whether this one was first.
    #[inline(always)]
    pub fn claim(self, object: Address, words: usize) -> bool {
        self.mark_with(object, words, |word, bits| word.fetch_or(bits, Relaxed))
    }

    pub fn clear(self, run: Run) {
        self.place(run.start).0.fill(Marks::bytes_for(run), 0);
    }

    pub fn count(self, run: Run) -> MarkedChunk {
        let first = self.place(run.start).0;
        MarkedChunk { run, words: (0..run.bytes() / SPAN).map(|index| first.word(index).count_ones() as usize).sum() }
    }

    /// Each row of marked objects.
    fn stretches(self, run: Run) -> impl Iterator<Item = Range<Address>> {
        let skip = move |from: Address, is_marked| {
            let words = (0..run.end().words_from(from)).take_while(|&index| self.has(from.plus(index)) == is_marked);
            from.plus(words.count())
        };
        let after =
            move |end: Address| Some(skip(end, false)).filter(|&start| start < run.end()).map(|it| it..skip(it, true));
        std::iter::successors(after(run.start), move |stretch| after(stretch.end))
    }
}

impl Heap {
    /// The words of the old generation's small objects.
    pub fn old_words(&self) -> usize {
        self.old.words() + self.marked_words
    }

    /// Where those lie.
    pub fn old_stretches(&self) -> impl Iterator<Item = Range<Address>> {
        self.old.stretches().chain(self.marked.iter().flat_map(|chunk| self.pool.marks.stretches(chunk.run)))
    }

    /// The bytes of marked chunks that hold nothing.
    pub fn wasted_bytes(&self) -> usize {
        self.marked.iter().map(|chunk| chunk.run.bytes()).sum::<usize>() - self.marked_words * WORD
    }
}

#[test]
fn marks_give_back_the_objects_whatever_words_they_cross() {
    let mut heap = Heap::for_test(&crate::Config::default());
    let (run, marks) = (heap.pool.allocate(512, super::Space::Old), heap.pool.marks);
    marks.clear(run);
    let objects = [(0, 2), (2, 3), (60, 200), (511, 1)];
    assert!(objects.iter().all(|&(start, words)| marks.claim(run.start.plus(start), words)));
    assert!(!marks.claim(run.start.plus(60), 200));
    let stretches = marks.stretches(run).map(|it| (it.start.words_from(run.start), it.end.words_from(it.start)));
    assert_eq!((Vec::from_iter(stretches), marks.count(run).words), (vec![(0, 5), (60, 200), (511, 1)], 206));
}
