//! What a thread manager refuses.

use std::fmt;
use std::time::Duration;

/// Why a thread manager did not do what it was asked. Nothing was changed, and no thread is left suspended.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Error {
    /// Stacks cannot be scanned on this platform. See [`IS_SUPPORTED`](super::IS_SUPPORTED).
    Unsupported,
    /// The current thread is not registered.
    NotRegistered,
    /// The current thread's thread-local storage is being destroyed.
    Exiting,
    /// The single-threaded manager was used by a thread other than the registered one.
    SecondThread,
    /// The host handles or ignores this signal.
    SignalInUse(i32),
    /// This is no signal, cannot be caught, stands for a fault, or was chosen for both jobs.
    UnsuitableSignal(i32),
    /// A thread did not stop.
    NoAnswer {
        /// Its name, or its number if it has none.
        thread: String,
        /// The signal that it was sent.
        signal: i32,
        /// How long it was waited for.
        waited: Duration,
    },
    /// The bounds of the current thread's stack cannot be found, for this reason.
    UnknownStack(String),
    /// The system would not let a thread be opened, stopped or read, for this reason.
    Refused(String),
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Error::Unsupported => f.write_str("the stacks of OS threads cannot be scanned on this platform"),
            Error::NotRegistered => f.write_str("this OS thread is not registered"),
            Error::Exiting => f.write_str("this OS thread is exiting, so cannot be registered"),
            Error::SecondThread => f.write_str("another OS thread is registered with this single-threaded manager"),
            Error::SignalInUse(signal) => write!(f, "signal {signal} is in use by the host: choose another"),
            Error::UnsuitableSignal(signal) => {
                write!(f, "signal {signal} will not do: choose two that differ, can be caught and are no faults")
            }
            Error::NoAnswer { thread, signal, waited } => {
                write!(
                    f,
                    "the OS thread `{thread}` did not stop within {waited:?}: it may have blocked signal {signal}"
                )
            }
            Error::UnknownStack(reason) => write!(f, "cannot find this OS thread's stack: {reason}"),
            Error::Refused(reason) => write!(f, "the system will not let an OS thread be suspended: {reason}"),
        }
    }
}

impl std::error::Error for Error {}
