//! The thread manager of a host that uses the machine from one thread.

use std::ops::Range;
use std::sync::Arc;

use super::registry::Registry;
use super::{Error, Origin, Suspended, ThreadManager, native};

/// Records where one thread's stack is. There is nobody to suspend, so it uses no signals.
#[derive(Debug)]
pub struct SingleThreaded(Arc<Registry<()>>);

impl Default for SingleThreaded {
    fn default() -> SingleThreaded {
        SingleThreaded(Registry::new())
    }
}

impl ThreadManager for SingleThreaded {
    fn register(&self) -> Result<usize, Error> {
        self.0.register(|others| if others == 0 { Ok(()) } else { Err(Error::SecondThread) })
    }

    fn deregister(&self) -> Result<usize, Error> {
        self.0.deregister()
    }

    fn threads(&self) -> usize {
        self.0.lock().len()
    }

    unsafe fn while_suspended(&self, work: &mut dyn FnMut(&dyn Suspended)) -> Result<(), Error> {
        match self.0.lock().front() {
            Some(entry) if !entry.is_current() => return Err(Error::SecondThread),
            entry => work(&OwnStack(entry.map(|entry| &entry.stack))),
        }
        Ok(())
    }
}

struct OwnStack<'r>(Option<&'r Range<usize>>);

impl Suspended for OwnStack<'_> {
    fn scan(&self, visit: &mut dyn FnMut(usize, Origin)) {
        self.0.into_iter().for_each(|stack| native::scan_own(stack, visit));
    }
}
