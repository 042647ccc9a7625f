//! Adds prompt code to a machine that has already run.

use std::rc::Rc;

use spineless_rts::OutOfMemory;

use super::run::Task;
use super::{Error, Machine};
use crate::check::tree::GlobalId;
use crate::check::{Entered, Program};

impl Machine {
    /// Takes what [`extend`](crate::check::extend) has made of its program. The next [`Machine::run`] evaluates an
    /// expression in place of whatever was stopped. After an error the machine can only be dropped.
    pub(crate) fn extend(&mut self, program: Program, entered: &Entered) -> Result<(), Error> {
        OutOfMemory::catch(|| self.lowering.extend(Rc::new(program), &mut self.rt))?;
        self.hold_named_closures();
        if let Entered::Expression(_) = entered {
            self.set_task(Task::Begin);
            self.warning = None;
        }
        Ok(())
    }

    /// Whatever is typed next may mention any name, so each is a root, and its value stays evaluated.
    pub(crate) fn hold_named_closures(&mut self) {
        let (program, table) = (self.lowering.program(), &mut self.rt.stable_pointers);
        self.held.iter().flatten().for_each(|&pointer| _ = table.free(pointer));
        let ids = (0..program.globals.len() as u32).map(GlobalId).filter(|&id| program.can_be_named(id));
        self.held = Some(ids.filter_map(|id| self.lowering.closure(id)).map(|closure| table.make(closure)).collect());
    }
}
