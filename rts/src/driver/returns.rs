//! What happens on a return to one of the runtime's own frames.

use spineless_info_tables::ShapeCode;

use super::{Goal, Next, Turn};
use crate::heap::Closure;
use crate::heap::objects::tso;
use crate::stack::{Frame, Stub};
use crate::threads::Mask;
use crate::{Outcome, Runtime};

impl Runtime {
    /// Does what one of the runtime's own frames stands for.
    #[inline(always)]
    pub(super) fn return_to_stub(&mut self, stub: Stub) -> Turn {
        let frame = self.threads[self.current].stack.top_frame();
        match stub {
            Stub::Stop => return self.return_to_stop_frame(),
            Stub::Underflow => return Ok(self.return_through_underflow()),
            Stub::Atomically => return Ok(self.commit(frame)),
            Stub::Resume => return Ok(self.resume(frame)),
            Stub::Bytecode => return Ok(self.return_to_object(frame)),
            Stub::Update => {
                // A frame that is refused its result stays, so that its thunk is not left a black hole.
                self.update(frame.pointer(0), self.returned_object("a thunk")?);
                self.pop(self.current, frame);
            }
            _ => self.pop(self.current, frame),
        }
        Ok(match stub {
            Stub::HostCall => unreachable!("the reply takes its place"),
            Stub::Stop | Stub::Underflow | Stub::Atomically | Stub::Resume | Stub::Bytecode => {
                unreachable!("handled above")
            }
            Stub::Catch | Stub::StackBytes | Stub::SystemBytes | Stub::Update => Next::Return,
            Stub::CatchRetry | Stub::CatchStm => {
                self.keep_nested();
                Next::Return
            }
            Stub::RestoreMask => self.restore_mask(Mask::from_word(frame.word(0))),
            Stub::Call => self.call_again(frame),
            Stub::Evaluate => self.evaluate(frame.pointer(0)),
            Stub::Perform => self.perform(frame.pointer(0)),
            // A finalizer's exception is dropped, so that the others still run.
            Stub::Finalize => self.catch(frame.pointer(0), self.empty),
            Stub::Handle if frame.pointer(0) == self.empty => self.return_nothing(),
            Stub::Handle => self.handle(frame.pointer(0), frame.pointer(1)),
            Stub::Raise => self.raise(frame.pointer(0))?,
            Stub::ReturnNothing => self.return_nothing(),
            Stub::ReturnPointer => self.return_pointer(frame.pointer(0)),
            Stub::Force => self.evaluate(self.cap.pointer(0)),
            Stub::Callback => self.answer_callback(frame.word(0) as u8),
            Stub::ReturnWord => {
                self.cap.set_register(0, frame.word(0));
                Next::Return
            }
            Stub::RestartTransaction => self.restart_transaction(),
            Stub::TakeMVar => self.take_mvar(frame.pointer(0)),
            Stub::ReadMVar => self.read_mvar(frame.pointer(0)),
            Stub::PutMVar => self.put_mvar(frame.pointer(0), frame.pointer(1)),
            Stub::ThrowTo => self.throw_to(frame.pointer(0), frame.pointer(1)),
            Stub::GetChar => self.get_char().or_else(|trouble| self.suffer(trouble))?,
        })
    }

    fn call_again(&mut self, frame: Frame) -> Next {
        (1..frame.size()).for_each(|index| self.cap.set_register(index - 1, frame.word(index)));
        Next::Enter(frame.pointer(1).info())
    }

    fn return_to_stop_frame(&mut self) -> Turn {
        let value = match self.goal_of(self.current) {
            Some(Goal::Evaluate) => Some(self.returned_object("the program")?),
            Some(Goal::Call) => Some(self.returned_results()?),
            Some(Goal::Perform) | None => None,
        };
        self.finish(tso::FINISHED, Outcome::Returned(value))
    }

    /// What an action is returning, if that is one pointer, as it always is in what GHC emits.
    pub(crate) fn returned_pointer(&self) -> Option<Closure> {
        (!self.config.checked || self.cap.shape.get() == ShapeCode::POINTER).then(|| self.cap.pointer(0))
    }

    fn returned_object(&self, who: &str) -> Result<Closure, Outcome> {
        let shape = self.cap.shape.get();
        if self.config.checked && shape != ShapeCode::OBJECT {
            return Err(self.outcome_of(format!("{who} must give a heap object, but gave {shape}").into()));
        }
        Ok(self.cap.pointer(0))
    }
}
