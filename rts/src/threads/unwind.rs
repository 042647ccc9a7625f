//! What an exception does to a stack.
//!
//! Every update frame that it passes stands for a thunk that others may share. After a *synchronous* exception,
//! evaluating that thunk again would raise the same one, so it is updated with a closure that does. An *asynchronous*
//! one says nothing about the thunk, so the frames above the update frame are frozen into the heap, and whoever needs
//! the thunk next goes on from there.

use std::sync::atomic::Ordering::Release;

use spineless_info_tables::FrameType;

use super::frozen::FrozenFrames;
use super::{Mask, Mutator, Next, ThreadId};
use crate::heap::objects::FrozenStack;
use crate::heap::{Closure, RuntimeException};
use crate::platform::Address;
use crate::stack::{Frame, Stub};

impl Mutator<'_> {
    /// `catch#`.
    pub fn catch(&mut self, action: Closure, handler: Closure) -> Next {
        self.push(Stub::Catch, [self.threads[self.current()].mask as u64, handler.0]);
        self.perform(action)
    }

    /// `raise#`: pops frames until one handles the exception. Gives `None` if none does.
    pub fn raise(&mut self, exception: Closure) -> Option<Next> {
        let id = self.current();
        self.note_exception(id, exception, self.cap.site.get());
        let mut reraise = None;
        loop {
            let frame = self.newest_frame(id);
            match frame.info().kind {
                FrameType::Update => {
                    let closure =
                        *reraise.get_or_insert_with(|| self.allocate(self.heap.builtins.raise, &[exception.0]));
                    self.allocator().update(frame.pointer(0), closure);
                }
                FrameType::Catch
                    if self.heap.config.optimises()
                        && frame.word(0) == Mask::Unmasked as u64
                        && frame.pointer(1) != self.heap.mark =>
                {
                    self.pop(id, frame);
                    self.threads[id].mask = Mask::Interruptible;
                    self.handle(frame.pointer(1), exception);
                    return Some(Next::Enter(self.heap.builtins.wrappers.handle));
                }
                FrameType::Catch => {
                    self.enter_handler(id, frame, exception);
                    return Some(Next::Return);
                }
                FrameType::CatchStm => {
                    self.pop(id, frame);
                    self.roll_back_nested();
                    return Some(self.handle(frame.pointer(1), exception));
                }
                FrameType::CatchRetry => self.roll_back_nested(),
                // It may have raised this only because of values that are out of date.
                FrameType::Atomically if !self.abandon_transaction(id) => return Some(self.restart_transaction()),
                FrameType::Stop => return None,
                _ => {}
            }
            self.pop(id, frame);
        }
    }

    /// Replaces a catch frame with a call of its handler, which runs masked.
    fn enter_handler(&mut self, id: ThreadId, catch: Frame, exception: Closure) {
        let (mask, handler) = (Mask::from_word(catch.word(0)), catch.pointer(1));
        self.pop(id, catch);
        if mask == Mask::Unmasked {
            self.push_onto(id, Stub::RestoreMask, [mask as u64]);
        }
        self.threads[id].mask = if mask == Mask::Unmasked { Mask::Interruptible } else { mask };
        self.push_onto(id, Stub::Handle, [handler.0, exception.0]);
    }

    /// Raises an exception in a thread whose state is on its stack, whatever its mask, and makes it runnable.
    pub fn raise_async(&mut self, id: ThreadId, exception: Closure) {
        self.note_exception(id, exception, None);
        self.end_wait(id);
        let frame = self.freeze_until(id, &[FrameType::Catch], exception);
        if frame.info().kind == FrameType::Catch {
            self.enter_handler(id, frame, exception);
        } else {
            self.push_onto(id, Stub::Raise, [exception.0]);
        }
    }

    /// Empties a thread's stack, past any handlers, and makes it runnable.
    pub fn interrupt_to_the_bottom(&mut self, id: ThreadId) {
        self.end_wait(id);
        self.freeze_until(id, &[], self.heap.exception(RuntimeException::UserInterrupt));
    }

    /// Pops frames down to one of these types, or to the stop frame, and gives that. Each thunk on the way is updated
    /// with the frames that were evaluating it.
    ///
    /// A stack allocation cannot be frozen, because its address would change. The thunks around one raise
    /// `exception` from then on, as they would if a handler had freed it and raised that again.
    pub(super) fn freeze_until(&mut self, id: ThreadId, kinds: &[FrameType], exception: Closure) -> Frame {
        let is_last = |frame: &Frame| frame.info().kind == FrameType::Stop || kinds.contains(&frame.info().kind);
        let doomed = self.threads[id].stack.frames().take_while(|frame| !is_last(frame));
        let mut thunks_left = doomed.filter(|frame| frame.info().kind == FrameType::Update).count();
        let mut frozen = FrozenFrames::new(self.threads.frozen);
        let mut can_resume = true;
        loop {
            let frame = self.newest_frame(id);
            if is_last(&frame) {
                return frame;
            }
            match (frame.info().kind, self.threads.stubs.of(frame)) {
                (FrameType::Update, _) => {
                    let rest = if can_resume {
                        self.allocate_frozen(&frozen)
                    } else {
                        self.allocate(self.heap.builtins.raise, &[exception.0])
                    };
                    self.allocator().update(frame.pointer(0), rest);
                    frozen.start_with(self.threads.stubs, Stub::Evaluate, &[rest.0]);
                    thunks_left -= 1;
                }
                (FrameType::Atomically, _) => {
                    self.abandon_transaction(id);
                    frozen.start_with(self.threads.stubs, Stub::RestartTransaction, &[]);
                    frozen.add(frame);
                }
                (_, Some(Stub::StackBytes | Stub::SystemBytes)) => can_resume = false,
                _ if thunks_left > 0 => frozen.add(frame),
                _ => {}
            }
            self.pop(id, frame);
        }
    }

    /// Enters frozen frames: puts them back on a stack, over an update frame, and returns to the top one.
    pub fn thaw(&mut self, thunk: Closure) -> Next {
        self.push(Stub::Update, [thunk.0]);
        self.push_frozen(FrozenStack(thunk));
        thunk.address().atomic().store(Address::of(self.heap.builtins.blackhole).0, Release);
        Next::Return
    }
}
