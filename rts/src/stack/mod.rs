//! Stacks: doubly linked lists of stacklets, which grow downwards. They use `heap` and `code`.
//!
//! | File | Job |
//! |---|---|
//! | `frame` | the one frame walker |
//! | `dynamic` | the frames that carry their own layout |
//! | `stubs` | the frames that the runtime pushes |
//! | `stacklet` | one piece of a stack |
//!
//! # Note [The hot split]
//!
//! A loop whose calls cross the edge of a stacklet would pay for `morestack` and an underflow on every turn. Two
//! things prevent that. `morestack` carries the top few frames over to the new stacklet, so the loop's own frame goes
//! along and the edge is no longer under it. And the last few stacklets that were left are kept as spares, so
//! crossings that do repeat allocate nothing. A stack that has not reached the usual size of a stacklet has no edges at
//! all: it moves to a larger one whole.

pub(crate) mod dynamic;
mod frame;
mod stacklet;
mod stubs;

pub use frame::{Frame, Frames};
use stacklet::HEADER_WORDS;
pub use stacklet::Stacklet;
pub(crate) use stubs::{Stub, Stubs};

use crate::code::Encoding;
use crate::heap::Heap;
use crate::platform::{Address, WORD};

/// A stack check only compares Sp with its limit, unless the code needs more than this many words: the stacklet goes
/// on for that many beyond the limit.
pub const STACK_SLACK_WORDS: usize = 12;

const FIRST_STACKLET_WORDS: usize = 1024 / WORD;
const UNDERFLOW_WORDS: usize = 2;
/// The most that `morestack` carries over beyond what it must, as a fraction of the new stacklet.
const CARRY_FRACTION: usize = 8;
const MOST_CARRIED_WORDS: usize = 32;
const MOST_SPARES: usize = 16;

/// A thread's stack.
#[derive(Debug)]
pub struct Stack {
    top: Stacklet,
    pub(crate) stubs: Stubs,
    /// This many words at the old end have not changed since a collection found that they point at nothing young.
    /// A minor collection skips the stacklets that lie within them.
    pub(crate) clean_words: usize,
}

impl Stack {
    /// The stacklets in use, newest first.
    pub fn stacklets(&self) -> impl Iterator<Item = Stacklet> + use<> {
        std::iter::successors(Some(self.top), |stacklet| stacklet.older())
    }

    /// All frames, newest first.
    pub fn frames(&self) -> impl Iterator<Item = Frame> + use<> {
        self.stacklets().flat_map(Stacklet::frames)
    }

    /// The words of all frames.
    pub fn words(&self) -> usize {
        self.top.words_beneath() + self.top.words_used()
    }

    #[inline]
    pub(crate) fn top(&self) -> Stacklet {
        self.top
    }

    /// What a stack check compares Sp with.
    #[inline]
    pub(crate) fn limit(&self) -> Address {
        self.top.floor().plus(STACK_SLACK_WORDS)
    }

    /// The frame at Sp, which may be an underflow frame.
    #[inline]
    pub(crate) fn top_frame(&self) -> Frame {
        Frame::at(self.top.sp(), Encoding::Absolute)
    }

    /// Records that the top stacklet may change.
    #[inline]
    pub(crate) fn dirty_top(&mut self) {
        self.clean_words = self.clean_words.min(self.top.words_beneath());
    }

    /// A stack that holds only a stop frame.
    pub(crate) fn new(heap: &mut Heap, stubs: Stubs) -> Stack {
        let words = FIRST_STACKLET_WORDS.min(heap.config.stacklet / WORD);
        let top = Stacklet::allocate(heap, words.max(HEADER_WORDS + STACK_SLACK_WORDS + 1));
        top.set_sp(top.end().minus(1));
        top.sp().store(stubs.address(Stub::Stop));
        Stack { top, stubs, clean_words: 0 }
    }

    pub(crate) fn free(self, heap: &mut Heap) {
        let mut next = self.top.with_spares().last();
        while let Some(stacklet) = next {
            next = stacklet.older();
            heap.stats.stack_blocks_freed += stacklet.free(heap);
        }
    }

    /// Frees the spares, so that a thread that waits costs only what it uses.
    pub(crate) fn free_spares(&mut self, heap: &mut Heap) {
        self.top.free_spares(heap);
    }

    /// Goes on in a new stacklet that has `frame_words` free, and copies across the top `argument_words`, which are
    /// whole frames, and a few more. See Note [The hot split].
    #[cold]
    pub(crate) fn morestack(&mut self, heap: &mut Heap, frame_words: usize, argument_words: usize) {
        let old = self.top;
        let usual_words = (old.words() * 4).min(heap.config.stacklet / WORD);
        if usual_words > old.words() && old.older().is_none() && !old.frames().any(|frame| self.lends_bytes(frame)) {
            return self.outgrow(heap, usual_words, frame_words);
        }
        let carry_limit = argument_words + (usual_words / CARRY_FRACTION).min(MOST_CARRIED_WORDS);
        let (mut edge, mut room) = (old.sp(), frame_words);
        for frame in old.frames() {
            let stays = matches!(self.stubs.of(frame), Some(Stub::Stop | Stub::Underflow)) || self.lends_bytes(frame);
            if stays || frame.end().words_from(old.sp()) > carry_limit {
                break;
            }
            (edge, room) = (frame.end(), room.max(frame.headroom()));
        }
        let carried = edge.words_from(old.sp());

        let words = usual_words.max(HEADER_WORDS + STACK_SLACK_WORDS + room + carried + UNDERFLOW_WORDS);
        let new = match old.newer() {
            Some(spare) if spare.words() >= words => spare,
            _ => {
                old.free_spares(heap);
                Stacklet::allocate(heap, words)
            }
        };
        let underflow = new.end().minus(UNDERFLOW_WORDS);
        underflow.store([self.stubs.header(Stub::Underflow), old.address().0]);
        new.set_sp(underflow.minus(carried));
        new.sp().copy_from(old.sp(), carried * WORD);
        old.set_sp(edge);
        old.link_newer(Some(new));
        self.dirty_top();
        self.top = new;
    }

    /// Whether a frame stands for raw bytes, whose address must not change.
    pub(crate) fn lends_bytes(&self, frame: Frame) -> bool {
        matches!(self.stubs.of(frame), Some(Stub::StackBytes | Stub::SystemBytes))
    }

    /// Moves all of a small stack to a larger stacklet, which leaves no edge to cross. See Note [The hot split].
    fn outgrow(&mut self, heap: &mut Heap, usual_words: usize, frame_words: usize) {
        let old = self.top;
        let new = Stacklet::allocate(heap, usual_words.max(old.words() + STACK_SLACK_WORDS + frame_words));
        new.set_sp(new.end().minus(old.words_used()));
        new.sp().copy_from(old.sp(), old.words_used() * WORD);
        // It is freed later, as a spare, so that a frame that was just popped can still be read.
        old.free_spares(heap);
        new.link_newer(Some(old));
        (self.top, self.clean_words) = (new, 0);
    }

    /// Leaves a stacklet that holds nothing but its underflow frame, and keeps it as a spare.
    pub(crate) fn underflow(&mut self, heap: &mut Heap) {
        self.top.with_spares().nth(MOST_SPARES - 1).inspect(|last| last.free_spares(heap));
        self.top = self.top.older().expect("an underflow frame has a link");
        self.dirty_top();
    }

    /// Makes sure that `words` are free at the top.
    #[inline]
    pub(crate) fn reserve(&mut self, heap: &mut Heap, words: usize) {
        if self.top.room() < words {
            self.morestack(heap, words, 0);
        }
    }

    /// Makes room for `words` at the top, and gives their address. The caller must write frames there.
    #[inline]
    pub(crate) fn push_words(&mut self, heap: &mut Heap, words: usize) -> Address {
        self.reserve(heap, words);
        let sp = self.top.sp().minus(words);
        self.top.set_sp(sp);
        sp
    }

    /// Pushes one of the runtime's frames.
    #[inline]
    pub(crate) fn push<const N: usize>(&mut self, heap: &mut Heap, stub: Stub, payload: [u64; N]) {
        let (header, frame) = (self.stubs.address(stub), self.push_words(heap, 1 + N));
        frame.store(header);
        frame.plus(1).store(payload);
    }

    /// The newest frame that is no underflow frame. Empty stacklets above it are left.
    #[inline]
    pub(crate) fn newest_frame(&mut self, heap: &mut Heap) -> Frame {
        while self.stubs.at(self.top.sp().load()) == Some(Stub::Underflow) {
            self.underflow(heap);
        }
        self.top_frame()
    }

    /// Removes the top frame, and frees the block that it stands for, if any. Its words can be read until the next
    /// push.
    #[inline]
    pub(crate) fn pop(&mut self, heap: &mut Heap, frame: Frame) {
        debug_assert_eq!(frame.address(), self.top.sp());
        self.top.set_sp(frame.end());
        if self.stubs.of(frame) == Some(Stub::SystemBytes) {
            self.top.free_newest_block(heap);
            heap.stats.stack_blocks_freed += 1;
        }
    }

    /// Pushes a frame that stands for `bytes` raw bytes, and gives their address, which is aligned to 16 and stays
    /// valid until the frame is popped. They lie in the frame if that fits the stacklet.
    pub(crate) fn push_bytes(&mut self, heap: &mut Heap, bytes: usize) -> Option<Address> {
        let words = (bytes < heap.config.max_heap).then(|| bytes.div_ceil(WORD) + 1)?;
        dynamic::RetDyn::push_raw(self, heap, words).or_else(|| {
            self.reserve(heap, 2);
            let block = self.top.link_block(heap, words)?;
            heap.stats.stack_blocks_allocated += 1;
            heap.add_pressure(bytes);
            self.push(heap, Stub::SystemBytes, [block.0]);
            Some(block)
        })
    }
}
