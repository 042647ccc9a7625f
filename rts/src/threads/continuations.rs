//! Delimited continuations: `prompt#` and `control0#`.
//!
//! # Note [Continuations]
//!
//! `prompt#` pushes a frame that holds a tag. `control0#` moves the frames above the newest prompt with that tag to the
//! heap, as an asynchronous exception would, and pops the prompt. The *continuation* is a function that holds them. Each
//! call of it pushes a copy, and performs its argument on top of those. Their return addresses are kept as any frozen
//! frame's are, so the code can move meanwhile. See Note [Return addresses move].
//!
//! Frames that can be returned to only once cannot be captured: an update, a transaction, a call from C, or raw bytes.
//!
//! The masking state comes from whoever calls the continuation, as far as the oldest frame in it that changes that
//! state. From there on it is what it was at the capture.

use spineless_info_tables::FrameType;

use super::frozen::FrozenFrames;
use super::{Mask, Mutator, Next, Threads};
use crate::heap::objects::FrozenStack;
use crate::heap::{Closure, Heap};
use crate::stack::{Frame, Frames, Stub};

/// The words of a continuation.
const FRAMES: usize = 1;
const MASK: usize = 2;

/// In place of a masking state, if no captured frame changes that.
const INHERITED: u64 = u64::MAX;

impl Mutator<'_> {
    /// `prompt#`.
    pub fn prompt(&mut self, tag: Closure, action: Closure) -> Next {
        self.push(Stub::Prompt, [tag.0]);
        self.perform(action)
    }

    /// `control0#`. Gives `None`, and changes nothing, if no prompt with this tag can be reached.
    pub fn capture(&mut self, tag: Closure, handler: Closure) -> Option<Next> {
        let (id, stubs) = (self.current(), self.threads.stubs);
        let is_prompt =
            |frame: Frame| stubs.of(frame) == Some(Stub::Prompt) && frame.pointer(0).address() == tag.address();
        let last = self.threads[id].stack.frames().find(|&it| is_prompt(it) || is_one_shot(it, stubs.of(it)))?;
        if !is_prompt(last) {
            return None;
        }
        let (mut frames, mut outer_mask) = (FrozenFrames::new(self.threads.frozen), None);
        loop {
            let frame = self.newest_frame(id);
            self.pop(id, frame);
            if is_prompt(frame) {
                break;
            } else if stubs.of(frame) == Some(Stub::RestoreMask) {
                outer_mask = Some(Mask::from_word(frame.word(0)));
            }
            frames.add(frame);
        }
        let mask = outer_mask.map_or(INHERITED, |outer| std::mem::replace(&mut self.thread().mask, outer) as u64);
        let (table, frames) = (self.heap.builtins.continuation, self.allocate_frozen(&frames));
        let continuation = self.allocate(table, &[frames.0, mask]);
        Some(self.handle(handler, continuation))
    }

    /// Calls a continuation, with the action in register 1.
    pub fn resume_continuation(&mut self, continuation: Closure) -> Next {
        let (action, outer) = (self.cap.pointer(1), self.thread().mask);
        let frames: Vec<_> = self.push_frozen(FrozenStack(continuation.slot(FRAMES).get())).collect();
        for frame in frames.into_iter().rev() {
            let stub = self.threads.stubs.of(frame);
            if matches!(stub, Some(Stub::Catch | Stub::RestoreMask)) {
                frame.address().set_word(1, outer as u64);
            }
            if stub == Some(Stub::RestoreMask) {
                self.thread().mask = Mask::from_word(continuation.word(MASK));
                break;
            }
        }
        // That checks the size of the stack, and for an exception that was waiting for the mask to change.
        self.push(Stub::Perform, [action.0]);
        self.deliver_pending(self.current());
        Next::Poll
    }
}

fn is_one_shot(frame: Frame, stub: Option<Stub>) -> bool {
    use FrameType::*;
    matches!(frame.info().kind, Update | Stop | Atomically | CatchRetry | CatchStm)
        || matches!(stub, Some(Stub::Callback | Stub::StackBytes | Stub::SystemBytes))
}

impl Threads {
    /// The frames that an object holds, if it is a continuation.
    pub(crate) fn frames_within(&self, object: Closure, heap: &Heap) -> Option<Frames> {
        let words = || FrozenStack(object.slot(FRAMES).get()).frame_words();
        (object.info() == heap.builtins.continuation).then(|| Frames::new(words(), self.frozen))
    }
}
