//! The signals can be chosen, and the host's are left alone. Each test has signals of its own.

use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::SeqCst;
use std::thread;

use crate::holder::*;
use crate::support::*;

fn handler_of(signal: i32) -> usize {
    // SAFETY: all zeros is a valid `sigaction`, and the call only reads.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        libc::sigaction(signal, std::ptr::null(), &mut action);
        action.sa_sigaction
    }
}

#[test]
fn chosen_signals_work_and_are_given_back_by_the_last_manager() {
    let signals = Signals { suspend: libc::SIGUSR1, resume: libc::SIGUSR2 };
    let (first, manager) = (Posix::new(signals).unwrap(), Posix::new(signals).unwrap());
    drop(first);
    let phase = Phase::default();
    thread::scope(|scope| {
        let _release = Release(&phase);
        scope.spawn(|| {
            let _registration = Registration::new(&manager).unwrap();
            hold(0xfeed_f00d_0001, Place::Register, Doing::Looping, &phase);
        });
        phase.wait_until_held();
        (0..20).for_each(|_| assert!(finds_complement(&manager, 0xfeed_f00d_0001)));
    });
    // SAFETY: the signal has the manager's handler, which ignores one that nobody asked for.
    assert_eq!(unsafe { libc::raise(libc::SIGUSR1) }, 0);
    drop(manager);
    assert_eq!([libc::SIGUSR1, libc::SIGUSR2].map(handler_of), [libc::SIG_DFL; 2]);
}

#[test]
fn a_signal_that_the_host_handles_is_refused_and_goes_on_working() {
    static CALLS: AtomicUsize = AtomicUsize::new(0);
    extern "C" fn count(_: i32) {
        CALLS.fetch_add(1, SeqCst);
    }
    let (free, taken) = (libc::SIGRTMIN() + 10, libc::SIGRTMIN() + 11);
    // SAFETY: the handler only counts.
    unsafe { libc::signal(taken, count as *const () as usize) };
    assert_eq!(Posix::new(Signals { suspend: free, resume: taken }).unwrap_err(), Error::SignalInUse(taken));
    assert_eq!(handler_of(free), libc::SIG_DFL);
    let manager = of_many();
    let _registration = Registration::new(&*manager).unwrap();
    // SAFETY: as above.
    unsafe { libc::raise(taken) };
    assert_eq!(CALLS.load(SeqCst), 1);
}

#[test]
fn signals_that_cannot_work_are_refused() {
    let suspend = libc::SIGRTMIN() + 12;
    for resume in [suspend, 0, -1, 1000, libc::SIGKILL, libc::SIGSEGV] {
        assert_eq!(Posix::new(Signals { suspend, resume }).unwrap_err(), Error::UnsuitableSignal(resume));
    }
}
