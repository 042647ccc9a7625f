//! The ways in which a run, or one operation, can end.

use spineless_info_tables::Site;

use crate::heap::Closure;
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
    /// Whether the running thread is left in mid-step, with no frame that says what it does next.
    pub(crate) fn cuts_off_a_thread(&self) -> bool {
        matches!(self, Outcome::Fault(_) | Outcome::Exited(_) | Outcome::Signalled(_))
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

/// Why a primop has no result.
#[derive(Clone, Debug)]
pub enum Trouble {
    /// It was misused.
    Fault(Box<str>),
    /// It was asked for more memory than the heap may hold.
    HeapOverflow,
    /// The run is over.
    Halt(Box<Outcome>),
}

impl From<String> for Trouble {
    fn from(message: String) -> Trouble {
        Trouble::Fault(message.into())
    }
}

impl From<&str> for Trouble {
    fn from(message: &str) -> Trouble {
        Trouble::Fault(message.into())
    }
}

impl From<Outcome> for Trouble {
    fn from(outcome: Outcome) -> Trouble {
        Trouble::Halt(Box::new(outcome))
    }
}

impl Trouble {
    /// Puts the primop's name before a message about it, unless that is a phrase, which no source text holds.
    #[cold]
    pub(crate) fn blaming(self, primop: &str) -> Trouble {
        match self {
            Trouble::Fault(message) if !primop.contains(' ') => format!("`{primop}`: {message}").into(),
            other => other,
        }
    }
}
