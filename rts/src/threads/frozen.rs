//! Copies frames to the heap and back.

use super::{Mutator, ThreadId};
use crate::code::Encoding;
use crate::heap::Closure;
use crate::heap::objects::FrozenStack;
use crate::platform::Address;
use crate::stack::{Frame, Frames, Stub, Stubs};

/// Frames on their way to the heap. See Note [Return addresses move].
pub(super) struct FrozenFrames {
    words: Vec<u64>,
    encoding: Encoding,
}

impl FrozenFrames {
    pub fn new(encoding: Encoding) -> FrozenFrames {
        FrozenFrames { words: Vec::new(), encoding }
    }

    pub fn start_with(&mut self, stubs: Stubs, stub: Stub, payload: &[u64]) {
        self.words.clear();
        self.words.push(self.encoding.encode(stubs.address(stub)));
        self.words.extend(payload);
    }

    pub fn add(&mut self, frame: Frame) {
        let start = self.words.len();
        self.words.resize(start + 1 + frame.size(), 0);
        frame.copy_to(Address::of(self.words[start..].as_mut_ptr()), self.encoding);
    }
}

impl Mutator<'_> {
    pub(super) fn allocate_frozen(&mut self, frames: &FrozenFrames) -> Closure {
        let start = self.allocator().allocate_words(FrozenStack::FRAMES + frames.words.len());
        start.set_size(FrozenStack::LENGTH, frames.words.len());
        start.plus(FrozenStack::FRAMES).write_slice(&frames.words);
        Closure::initialize(start, self.heap.builtins.frozen_stack)
    }

    /// Puts a copy of frozen frames on the running thread's stack, and gives the copies.
    pub(super) fn push_frozen(&mut self, frozen: FrozenStack) -> Frames {
        let words = frozen.frame_words();
        let frames = Frames::new(words.clone(), self.threads.frozen);
        let (size, headroom) = (words.end.words_from(words.start), frames.clone().map(Frame::headroom).max());
        let stack = &mut self.threads.dirty(self.cap.current.get()).stack;
        stack.reserve(self.heap, size + headroom.unwrap_or(0));
        let start = stack.push_words(self.heap, size);
        frames.for_each(|frame| frame.copy_to(start.plus(frame.address().words_from(words.start)), Encoding::Absolute));
        Frames::new(start..start.plus(size), Encoding::Absolute)
    }

    /// A copy of all the frames of a thread whose state is on its stack. One that has ended has none.
    pub fn clone_stack(&mut self, thread: Option<ThreadId>) -> Closure {
        let mut copy = FrozenFrames::new(self.threads.frozen);
        let frames = thread.into_iter().flat_map(|id| self.threads[id].stack.frames());
        frames.filter(|&frame| self.threads.stubs.of(frame) != Some(Stub::Underflow)).for_each(|frame| copy.add(frame));
        self.allocate_frozen(&copy)
    }
}
