//! Threads, and what takes frames off their stacks.

use spineless_info_tables::{ClosureType, FrameType};

use super::error::ensure;
use super::{Builder, Error, Object, Thread};
use crate::heap::objects::tso;
use crate::threads::{State, ThreadId};

impl Builder {
    fn handle(&self, id: ThreadId) -> Thread {
        Thread(self.own((id, self.rt.threads[id].number())))
    }

    pub(super) fn unblocked(&self, thread: &Thread) -> Result<ThreadId, Error> {
        let id = self.id(thread);
        ensure(!self.is_blocked(thread), || format!("thread {} is blocked", self.rt.threads[id].number()))?;
        Ok(id)
    }

    /// A new thread, whose stack holds only a stop frame.
    pub fn thread(&mut self) -> Thread {
        let id = self.rt.mutator().new_thread();
        self.rt.threads.wake(id);
        self.handle(id)
    }

    /// Every thread, oldest first. A collection starts one for the finalizers that it finds due.
    pub fn threads(&self) -> Vec<Thread> {
        let mut ids: Vec<_> = self.rt.threads.ids().collect();
        ids.sort_by_key(|&id| self.rt.threads[id].number());
        ids.into_iter().map(|id| self.handle(id)).collect()
    }

    /// Ends a thread and frees its stack.
    pub fn end_thread(&mut self, thread: Thread) -> Result<(), Error> {
        let id = self.unblocked(&thread)?;
        self.rt.threads.withdraw(id);
        self.rt.mutator().end_thread(id, tso::FINISHED);
        Ok(())
    }

    /// Pops the newest frame, through any underflow frames above it.
    pub fn pop(&mut self, thread: &Thread) -> Result<(), Error> {
        let id = self.unblocked(thread)?;
        let frame = self.rt.mutator().newest_frame(id);
        ensure(frame.info().kind != FrameType::Stop, || "the stop frame cannot be popped".into())?;
        self.rt.mutator().pop(id, frame);
        Ok(())
    }

    /// Returns to the update frame at the top of a stack: updates its thunk and pops it.
    pub fn return_to_update(&mut self, thread: &Thread, result: &Object) -> Result<(), Error> {
        let id = self.unblocked(thread)?;
        let frame = self.rt.mutator().newest_frame(id);
        let kind = frame.info().kind;
        ensure(kind == FrameType::Update, || format!("the top frame is a {}", kind.name()))?;
        self.update_unless_circular(frame.pointer(0), result)?;
        self.rt.mutator().pop(id, frame);
        Ok(())
    }

    /// Blocks a thread on an MVar. If a major collection finds that nothing can reach either, it throws to the thread.
    pub fn block_on(&mut self, thread: &Thread, mvar: &Object) -> Result<(), Error> {
        let (id, mvar) = (self.unblocked(thread)?, self.of_kind(mvar, &[ClosureType::MVar])?);
        self.rt.threads.withdraw(id);
        self.rt.cap.current.set(id);
        self.rt.mutator().take_mvar(mvar);
        Ok(())
    }

    /// Whether a thread is blocked.
    pub fn is_blocked(&self, thread: &Thread) -> bool {
        self.rt.threads[self.id(thread)].state != State::Runnable
    }

    /// Throws an asynchronous exception. Down to the first catch frame, each thunk under evaluation is updated with an
    /// AP_STACK of the frames above its update frame.
    pub fn throw_to(&mut self, thread: &Thread, exception: &Object) {
        let (id, exception) = (self.id(thread), self.get(exception));
        self.rt.mutator().raise_async(id, exception);
    }

    /// Enters an AP_STACK: pushes an update frame for it, then its frames.
    pub fn thaw(&mut self, thread: &Thread, frozen: &Object) -> Result<(), Error> {
        let frozen = self.of_kind(frozen, &[ClosureType::ApStack])?;
        self.rt.cap.current.set(self.unblocked(thread)?);
        self.rt.mutator().thaw(frozen);
        Ok(())
    }
}
