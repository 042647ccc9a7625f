//! What happens on a return to one of the runtime's own frames.

use spineless_info_tables::{FrameType, Rep, Shape, ShapeCode};

use super::{Goal, Runtime, Turn};
use crate::heap::Closure;
use crate::heap::objects::tso;
use crate::process::Console;
use crate::stack::dynamic::{RetBco, RetFun};
use crate::stack::{Frame, Stub};
use crate::threads::{Mask, Next, Outcome, Trouble};

impl Runtime {
    /// Does what one of the runtime's own frames stands for.
    #[inline(always)]
    pub(super) fn return_to_stub(&mut self, stub: Stub) -> Turn {
        let id = self.cap.current.get();
        let frame = self.threads[id].stack.top_frame();
        match stub {
            Stub::Stop => return self.return_to_stop_frame(),
            Stub::Underflow => return Ok(self.return_through_underflow()),
            Stub::Atomically => return Ok(self.mutator().commit(frame)),
            Stub::Resume => return Ok(self.resume(frame)),
            Stub::Bytecode => return Ok(self.return_to_object(frame)),
            // A frame that is refused its result stays, so that its thunk is not left a black hole.
            Stub::Update => self.update(frame.pointer(0), self.returned_object("a thunk")?),
            _ => {}
        }
        let mut m = self.mutator();
        m.pop(id, frame);
        Ok(match stub {
            Stub::HostCall => unreachable!("the reply takes its place"),
            Stub::Stop | Stub::Underflow | Stub::Atomically | Stub::Resume | Stub::Bytecode => {
                unreachable!("handled above")
            }
            Stub::Catch | Stub::Prompt | Stub::StackBytes | Stub::SystemBytes | Stub::Update => Next::Return,
            Stub::CatchRetry | Stub::CatchStm => {
                m.keep_nested();
                Next::Return
            }
            Stub::RestoreMask => m.restore_mask(Mask::from_word(frame.word(0))),
            Stub::Call => {
                RetFun(frame).restore(m.cap);
                Next::Enter(RetFun(frame).function().info())
            }
            Stub::Evaluate => m.evaluate(frame.pointer(0)),
            Stub::Perform => m.perform(frame.pointer(0)),
            // A finalizer's exception is dropped, so that the others still run.
            Stub::Finalize => m.catch(frame.pointer(0), m.heap.mark),
            Stub::Handle if frame.pointer(0) == m.heap.mark => m.return_nothing(),
            Stub::Handle => m.handle(frame.pointer(0), frame.pointer(1)),
            Stub::Raise => self.raise(frame.pointer(0))?,
            Stub::ReturnNothing => m.return_nothing(),
            Stub::ReturnPointer => m.return_pointer(frame.pointer(0)),
            Stub::Force => m.evaluate(m.cap.pointer(0)),
            Stub::Callback => self.answer_callback(frame.word(0) as u8)?,
            Stub::ReturnWord => {
                m.cap.set_register(0, frame.word(0));
                Next::Return
            }
            Stub::RestartTransaction => m.restart_transaction(),
            Stub::TakeMVar => m.take_mvar(frame.pointer(0)),
            Stub::ReadMVar => m.read_mvar(frame.pointer(0)),
            Stub::PutMVar => m.put_mvar(frame.pointer(0), frame.pointer(1)),
            Stub::ThrowTo => m.throw_to(frame.pointer(0), frame.pointer(1)),
            Stub::GetChar => self.get_char().or_else(|trouble| self.raise_or_halt(trouble))?,
        })
    }

    /// Returns to a RET_BCO frame. A continuation pops its own payload.
    #[cold]
    fn return_to_object(&mut self, frame: Frame) -> Next {
        if frame.return_address().info().kind == FrameType::RetDyn {
            return self.resume(frame);
        }
        self.threads.dirty(self.cap.current.get()).stack.top().set_sp(RetBco(frame).values());
        Next::Resume(frame.return_address())
    }

    fn return_to_stop_frame(&mut self) -> Turn {
        let value = match self.goal_of(self.cap.current.get()) {
            Some(Goal::Evaluate) => Some(self.returned_object("the program")?),
            Some(Goal::Call) => Some(self.returned_results()?),
            Some(Goal::Perform) | None => None,
        };
        self.finish(tso::FINISHED, Outcome::Returned(value))
    }

    fn returned_object(&self, who: &str) -> Result<Closure, Outcome> {
        let shape = self.cap.shape.get();
        if self.config().checked && shape != ShapeCode::OBJECT {
            return Err(self.outcome_of(format!("{who} must give a heap object, but gave {shape}").into()));
        }
        Ok(self.cap.pointer(0))
    }

    /// `getChar#`. Other threads run while this one waits.
    pub(crate) fn get_char(&mut self) -> Result<Next, Trouble> {
        let Some(code) = self.console.next_character()? else {
            let (scheduler, mut m) = self.scheduling();
            return scheduler.wait_for_file(&mut m, Console::INPUT, Stub::GetChar);
        };
        self.cap.set_register(0, code as u64);
        self.cap.shape.set(ShapeCode::of(&Shape::Value(Rep::Int)).expect("one word has a code"));
        Ok(Next::Return)
    }
}
