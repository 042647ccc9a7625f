//! Failures after which a machine can only be dropped. From then on nothing may read its heap or its stacks.

use spineless_rts::{OutOfMemory, Outcome, Runtime};

use super::{Error, ErrorKind, Machine};

impl Machine {
    pub(crate) fn check_health(&self) -> Result<(), Error> {
        self.damage.clone().map_or(Ok(()), Err)
    }

    pub(super) fn note_damage(&mut self, outcome: &Outcome) {
        let damage = match outcome {
            Outcome::OutOfMemory(error) => error.clone().into(),
            Outcome::Corrupt(problem) => Error::new(ErrorKind::Corrupt, format!("the machine is damaged: {problem}")),
            _ => return,
        };
        self.damage.get_or_insert(damage);
    }

    /// Changes the runtime between runs, which fails only if the system gives no memory.
    pub(super) fn change<T>(&mut self, work: impl FnOnce(&mut Runtime) -> T) -> Result<T, Error> {
        self.attempt(|rt| Ok(work(rt)))
    }

    /// The same for work that can fail, such as a collection.
    pub(super) fn attempt<T>(&mut self, work: impl FnOnce(&mut Runtime) -> Result<T, Outcome>) -> Result<T, Error> {
        self.check_health()?;
        let done = OutOfMemory::catch(|| work(&mut self.rt)).unwrap_or_else(|error| Err(Outcome::OutOfMemory(error)));
        done.map_err(|outcome| self.ending_of(outcome).expect_err("only a failure ends it"))
    }
}
