//! Stacks: doubly linked lists of stacklets, which grow downwards.
//!
//! # Note [The hot split]
//!
//! A loop whose calls cross the edge of a stacklet would pay for `morestack` and an underflow on every turn. Two
//! things prevent that. `morestack` carries the top few frames over to the new stacklet, so the loop's own frame goes
//! along and the edge is no longer under it. And the last few stacklets that were left are kept as spares, so
//! crossings that do repeat allocate nothing. A stack that has not reached the usual size of a stacklet has no edges at
//! all: it moves to a larger one whole.

mod frame;
mod stacklet;
mod stubs;

pub use frame::{Frame, Frames};
use stacklet::HEADER_WORDS;
pub use stacklet::Stacklet;
pub(crate) use stubs::{Stub, Stubs};

use crate::Runtime;
use crate::address::{Address, WORD};
use crate::code::Encoding;
use crate::threads::ThreadId;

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
    pub(crate) fn soil_top(&mut self) {
        self.clean_words = self.clean_words.min(self.top.words_beneath());
    }
}

impl Runtime {
    fn new_stacklet(&mut self, words: usize) -> Stacklet {
        let stacklet = Stacklet::allocate(&mut self.heap, words);
        self.stats.stacklets_allocated += 1;
        self.heap.pressure += stacklet.words() * WORD;
        self.note_pressure();
        stacklet
    }

    /// A stack that holds only a stop frame.
    pub(crate) fn new_stack(&mut self) -> Stack {
        let words = FIRST_STACKLET_WORDS.min(self.config.stacklet / WORD);
        let top = self.new_stacklet(words.max(HEADER_WORDS + STACK_SLACK_WORDS + 1));
        top.set_sp(top.end().minus(1));
        top.sp().store(self.stubs.address(Stub::Stop));
        Stack { top, clean_words: 0 }
    }

    pub(crate) fn free_stack(&mut self, stack: Stack) {
        let mut next = stack.top.with_spares().last();
        while let Some(stacklet) = next {
            next = stacklet.older();
            self.stats.stack_blocks_freed += stacklet.free(&mut self.heap);
        }
    }

    /// Goes on in a new stacklet that has `frame_words` free, and copies across the top `argument_words`, which are
    /// whole frames, and a few more. See Note [The hot split].
    #[cold]
    pub(crate) fn morestack(&mut self, thread: ThreadId, frame_words: usize, argument_words: usize) {
        self.record_stack(thread);
        let old = self.threads[thread].stack.top;
        let usual_words = (old.words() * 4).min(self.config.stacklet / WORD);
        if usual_words > old.words() && old.older().is_none() && !old.frames().any(|frame| self.lends_bytes(frame)) {
            return self.outgrow(thread, usual_words, frame_words);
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
                old.free_spares(&mut self.heap);
                self.new_stacklet(words)
            }
        };
        let underflow = new.end().minus(UNDERFLOW_WORDS);
        underflow.write_slice(&[self.stubs.address(Stub::Underflow).0, old.address()]);
        new.set_sp(underflow.minus(carried));
        new.sp().copy_from(old.sp(), carried * WORD);
        old.set_sp(edge);
        old.link_newer(Some(new));
        self.threads.soil(thread).stack.top = new;
    }

    fn lends_bytes(&self, frame: Frame) -> bool {
        matches!(self.stubs.of(frame), Some(Stub::StackBytes | Stub::SystemBytes))
    }

    /// Moves all of a small stack to a larger stacklet, which leaves no edge to cross. See Note [The hot split].
    fn outgrow(&mut self, thread: ThreadId, usual_words: usize, frame_words: usize) {
        let old = self.threads[thread].stack.top;
        let new = self.new_stacklet(usual_words.max(old.words() + STACK_SLACK_WORDS + frame_words));
        new.set_sp(new.end().minus(old.words_used()));
        new.sp().copy_from(old.sp(), old.words_used() * WORD);
        // It is freed later, as a spare, so that a frame that was just popped can still be read.
        old.free_spares(&mut self.heap);
        new.link_newer(Some(old));
        self.threads.soil(thread).stack.top = new;
        self.threads[thread].stack.clean_words = 0;
    }

    /// Leaves a stacklet that holds nothing but its underflow frame, and keeps it as a spare.
    pub(crate) fn underflow(&mut self, thread: ThreadId) {
        let left = self.threads[thread].stack.top;
        left.with_spares().nth(MOST_SPARES - 1).inspect(|last| last.free_spares(&mut self.heap));
        self.threads[thread].stack.top = left.older().expect("an underflow frame has a link");
        self.threads.soil(thread);
    }

    /// Makes room for `words` at the top of a stack, and gives their address. The caller must write frames there.
    #[inline]
    pub(crate) fn push_words(&mut self, thread: ThreadId, words: usize) -> Address {
        self.reserve_stack(thread, words);
        let top = self.threads[thread].stack.top;
        top.set_sp(top.sp().minus(words));
        top.sp()
    }

    /// Makes sure that `words` are free at the top of a stack.
    #[inline]
    pub(crate) fn reserve_stack(&mut self, thread: ThreadId, words: usize) {
        if self.threads.soil(thread).stack.top.room() < words {
            self.morestack(thread, words, 0);
        }
    }

    #[inline]
    pub(crate) fn push_onto<const N: usize>(&mut self, thread: ThreadId, stub: Stub, payload: [usize; N]) {
        let frame = self.push_words(thread, 1 + N);
        frame.store(self.stubs.address(stub));
        frame.plus(1).store(payload);
    }

    /// Pushes one of the runtime's frames on the running thread's stack.
    #[inline]
    pub(crate) fn push<const N: usize>(&mut self, stub: Stub, payload: [usize; N]) {
        self.push_onto(self.current, stub, payload);
    }

    /// The newest frame that is no underflow frame. Empty stacklets above it are left.
    #[inline]
    pub(crate) fn top_frame(&mut self, thread: ThreadId) -> Frame {
        loop {
            let frame = self.threads[thread].stack.top_frame();
            if self.stubs.of(frame) != Some(Stub::Underflow) {
                return frame;
            }
            self.underflow(thread);
        }
    }

    /// Removes the top frame, and frees the block that it stands for, if any. Its words can be read until the next
    /// push.
    #[inline]
    pub(crate) fn pop(&mut self, thread: ThreadId, frame: Frame) {
        let top = self.threads.soil(thread).stack.top;
        debug_assert_eq!(frame.address(), top.sp());
        top.set_sp(frame.end());
        if self.stubs.of(frame) == Some(Stub::SystemBytes) {
            top.free_newest_block(&mut self.heap);
            self.stats.stack_blocks_freed += 1;
        }
    }

    /// Pushes a frame that stands for `bytes` raw bytes, and gives their address, which is aligned to 16 and stays
    /// valid until the frame is popped. They lie in the frame if that fits the stacklet.
    pub(crate) fn push_bytes(&mut self, bytes: usize) -> Option<Address> {
        const FRAME_WORDS: usize = 3;
        let words = bytes.div_ceil(WORD) + 1;
        let liveness = spineless_info_tables::Liveness::raw(words);
        let room = self.threads[self.current].stack.top.room();
        if FRAME_WORDS + words <= room && liveness.size() == words {
            let frame = self.push_words(self.current, FRAME_WORDS + words);
            let stub = self.stubs.address(Stub::StackBytes).0.0;
            frame.write_slice(&[stub, liveness.0 as usize, stub]);
            frame.plus(FRAME_WORDS).fill(words * WORD, 0);
            return Some(Address(frame.plus(FRAME_WORDS).0.next_multiple_of(16)));
        }
        self.reserve_stack(self.current, 2);
        let block = self.threads[self.current].stack.top.link_block(&mut self.heap, words)?;
        self.stats.stack_blocks_allocated += 1;
        self.heap.pressure += bytes;
        self.note_pressure();
        self.push(Stub::SystemBytes, [block.0]);
        Some(block)
    }

    /// Frees the spares of threads that are not running, so that a thread that waits costs only what it uses.
    pub(crate) fn free_spare_stacklets(&mut self) {
        for id in self.threads.ids().filter(|&id| id != self.current) {
            self.threads[id].stack.top.free_spares(&mut self.heap);
        }
    }
}
