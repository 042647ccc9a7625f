//! The ways in which a run, or one operation, can end.

use std::any::Any;

use spineless_info_tables::Site;

use crate::heap::transaction::Hindrance;
use crate::heap::{Closure, HeapOverflow, RuntimeException};
use crate::platform::OutOfMemory;

/// Why [`Runtime::run`](crate::Runtime::run) returned. A closure in it is valid until the next collection.
#[derive(Clone, Debug)]
pub enum Outcome {
    /// The main thread returned: an evaluated object, if it was asked for one.
    Returned(Option<Closure>),
    /// An exception reached the bottom of the main thread, from this place if that is known.
    Uncaught(Closure, Option<&'static Site>),
    /// The program asked to exit with this status.
    Exited(i32),
    /// The program asked to end as if by this signal.
    Signalled(i32),
    /// The program went wrong.
    Fault(Fault),
    /// The machine stopped where it was told to, and can go on.
    Stopped,
    /// A thread has called the host's function of this number, and waits for [`Runtime::reply`](crate::Runtime::reply).
    HostCall(usize, Closure),
    /// The configured time is up.
    TimedOut,
    /// The same, found between two primops because the code has not come to a safe point since.
    Overdue,
    /// The heap passed its limit, and an exception did not help.
    HeapExhausted,
    /// A stack passed its limit by far, while exceptions were masked.
    StackExhausted,
    /// No thread can ever run, though each is still reachable.
    Deadlock,
    /// The system gave no more memory. The runtime can only be dropped.
    OutOfMemory(OutOfMemory),
    /// The verifier found this wrong with the heap or a stack. The runtime can only be dropped.
    Corrupt(String),
}

impl Outcome {
    /// What a panic in the runtime comes to. It may be the way out from a refusal of memory.
    pub(crate) fn of_panic(panic: Box<dyn Any + Send>) -> Outcome {
        panic
            .downcast()
            .map_or_else(|_| Outcome::Corrupt("the runtime panicked".into()), |it| Outcome::OutOfMemory(*it))
    }

    /// Whether the runtime can only be dropped.
    pub(crate) fn is_damage(&self) -> bool {
        matches!(self, Outcome::OutOfMemory(_) | Outcome::Corrupt(_))
    }

    /// Whether the running thread is left in mid-step, with no frame that says what it does next.
    pub(crate) fn cuts_off_a_thread(&self) -> bool {
        matches!(self, Outcome::Fault(_) | Outcome::Exited(_) | Outcome::Signalled(_) | Outcome::Overdue)
    }
}

/// An error that the program cannot catch.
#[derive(Clone, Debug)]
pub struct Fault {
    /// What went wrong.
    pub message: String,
    /// Where.
    pub site: Option<&'static Site>,
}

/// Why a primop has no result. It is one word, so that a result that may hold it comes back in registers.
#[derive(Clone, Debug)]
pub struct Trouble(Box<Cause>);

#[derive(Clone, Debug)]
enum Cause {
    Misuse(String),
    /// The program is to be thrown this.
    Exception(RuntimeException),
    Halt(Outcome),
    StaleTransaction,
}

impl From<String> for Trouble {
    #[cold]
    fn from(message: String) -> Trouble {
        Trouble(Cause::Misuse(message).into())
    }
}

impl From<&str> for Trouble {
    #[cold]
    fn from(message: &str) -> Trouble {
        message.to_owned().into()
    }
}

impl From<Outcome> for Trouble {
    #[cold]
    fn from(outcome: Outcome) -> Trouble {
        Trouble(Cause::Halt(outcome).into())
    }
}

impl From<Box<Outcome>> for Trouble {
    fn from(outcome: Box<Outcome>) -> Trouble {
        (*outcome).into()
    }
}

impl From<RuntimeException> for Trouble {
    #[cold]
    fn from(which: RuntimeException) -> Trouble {
        Trouble(Cause::Exception(which).into())
    }
}

impl From<HeapOverflow> for Trouble {
    fn from(_: HeapOverflow) -> Trouble {
        RuntimeException::HeapOverflow.into()
    }
}

impl From<Hindrance> for Trouble {
    #[cold]
    fn from(hindrance: Hindrance) -> Trouble {
        match hindrance {
            Hindrance::Outside => "this is allowed only inside `atomically#`".into(),
            Hindrance::Stale => Trouble(Cause::StaleTransaction.into()),
            Hindrance::NoRoom => HeapOverflow.into(),
        }
    }
}

impl Trouble {
    /// Whether the thread's transaction must start again.
    pub(crate) fn is_stale_transaction(&self) -> bool {
        matches!(*self.0, Cause::StaleTransaction)
    }

    /// The exception that it stands for, if the program can catch it.
    pub(crate) fn exception(&self) -> Option<RuntimeException> {
        if let Cause::Exception(which) = *self.0 { Some(which) } else { None }
    }

    /// Puts the primop's name before a message about it, unless that is a phrase, which no source text holds.
    #[cold]
    pub(crate) fn blaming(self, primop: &str) -> Trouble {
        match &*self.0 {
            Cause::Misuse(message) if !primop.contains(' ') => format!("`{primop}`: {message}").into(),
            _ => self,
        }
    }

    /// How it ends a run. A misuse is blamed on `site`.
    pub fn into_outcome(self, site: Option<&'static Site>) -> Outcome {
        match *self.0 {
            Cause::Misuse(message) => Outcome::Fault(Fault { message, site }),
            Cause::Exception(RuntimeException::HeapOverflow) => Outcome::HeapExhausted,
            Cause::Exception(which) => Outcome::Fault(Fault { message: format!("{which:?} was not raised"), site }),
            Cause::Halt(outcome) => outcome,
            Cause::StaleTransaction => Outcome::Fault(Fault { message: "the transaction is out of date".into(), site }),
        }
    }
}
